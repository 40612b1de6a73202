"""Verifies a schedule against the rules of the shop. It shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from instances.errors import quote
from instances.schedule import ScheduledOperation
from instances.shop import Shop
from instances.times import Time, from_ticks, show

# In ticks. It absorbs the rounding of floats, and is far below any real difference.
_TOLERANCE = 1e-6


class _Placed(NamedTuple):
    start: Time
    end: Time
    entry: ScheduledOperation


def violations(shop: Shop, schedule: Iterable[ScheduledOperation]) -> list[str]:
    """One sentence for each broken rule; none if the schedule is feasible."""
    found: list[str] = []
    job_index = {str(name): index for index, name in enumerate(shop.job_names)}
    placed: dict[int, _Placed] = {}
    for entry in schedule:
        job = job_index.get(str(entry.job))
        if job is None or not 0 <= entry.operation < shop.job_offsets[job + 1] - shop.job_offsets[job]:
            found.append(f"{_name(entry)} is not in the shop")
        elif (operation := shop.job_offsets[job] + entry.operation) in placed:
            found.append(f"{_name(entry)} is scheduled more than once")
        else:
            placed[operation] = _Placed(_ticks(entry.start, shop), _ticks(entry.end, shop), entry)
            found += _operation_faults(shop, operation, placed[operation])
    return [*found, *_job_faults(shop, placed), *_machine_faults(shop, placed)]


def _operation_faults(shop: Shop, operation: int, placed: _Placed) -> Iterator[str]:
    start, end, entry = placed
    machine = shop.machine_names[shop.machine_of[operation]]
    if str(entry.machine) != str(machine):
        yield f"{_name(entry)} is on machine {quote(entry.machine)} but needs {quote(machine)}"
    if start < 0:
        yield f"{_name(entry)} starts at {show(entry.start)}, before time 0"
    if abs(end - start - shop.ticks[operation]) > _TOLERANCE:
        duration = show(from_ticks(shop.ticks[operation], shop.scale))
        yield f"{_name(entry)} runs from {_span(entry)} but takes {duration}"


def _job_faults(shop: Shop, placed: dict[int, _Placed]) -> Iterator[str]:
    for job, (first, stop) in zip(shop.job_names, pairwise(shop.job_offsets), strict=True):
        previous = None
        for operation in range(first, stop):
            current = placed.get(operation)
            if current is None:
                yield f"job {quote(job)} operation {operation - first} is missing"
                continue
            if previous and previous.end - current.start > _TOLERANCE:
                yield (
                    f"{_name(current.entry)} starts at {show(current.entry.start)}, before "
                    f"operation {previous.entry.operation} ends at {show(previous.entry.end)}"
                )
            previous = current


def _machine_faults(shop: Shop, placed: dict[int, _Placed]) -> Iterator[str]:
    work: dict[str, list[_Placed]] = defaultdict(list)
    for operation, current in placed.items():
        if shop.ticks[operation] > 0:  # a step that takes no time does not occupy its machine
            work[str(current.entry.machine)].append(current)
    for machine, queue in work.items():
        queue.sort(key=lambda current: current.start)
        last_to_end = queue[0]
        for current in queue[1:]:
            if last_to_end.end - current.start > _TOLERANCE:
                yield (
                    f"on machine {quote(machine)}, {_name(last_to_end.entry)} ({_span(last_to_end.entry)}) "
                    f"overlaps {_name(current.entry)} ({_span(current.entry)})"
                )
            if current.end > last_to_end.end:
                last_to_end = current


def _ticks(time: Time, shop: Shop) -> Time:
    ticks = time * shop.scale
    if isinstance(ticks, int) or abs(ticks) > 2**62:
        return ticks
    return round(ticks) if abs(ticks - round(ticks)) <= abs(ticks) * 1e-14 else ticks


def _name(entry: ScheduledOperation) -> str:
    return f"job {quote(entry.job)} operation {entry.operation}"


def _span(entry: ScheduledOperation) -> str:
    return f"{show(entry.start)} to {show(entry.end)}"
