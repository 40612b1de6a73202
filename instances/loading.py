"""From a benchmark's name or a file's path to a shop."""

import os
from pathlib import Path

from instances.catalog import Benchmark, benchmarks, find_benchmark
from instances.errors import InputError, suggestion
from instances.formats.options import Format, ReadOptions
from instances.formats.reading import read_shop, refuse_options
from instances.formats.unpacking import read_bytes
from instances.library import benchmark_file
from instances.shop import Shop, size_of
from instances.taillard import taillard_shop


def load_shop(source: str | os.PathLike[str], options: ReadOptions) -> Shop:
    path = Path(source)
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on long names)
        return _read_file(path, options)
    if benchmark := find_benchmark(str(source)):
        return load_benchmark(benchmark, options)
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{source}: this is a folder, not a file")
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{source}: there is no such file")
    raise InputError(
        f"{source}: there is no such file or benchmark.{suggestion(str(source), benchmarks())} "
        "`islandshop instances` lists the benchmarks."
    )


def load_benchmark(benchmark: Benchmark, options: ReadOptions) -> Shop:
    refuse_options(options, set(ReadOptions.model_fields), "a named benchmark")
    if benchmark.time_seed and benchmark.machine_seed:
        shop = taillard_shop(benchmark.jobs, benchmark.machines, benchmark.time_seed, benchmark.machine_seed)
    else:
        layout: Format = "flexible" if benchmark.path.startswith("flexible") else "standard"
        shop = _read_file(benchmark_file(benchmark), ReadOptions(format=layout))
    read_as = f"public benchmark, {size_of(shop)}"
    return shop.model_copy(update={"name": benchmark.name, "benchmark": True, "read_as": read_as})


def _read_file(path: Path, options: ReadOptions) -> Shop:
    try:
        return read_shop(read_bytes(path), path.name, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
