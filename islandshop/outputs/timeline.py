"""A schedule machine by machine: the sequence, the setups, the load, and the critical path. People and tools too."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from instances.model.calendars import OpeningHours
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
    is_machine: bool


class Timeline:
    """What a schedule means for the machines: setups, breaks, loads and the critical path."""

    def __init__(self, result: ResultData) -> None:
        self._result, shop, schedule = result, result.shop, result.schedule
        index_of, self._done, self._scale, away = (
            shop.machine_indexes(),
            Work(shop),
            shop.scale,
            set(shop.rules.subcontracted),
        )
        self.machine_of = [index_of[str(entry.machine)] for entry in schedule]
        self._start = [round(entry.start * shop.scale) for entry in schedule]
        self._end = [round(entry.end * shop.scale) for entry in schedule]
        self._work: list[list[int]] = [[] for _ in shop.machine_names]
        self._users: dict[str, list[int]] = {resource.name: [] for resource in shop.rules.resources}
        for index in sorted(range(len(schedule)), key=lambda index: (self._start[index], self._end[index])):
            self._work[self.machine_of[index]].append(index)
            for name in schedule[index].resources or () if self._end[index] > self._start[index] else ():
                self._users.get(name, []).append(index)
        # A supplier is never closed.
        self._hours = [
            self._done.calendars.of(*[machine] * (not work or not away.issuperset(work)))
            for machine, work in enumerate(self._work)
        ]
        occupying = (
            [index for index in work if self._end[index] > self._start[index] and index not in away]
            for work in self._work
        )
        self._previous = {later: earlier for work in occupying for earlier, later in pairwise(work)}
        self._ticks = list(shop.ticks)
        for operation, machine, own in shop.rules.alternatives:
            if machine == self.machine_of[operation]:
                self._ticks[operation] = own
        for index in {each.operation for each in shop.rules.needs}:  # these may have a machine twice
            span = self._start[index], self._end[index]
            ticks = self._done.ticks(index, self.machine_of[index], schedule[index].resources or (), span)
            self._ticks[index] = self._ticks[index] if ticks is None else ticks

    def duration(self, index: int) -> Time:
        return from_ticks(self._ticks[index], self._scale)

    def setup(self, index: int) -> Time:
        return from_ticks(self._setups.get(index, 0), self._scale)

    def loads(self) -> list[Load]:
        """Of the machines, and then of the resources."""
        shop, loads, end = self._result.shop, [], max(self._end)
        machines = zip(shop.machine_names, self._hours, self._work, [1] * shop.num_machines, strict=True)
        for name, hours, work, units in (*machines, *self._resources()):
            busy, open_time = sum(self._ticks[index] for index in work), units * hours.open_before(end)
            share = min(1, busy / open_time) if open_time else 0
            loads.append(Load(name, from_ticks(busy, self._scale), share, list(dict.fromkeys(work))))
        return loads

    @cached_property
    def lanes(self) -> list[Lane]:
        """The machines, and then the resources. Work that is done side by side, as at a supplier, gets further ones."""
        lanes, machines = [], zip(self._result.shop.machine_names, self._hours, self._work, strict=True)
        for number, (name, hours, work) in enumerate((*machines, *(each[:3] for each in self._resources()))):
            own, free_at = [list[int]()], [0]
            for index in work:
                start, end = self._start[index], self._end[index]
                lane = next((n for n, time in enumerate(free_at) if time <= start or end == start), len(own))
                if lane == len(own) < _MOST_LANES:
                    own, free_at = [*own, []], [*free_at, 0]
                own[lane := min(lane, len(own) - 1)].append(index)
                free_at[lane] = max(free_at[lane], end)
            names = [f"{name} ({n + 1})" for n in range(len(own))] if len(own) > 1 else [str(name)]
            lanes += [Lane(*each, hours, number < len(self._work)) for each in zip(names, own, strict=True)]
        return lanes

    @cached_property
    def row_of(self) -> dict[int, int]:
        """By operation, the lane of its machine."""
        return {index: row for row, lane in enumerate(self.lanes) if lane.is_machine for index in lane.work}

    def _resources(self) -> Iterator[tuple[str, OpeningHours, list[int], int]]:
        for index, (name, _, units) in enumerate(self._result.shop.rules.resources):
            yield name, self._done.calendars.of(-1 - index), self._users[name], units

    def setup_spans(self) -> list[tuple[int, Time, Time]]:
        """Each one's operation, start and end. A setup is shown at the last moment."""
        spans = []
        for index, ticks in self._setups.items():
            hours = self._hours[self.machine_of[index]]
            begins = max(0, hours.open_before(self._start[index]) - ticks)
            start = max(hours.finish(0, begins + 1) - 1, self._end[self._previous[index]])
            end = min(hours.finish(start, ticks), self._start[index])
            if start < end:
                spans.append((index, from_ticks(start, self._scale), from_ticks(end, self._scale)))
        return spans

    def breaks(self, until: Time, most: int) -> list[list[tuple[Time, Time]]]:
        """By lane, or none if there are more than `most`, as they would be hairlines."""
        found: list[list[tuple[Time, Time]]] = []
        for lane in self.lanes:
            found.append([])
            for start, end in lane.hours.breaks(round(until * self._scale)):
                found[-1].append((from_ticks(start, self._scale), from_ticks(end, self._scale)))
                if (most := most - 1) < 0:
                    return [[] for _ in self.lanes]
        return found

    def critical_path(self) -> list[int]:
        """A chain of operations up to the end, each waiting only for the one before. Delaying one delays the end."""
        schedule, replanning = self._result.schedule, self._result.shop.rules.replanning
        index: int | None = max(range(len(schedule)), key=self._end.__getitem__)
        path, shop = [], self._result.shop
        earlier, lags = predecessors(shop), Lags(shop)
        by_end = {name: sorted(work, key=self._end.__getitem__) for name, work in self._users.items()}
        while index is not None:
            path.append(index)
            start, machine, served = self._start[index], self.machine_of[index], schedule[index].resources or ()
            if start <= 0 or (replanning and start < replanning.now):
                break
            ready = [
                (each, self._end[each] + lags.after(each, self.machine_of[each], machine)) for each in earlier[index]
            ]
            if (previous := self._previous.get(index)) is not None:
                ready.append((previous, self._hours[machine].finish(self._end[previous], self._setups.get(index, 0))))
            for users in (by_end.get(name, []) for name in served):
                if ended := bisect_right(users, start, key=self._end.__getitem__):
                    ready.append((users[ended - 1], self._end[users[ended - 1]]))
            hours = self._done.hours(index, machine, served)
            index = next((each for each, time in ready if hours.open_before(time) >= hours.open_before(start)), None)
        return path[::-1]

    @cached_property
    def _setups(self) -> dict[int, int]:
        shop = self._result.shop
        if not (listed := {(machine, old, new): ticks for machine, old, new, ticks in shop.rules.setups}):
            return {}
        families = shop.families()
        changes = (
            (later, (self.machine_of[later], families[earlier], families[later]))
            for later, earlier in self._previous.items()
        )
        return {index: listed[change] for index, change in changes if change in listed}
