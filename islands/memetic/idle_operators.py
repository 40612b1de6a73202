"""A memetic island's operators where the objective wants idle time."""

from collections.abc import Iterator

from instances.problem.problem import Array, Problem
from instances.problem.scales import scales_of
from islands.local_search.surrogates import IDLE_FROM, surrogate_with_idle, surrogate_without_idle
from islands.memetic.general_operators import GeneralOperators
from islands.messages import Candidate, IslandSetup
from islands.settings import MemeticIsland
from islands.strategy import Strategy
from operators.schedule.decoding import by_start, decoded
from operators.search.idle import MOST_ANNEALED, best_times, held_back, with_holds
from operators.search.idle_annealing import HoldAnnealing
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# Under holds, jobs only move later from one search to the next. So many short ones do better than a long one.
_TRIALS_PER_OPERATION, _MOST_ROUNDS, _HEAT = 20, 30, 0.2
# For a small shop's annealing, trials times operations.
_PLACINGS = 200_000


class IdleOperators(GeneralOperators):
    """The general ones, which search under holds. A small shop's holds are annealed together with its list."""

    def __init__(
        self, problem: Problem, strategy: Strategy, setup: IslandSetup, settings: MemeticIsland, rng: Array
    ) -> None:
        super().__init__(
            surrogate_without_idle(problem), strategy, setup.model_copy(update={"target": -NEVER}), settings, rng
        )
        self._true, self._heat = problem, scales_of(problem).temperature(1)
        self.spent = 0.0
        """The share of the budget that is used, which the island keeps up to date."""
        self._known: Candidate = problem.link_order[:0], 0

    def cost(self, genes: Array) -> int:
        """A search yields the same genes again and again."""
        if genes.tobytes() != self._known[0].tobytes():
            self._known = genes.copy(), best_times(self._true, genes).cost
        return self._known[1]

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        best = genes.copy(), self.cost(genes)
        for found in self._with_its_holds(genes) if len(genes) <= MOST_ANNEALED else self._under_holds(genes, rival):
            if found is not None and ((best[0] == genes).all() or self.cost(found) < best[1]):
                best = found.copy(), self.cost(found)
            yield best

    def _with_its_holds(self, genes: Array) -> Iterator[Array | None]:
        (genes, holds, _), hot = held_back(self._true, genes), self._heat * 3 ** (2 * uniform(self._rng) - 1)
        annealing = HoldAnnealing(self._true, self._rng)
        genes, holds = annealing.run(
            genes, holds, min(_PLACINGS // len(genes), 1000 * len(genes)), (hot, self._heat / 100), True
        )
        yield by_start(self._true, genes, decoded(with_holds(self._true, holds), genes).starts)

    def _under_holds(self, genes: Array, rival: int) -> Iterator[Array | None]:
        """None while a search is under way."""
        if not self._is_holding:
            for genes, _ in super().improve(genes, rival):  # noqa: B007, B020
                yield None
            yield genes
            return
        trials = _TRIALS_PER_OPERATION * len(genes)
        for _ in range(min(max(3, self.effort.patience // trials), _MOST_ROUNDS)):
            surrogate, scales = surrogate_with_idle(self._true, genes)
            annealing = self._kind(surrogate, self._rng, -NEVER, scales)
            for _ in annealing.wander(genes, trials, scales.temperature(_HEAT)):
                yield None
            yield (genes := annealing.current)

    @property
    def _is_holding(self) -> bool:
        return self._scales.calm or self.spent >= IDLE_FROM

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        """A mix of two parents would need more mending than a search under holds gives."""
        return father if self._is_holding and len(father) > MOST_ANNEALED else super().child(father, mother, distance)
