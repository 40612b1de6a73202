"""A memetic island's population: good schedules that keep their distance from each other."""

import numpy as np

from operators.arrays import Array, FlatShop
from operators.relinking import machine_ranks


class Survivors:
    """Members are kept best first. Their distance is the summed difference of their operations' machine ranks."""

    def __init__(self, shop: FlatShop) -> None:
        self._shop = shop
        self.genes = np.empty((0, len(shop.duration)), np.uint32)
        self.makespans = np.empty(0, np.int64)
        self.distances = np.empty((0, 0), np.int64)
        self._ranks = np.empty((0, len(shop.duration)), np.int32)

    def __len__(self) -> int:
        return len(self.makespans)

    def add(self, genes: Array, makespan: int) -> None:
        ranks = np.empty(len(genes), np.int32)
        machine_ranks(self._shop, genes, np.empty(self._shop.num_machines, np.int32), ranks)
        to_others = np.abs(self._ranks - ranks).sum(axis=1)
        at = int(np.searchsorted(self.makespans, makespan))  # ahead of its equals, so plateaus are crossed
        self.genes = np.insert(self.genes, at, genes, axis=0)
        self.makespans = np.insert(self.makespans, at, makespan)
        self._ranks = np.insert(self._ranks, at, ranks, axis=0)
        with_row = np.insert(self.distances, at, to_others, axis=0)
        self.distances = np.insert(with_row, at, np.insert(to_others, at, 0), axis=1)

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
        self.genes, self.makespans, self._ranks = self.genes[kept], self.makespans[kept], self._ranks[kept]
        self.distances = self.distances[np.ix_(kept, kept)]
