"""What the benchmarks share: their tables, and a note on the machine they ran on."""

import platform
import random
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from coordinator.cores import available_cores
from instances.benchmarks.catalog import benchmarks
from islandshop import Shop, load
from islandshop.result_data import percent_above


def renumbered(name: str, seed: int) -> Shop:
    """A benchmark with its jobs and machines shuffled, so that no solver profits from the file's order."""
    return renumbering(load(name), seed)[0]


def renumbering(shop: Shop, seed: int) -> tuple[Shop, list[object], dict[int, object]]:
    """The shuffled shop, and the old names of its jobs and of its machines."""
    draw, routes = random.Random(seed), shop.routes()
    new_number = dict(zip(shop.machine_names, draw.sample(range(shop.num_machines), shop.num_machines), strict=True))
    jobs = draw.sample(list(routes), shop.num_jobs)
    choices = ([step.items() if isinstance(step, dict) else [step] for step in routes[job]] for job in jobs)
    shuffled = Shop.from_jobs([[{new_number[old]: time for old, time in step} for step in route] for route in choices])
    return shuffled, jobs, {new: old for old, new in new_number.items()}


def above_best_known(name: str, makespan: float) -> float:
    return percent_above(makespan, benchmarks()[name].best_known)


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """The first row is the header. Each is also shown on standard error as it comes."""
    done = []
    for row in rows:
        print(*row, file=sys.stderr, flush=True)
        done.append(row)
    print(markdown_table(done[0], done[1:]), end="\n\n", flush=True)


def peak_megabytes() -> int:
    """Of the largest among this process and those below it. Linux only."""
    driver = psutil.Process()
    states = (Path(f"/proc/{process.pid}/status").read_text() for process in (driver, *driver.children(recursive=True)))
    return max(int(peak) for state in states for peak in re.findall(r"VmHWM:\s*(\d+)", state)) // 1024


@contextmanager
def machine_note() -> Iterator[None]:
    """On a shared host, time that the hypervisor gave to others explains much of a figure's spread."""
    before = psutil.cpu_times()
    yield
    after = psutil.cpu_times()
    stolen = (getattr(after, "steal", 0) - getattr(before, "steal", 0)) / (sum(after) - sum(before))
    print(f"\n{available_cores()} cores, {platform.machine()}, {stolen:.0%} of CPU time taken by the host.")


@contextmanager
def checkout_of(commit: str) -> Iterator[Path]:
    """A folder that holds this commit's files. A folder's name is taken as it is."""
    with TemporaryDirectory() as scratch:
        if not (folder := Path(commit)).is_dir():
            archive = subprocess.run(
                ["git", "archive", commit], cwd=Path(__file__).parents[1], capture_output=True, check=True
            )
            subprocess.run(["tar", "-x", "-C", folder := Path(scratch)], input=archive.stdout, check=True)
        yield folder.resolve()
