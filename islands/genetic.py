"""An island that runs the paper's genetic algorithm."""

import numpy as np

from instances.problem.problem import Problem
from islands.messages import AdvanceRequest, IslandSetup, IslandState, Migrants
from islands.settings import GeneticIsland
from islands.subpopulation import Subpopulation
from operators.genetic.decoding import evaluate, new_scratch
from operators.genetic.generation import Breeding, Population, evolve
from operators.genetic.initial import METHODS, create
from operators.genetic.selection import ranking
from operators.support.classic_arrays import classic_arrays

# Some tens of milliseconds of breeding, so that the island notices in time that it should pause.
_GENES_PER_CALL = 1_000_000


class GeneticSubpopulation(Subpopulation):
    """A population that breeds a whole generation at a time."""

    def __init__(self, problem: Problem, setup: IslandSetup, settings: GeneticIsland) -> None:
        super().__init__(problem, setup)
        shop = self.shop = classic_arrays(self.problem)
        self.settings = settings
        shape = (settings.size, len(shop.duration))
        self.population, self._children = (
            Population(np.zeros(shape, np.uint32), np.zeros(settings.size, np.int64)) for _ in range(2)
        )
        self.created = 0
        self._scratch = new_scratch(shop)
        self._rules = Breeding(
            crossover=settings.crossover,
            crossover_rate=settings.crossover_rate,
            mutation_rate=settings.mutation_rate,
            improving_mutation=settings.improving_mutation,
            tournament_k=settings.tournament_k,
            seed_pool=settings.seed_pool if settings.selection == "seed" else 0,
            seed_rate=settings.seed_rate,
            elite=settings.elite,
        )

    @property
    def populated(self) -> bool:
        return self.created == self.settings.size

    def work(self, request: AdvanceRequest) -> None:
        genes, makespans = self.population
        if self.populated:
            count = min(request.until_generation - self.generation, max(1, _GENES_PER_CALL // genes.size))
            self.generation += evolve(
                self.shop,
                self._rules,
                self.population,
                self._children,
                count,
                self.best_cost,
                self.rng,
                self._scratch,
            )
        elif self.created == 0 and self.start is not None:
            genes[0] = self.start
            makespans[0] = evaluate(self.shop, genes[0], self._scratch)
            self.created = 1
        else:
            method = METHODS[self.settings.initial[self.created % len(self.settings.initial)]]
            makespans[self.created] = create(self.shop, method, genes[self.created], self.rng, self._scratch)
            self.created += 1
        best = makespans[: self.created].argmin()
        self.record(genes[best], makespans[best])

    def state(self) -> IslandState:
        genes, makespans = (array[: self.created].copy() for array in self.population)
        return IslandState(
            generation=self.generation,
            rng=int(self.rng[0]),
            best_cost=self.best_cost,
            genes=genes,
            costs=makespans,
        )

    def restore(self, state: IslandState) -> None:
        super().restore(state)
        self.created = len(state.genes)
        self.population.genes[: self.created] = state.genes
        self.population.makespans[: self.created] = state.costs

    def members(self) -> Migrants:
        ranked = ranking(self.population.makespans)
        return Migrants(genes=self.population.genes[ranked], costs=self.population.makespans[ranked])

    def admit(self, immigrants: Migrants) -> None:
        worst = ranking(self.population.makespans)[::-1][: len(immigrants.costs)]
        self.population.genes[worst] = immigrants.genes[: len(worst)]
        self.population.makespans[worst] = immigrants.costs[: len(worst)]
