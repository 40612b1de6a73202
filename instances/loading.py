"""From a benchmark's name or a file's path to a shop."""

import os
import zipfile
from pathlib import Path

from instances.catalog import Benchmark, benchmarks, find_benchmark
from instances.errors import InputError, suggestion
from instances.formats.text import read_text
from instances.library import benchmark_file
from instances.shop import Shop, size_of
from instances.taillard import taillard_shop


def load_shop(source: str | os.PathLike[str]) -> Shop:
    path = Path(source)
    if path.is_file():
        shop = _read_file(path)
        return shop.model_copy(update={"name": path.stem, "read_as": f"text, {size_of(shop)}"})
    if benchmark := find_benchmark(str(source)):
        return _load_benchmark(benchmark)
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{source}: there is no such file")
    raise InputError(
        f"{source}: there is no such file or benchmark.{suggestion(str(source), benchmarks())} "
        "`islandshop instances` lists the benchmarks."
    )


def _load_benchmark(benchmark: Benchmark) -> Shop:
    if benchmark.time_seed and benchmark.machine_seed:
        shop = taillard_shop(benchmark.jobs, benchmark.machines, benchmark.time_seed, benchmark.machine_seed)
    else:
        shop = _read_file(benchmark_file(benchmark), flexible=benchmark.path.startswith("flexible"))
    read_as = f"public benchmark, {size_of(shop)}"
    return shop.model_copy(update={"name": benchmark.name, "benchmark": True, "read_as": read_as})


def _read_file(path: Path, flexible: bool = False) -> Shop:
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                data = archive.read(archive.namelist()[0])
        else:
            data = path.read_bytes()
        return read_text(data.decode("utf-8-sig"), flexible or path.suffix == ".fjs")
    except (InputError, OSError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from None
