"""A memetic island's population: good schedules that keep their distance from each other."""

from collections.abc import Callable

import numpy as np

from instances.problem.problem import Array

_APART_ON_OTHER_MACHINES = 3


class Survivors:
    """A population, the best first. The distance of two members sums how far each operation's `places` differ."""

    def __init__(self, operations: int, places: Callable[[Array], Array]) -> None:
        self._places_of = places
        self.genes = np.empty((0, operations), np.uint32)
        self.costs = np.empty(0, np.int64)
        self.distances = np.empty((0, 0), np.int64)
        self._places: list[Array] = []

    def __len__(self) -> int:
        return len(self.costs)

    def add(self, genes: Array, cost: int) -> None:
        places = self._places_of(genes)
        to_others = self._distances_to(places)
        at = int(np.searchsorted(self.costs, cost))  # ahead of its equals, so plateaus are crossed
        self.genes = np.insert(self.genes, at, genes, axis=0)
        self.costs = np.insert(self.costs, at, cost)
        self._places.insert(at, places)
        with_row = np.insert(self.distances, at, to_others, axis=0)
        self.distances = np.insert(with_row, at, np.insert(to_others, at, 0), axis=1)

    def _distances_to(self, places: Array) -> Array:
        apart = np.abs(np.array(self._places, np.int32).reshape(-1, *places.shape) - places)
        distances: Array = np.where(apart[:, 1:].any(axis=1), _APART_ON_OTHER_MACHINES, apart[:, 0]).sum(axis=1)
        return distances

    def mean_distance(self) -> float:
        return float(self.distances.sum() / max(1, len(self) * (len(self) - 1)))

    def cull(self, size: int, spacing: float) -> None:
        """Keep `size` members: time and again the best that is `spacing` from all kept, or else the farthest."""
        if len(self) <= size:
            return
        kept, nearest = [], np.full(len(self), np.inf)
        for _ in range(size):
            chosen = int(np.argmax(np.minimum(nearest, max(spacing, 1))))
            kept.append(chosen)
            nearest = np.minimum(nearest, self.distances[chosen])
            nearest[chosen] = -1
        kept.sort()
        self.genes, self.costs = self.genes[kept], self.costs[kept]
        self._places = [self._places[index] for index in kept]
        self.distances = self.distances[np.ix_(kept, kept)]
