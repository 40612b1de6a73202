"""A memetic island's operators for the classic problem."""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from instances.problem.problem import Array
from islands.memetic.classic_search import LocalSearch
from islands.memetic.classic_starts import dispatched_start, paced_start
from islands.memetic.effort import fitting_rounds, plan_effort
from islands.memetic.fitted_start import fitted_start
from islands.memetic.search_operators import Candidate
from islands.messages import IslandSetup
from islands.settings import MemeticIsland
from operators.classic.relinking import machine_ranks, middle_times, recombine
from operators.genetic.decoding import evaluate, new_scratch
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER


class ClassicOperators:
    """The `SearchOperators` of the classic problem."""

    def __init__(self, shop: ClassicArrays, setup: IslandSetup, settings: MemeticIsland, rng: Array) -> None:
        self._shop, self._rng = shop, rng
        self.effort = plan_effort(len(shop.duration), settings, setup.budget)
        self._fitting_rounds = fitting_rounds(len(shop.duration), setup.budget)
        self.search = LocalSearch(shop, rng, setup.target)

    def cost(self, genes: Array) -> int:
        return evaluate(self._shop, genes, new_scratch(self._shop))

    def start(self, first: bool) -> Iterator[Candidate]:
        for best in dispatched_start(self._shop, self.effort.round_trips, self._rng):
            yield best
        if first:
            yield (best := min(best, paced_start(self._shop), key=itemgetter(1)))
            for fitted in fitted_start(self._shop, self._fitting_rounds, self._rng) if self._fitting_rounds else ():
                yield min(best, fitted, key=itemgetter(1))

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        return self.search.improve(genes, self.effort.patience, rival)

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        times = middle_times(self._shop, father), middle_times(self._shop, mother)
        return recombine(self._shop, father, mother, times, distance, self._rng)[0]

    def places(self, genes: Array) -> Array:
        return machine_ranks(self._shop, genes)[np.newaxis]
