"""Finds a benchmark's file: in the user's copy of the public collection, or by downloading it once."""

import hashlib
import os
from pathlib import Path

from instances.benchmarks.catalog import Benchmark
from instances.errors import InputError

COMMIT = "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
BASE_URL = f"https://raw.githubusercontent.com/ScheduleOpt/benchmarks/{COMMIT}/"


def benchmark_file(benchmark: Benchmark) -> Path:
    folder = os.environ.get("ISLANDSHOP_LIBRARY")
    if not folder:
        return _download(benchmark)
    path = Path(folder).expanduser() / benchmark.path
    if not path.is_file():
        raise InputError(
            f"{benchmark.name}: there is no file {path}. Point ISLANDSHOP_LIBRARY at a copy of "
            "github.com/ScheduleOpt/benchmarks, or unset it to download the instance."
        )
    if benchmark.sha256 not in _checksums(path.read_bytes()):
        raise InputError(
            f"{path} is not the published {benchmark.name}: its checksum differs. "
            f"Check out commit {COMMIT[:12]}, or give the file's path to solve it as it is."
        )
    return path


def _checksums(data: bytes) -> set[str]:
    # git may have changed the line ends when it checked the collection out.
    unix = data.replace(b"\r\n", b"\n")
    return {hashlib.sha256(form).hexdigest() for form in (data, unix, unix.replace(b"\n", b"\r\n"))}


def _download(benchmark: Benchmark) -> Path:
    import platformdirs
    import pooch

    url = BASE_URL + benchmark.path
    try:
        return Path(
            pooch.retrieve(
                url,
                known_hash=f"sha256:{benchmark.sha256}",
                fname=Path(benchmark.path).name,
                path=platformdirs.user_cache_path("islandshop") / COMMIT[:12],
                downloader=pooch.HTTPDownloader(timeout=15),
            )
        )
    except (OSError, ValueError) as error:
        cause = type(error).__name__ if isinstance(error, OSError) else "the file's checksum differs"
        raise InputError(
            f"{benchmark.name}: could not download {url} ({cause}). Without a connection, copy "
            "github.com/ScheduleOpt/benchmarks to this computer and set ISLANDSHOP_LIBRARY to its folder. "
            "ta01-ta80 need no download."
        ) from error
