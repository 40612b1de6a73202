"""When the people and tools that an operation needs were all in use. Times are in ticks."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from instances.model.pools import Pools
from instances.model.schedule import Served
from islandshop.outputs.timeline import Timeline


class _Use(NamedTuple):
    start: int
    end: int
    units: int
    resource: str
    operation: int
    """These two are of the unit that is the first to come free."""


class Crews:
    """It counts by pool, since any member of one would have done."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._pools = timeline, Pools(timeline.result.shop)

    def needed(self, operation: int) -> list[tuple[int, int]]:
        """The pools that an operation holds, each with its number of units."""
        timeline, pool_of = self._timeline, self._pools.pool_of
        served = Served.of(timeline.result.schedule[operation]).names(with_setters=True)
        if not served or timeline.starts[operation] == timeline.ends[operation]:
            return []
        return list(Counter(pool_of[name] for name in served if name in pool_of).items())

    def busy(self, pool: int, units: int) -> list[tuple[int, int, str, int]]:
        """When fewer than so many were free, each time with one resource and the operation that held it."""
        uses = (use for use in self._uses_of(pool) if use.units + units > self._pools.units[pool])
        return [(use.start, use.end, use.resource, use.operation) for use in uses]

    def _uses_of(self, pool: int) -> list[_Use]:
        timeline, resources = self._timeline, self._timeline.result.shop.rules.resources
        names = [resources[member].name for member in self._pools.members[pool]]
        holds = [(start, end, name, each) for name in names for start, end, each, _ in timeline.holds[name]]
        return list(_swept(sorted(holds, reverse=True)))


def _swept(to_come: list[tuple[int, int, str, int]]) -> Iterator[_Use]:
    running: list[tuple[int, str, int]] = []
    for start, end in pairwise(sorted({time for hold in to_come for time in hold[:2]})):
        while to_come and to_come[-1][0] <= start:
            heapq.heappush(running, to_come.pop()[1:])
        while running and running[0][0] <= start:
            heapq.heappop(running)
        if running:
            yield _Use(start, end, len(running), *running[0][1:])
