"""What the islands with local search share: a generation is long, so it is made in short steps."""

from abc import abstractmethod
from collections.abc import Iterator

from instances.problem.problem import Problem
from islands.messages import AdvanceRequest, IslandSetup
from islands.subpopulation import Subpopulation


class StepwiseSubpopulation(Subpopulation):
    """An island that can be paused within a generation. Its state is always that of the last whole one."""

    def __init__(self, problem: Problem, setup: IslandSetup) -> None:
        super().__init__(problem, setup)
        # The generation in hand draws from a copy, so the state always tells how to make it again.
        self.draws = self.rng.copy()
        self.in_hand: Iterator[None] | None = None

    @property
    def between_generations(self) -> bool:
        return self.populated and self.in_hand is None

    @property
    def whole_generations(self) -> int:
        return self.generation - (self.populated and self.in_hand is not None)

    @abstractmethod
    def steps(self, request: AdvanceRequest) -> Iterator[None]:
        """One generation, or one member of the first population. It changes the state only after its last yield."""

    def work(self, request: AdvanceRequest) -> None:
        if self.in_hand is None:
            self.generation += self.populated
            self.draws[:] = self.rng
            self.in_hand = self.steps(request)
        if next(self.in_hand, "ended"):
            self.in_hand, self.rng[:] = None, self.draws

    def spent(self, request: AdvanceRequest, most_generations: float) -> float:
        """The share of the budget that is used. `most_generations` is about how many fit in the time limit."""
        if self.budget.generations is None and self.budget.seconds is not None:
            return self.elapsed() / self.budget.seconds
        return self.generation / max(1, min(request.horizon, most_generations))
