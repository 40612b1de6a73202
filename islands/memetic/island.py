"""An island on which every individual is improved by local search. A generation is one child."""

from collections.abc import Iterator

from instances.problem.problem import Problem
from islands.memetic.choosing_operators import ChoosingOperators, operators_kind
from islands.memetic.classic_operators import ClassicOperators
from islands.memetic.idle_operators import IdleOperators
from islands.memetic.search_operators import SearchOperators
from islands.memetic.survivors import Survivors
from islands.messages import AdvanceRequest, Candidate, IslandSetup, IslandState, Migrants
from islands.settings import MemeticIsland
from islands.stepwise import StepwiseSubpopulation
from islands.strategy import Strategy
from operators.support.rng import below

# Survivors keep no distance once so much of the budget is spent.
_SPACING_ENDS_AT = 0.85
# On a slow computer the island settles for a smaller first population.
_MOST_SPENT_ON_FIRST_POPULATION = 0.4


class MemeticSubpopulation(StepwiseSubpopulation):
    """An island that breeds one child at a time, and improves it by local search."""

    def __init__(self, problem: Problem, strategy: Strategy, setup: IslandSetup, settings: MemeticIsland) -> None:
        super().__init__(problem, setup)
        self.first_spacing: float | None = None
        self.operators: SearchOperators
        if strategy.search == "classic":
            self.operators = ClassicOperators(self.problem, setup, settings, self.draws)
        else:
            kind = ChoosingOperators if len(problem.variants) else operators_kind(problem)
            self.operators = kind(self.problem, strategy, setup, settings, self.draws)
        self.effort = self.operators.effort
        self.survivors = Survivors(len(problem.job_of), self.operators.places)

    @property
    def populated(self) -> bool:
        return self.first_spacing is not None

    def steps(self, request: AdvanceRequest) -> Iterator[None]:
        if isinstance(self.operators, IdleOperators | ChoosingOperators):
            self.operators.spent = self.spent(request, self.effort.most_children)
        for best in self._child() if self.populated else self._first_individual():
            self.record(*best)
            yield
        self._settle(best, self.spent(request, self.effort.most_children))

    def state(self) -> IslandState:
        return IslandState(
            generation=self.whole_generations,
            rng=int(self.rng[0]),
            best_cost=self.best_cost,
            genes=self.survivors.genes,
            costs=self.survivors.costs,
            first_spacing=self.first_spacing,
        )

    def restore(self, state: IslandState) -> None:
        super().restore(state)
        self.first_spacing = state.first_spacing
        # Backwards, since each goes ahead of its equals.
        self.admit(Migrants(genes=state.genes[::-1].copy(), costs=state.costs[::-1]))

    def members(self) -> Migrants:
        return Migrants(genes=self.survivors.genes, costs=self.survivors.costs)

    def admit(self, immigrants: Migrants) -> None:
        for genes, cost in zip(immigrants.genes, immigrants.costs, strict=True):
            self.survivors.add(genes, cost)

    def _settle(self, newcomer: Candidate, spent: float) -> None:
        self.survivors.add(*newcomer)
        count = len(self.survivors)
        if self.first_spacing is not None:
            self.survivors.cull(self.effort.size, self.first_spacing * max(0, 1 - spent / _SPACING_ENDS_AT))
        elif count >= self.effort.size or (count > 1 and spent > _MOST_SPENT_ON_FIRST_POPULATION):
            self.first_spacing = self.effort.spacing * self.survivors.mean_distance()

    def _first_individual(self) -> Iterator[Candidate]:
        member = len(self.survivors)
        if member == 0 and self.start is not None:
            best = self.start, self.operators.cost(self.start)
            yield best
        else:
            for best in self.operators.start(member):
                yield best
        yield from self.operators.improve(best[0])

    def _child(self) -> Iterator[Candidate]:
        survivors, count = self.survivors, len(self.survivors)
        if self.effort.size == 1:
            return self.operators.improve(survivors.genes[0])
        father = below(self.draws, count)
        mother = (father + 1 + below(self.draws, count - 1)) % count
        parents = survivors.genes[father], survivors.genes[mother]
        genes = self.operators.child(*parents, survivors.distances[father, mother])
        return self.operators.improve(genes, rival=int(survivors.costs[-1]))
