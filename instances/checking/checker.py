"""Verifies a schedule against the rules of the shop. It shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import timedelta
from fractions import Fraction

from instances.checking.across import link_faults, resource_faults
from instances.checking.placed import TOLERANCE, Placed, in_ticks, is_off, name_of, shown, span_of
from instances.checking.working_time import WorkingTime
from instances.errors import listed, quote
from instances.model.rules import Planned
from instances.model.schedule import ScheduledOperation
from instances.model.shop import ShopData, holder_names
from instances.model.time_words import moment, moment_of
from instances.model.times import Exact, show

_MOMENT, _MINUTE = Fraction(1, 1000), timedelta(minutes=1)


def violations(shop: ShopData, schedule: Iterable[ScheduledOperation]) -> list[str]:
    """One sentence for each broken rule; none if the schedule is feasible."""
    found: list[str] = []
    job_index, checker = shop.job_indexes(), _Checker(shop)
    placed: dict[int, Placed] = {}
    for entry in schedule:
        job = job_index.get(str(entry.job))
        if job is None or not 0 <= entry.operation < shop.job_offsets[job + 1] - shop.job_offsets[job]:
            found.append(f"{name_of(entry)} is not in the shop")
        elif (operation := shop.job_offsets[job] + entry.operation) in placed:
            found.append(f"{name_of(entry)} is scheduled more than once")
        else:
            placed[operation] = Placed(in_ticks(entry.start, shop), in_ticks(entry.end, shop), entry, operation)
            found += checker.operation_faults(job, placed[operation])
    found += [*link_faults(shop, placed, checker.started), *checker.machine_faults()]
    return [*found, *resource_faults(shop, checker.holding)]


def misdated(shop: ShopData, entry: ScheduledOperation) -> str | None:
    for verb, time, date in (("starts", entry.start, entry.start_at), ("ends", entry.end, entry.end_at)):
        if date and (expected := shop.rules.date_at(time)) and abs(date - expected) >= _MINUTE:
            return f"{name_of(entry)} {verb} at {show(time)}, which is {expected} and not {date}"
    return None


def _holders_of(entry: ScheduledOperation) -> str:
    return f"machine {quote(entry.machine)}" + (f" with {listed(entry.resources)}" if entry.resources else "")


def _moment_at(time: Exact) -> Exact:
    """Nothing opens or closes within a tick, and whole numbers are far quicker than fractions."""
    return 1 if isinstance(time, int) else _MOMENT


class _Checker:
    def __init__(self, shop: ShopData) -> None:
        self._shop, self._hours, self._index_of = shop, WorkingTime(shop), shop.machine_indexes()
        self._names = list(self._index_of)
        self._alternatives: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for operation, machine, ticks in shop.rules.alternatives:
            self._alternatives[operation].append((self._names[machine], ticks))
        self._needs = {(operation, option): names for operation, option, names in shop.rules.needs}
        self._holder_of = {resource.name: -1 - index for index, resource in enumerate(shop.rules.resources)}
        self._offers = {resource.name: {resource.name, *resource.skills} for resource in shop.rules.resources}
        self._closed = shop.rules.closed_for_good(shop.scale)
        self._pins = {pin.operation: pin for pin in shop.rules.pins}
        self._away, self._no_pause = set(shop.rules.subcontracted), set(shop.rules.no_pause)
        self._setups = {(self._names[machine], old, new): ticks for machine, old, new, ticks in shop.rules.setups}
        self._families = shop.families() if self._setups else []
        replanning = shop.rules.replanning
        self._now, earlier = (replanning.now, replanning.earlier) if replanning else (0, ())
        self.started = replanning.started() if replanning else {}
        self._was_next: dict[str, int] = {}
        for operation, name, start, end in sorted(earlier, key=lambda planned: planned.start):
            if end > start and operation not in self._away and operation not in self.started:
                self._was_next.setdefault(name, operation)
        self._work: dict[str, list[Placed]] = defaultdict(list)
        self._served = dict(replanning.served if replanning else ())
        self.holding: list[Placed] = []
        """The operations that keep others from their resources."""

    def operation_faults(self, job: int, placed: Placed) -> Iterator[str]:
        entry, operation = placed.entry, placed.operation
        if entry.start_at and (cause := misdated(self._shop, entry)):
            yield cause
        if planned := self.started.get(operation):
            yield from self._changes_to_the_past(placed, planned)
        else:
            yield from self._early_start(job, placed)
            yield from self._pin_faults(placed) if operation in self._pins else ()
        if planned and planned.end <= self._now:  # it took what it took
            ticks = planned.end - planned.start
        else:
            faults, ticks = min(self._ways_to_see(placed), key=lambda way: len(way[0]))
            yield from faults
            self.holding += [placed] if ticks and entry.resources else []
        if ticks and operation not in self._away:  # a step that takes no time does not occupy its machine
            self._work[str(entry.machine)].append(placed)

    def _ways_to_see(self, placed: Placed) -> Iterator[tuple[list[str], int]]:
        """The faults and the duration under each option that it may have taken."""
        shop, entry, operation, served = self._shop, placed.entry, placed.operation, placed.entry.resources or ()
        options = [
            (self._names[shop.machine_of[operation]], shop.ticks[operation]),
            *self._alternatives.get(operation, ()),
        ]
        here = [index for index, (machine, _) in enumerate(options) if machine == str(entry.machine)]
        for index in here or [0]:
            needs, ticks, faults = self._needs.get((operation, index), ()), options[index][1], []
            if not here:
                offered = " or ".join(map(quote, dict(options)))
                faults.append(f"{name_of(entry)} is on machine {quote(entry.machine)} but needs {offered}")
            elif len(served) != len(needs) or any(
                need not in self._offers.get(name, ()) for name, need in zip(served, needs, strict=True)
            ):
                faults.append(
                    f"{name_of(entry)} is served by {listed(served) or 'nobody'} but needs {listed(needs) or 'nobody'}"
                )
            yield [*faults, *self._time_faults(placed, ticks)], ticks

    def _time_faults(self, placed: Placed, ticks: int) -> Iterator[str]:
        start, end, entry, operation = placed
        machine = None if operation in self._away else self._index_of.get(str(entry.machine))
        holders = [] if machine is None else [machine]
        holders += [self._holder_of[name] for name in entry.resources or () if name in self._holder_of]
        for holder in (each for each in holders if end > self._closed.get(each, end)) if ticks and self._closed else ():
            name, last = quote(holder_names(self._shop)[holder]), self._closed[holder]
            when = self._shop.rules.date_at(last / self._shop.scale) or self._show(last)
            yield f"{name_of(entry)} does not fit into the dated shifts of {name}, the last of which ends at {when}"
        if ticks and self._hours.has_breaks(holders):
            yield from self._pause_faults(placed, holders, ticks)
        elif is_off(end - start - ticks):
            yield f"{name_of(entry)} runs from {span_of(entry)} but takes {self._show(ticks)}"

    def _pin_faults(self, placed: Placed) -> Iterator[str]:
        entry, (_, machine, start) = placed.entry, self._pins[placed.operation]
        if machine is not None and self._names[machine] != str(entry.machine):
            yield f"{name_of(entry)} is pinned to {quote(self._names[machine])} but is on {quote(entry.machine)}"
        if start is not None and is_off(placed.start - start):
            pinned, starts = moment_of(self._shop, start), moment(self._shop, entry.start)
            yield f"{name_of(entry)} is pinned to start at {pinned} but starts at {starts}"

    def machine_faults(self) -> Iterator[str]:
        for machine, queue in self._work.items():
            queue.sort(key=lambda current: current.start)
            last_to_end = queue[0]
            for current in queue[1:]:
                if last_to_end.end - current.start > TOLERANCE:
                    yield (
                        f"on machine {quote(machine)}, {name_of(last_to_end.entry)} ({span_of(last_to_end.entry)}) "
                        f"overlaps {name_of(current.entry)} ({span_of(current.entry)})"
                    )
                elif self._setups and current.operation not in self.started:
                    yield from self._setup_faults(machine, last_to_end, current)
                if current.end > last_to_end.end:
                    last_to_end = current

    def _early_start(self, job: int, placed: Placed) -> Iterator[str]:
        releases, start, entry = self._shop.rules.releases, placed.start, placed.entry
        if start < 0:
            yield f"{name_of(entry)} starts at {show(entry.start)}, before time 0"
        elif self._now - start > TOLERANCE:
            yield f"{name_of(entry)} starts at {show(entry.start)}, before the present time {self._show(self._now)}"
        elif releases and releases[job] - start > TOLERANCE:
            yield f"{name_of(entry)} starts at {show(entry.start)}, before its release at {self._show(releases[job])}"

    def _changes_to_the_past(self, placed: Placed, planned: Planned) -> Iterator[str]:
        start, end, entry, operation = placed
        if str(entry.machine) != planned.machine or is_off(start - planned.start):
            place = f"{self._show(planned.start)} on {quote(planned.machine)}"
            yield f"{name_of(entry)} has started at {place} and must stay"
        elif planned.end <= self._now and is_off(end - planned.end):
            yield f"{name_of(entry)} has ended at {self._show(planned.end)} and must stay"
        elif operation in self._served and entry.resources != self._served[operation]:
            yield f"{name_of(entry)} has started with {listed(self._served[operation])} and must stay"

    def _pause_faults(self, placed: Placed, holders: list[int], ticks: int) -> Iterator[str]:
        (start, end, entry, operation), working = placed, self._hours.between
        if is_off((worked := working(holders, start, end)) - ticks):
            yield (
                f"{name_of(entry)} runs from {span_of(entry)}, in which {_holders_of(entry)} "
                f"is open for {self._show(worked)}, but takes {self._show(ticks)}"
            )
        elif not is_off(end - start - ticks):
            return
        elif operation not in self.started and not working(holders, start, start + _moment_at(start)):
            yield f"{name_of(entry)} starts at {show(entry.start)}, when {_holders_of(entry)} is closed"
        elif not working(holders, end - _moment_at(end), end):
            yield f"{name_of(entry)} ends at {show(entry.end)}, when {_holders_of(entry)} is closed"
        elif operation in self._no_pause and operation not in self.started:
            yield f"{name_of(entry)} pauses between {show(entry.start)} and {show(entry.end)} but must run in one go"

    def _setup_faults(self, machine: str, previous: Placed, current: Placed) -> Iterator[str]:
        old, new = self._families[previous.operation], self._families[current.operation]
        if not (needed := self._setups.get((machine, old, new))):
            return
        # Before the present, the machine can only have been set up for what was then to come next.
        prepared = machine in self._was_next and self._families[self._was_next[machine]] == new
        since = previous.end if prepared else max(previous.end, min(self._now, current.start))
        if needed - (left := self._hours.between([self._index_of[machine]], since, current.start)) > TOLERANCE:
            yield (
                f"on machine {quote(machine)}, the setup from {name_of(previous.entry)} to {name_of(current.entry)} "
                f"takes {self._show(needed)} but has {self._show(left)}"
            )

    def _show(self, ticks: Exact) -> str:
        return shown(ticks, self._shop)
