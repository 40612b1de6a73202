"""When the people and tools that an operation needs were all in use. Times are in ticks."""

import heapq
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from instances.model.pools import Pools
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
        self._timeline, self._pools, self._uses = timeline, Pools(timeline.result.shop), dict[int, list[_Use]]()

    def busy(self, operation: int, since: int, until: int) -> list[tuple[int, int, str, int]]:
        """When too few were free, each time with one resource and the operation that held it."""
        timeline, pools, found = self._timeline, self._pools, []
        served = timeline.result.schedule[operation].resources or ()
        needed = Counter(pools.pool_of[name] for name in served if name in pools.pool_of)
        for pool, units in needed.items() if timeline.starts[operation] < timeline.ends[operation] else ():
            uses = self._uses[pool] if pool in self._uses else self._uses.setdefault(pool, self._uses_of(pool))
            first = bisect_right(uses, since, key=lambda use: use.end)
            found += [
                (use.start, use.end, use.resource, use.operation)
                for use in uses[first : bisect_left(uses, until, key=lambda use: use.start)]
                if use.units + units > pools.units[pool]
            ]
        return found

    def _uses_of(self, pool: int) -> list[_Use]:
        timeline, resources = self._timeline, self._timeline.result.shop.rules.resources
        names = [resources[member].name for member in self._pools.members[pool]]
        holds = [
            (timeline.starts[each], timeline.ends[each], name, each) for name in names for each in timeline.users[name]
        ]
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
