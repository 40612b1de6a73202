"""A schedule machine by machine: the sequence, the setups, the load, and the critical path. People and tools too."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, pairwise
from typing import NamedTuple

from instances.model.calendars import Interval, OpeningHours, gaps
from instances.model.links import Lags, predecessors
from instances.model.shop import Label
from instances.model.times import Time, from_ticks
from instances.model.work import Work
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


class Timeline:
    """What a schedule means for machines: setups, breaks, loads and the critical path. Its fields are in ticks."""

    def __init__(self, result: ResultData) -> None:
        self.result, shop, schedule = result, result.shop, result.schedule
        self.work, self._scale = Work(shop), shop.scale
        index_of, away = shop.machine_indexes(), set(shop.rules.subcontracted)
        self.machine_of = [index_of[str(entry.machine)] for entry in schedule]
        self.starts = [round(entry.start * shop.scale) for entry in schedule]
        self.ends = [round(entry.end * shop.scale) for entry in schedule]
        self._on_machine: list[list[int]] = [[] for _ in shop.machine_names]
        self.users: dict[str, list[int]] = {resource.name: [] for resource in shop.rules.resources}
        for index in sorted(range(len(schedule)), key=lambda index: (self.starts[index], self.ends[index])):
            self._on_machine[self.machine_of[index]].append(index)
            for name in schedule[index].resources or () if self.ends[index] > self.starts[index] else ():
                self.users.get(name, []).append(index)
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
        self.previous = {later: earlier for work in self.sequences for earlier, later in pairwise(work)}
        self._ticks = list(shop.ticks)
        for operation, machine, own in shop.rules.alternatives:
            if machine == self.machine_of[operation]:
                self._ticks[operation] = own
        for index in {each.operation for each in shop.rules.needs}:  # these may have a machine twice
            span = self.starts[index], self.ends[index]
            ticks = self.work.ticks(index, self.machine_of[index], schedule[index].resources or (), span)
            self._ticks[index] = self._ticks[index] if ticks is None else ticks

    def duration(self, index: int) -> Time:
        return from_ticks(self._ticks[index], self._scale)

    def setup(self, index: int) -> Time:
        return from_ticks(self._setups.get(index, 0), self._scale)

    def loads(self) -> list[Load]:
        """Of the machines, and then of the resources."""
        shop, loads, end = self.result.shop, [], max(self.ends)
        machines = zip(shop.machine_names, self.hours, self._on_machine, [1] * shop.num_machines, strict=True)
        for name, hours, work, units in (*machines, *self._resources()):
            busy, open_time = sum(self._ticks[index] for index in work), units * hours.open_before(end)
            share = min(1, busy / open_time) if open_time else 0
            loads.append(Load(name, from_ticks(busy, self._scale), share, list(dict.fromkeys(work))))
        return loads

    @cached_property
    def lanes(self) -> list[Lane]:
        """The machines, and then the resources. Work that is done side by side, as at a supplier, gets further ones."""
        lanes, machines = [], zip(self.result.shop.machine_names, self.hours, self._on_machine, strict=True)
        for number, (name, hours, work) in enumerate((*machines, *(each[:3] for each in self._resources()))):
            own, free_at = [list[int]()], [0]
            for index in work:
                start, end = self.starts[index], self.ends[index]
                lane = next((n for n, time in enumerate(free_at) if time <= start or end == start), len(own))
                if lane == len(own) < _MOST_LANES:
                    own, free_at = [*own, []], [*free_at, 0]
                own[lane := min(lane, len(own) - 1)].append(index)
                free_at[lane] = max(free_at[lane], end)
            names = [f"{name} ({n + 1})" for n in range(len(own))] if len(own) > 1 else [str(name)]
            lanes += [
                Lane(*each, hours, number if number < len(self.hours) else None)
                for each in zip(names, own, strict=True)
            ]
        return lanes

    @cached_property
    def row_of(self) -> dict[int, int]:
        """By operation, the lane of its machine."""
        return {index: row for row, lane in enumerate(self.lanes) if lane.machine is not None for index in lane.work}

    def _resources(self) -> Iterator[tuple[str, OpeningHours, list[int], int]]:
        for index, (name, _, units) in enumerate(self.result.shop.rules.resources):
            yield name, self.work.calendars.of(-1 - index), self.users[name], units

    def hours_of(self, index: int) -> OpeningHours:
        """In which all that an operation holds are open."""
        return self.work.hours(index, self.machine_of[index], self.result.schedule[index].resources or ())

    def setup_span(self, index: int) -> Interval | None:
        """A setup is taken to be done at the last moment."""
        if not (ticks := self._setups.get(index)):
            return None
        hours = self.hours[self.machine_of[index]]
        begins = max(0, hours.open_before(self.starts[index]) - ticks)
        start = max(hours.finish(0, begins + 1) - 1, self.ends[self.previous[index]])
        end = min(hours.finish(start, ticks), self.starts[index])
        return (start, end) if start < end else None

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
        path, shop = [], self.result.shop
        earlier, lags = predecessors(shop), Lags(shop)
        by_end = {name: sorted(work, key=self.ends.__getitem__) for name, work in self.users.items()}
        while index is not None:
            path.append(index)
            start, machine, served = self.starts[index], self.machine_of[index], schedule[index].resources or ()
            if start <= 0 or (replanning and start < replanning.now):
                break
            ready = [
                (each, self.ends[each] + lags.after(each, self.machine_of[each], machine)) for each in earlier[index]
            ]
            if (previous := self.previous.get(index)) is not None:
                ready.append((previous, self.hours[machine].finish(self.ends[previous], self._setups.get(index, 0))))
            for users in (by_end.get(name, []) for name in served):
                if ended := bisect_right(users, start, key=self.ends.__getitem__):
                    ready.append((users[ended - 1], self.ends[users[ended - 1]]))
            hours = self.hours_of(index)
            index = next((each for each, time in ready if hours.open_before(time) >= hours.open_before(start)), None)
        return path[::-1]

    @cached_property
    def _setups(self) -> dict[int, int]:
        shop = self.result.shop
        if not (listed := {(machine, old, new): ticks for machine, old, new, ticks in shop.rules.setups}):
            return {}
        families = shop.families()
        changes = (
            (later, (self.machine_of[later], families[earlier], families[later]))
            for later, earlier in self.previous.items()
        )
        return {index: listed[change] for index, change in changes if change in listed}
