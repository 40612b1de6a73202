"""What a memetic island does to chromosomes, and the classic problem's way of doing it."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from islands.effort import Effort, plan_effort
from islands.local_search import Candidate, LocalSearch
from islands.messages import Charter
from islands.settings import MemeticIsland
from islands.starts import dispatched_start, paced_start
from operators.arrays import Array, FlatShop
from operators.decoding import evaluate, new_scratch
from operators.kernel import NEVER
from operators.relinking import machine_ranks, middle_times, recombine


class Toolkit(Protocol):
    effort: Effort

    def cost(self, genes: Array) -> int: ...

    def start(self, first: bool) -> Iterator[Candidate]:
        """Builds a founder, and yields the best so far every few tens of milliseconds."""

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        """Yields likewise. A child's `rival` is the cost that it must come close to for a deep search."""

    def child(self, father: Array, mother: Array, distance: int) -> Array: ...

    def places(self, genes: Array) -> Array:
        """Each operation's rank on its machine, and below that its machine if it has a choice."""


class ClassicToolkit:
    def __init__(self, shop: FlatShop, charter: Charter, settings: MemeticIsland, rng: Array) -> None:
        self._shop, self._rng = shop, rng
        self.effort = plan_effort(len(shop.duration), settings, charter.budget)
        self.search = LocalSearch(shop, rng, charter.target)

    def cost(self, genes: Array) -> int:
        return evaluate(self._shop, genes, new_scratch(self._shop))

    def start(self, first: bool) -> Iterator[Candidate]:
        for best in dispatched_start(self._shop, self.effort.round_trips, self._rng):
            yield best
        if first:
            yield min(best, paced_start(self._shop), key=lambda candidate: candidate[1])

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        return self.search.improve(genes, self.effort.patience, rival)

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        times = middle_times(self._shop, father), middle_times(self._shop, mother)
        return recombine(self._shop, father, mother, times, distance, self._rng)[0]

    def places(self, genes: Array) -> Array:
        return machine_ranks(self._shop, genes)[np.newaxis]
