"""A schedule machine by machine: the sequence, the setups, the load, and the critical path. People and tools too."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import NamedTuple

from instances.model.calendars import Interval, OpeningHours, gaps
from instances.model.lags import Lags
from instances.model.links import predecessors
from instances.model.measures import Changeover, changeovers
from instances.model.process import blocked_until, oven_loads
from instances.model.replan import Fixed
from instances.model.schedule import NOBODY, Served, machine_name
from instances.model.shop import Label
from instances.model.times import Time, exact, from_ticks, inexact, show
from instances.model.work import Timing, Work
from islandshop.outputs.risk import Risk, Scenarios
from islandshop.result_data import ResultData

_MOST_LANES = 20


class Load(NamedTuple):
    machine: Label
    busy: Time
    utilisation: float
    """Of the time that the machine is open."""
    work: list[int]
    """Indexes into the schedule, by start time."""


class Lane(NamedTuple):
    """A row of a chart."""

    name: str
    work: list[int]
    hours: OpeningHours
    machine: int | None
    """None for a person or a tool."""
    spans: dict[int, Interval]
    """By operation, where a person is only there for its setup or its changeover."""


class Hold(NamedTuple):
    """The time for which an operation has a person or a tool."""

    start: int
    end: int
    operation: int
    is_setup: bool


class Timeline:
    """What a schedule means for machines: setups, breaks, loads and the critical path. Its fields are in ticks."""

    def __init__(self, result: ResultData) -> None:
        self.result = result.as_planned()
        shop, schedule = self.result.shop, result.schedule
        self.work, self._scale = Work(shop), shop.scale
        index_of, away = shop.machine_indexes(), shop.rules.away()
        self.machine_of = [index_of[machine_name(entry)] for entry in schedule]
        self.starts = [round(entry.start * shop.scale) for entry in schedule]
        self.ends = [round(entry.end * shop.scale) for entry in schedule]
        self._on_machine: list[list[int]] = [[] for _ in shop.machine_names]
        self.holds: dict[str, list[Hold]] = {resource.name: [] for resource in shop.rules.resources}
        self._timings: dict[int, Timing] = {}
        for index in {each.operation for each in (*shop.rules.needs, *shop.rules.setup_needs)}:
            span = self.starts[index], self.ends[index]
            if timing := self.work.timing(index, self.machine_of[index], Served.of(schedule[index]), span):
                self._timings[index] = timing
        for index in sorted(range(len(schedule)), key=lambda index: (self.starts[index], self.ends[index])):
            self._on_machine[self.machine_of[index]].append(index)
            start, end, entry = self.starts[index], self.ends[index], schedule[index]
            served = Served.of(entry) if end > start else NOBODY
            for at, name in enumerate(served.names(with_setters=True)):
                is_setup = at >= len(served.names())
                self.holds.get(name, []).append(
                    Hold(start, self.set_up_at(index) if is_setup else end, index, is_setup)
                )
            for name in served.changeover.resources if served.changeover else ():
                self.holds.get(name, []).append(Hold(*self._crewed_span(index), index, True))
        for holds in self.holds.values() if shop.rules.changeover_needs else ():
            holds.sort()
        # A supplier is never closed.
        self.hours = [
            self.work.calendars.of(*[machine] * (not work or not away.issuperset(work)))
            for machine, work in enumerate(self._on_machine)
        ]
        self.sequences = [
            [index for index in work if self.ends[index] > self.starts[index] and index not in away]
            for work in self._on_machine
        ]
        """By machine, the operations that hold it."""
        self.load_of = {each: load for load in self.oven_loads for each in load}
        """By operation in an oven, all of its load."""
        self.previous = {
            each: earlier
            for work in self.sequences
            for earlier, later in pairwise(work)
            if later not in self.load_of.get(earlier, ())
            for each in self.load_of.get(later, [later])
        }
        self._ticks = list(shop.ticks)
        for operation, machine, own in shop.rules.alternatives:
            if machine == self.machine_of[operation]:
                self._ticks[operation] = own
        for index, timing in self._timings.items():  # these may have a machine twice
            self._ticks[index] = timing.ticks
        for load in self.oven_loads:
            self._ticks[load[0]] = max(self._ticks[each] for each in load)
            for each in load:
                self._ticks[each] = self._ticks[load[0]]

    @cached_property
    def risk(self) -> Risk | None:
        """If the plan was made for uncertain times."""
        return Scenarios(self.result, self.result.uncertainty).risk() if self.result.uncertainty else None

    @cached_property
    def _places(self) -> dict[int, Fixed]:
        return dict(enumerate(map(Fixed, self.machine_of, self.starts, self.ends)))

    @cached_property
    def oven_loads(self) -> list[list[int]]:
        """The operations of each, in the order of time."""
        return oven_loads(self.result.shop, self._places) if self.result.shop.rules.ovens else []

    @cached_property
    def blocked(self) -> dict[int, int]:
        """By operation that keeps its machine after its end, until when."""
        found = blocked_until(self.result.shop, self._places) if self.result.shop.rules.blocking else {}
        return {index: until for index, until in found.items() if until > self.ends[index]}

    def leaves(self, index: int) -> int:
        """When an operation, or its whole load, is off its machine."""
        return max(self.blocked.get(each, self.ends[each]) for each in self.load_of.get(index, [index]))

    def joins(self, index: int) -> bool:
        """Whether it is in a load, and not its first."""
        return self.load_of.get(index, [index])[0] != index

    def load_text(self, index: int) -> str:
        """Such as `Load 3, filled 4 of 5`, counted on each oven."""
        return self._load_texts[self.load_of[index][0]]

    @cached_property
    def _load_texts(self) -> dict[int, str]:
        rules, counts, texts = self.result.shop.rules, Counter[int](), {}
        sizes, capacities = dict(rules.sizes), dict(rules.ovens)
        for load in self.oven_loads:
            counts[oven := self.machine_of[load[0]]] += 1
            size = show(inexact(sum(exact(sizes.get(each, 1)) for each in load)))
            texts[load[0]] = f"Load {counts[oven]}, filled {size} of {show(capacities[oven])}"
        return texts

    def duration(self, index: int) -> Time:
        return from_ticks(self._ticks[index], self._scale)

    def setup(self, index: int) -> Time:
        return from_ticks(self._setups.get(index, 0), self._scale)

    def set_up_at(self, index: int) -> int:
        """When an operation lets its setters go; its start, if it has none."""
        has_setters = self.result.schedule[index].setup_resources and index in self._timings
        return (
            min(self._timings[index].set_up(self.starts[index]), self.ends[index])
            if has_setters
            else self.starts[index]
        )

    def phases(self, index: int) -> list[tuple[int, int, OpeningHours]]:
        """An operation's time with its setters and its time without, each with the hours in which it goes on."""
        start, set_up, end = self.starts[index], self.set_up_at(index), self.ends[index]
        phases = [(start, set_up, self._timings[index].setup_hours)] if set_up > start else []
        return [*phases, (set_up, end, self.hours_of(index))] if end > set_up else phases

    def loads(self) -> list[Load]:
        """Of the machines, and then of the resources."""
        shop, loads, end = self.result.shop, [], max(self.ends)
        units = [*[1] * shop.num_machines, *(each.units for each in shop.rules.resources)]
        for number, ((name, hours, holds), count) in enumerate(zip(self._holders(), units, strict=True)):
            work = [hold.operation for hold in holds]
            holds = [each for each in holds if number >= shop.num_machines or not self.joins(each.operation)]
            busy = sum(self._busy(hold, name) for hold in holds)
            share = min(1, busy / open_time) if (open_time := count * hours.open_before(end)) else 0
            loads.append(Load(name, from_ticks(busy, self._scale), share, list(dict.fromkeys(work))))
        return loads

    @cached_property
    def lanes(self) -> list[Lane]:
        """The machines, and then the resources. Work that is done side by side, as at a supplier, gets further ones."""
        lanes = []
        for number, (name, hours, holds) in enumerate(self._holders()):
            own, free_at = [list[Hold]()], [0]
            for hold in holds:
                start, end, _, _ = hold
                if number < len(self.hours) and self.joins(hold.operation):  # a load is drawn as one
                    own[0].append(hold)
                    continue
                lane = next((n for n, time in enumerate(free_at) if time <= start or end == start), len(own))
                if lane == len(own) < _MOST_LANES:
                    own, free_at = [*own, []], [*free_at, 0]
                own[lane := min(lane, len(own) - 1)].append(hold)
                free_at[lane] = max(free_at[lane], end)
            names = [f"{name} ({n + 1})" for n in range(len(own))] if len(own) > 1 else [str(name)]
            for title, held in zip(names, own, strict=True):
                work, spans = (
                    [each.operation for each in held],
                    {each.operation: each[:2] for each in held if each.is_setup},
                )
                lanes.append(Lane(title, work, hours, number if number < len(self.hours) else None, spans))
        return lanes

    @cached_property
    def row_of(self) -> dict[int, int]:
        """By operation, the lane of its machine."""
        return {index: row for row, lane in enumerate(self.lanes) if lane.machine is not None for index in lane.work}

    def _holders(self) -> Iterator[tuple[Label, OpeningHours, list[Hold]]]:
        """The machines, and then the resources."""
        for name, hours, work in zip(self.result.shop.machine_names, self.hours, self._on_machine, strict=True):
            yield name, hours, [Hold(self.starts[index], self.ends[index], index, False) for index in work]
        for index, (name, holds) in enumerate(self.holds.items()):
            yield name, self.work.calendars.of(-1 - index), holds

    def hours_of(self, index: int) -> OpeningHours:
        """In which all that an operation holds are open."""
        return self.work.hours(index, self.machine_of[index], Served.of(self.result.schedule[index]))

    def setup_span(self, index: int) -> Interval | None:
        """A setup without a crew is taken to be done at the last moment."""
        if not (ticks := self._setups.get(index)):
            return None
        if self.result.schedule[index].changeover:
            return self._crewed_span(index)
        hours = self.hours[self.machine_of[index]]
        begins = max(0, hours.open_before(self.starts[index]) - ticks)
        start = max(hours.finish(0, begins + 1) - 1, self.leaves(self.previous[index]) if index in self.previous else 0)
        end = min(hours.finish(start, ticks), self.starts[index])
        return (start, end) if start < end else None

    def _crewed_span(self, index: int) -> Interval:
        own = self.result.schedule[index].changeover
        assert own
        return round(own.start * self._scale), round(own.end * self._scale)

    def changeover_hours(self, index: int) -> OpeningHours:
        own, machine = self.result.schedule[index].changeover, self.machine_of[index]
        return self.work.hours(index, machine, Served(own.resources)) if own else self.hours[machine]

    def _busy(self, hold: Hold, name: Label) -> int:
        start, end, index, is_setup = hold
        if end <= self.starts[index] > start:
            return self._setups.get(index, 0)
        if (entry := self.result.schedule[index]).handovers and name in self.holds:
            hours = self.work.hours_of(index, self.machine_of[index], [*Served.of(entry).relays(is_setup), [str(name)]])
            return hours.open_before(end) - hours.open_before(start)
        return self._timings[index].setup if is_setup and index in self._timings else self._ticks[index]

    def setup_spans(self) -> list[tuple[int, Time, Time]]:
        """Each one's operation, start and end."""
        spans = ((index, span) for index in self._setups if (span := self.setup_span(index)))
        return [(index, from_ticks(start, self._scale), from_ticks(end, self._scale)) for index, (start, end) in spans]

    def breaks(self, until: Time, most: int) -> list[list[tuple[Time, Time]]]:
        """By lane, or none if there are more than `most`, as they would be hairlines."""
        found: dict[OpeningHours, list[tuple[Time, Time]]] = {}
        for hours in (lane.hours for lane in self.lanes):
            if hours not in found:
                spans = islice(hours.breaks(round(until * self._scale)), most + 1)
                found[hours] = [(from_ticks(start, self._scale), from_ticks(end, self._scale)) for start, end in spans]
            if (most := most - len(found[hours])) < 0:
                return [[] for _ in self.lanes]
        return [found[lane.hours] for lane in self.lanes]

    def folds(self, most: int) -> list[tuple[Time, Time]]:
        """When all machines that have shifts are closed. Work that would vanish in such a time is left out of it."""
        dated, until = self.result.shop.rules.closed_for_good(self._scale), max(self.ends)
        kinds = {hours for machine, hours in enumerate(self.hours) if hours.nights.starts or machine in dated}
        closed = [list(islice(hours.breaks(until), most)) for hours in kinds]
        if not closed or sum(map(len, closed)) >= most:
            return []
        shown = [span for spans in closed for span in gaps(spans, until)]
        edges = [edge for span in gaps(shown, until) for edge in span]
        for start, end in ((self.starts[index], self.ends[index]) for index in chain(*self.sequences)):
            if (at := bisect_right(edges, start)) % 2 and end <= edges[at]:
                shown.append((start, end))
        return [(from_ticks(start, self._scale), from_ticks(end, self._scale)) for start, end in gaps(shown, until)]

    def critical_path(self) -> list[int]:
        """A chain of operations up to the end, each waiting only for the one before. Delaying one delays the end."""
        schedule, replanning = self.result.schedule, self.result.shop.rules.replanning
        index: int | None = max(range(len(schedule)), key=self.ends.__getitem__)
        path, seen, shop = [], set(), self.result.shop
        earlier, lags = predecessors(shop), Lags(shop)
        by_end = {name: sorted((hold.end, hold.operation) for hold in holds) for name, holds in self.holds.items()}
        while index is not None and index not in seen:
            path.append(index)
            seen.add(index)
            start, machine, served = self.starts[index], self.machine_of[index], Served.of(schedule[index]).names(True)
            if start <= 0 or (replanning and start < replanning.now):
                break
            ready = [
                (each, lags.ready(each, self.ends[each], self.machine_of[each], machine)) for each in earlier[index]
            ]
            if (previous := self.previous.get(index)) is not None:
                setup = self._setups.get(self.load_of.get(index, [index])[0], 0)
                ready.append((previous, self.hours[machine].finish(self.leaves(previous), setup)))
            for each in (each for mate in self.load_of.get(index, ()) for each in earlier[mate]):
                ready.append((each, lags.ready(each, self.ends[each], self.machine_of[each], machine)))
            for users in (by_end.get(name, []) for name in served):
                if ended := bisect_right(users, (start, len(schedule))):
                    ready.append(users[ended - 1][::-1])
            hours = next((hours for _, _, hours in self.phases(index)), self.hours_of(index))
            index = next((each for each, time in ready if hours.open_before(time) >= hours.open_before(start)), None)
        return path[::-1]

    @cached_property
    def changeovers(self) -> dict[int, Changeover]:
        """By the operation that needs it."""
        return changeovers(self.result.shop, self._places) if self.result.shop.rules.setups else {}

    @cached_property
    def _setups(self) -> dict[int, int]:
        return {index: each.ticks for index, each in self.changeovers.items() if each.ticks}
