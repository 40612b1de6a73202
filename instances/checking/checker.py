"""Verifies a schedule against the rules of the shop. It shares no code with the search."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from instances.checking.across import choice_faults, link_faults, resource_faults
from instances.checking.placed import TOLERANCE, Placed, in_ticks, is_off, name_of, shown, span_of
from instances.checking.process import ProcessCheck
from instances.checking.timing import TimingCheck
from instances.errors import listed, quote
from instances.model.rules import Planned
from instances.model.schedule import ScheduledOperation, Served, machine_label, machine_name
from instances.model.shop import ShopData
from instances.model.time_words import moment, moment_of
from instances.model.times import Exact, show
from instances.model.variants import as_planned, operations_of, unfolded

_MINUTE = timedelta(minutes=1)


def violations(shop: ShopData, schedule: Iterable[ScheduledOperation]) -> list[str]:
    """One sentence for each broken rule; none if the schedule is feasible."""
    rows, placed = list(schedule), dict[int, Placed]()
    shop = unfolded(shop)
    found, shop = list(choice_faults(shop, rows)), as_planned(shop, rows)
    job_of = shop.job_of()
    for entry, operation in zip(rows, operations_of(shop, rows)[0], strict=True):
        if operation is None:
            found.append(f"{name_of(entry)} is not in the shop")
        elif operation in placed:
            found.append(f"{name_of(entry)} is scheduled more than once")
        else:
            placed[operation] = Placed(in_ticks(entry.start, shop), in_ticks(entry.end, shop), entry, operation)
    checker = _Checker(shop, placed)
    for operation, each in placed.items():
        found += checker.operation_faults(job_of[operation], each)
    found += [*link_faults(shop, placed, checker.begun, checker.process.in_batches), *checker.machine_faults()]
    return [*found, *resource_faults(shop, checker.holding), *checker.process.faults()]


def misdated(shop: ShopData, entry: ScheduledOperation) -> str | None:
    for verb, time, date in (("starts", entry.start, entry.start_at), ("ends", entry.end, entry.end_at)):
        if date and (expected := shop.rules.date_at(time)) and abs(date - expected) >= _MINUTE:
            return f"{name_of(entry)} {verb} at {show(time)}, which is {expected} and not {date}"
    return None


class _Reading(NamedTuple):
    """An operation seen as one of its options: what is wrong then, its duration, and the part that has setters."""

    faults: list[str]
    ticks: int
    setup: int
    option: int


class _Checker:
    def __init__(self, shop: ShopData, placed: Mapping[int, Placed]) -> None:
        self._shop, self._index_of = shop, shop.machine_indexes()
        self._names = list(self._index_of)
        self._alternatives: dict[int, list[tuple[str, int]]] = defaultdict(list)
        for operation, machine, ticks in shop.rules.alternatives:
            self._alternatives[operation].append((self._names[machine], ticks))
        self._needs = {(operation, option): names for operation, option, names in shop.rules.needs}
        self._setup_needs = {(operation, option): names for operation, option, names in shop.rules.setup_needs}
        self._own_setups = {each[:2]: each.ticks for each in shop.rules.own_setups if each[:2] in self._setup_needs}
        self._offers = {resource.name: {resource.name, *resource.skills} for resource in shop.rules.resources}
        self._pins = {pin.operation: pin for pin in shop.rules.pins}
        self._away, self._running = shop.rules.away(), set(shop.rules.running)
        self._present_setups = {self._names[machine]: family for machine, family in shop.rules.present_setups}
        self._setups = {(self._names[machine], old, new): ticks for machine, old, new, ticks in shop.rules.setups}
        self._families = shop.families() if self._setups else []
        replanning = shop.rules.replanning
        self._now, earlier = (replanning.now, replanning.earlier) if replanning else (0, ())
        self.started = replanning.started() if replanning else {}
        self.begun = {*self.started, *self._running}
        self._timing = TimingCheck(shop, self.begun)
        self.process = ProcessCheck(shop, placed, self.begun, self._timing)
        self._families_since = replanning.families_since if replanning else 0
        self._was_next: dict[str, int] = {}
        for operation, name, start, end in sorted(earlier, key=lambda planned: planned.start):
            if end > start and operation not in self._away and operation not in self.begun:
                self._was_next.setdefault(name, operation)
        self._work: dict[str, list[Placed]] = defaultdict(list)
        self._served = dict(replanning.served if replanning else ())
        self._set_up_by = dict(replanning.set_up_by if replanning else ())
        self._changeover_needs = {(self._names[e[0]], *e[1:3]): e[3] for e in shop.rules.changeover_needs}
        self._changed_over = dict(replanning.changeovers if replanning else ())
        self._earliest = dict(shop.rules.earliest_starts)
        self.holding: list[tuple[Placed, tuple[str, ...]]] = []
        """The operations that keep others from their resources."""

    def operation_faults(self, job: int, placed: Placed) -> Iterator[str]:
        entry, operation = placed.entry, placed.operation
        if entry.start_at and (cause := misdated(self._shop, entry)):
            yield cause
        if planned := self.started.get(operation):
            yield from self._changes_to_the_past(placed, planned)
        elif operation in self._running:
            yield from self._running_faults(placed)
        else:
            yield from self._early_start(job, placed)
            yield from self._pin_faults(placed) if operation in self._pins else ()
        if planned and planned.end <= self._now:  # it took what it took
            ticks = planned.end - planned.start
        else:
            faults, ticks, setup, option = min(self._ways_to_see(placed), key=lambda way: len(way.faults))
            self.process.options[operation] = option, ticks
            yield from faults
            if ticks and (entry.resources or entry.setup_resources):
                self._hold(placed, self._timing.set_up_at(placed, setup) if setup else placed.start)
        if ticks and operation not in self._away:  # a step that takes no time does not occupy its machine
            self._work[machine_name(entry)].append(placed)

    def _hold(self, placed: Placed, set_up: Exact) -> None:
        """Each person's turn."""
        for need, turns in enumerate(Served.of(placed.entry).turns()):
            end = placed.end if need < len(placed.entry.resources) else set_up
            starts = [max(placed.start, in_ticks(time, self._shop)) for time, _ in turns]
            for start, until, (_, name) in zip(starts, (*starts[1:], end), turns, strict=True):
                if until > max(start, self._now):
                    self.holding.append((placed._replace(start=start, end=until), (name,)))

    def _handover_faults(self, placed: Placed, needs: tuple[str, ...]) -> Iterator[str]:
        entry, turns = placed.entry, Served.of(placed.entry).turns()
        if sum(map(len, turns)) - len(turns) < len(entry.handovers):
            yield f"{name_of(entry)} is handed over by somebody who does not have it"
        for need, own in zip(needs, turns, strict=False):
            for (_, source), (time, name) in pairwise(own):
                ticks, handed = in_ticks(time, self._shop), f"{name_of(entry)} is handed over at {show(time)}"
                if need not in self._offers.get(name, ()):
                    yield f"{handed} to {quote(name)} but needs {quote(need)}"
                elif not placed.start < ticks < placed.end:
                    yield f"{handed}, when it is not running"
                elif (
                    ticks > self._now and self._timing.hours.between(self._timing.holder(source), ticks, ticks + 1) == 1
                ):
                    yield f"{handed}, when the shift of {quote(source)} has not ended"

    def _ways_to_see(self, placed: Placed) -> Iterator[_Reading]:
        """As each option that it may have taken."""
        shop, entry, operation = self._shop, placed.entry, placed.operation
        options = [(self._names[shop.machine_of[operation]], shop.ticks[operation])]
        if operation not in self._running or operation in self.started:
            options += self._alternatives.get(operation, ())
        here = [index for index, (machine, _) in enumerate(options) if machine == machine_name(entry)]
        for index in here or [0]:
            ticks, setup, faults = options[index][1], self._own_setups.get((operation, index), 0), []
            if not here:
                offered = " or ".join(map(quote, dict(options)))
                faults.append(f"{name_of(entry)} is on machine {quote(machine_label(entry))} but needs {offered}")
            else:
                faults += self._unserved(entry, "served", entry.resources, self._needs.get((operation, index), ()))
                if (setup or entry.setup_resources) and operation not in self.started:
                    needs = self._setup_needs.get((operation, index), ())
                    faults += self._unserved(entry, "set up", entry.setup_resources, needs)
            if entry.handovers:
                asked = self._needs.get((operation, index), ()) + self._setup_needs.get((operation, index), ())
                faults += self._handover_faults(placed, asked)
            faults += self._timing.faults(placed, self.process.time_taken(placed, ticks), setup)
            yield _Reading(faults, ticks, setup, index)

    def _unserved(
        self, entry: ScheduledOperation, verb: str, names: tuple[str, ...] | None, needs: tuple[str, ...]
    ) -> list[str]:
        pairs = zip(names := names or (), needs, strict=False)
        if len(names) == len(needs) and all(need in self._offers.get(name, ()) for name, need in pairs):
            return []
        return [f"{name_of(entry)} is {verb} by {listed(names) or 'nobody'} but needs {listed(needs) or 'nobody'}"]

    def _running_faults(self, placed: Placed) -> Iterator[str]:
        """It goes on at the present, or else as soon as all that it holds are open."""
        waited = self._timing.hours.between(self._timing.holders(placed, with_setters=True), self._now, placed.start)
        if is_off(waited) or self._now - placed.start > TOLERANCE:
            starts, now = show(placed.entry.start), self._show(self._now)
            yield f"{name_of(placed.entry)} is running at {now} and must go on at once, but starts at {starts}"

    def _pin_faults(self, placed: Placed) -> Iterator[str]:
        entry, (_, machine, start) = placed.entry, self._pins[placed.operation]
        if machine is not None and self._names[machine] != machine_name(entry):
            yield f"{name_of(entry)} is pinned to {quote(self._names[machine])} but is on {quote(machine_label(entry))}"
        if start is not None and is_off(placed.start - start):
            pinned, starts = moment_of(self._shop, start), moment(self._shop, entry.start)
            yield f"{name_of(entry)} is pinned to start at {pinned} but starts at {starts}"

    def machine_faults(self) -> Iterator[str]:
        for machine, work in self._work.items():
            queue = sorted(self.process.one_for_each_load(work), key=lambda current: current.start)
            last_to_end = queue[0]
            if machine in self._present_setups and self._setups and last_to_end.operation not in self.begun:
                yield from self._setup_faults(machine, None, last_to_end)
            for current in queue[1:]:
                if last_to_end.end - current.start > TOLERANCE:
                    yield (
                        f"on machine {quote(machine)}, {name_of(last_to_end.entry)} ({span_of(last_to_end.entry)}) "
                        f"overlaps {name_of(current.entry)} ({span_of(current.entry)})"
                    )
                elif current.operation in self._running and last_to_end.operation not in self.started:
                    before, running = name_of(last_to_end.entry), name_of(current.entry)
                    yield f"on machine {quote(machine)}, {before} comes before {running}, which is running"
                elif current.operation not in self.begun and (blocked := self.process.blocking(last_to_end, current)):
                    yield f"on machine {quote(machine)}, {blocked}"
                elif self._setups and current.operation not in self.begun:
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
        elif (own := self._earliest.get(placed.operation, 0)) - start > TOLERANCE:
            yield f"{name_of(entry)} starts at {show(entry.start)}, before its earliest start at {self._show(own)}"

    def _changes_to_the_past(self, placed: Placed, planned: Planned) -> Iterator[str]:
        start, end, entry, operation = placed
        if machine_name(entry) != planned.machine or is_off(start - planned.start):
            place = f"{self._show(planned.start)} on {quote(planned.machine)}"
            yield f"{name_of(entry)} has started at {place} and must stay"
        elif planned.end <= self._now and is_off(end - planned.end):
            yield f"{name_of(entry)} has ended at {self._show(planned.end)} and must stay"
        elif operation in self._served and entry.resources != self._served[operation]:
            yield f"{name_of(entry)} has started with {listed(self._served[operation])} and must stay"
        elif operation in self._set_up_by and entry.setup_resources != self._set_up_by[operation]:
            yield f"{name_of(entry)} was set up by {listed(self._set_up_by[operation])} and must stay"

    def _setup_faults(self, machine: str, previous: Placed | None, current: Placed) -> Iterator[str]:
        """Without a `previous` operation, from the machine's present setup."""
        old = self._families[previous.operation] if previous else self._present_setups[machine]
        if not (needed := self._setups.get((machine, old, new := self._families[current.operation]))):
            return
        # Before the present, the machine can only have been set up for what was then to come next.
        prepared = machine in self._was_next and self._families[self._was_next[machine]] == new
        free = self.process.leaves(previous) if previous else self._families_since
        since = free if prepared else max(free, min(self._now, current.start))
        if needed - (left := self._timing.hours.between([self._index_of[machine]], since, current.start)) > TOLERANCE:
            source = name_of(previous.entry) if previous else quote(old)
            yield (
                f"on machine {quote(machine)}, the setup from {source} to {name_of(current.entry)} "
                f"takes {self._show(needed)} but has {self._show(left)}"
            )
        else:
            yield from self.process.opening_faults(current, needed)
        if needs := self._changeover_needs.get((machine, old, new)):
            is_over = prepared and self._was_next[machine] in self._changed_over and free <= self._now
            yield from () if is_over else self._crew_faults(current, needs, needed, max(free, self._now))

    def _crew_faults(self, placed: Placed, needs: tuple[str, ...], ticks: int, free: Exact) -> Iterator[str]:
        """Of the changeover before an operation, whose machine is `free` from then on."""
        entry = placed.entry
        if not (own := entry.changeover) or (unserved := self._unserved(entry, "changed over", own.resources, needs)):
            yield from unserved if own else self._unserved(entry, "changed over", (), needs)
            return
        start, end = in_ticks(own.start, self._shop), in_ticks(own.end, self._shop)
        holders = [
            self._index_of[machine_name(entry)],
            *(e for name in own.resources for e in self._timing.holder(name)),
        ]
        what = f"the changeover for {name_of(entry)}, from {show(own.start)} to {show(own.end)},"
        if max(free - start, end - placed.start) > TOLERANCE:
            yield f"{what} is not within the time in which its machine is free"
        elif is_off((worked := self._timing.hours.between(holders, start, end)) - ticks):
            yield f"{what} has its machine and its people for {self._show(worked)}, but takes {self._show(ticks)}"
        self.holding.append((placed._replace(start=start, end=end), own.resources))

    def _show(self, ticks: Exact) -> str:
        return shown(ticks, self._shop)
