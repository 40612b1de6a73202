"""What the benchmarks share: their tables, and a note on the machine they ran on."""

import platform
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import psutil

from coordinator.cores import available_cores


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


@contextmanager
def machine_note() -> Iterator[None]:
    """On a shared host, time that the hypervisor gave to others explains much of a figure's spread."""
    before = psutil.cpu_times()
    yield
    after = psutil.cpu_times()
    stolen = (getattr(after, "steal", 0) - getattr(before, "steal", 0)) / (sum(after) - sum(before))
    print(f"\n{available_cores()} cores, {platform.machine()}, {stolen:.0%} of CPU time taken by the host.")
