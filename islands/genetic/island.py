"""An island that runs the paper's genetic algorithm."""

import numpy as np

from instances.problem.problem import Array, Problem, fastest_modes
from islands.messages import AdvanceRequest, IslandSetup, IslandState, Migrants
from islands.settings import GeneticIsland
from islands.subpopulation import Subpopulation
from operators.genetic.decoding import Scratch, evaluate, new_scratch
from operators.genetic.generation import Breeding, evolve, new_population
from operators.genetic.initial import METHODS, RANDOM, fill
from operators.genetic.selection import ranking
from operators.support.classic_arrays import classic_arrays
from operators.support.kernel import NEVER

# Some tens of milliseconds of breeding or creating, so that the island notices in time that it should pause.
_GENES_PER_CALL, _STEPS_PER_CALL = 1_000_000, 5_000_000


class GeneticSubpopulation(Subpopulation):
    """A population that breeds a whole generation at a time."""

    def __init__(self, problem: Problem, setup: IslandSetup, settings: GeneticIsland) -> None:
        super().__init__(problem, setup)
        shop = self.shop = classic_arrays(self.problem, fastest_modes(self.problem))
        self.settings, self._setup = settings, setup
        self.population, self._children = (new_population(settings.size, len(shop.duration)) for _ in range(2))
        self.created = 0
        self._begun = 0
        """The genes of the next individual, or else the children of the next generation, that have been made."""
        # These draw from a copy, so the state always tells how to make them again.
        self._draws = self.rng.copy()
        self._scratch = new_scratch(shop)
        self._rules = Breeding(
            crossover=settings.crossover if isinstance(settings.crossover, int) else 0,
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
        if not self._begun:
            self._draws[:], self._scratch.evaluations[0] = self.rng, self.evaluations
        if self.populated:
            self.breed(1 if self.keeps_history else request.until_generation - self.generation)
        else:
            self.create()
        if not self._begun:
            self.rng[:], self.evaluations = self._draws, int(self._scratch.evaluations[0])
            best = self.population.makespans[: self.created].argmin()
            if self.population.makespans[best] < self.best_cost:
                self.record(self.listed(self.population.genes[best : best + 1])[0], self.population.makespans[best])
        elif self.best_cost == NEVER and self._cannot_wait(request):
            genes = np.argsort(
                np.arange(len(self.shop.job_of)) - self.shop.job_offsets[self.shop.job_of], kind="stable"
            ).astype(np.uint32)
            self.record(self.listed(genes[np.newaxis])[0], self.cost_of(genes, new_scratch(self.shop)))

    def cost_of(self, genes: Array, scratch: Scratch) -> int:
        """It renumbers the genes."""
        return evaluate(self.shop, genes, scratch)

    def listed(self, rows: Array) -> Array:
        """Individuals as every kind of island knows them."""
        return rows

    def costs(self) -> Array:
        return self.population.makespans

    def breed(self, generations: int) -> None:
        """At most so many, or a part of a long one."""
        size, most = self.settings.size, max(1, _GENES_PER_CALL // len(self.shop.duration))
        most = min(generations, most // size) * size if most >= size else min(most, size - self._begun)
        made = evolve(
            self.shop,
            self._rules,
            self.population,
            self._children,
            self._begun,
            most,
            self.best_cost,
            self._draws,
            self._scratch,
        )
        self.generation, self._begun = self.generation + made // size, made % size

    def create(self) -> None:
        """The next individual of the first population, or a part of it."""
        genes, size = self.population.genes[self.created], len(self.shop.duration)
        if self.created == 0 and self.start is not None:
            genes[:] = self.problem.operation_of[self.start]
        else:
            method = METHODS[str(self.settings.initial[self.created % len(self.settings.initial)])]
            stop = size if method == RANDOM else min(size, self._begun + 1 + _STEPS_PER_CALL // self.shop.num_jobs)
            fill(self.shop, method, genes, self._begun, stop, self._draws, self._scratch)
            self._begun = stop % size
        if not self._begun:
            self.count_in()

    def count_in(self) -> None:
        """The next individual of the first population is complete."""
        self.population.makespans[self.created] = self.cost_of(self.population.genes[self.created], self._scratch)
        self.created += 1
        self._scratch.evaluations[0] += 1

    def _cannot_wait(self, request: AdvanceRequest) -> bool:
        """With thousands of jobs the first individual takes seconds. Meanwhile, all jobs advance step by step."""
        if self.budget.seconds is None:
            return False
        return self.elapsed() >= (
            self.budget.seconds if self.budget.generations is not None else request.elapsed + request.seconds
        )

    def state(self) -> IslandState:
        genes, makespans = (array[: self.created].copy() for array in self.population[:2])
        return IslandState(
            generation=self.generation,
            rng=int(self.rng[0]),
            best_cost=self.best_cost,
            genes=genes,
            costs=makespans,
            evaluations=self.evaluations * self._setup.counts,
        )

    def restore(self, state: IslandState) -> None:
        super().restore(state)
        self.created, self.evaluations = len(state.genes), state.evaluations
        self.population.genes[: self.created] = state.genes
        self.population.makespans[: self.created] = state.costs

    def members(self) -> Migrants:
        ranked = ranking(self.population.makespans)
        return Migrants(genes=self.listed(self.population.genes[ranked]), costs=self.population.makespans[ranked])

    def leaving(self, count: int) -> Array | slice:
        return np.sort(self._drawn(count, 2)) if self._setup.emigrants == "random" else slice(count)

    def admit(self, immigrants: Migrants) -> None:
        self._begun *= not self.populated  # a generation begins again with its new parents
        count, worst_first = len(immigrants.costs), ranking(self.population.makespans)[::-1]
        places = self._drawn(count, 3) if self._setup.replaced == "random" else worst_first[:count]
        self.population.genes[places] = immigrants.genes[: len(places)]
        self.population.makespans[places] = immigrants.costs[: len(places)]

    def _drawn(self, count: int, purpose: int) -> Array:
        """Different places. They follow from the generation, so that asking twice changes nothing."""
        seeds = np.random.SeedSequence(self._setup.seed, spawn_key=(self._setup.index, purpose, self.generation))
        return np.random.default_rng(seeds).permutation(self.settings.size)[:count]
