"""A memetic island's operators for the classic problem."""

import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from instances.problem.problem import Array, Problem
from islands.effort import LARGEST_WINDOW, SLOW_TABU_ABOVE, fitting_rounds, plan_effort
from islands.local_search.classic import LocalSearch
from islands.local_search.passes import Cooling, PassSearch
from islands.memetic.classic_starts import dispatched_start, likeness_to_flow_shop, paced_start
from islands.memetic.fitted_start import fitted_start
from islands.messages import Candidate, IslandSetup
from islands.settings import MemeticIsland
from operators.genetic.decoding import evaluate, new_scratch
from operators.makespan.passes import Weights
from operators.makespan.relinking import machine_ranks, middle_times, recombine, sorted_by
from operators.support.classic_arrays import classic_arrays
from operators.support.kernel import NEVER
from operators.support.rng import below, uniform

# First and last temperatures. Tabu search takes over a warm schedule, unless the shop makes it too slow for that.
_WARM_END, _COLD_END = (0.185, 0.095), (0.23, 0.015)
# A mutant is its father with one stretch of time annealed anew.
_MUTATION_RATE, _MUTATED_SHARE, _PASSES_PER_PATIENCE, _MUTATION_HEAT = 0.35, 0.35, 0.8, (0.15, 0.08)
_SHORT_FIRST = 0.13


class ClassicOperators:
    """The `SearchOperators` of the classic problem."""

    def __init__(self, problem: Problem, setup: IslandSetup, settings: MemeticIsland, rng: Array) -> None:
        self._shop, self._rng, self._size = classic_arrays(problem), rng, len(problem.job_of)
        likeness = likeness_to_flow_shop(self._shop)
        self.effort = plan_effort(self._size, settings, setup.budget, likeness)
        self._fitting_rounds = fitting_rounds(self._size, setup.budget)
        self.search, self._annealing = LocalSearch(self._shop, rng, setup.target), PassSearch(problem, rng)
        self._weights = Weights(short_first=_SHORT_FIRST * likeness)
        self._mutant = False
        """Whether the latest child is a copy of its father, which the search is to change."""

    def cost(self, genes: Array) -> int:
        return evaluate(self._shop, genes, new_scratch(self._shop))

    def start(self, member: int) -> Iterator[Candidate]:
        for best in dispatched_start(self._shop, self.effort.round_trips, self._rng):
            yield best
        if member == 0:
            yield (best := min(best, paced_start(self._shop), key=itemgetter(1)))
            fitted = best
            for fitted in fitted_start(self._shop, self._fitting_rounds, self._rng) if self._fitting_rounds else ():
                yield min(best, fitted, key=itemgetter(1))
            if fitted[1] < best[1]:  # annealing would melt a close fit
                return
        if member not in self.effort.annealed:
            return
        cooling = Cooling(*(_COLD_END if self._size > SLOW_TABU_ABOVE else _WARM_END), self._weights)
        for annealed in self._annealing.anneal(best[0], self.effort.passes, cooling):
            yield min(best, annealed, key=itemgetter(1)) if member == 0 else annealed

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        if self._mutant:
            genes = sorted_by(middle_times(self._shop, genes), genes)
            yield from self._mutate(genes)
        yield from self.search.improve(genes, self.effort.patience, rival)

    def _mutate(self, genes: Array) -> Iterator[Candidate]:
        """In place. A search of the whole must get every stretch right at once; this keeps all but one."""
        given, width = (genes.copy(), self.cost(genes)), min(math.ceil(_MUTATED_SHARE * self._size), LARGEST_WINDOW)
        start = min(max(below(self._rng, self._size) - width // 2, 0), self._size - width)
        window, passes = slice(start, start + width), round(_PASSES_PER_PATIENCE * self.effort.patience)
        clocks, cooling = self.search.clocks_around(genes, window), Cooling(*_MUTATION_HEAT, self._weights)
        for annealed, _ in self._annealing.anneal(genes[window], passes, cooling, clocks):
            genes[window] = annealed
            yield given
        yield from self.search.improve_window(genes, window, self.effort.patience)

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        self._mutant = uniform(self._rng) < _MUTATION_RATE
        if self._mutant:
            return father
        times = middle_times(self._shop, father), middle_times(self._shop, mother)
        return recombine(self._shop, father, mother, times, distance, self._rng)[0]

    def places(self, genes: Array) -> Array:
        return machine_ranks(self._shop, genes)[np.newaxis]
