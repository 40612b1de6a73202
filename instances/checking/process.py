"""Checks the rules of the process: loads, longest waits, blocking, transfer batches, materials and deadlines."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import groupby

from instances.checking.placed import TOLERANCE, Placed, is_off, name_of, shown, span_of
from instances.checking.timing import TimingCheck
from instances.errors import quote
from instances.model.links import predecessors
from instances.model.schedule import machine_name
from instances.model.shop import ShopData
from instances.model.time_words import moment, moment_of
from instances.model.times import Exact, exact, inexact, show


class ProcessCheck:
    """The `begun` operations are facts. They take their materials and their room, but are not at fault."""

    def __init__(self, shop: ShopData, placed: Mapping[int, Placed], begun: set[int], timing: TimingCheck) -> None:
        rules, names = shop.rules, list(map(str, shop.machine_names))
        self._shop, self._placed, self._begun, self._timing = shop, placed, begun, timing
        self._batches, self._capacities = dict(rules.batches), {names[each]: size for each, size in rules.ovens}
        self._setups = {each[:2]: each.ticks for each in rules.own_setups} if rules.batches else {}
        self._options, away = shop.options() if rules.has_process() else [], rules.away()
        self.options: dict[int, tuple[int, int]] = {}
        """By unfinished operation, the option that it has taken, and its duration."""
        self._links = [
            (placed[each], placed[later])
            for later, own in enumerate(predecessors(shop) if rules.has_process() else ())
            for each in own
            if each in placed and later in placed
        ]
        loads = defaultdict(list)
        for each in placed.values() if self._capacities else ():
            if machine_name(each.entry) in self._capacities and each.end > each.start and each.operation not in away:
                loads[machine_name(each.entry), round(each.start, 4)].append(each)
        self._load_of = {each.operation: load for load in loads.values() for each in load}
        self._lengths = {load[0].operation: max(map(self._own_ticks, load)) for load in loads.values()}
        self._followers: dict[int, list[Placed]] = {each: [] for each in rules.blocking}
        for earlier, later in self._links:
            self._followers.get(earlier.operation, []).append(later)
        self._fed = {later.operation for earlier, later in self._links if self.in_batches(earlier, later)}
        running = set(rules.running) & placed.keys()
        earlier_ones = predecessors(shop) if len(running) > 1 else []
        self._fed |= {each for each in running if earlier_ones and not running.isdisjoint(earlier_ones[each])}

    def _own_ticks(self, placed: Placed) -> int:
        """Of several options on its machine, the longest that its time allows."""
        names, options = self._shop.machine_names, self._options[placed.operation]
        here = [ticks for machine, ticks in options if str(names[machine]) == machine_name(placed.entry)]
        return max((each for each in here if each <= placed.end - placed.start), default=min(here or [options[0][1]]))

    def time_taken(self, placed: Placed, ticks: int) -> int:
        """The working time from an operation's start to its end, if its own duration is so long."""
        if load := self._load_of.get(placed.operation):
            ticks = max(ticks, self._lengths[load[0].operation]) if len(load) > 1 else ticks
        if placed.operation in self._begun and (placed.operation in self._fed or (load and len(load) > 1)):
            # It may have had to wait for the last batch, or for the rest of its load.
            worked = self._timing.hours.between(self._timing.holders(placed), placed.start, placed.end)
            has_waited = placed.operation in self._fed and worked > ticks and not placed.entry.setup_resources
            return round(worked) if has_waited else ticks
        return ticks

    def in_batches(self, earlier: Placed, later: Placed) -> bool:
        return (
            earlier.operation in self._batches
            and str(earlier.entry.job) == str(later.entry.job)
            and not (earlier.operation in self._load_of or later.operation in self._load_of)
        )

    def one_for_each_load(self, work: Iterable[Placed]) -> Iterator[Placed]:
        return (each for each in work if self._load_of.get(each.operation, [each])[0] is each)

    def _last_follower(self, placed: Placed) -> Placed | None:
        members = self._load_of.get(placed.operation, [placed])
        followers = (later for each in members for later in self._followers.get(each.operation, ()))
        return max(followers, key=lambda each: each.start, default=None)

    def leaves(self, placed: Placed) -> Exact:
        """When it, or its whole load, is off its machine."""
        follower = self._last_follower(placed) if self._followers else None
        return max(placed.end, follower.start) if follower else placed.end

    def blocking(self, previous: Placed, current: Placed) -> str | None:
        if self.leaves(previous) - current.start <= TOLERANCE or not (follower := self._last_follower(previous)):
            return None
        until = f"until {name_of(follower.entry)} starts at {show(follower.entry.start)}"
        return f"{name_of(current.entry)} starts at {show(current.entry.start)}, but the machine is blocked {until}"

    def opening_faults(self, placed: Placed, changeover: int) -> Iterator[str]:
        """Of a load, with the changeover before it."""
        if placed.operation in self._load_of and self._is_broken(placed.start - changeover, placed, 1):
            yield f"{name_of(placed.entry)} ({span_of(placed.entry)}) and its changeover are not within one opening"

    def _is_broken(self, since: Exact, placed: Placed, holders: int | None = None) -> bool:
        own = self._timing.holders(placed)[:holders]
        return is_off(self._timing.hours.between(own, since, placed.end) - placed.end + since)

    def faults(self) -> Iterator[str]:
        for first in self._lengths:
            yield from self._load_faults(self._load_of[first])
        yield from self._link_faults()
        yield from self._stock_faults()
        shop = self._shop
        for job, deadline in ((job, each) for job, each in enumerate(shop.rules.deadlines) if each is not None):
            steps = (self._placed[each] for each in range(*shop.job_offsets[job : job + 2]) if each in self._placed)
            if (last := max(steps, key=lambda each: each.end, default=None)) and last.end - deadline > TOLERANCE:
                ends, limit = moment(shop, last.entry.end), moment_of(shop, deadline)
                yield f"job {quote(last.entry.job)} ends at {ends}, after its deadline of {limit}"

    def _load_faults(self, load: list[Placed]) -> Iterator[str]:
        rules, (first, *others), oven = self._shop.rules, load, machine_name(load[0].entry)
        what = f"the load of {quote(oven)} at {show(first.entry.start)}"
        for each in (each for each in others if is_off(each.end - first.end)):
            yield f"in {what}, {name_of(each.entry)} does not end with {name_of(first.entry)}"
        if all(each.operation in self._begun for each in load):
            return
        if (size := sum(exact(self._sizes.get(each.operation, 1)) for each in load)) > exact(self._capacities[oven]):
            yield f"{what} has the size {show(inexact(size))}, and the oven holds {show(self._capacities[oven])}"
        if rules.families and len({rules.families[each.operation] for each in load}) > 1:
            yield f"{what} has steps of several families"
        for each in load:
            if (limit := self._limits.get(each.operation)) is not None and each.end - each.start - limit > TOLERANCE:
                most = shown(limit, self._shop)
                yield f"{name_of(each.entry)} is in the oven from {span_of(each.entry)}, but may be for only {most}"
            if self._is_broken(each.start, each):
                yield f"{name_of(each.entry)} pauses from {span_of(each.entry)}, but a load lies within one opening"

    @cached_property
    def _sizes(self) -> dict[int, float]:
        return dict(self._shop.rules.sizes)

    @cached_property
    def _limits(self) -> dict[int, int]:
        return dict(self._shop.rules.max_durations)

    def _link_faults(self) -> Iterator[str]:
        rules, names = self._shop.rules, list(map(str, self._shop.machine_names))
        longest, waits = dict(rules.max_waits), dict(rules.waits)
        transport = {(names[source], names[target]): ticks for source, target, ticks in rules.transport}
        for earlier, later in (link for link in self._links if link[1].operation not in self._begun):
            if later.start - earlier.end - longest.get(earlier.operation, math.inf) > TOLERANCE:
                waited, most = (shown(t, self._shop) for t in (later.start - earlier.end, longest[earlier.operation]))
                after = f"{waited} after {name_of(earlier.entry)} ends"
                yield f"{name_of(later.entry)} starts {after}, but the longest wait is {most}"
            if self.in_batches(earlier, later):
                way = machine_name(earlier.entry), machine_name(later.entry)
                yield from self._batch_faults(earlier, later, waits.get(earlier.operation, 0) + transport.get(way, 0))

    def _batch_faults(self, earlier: Placed, later: Placed, lag: int) -> Iterator[str]:
        """Both are told by the work that is left at a time."""
        count, timing = self._batches[earlier.operation], self._timing

        def left(placed: Placed, time: Exact) -> Exact:
            return timing.hours.between(timing.holders(placed), min(time, placed.end), placed.end)

        run, own_run = self._run(earlier), self._run(later)
        if later.start - lag < earlier.start or left(earlier, later.start - lag) - run + _batch(run, count) > TOLERANCE:
            starts = f"{name_of(later.entry)} starts at {show(later.entry.start)}"
            yield f"{starts}, before the first batch of operation {earlier.entry.operation} is there"
        elif later.end < earlier.end + lag or _batch(own_run, count) - left(later, earlier.end + lag) > TOLERANCE:
            ends = f"{name_of(later.entry)} ends at {show(later.entry.end)}"
            yield f"{ends}, so it begins its last batch before operation {earlier.entry.operation} has sent it"

    def _run(self, placed: Placed) -> int:
        if placed.operation in self.options:
            option, ticks = self.options[placed.operation]
        else:
            names, own = self._shop.machine_names, self._options[placed.operation]
            here = (at for at, each in enumerate(own) if str(names[each.machine]) == machine_name(placed.entry))
            ticks = own[option := next(here, 0)].ticks
        return ticks - self._setups.get((placed.operation, option), 0)

    def _stock_faults(self) -> Iterator[str]:
        rules = self._shop.rules
        events: dict[str, list[tuple[Exact, Exact, Placed | None]]] = {
            name: [(0, exact(stock), None), *((max(0, time), exact(quantity), None) for time, quantity in receipts)]
            for name, stock, receipts in rules.materials
        }
        uses = [each for each in rules.uses if each[0] not in rules.running]  # those have had theirs
        for rows, is_use in ((rules.makes, False), (uses, True)):
            for placed, amounts in ((self._placed[each], own) for each, own in rows if each in self._placed):
                for name, amount in (each for each in amounts if each[1]):
                    user = placed if is_use and placed.operation not in self._begun else None
                    time, change = (placed.start, -exact(amount)) if is_use else (placed.end, exact(amount))
                    events[name].append((time, change, user))
        for name, own in events.items():
            level: Exact = 0
            for _, group in groupby(sorted(own, key=lambda each: each[0]), key=lambda each: each[0]):
                same_time = list(group)
                level += sum(change for _, change, _ in same_time)
                if level < 0 and (user := next((each for *_, each in same_time if each), None)):
                    lacking = f"{show(inexact(-level))} of {quote(name)}"
                    yield f"{name_of(user.entry)} starts at {show(user.entry.start)}, when {lacking} are lacking"
                    break


def _batch(run: int, count: int) -> int:
    return math.ceil(Fraction(run, count))
