"""Verifies a schedule against the rules of the shop. It shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from instances.checking.working_time import WorkingTime
from instances.errors import quote
from instances.model.rules import Planned
from instances.model.schedule import ScheduledOperation
from instances.model.shop import ShopData
from instances.model.times import Exact, Time, from_ticks, show

# In ticks. It absorbs the rounding of floats, and is far below any real difference.
_TOLERANCE = 1e-6
_MOMENT = Fraction(1, 1000)


class _Placed(NamedTuple):
    start: Exact
    end: Exact
    entry: ScheduledOperation
    operation: int


def violations(shop: ShopData, schedule: Iterable[ScheduledOperation]) -> list[str]:
    """One sentence for each broken rule; none if the schedule is feasible."""
    found: list[str] = []
    job_index, checker = shop.job_indexes(), _Checker(shop)
    placed: dict[int, _Placed] = {}
    for entry in schedule:
        job = job_index.get(str(entry.job))
        if job is None or not 0 <= entry.operation < shop.job_offsets[job + 1] - shop.job_offsets[job]:
            found.append(f"{_name(entry)} is not in the shop")
        elif (operation := shop.job_offsets[job] + entry.operation) in placed:
            found.append(f"{_name(entry)} is scheduled more than once")
        else:
            placed[operation] = _Placed(_ticks(entry.start, shop), _ticks(entry.end, shop), entry, operation)
            found += checker.operation_faults(job, placed[operation])
    return [*found, *_job_faults(shop, placed), *checker.machine_faults()]


def misdated(shop: ShopData, entry: ScheduledOperation) -> str | None:
    for verb, time, date in (("starts", entry.start, entry.start_at), ("ends", entry.end, entry.end_at)):
        if date and (expected := shop.rules.date_at(time)) and abs((date - expected).total_seconds()) >= 60:
            return f"{_name(entry)} {verb} at {show(time)}, which is {expected} and not {date}"
    return None


class _Checker:
    def __init__(self, shop: ShopData) -> None:
        self._shop, self._hours, self._index_of = shop, WorkingTime(shop), shop.machine_indexes()
        self._names = list(self._index_of)
        self._alternatives: dict[int, dict[str, int]] = defaultdict(dict)
        for operation, machine, ticks in shop.rules.alternatives:
            self._alternatives[operation][self._names[machine]] = ticks
        self._setups = {(self._names[machine], old, new): ticks for machine, old, new, ticks in shop.rules.setups}
        self._families = shop.families() if self._setups else []
        replanning = shop.rules.replanning
        self._now, earlier = (replanning.now, replanning.earlier) if replanning else (0, ())
        self._started = {planned.operation: planned for planned in earlier if planned.start < self._now}
        self._was_next: dict[str, int] = {}
        for operation, name, start, end in sorted(earlier, key=lambda planned: planned.start):
            if end > start >= self._now:
                self._was_next.setdefault(name, operation)
        self._work: dict[str, list[_Placed]] = defaultdict(list)

    def operation_faults(self, job: int, placed: _Placed) -> Iterator[str]:
        shop, (start, end, entry, operation), machine = self._shop, placed, str(placed.entry.machine)
        durations = {self._names[shop.machine_of[operation]]: shop.ticks[operation]}
        durations |= self._alternatives.get(operation, {})
        ticks = durations.get(machine, shop.ticks[operation])
        if entry.start_at and (cause := misdated(shop, entry)):
            yield cause
        if planned := self._started.get(operation):
            yield from self._changes_to_the_past(placed, planned)
        else:
            yield from self._early_start(job, placed)
        if planned and planned.end <= self._now:  # it took what it took
            ticks = planned.end - planned.start
        else:
            if machine not in durations:
                yield f"{_name(entry)} is on machine {quote(machine)} but needs {' or '.join(map(quote, durations))}"
            if ticks and self._hours.has_breaks(index := self._index_of.get(machine, -1)):
                yield from self._pause_faults(placed, index, ticks)
            elif _is_off(end - start - ticks):
                yield f"{_name(entry)} runs from {_span(entry)} but takes {self._show(ticks)}"
        if ticks:  # a step that takes no time does not occupy its machine
            self._work[machine].append(placed)

    def machine_faults(self) -> Iterator[str]:
        for machine, queue in self._work.items():
            queue.sort(key=lambda current: current.start)
            last_to_end = queue[0]
            for current in queue[1:]:
                if last_to_end.end - current.start > _TOLERANCE:
                    yield (
                        f"on machine {quote(machine)}, {_name(last_to_end.entry)} ({_span(last_to_end.entry)}) "
                        f"overlaps {_name(current.entry)} ({_span(current.entry)})"
                    )
                elif self._setups and current.operation not in self._started:
                    yield from self._setup_faults(machine, last_to_end, current)
                if current.end > last_to_end.end:
                    last_to_end = current

    def _early_start(self, job: int, placed: _Placed) -> Iterator[str]:
        releases, start, entry = self._shop.rules.releases, placed.start, placed.entry
        if start < 0:
            yield f"{_name(entry)} starts at {show(entry.start)}, before time 0"
        elif self._now - start > _TOLERANCE:
            yield f"{_name(entry)} starts at {show(entry.start)}, before the present time {self._show(self._now)}"
        elif releases and releases[job] - start > _TOLERANCE:
            yield f"{_name(entry)} starts at {show(entry.start)}, before its release at {self._show(releases[job])}"

    def _changes_to_the_past(self, placed: _Placed, planned: Planned) -> Iterator[str]:
        start, end, entry, _ = placed
        if str(entry.machine) != planned.machine or _is_off(start - planned.start):
            yield f"{_name(entry)} has started at {self._show(planned.start)} on {quote(planned.machine)} and must stay"
        elif planned.end <= self._now and _is_off(end - planned.end):
            yield f"{_name(entry)} has ended at {self._show(planned.end)} and must stay"

    def _pause_faults(self, placed: _Placed, machine: int, ticks: int) -> Iterator[str]:
        (start, end, entry, operation), working = placed, self._hours.between
        if _is_off((worked := working(machine, start, end)) - ticks):
            yield (
                f"{_name(entry)} runs from {_span(entry)}, in which machine {quote(entry.machine)} "
                f"is open for {self._show(worked)}, but takes {self._show(ticks)}"
            )
        elif operation not in self._started and not working(machine, start, start + _MOMENT):
            yield f"{_name(entry)} starts at {show(entry.start)}, when machine {quote(entry.machine)} is closed"
        elif not working(machine, end - _MOMENT, end):
            yield f"{_name(entry)} ends at {show(entry.end)}, when machine {quote(entry.machine)} is closed"

    def _setup_faults(self, machine: str, previous: _Placed, current: _Placed) -> Iterator[str]:
        old, new = self._families[previous.operation], self._families[current.operation]
        if not (needed := self._setups.get((machine, old, new))):
            return
        # Before the present, the machine can only have been set up for what was then to come next.
        prepared = machine in self._was_next and self._families[self._was_next[machine]] == new
        since = previous.end if prepared else max(previous.end, min(self._now, current.start))
        if needed - (left := self._hours.between(self._index_of[machine], since, current.start)) > _TOLERANCE:
            yield (
                f"on machine {quote(machine)}, the setup from {_name(previous.entry)} to {_name(current.entry)} "
                f"takes {self._show(needed)} but has {self._show(left)}"
            )

    def _show(self, ticks: Exact) -> str:
        scale = self._shop.scale
        return show(from_ticks(ticks, scale) if isinstance(ticks, int) else float(ticks / scale))


def _job_faults(shop: ShopData, placed: dict[int, _Placed]) -> Iterator[str]:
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


def _is_off(difference: Exact) -> bool:
    return not -_TOLERANCE <= difference <= _TOLERANCE


def _ticks(time: Time, shop: ShopData) -> Exact:
    if isinstance(time, int) or abs(time) > 2**62:
        return int(time) * shop.scale
    ticks = time * shop.scale
    return round(ticks) if abs(ticks - round(ticks)) <= max(abs(ticks) * 1e-14, _TOLERANCE / 4) else Fraction(ticks)


def _name(entry: ScheduledOperation) -> str:
    return f"job {quote(entry.job)} operation {entry.operation}"


def _span(entry: ScheduledOperation) -> str:
    return f"{show(entry.start)} to {show(entry.end)}"
