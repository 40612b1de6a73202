"""A schedule machine by machine: the sequence, the setups, the load, and the critical path."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from instances.model.calendars import opening_hours
from instances.model.shop import Label
from instances.model.times import Time, from_ticks
from islandshop.result_data import ResultData


class Load(NamedTuple):
    machine: Label
    busy: Time
    utilisation: float
    """Of the time that the machine is open."""
    work: list[int]
    """Indexes into the schedule, by start time."""


class Timeline:
    """What a schedule means for the machines: setups, breaks, loads and the critical path."""

    def __init__(self, result: ResultData) -> None:
        self._result, shop, schedule = result, result.shop, result.schedule
        index_of, self._hours, self._scale = shop.machine_indexes(), opening_hours(shop), shop.scale
        self.machine_of = [index_of[str(entry.machine)] for entry in schedule]
        self._start = [round(entry.start * shop.scale) for entry in schedule]
        self._end = [round(entry.end * shop.scale) for entry in schedule]
        self._work: list[list[int]] = [[] for _ in shop.machine_names]
        for index in sorted(range(len(schedule)), key=lambda index: (self._start[index], self._end[index])):
            self._work[self.machine_of[index]].append(index)
        occupying = ([index for index in work if self._end[index] > self._start[index]] for work in self._work)
        self._previous = {later: earlier for work in occupying for earlier, later in pairwise(work)}
        self._ticks = list(shop.ticks)
        for operation, machine, ticks in shop.rules.alternatives:
            if machine == self.machine_of[operation]:
                self._ticks[operation] = ticks

    def duration(self, index: int) -> Time:
        return from_ticks(self._ticks[index], self._scale)

    def setup(self, index: int) -> Time:
        return from_ticks(self._setups.get(index, 0), self._scale)

    def loads(self) -> list[Load]:
        loads, end = [], max(self._end)
        for machine, hours, work in zip(self._result.shop.machine_names, self._hours, self._work, strict=True):
            busy, open_time = sum(self._ticks[index] for index in work), hours.open_before(end)
            loads.append(
                Load(machine, from_ticks(busy, self._scale), min(1, busy / open_time) if open_time else 0, work)
            )
        return loads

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
        """By machine, or none at all if there are more than `most`, as they would then be hairlines."""
        found: list[list[tuple[Time, Time]]] = []
        for hours in self._hours:
            found.append([])
            for start, end in hours.breaks(round(until * self._scale)):
                found[-1].append((from_ticks(start, self._scale), from_ticks(end, self._scale)))
                if (most := most - 1) < 0:
                    return [[] for _ in self._hours]
        return found

    def critical_path(self) -> list[int]:
        """A chain of operations up to the end, each waiting only for the one before. Delaying one delays the end."""
        schedule, replanning = self._result.schedule, self._result.shop.rules.replanning
        index: int | None = max(range(len(schedule)), key=self._end.__getitem__)
        path = []
        while index is not None:
            path.append(index)
            if self._start[index] <= 0 or (replanning and self._start[index] < replanning.now):
                break
            if schedule[index].operation > 0 and self._open_between(index - 1, index) == 0:
                index -= 1
            elif index in self._previous and self._open_between(self._previous[index], index) <= self._setups.get(
                index, 0
            ):
                index = self._previous[index]
            else:
                index = None
        return path[::-1]

    def _open_between(self, earlier: int, later: int) -> int:
        hours = self._hours[self.machine_of[later]]
        return hours.open_before(self._start[later]) - hours.open_before(self._end[earlier])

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
