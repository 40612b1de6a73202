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
from operators.search.idle import MOST_ANNEALED, best_times, is_annealed, with_earliest_starts, with_idle_time
from operators.search.idle_annealing import IdleAnnealing
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# Under earliest starts, jobs only move later from one search to the next. So many short ones do better than a long one.
_TRIALS_PER_OPERATION, _MOST_ROUNDS, _HEAT = 20, 30, 0.2
# For a small shop's annealing, trials times operations.
_PLACINGS = 200_000
# Where trials are slow, it makes so many times fewer.
_FEWER = 20


class IdleOperators(GeneralOperators):
    """The general operators, searching under earliest starts. A small shop's are annealed together with its list."""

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
        for found in (
            self._with_its_idle_time(genes)
            if len(genes) <= MOST_ANNEALED
            else self._under_earliest_starts(genes, rival)
        ):
            if found is not None and ((best[0] == genes).all() or self.cost(found) < best[1]):
                best = found.copy(), self.cost(found)
            yield best

    def _with_its_idle_time(self, genes: Array) -> Iterator[Array | None]:
        (genes, earliest, _), hot = with_idle_time(self._true, genes), self._heat * 3 ** (2 * uniform(self._rng) - 1)
        annealing = IdleAnnealing(self._true, self._rng)
        trials = min(_PLACINGS // len(genes), 1000 * len(genes)) // (1 if is_annealed(self._true) else _FEWER)
        genes, earliest = annealing.run(genes, earliest, trials, (hot, self._heat / 100), True)
        yield by_start(self._true, genes, decoded(with_earliest_starts(self._true, earliest), genes).starts)

    def _under_earliest_starts(self, genes: Array, rival: int) -> Iterator[Array | None]:
        """None while a search is under kind."""
        if not self._inserts_idle_time:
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
    def _inserts_idle_time(self) -> bool:
        return self._scales.calm or self.spent >= IDLE_FROM

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        """A mix of two parents would need more mending than a search under earliest starts gives."""
        return (
            father
            if self._inserts_idle_time and len(father) > MOST_ANNEALED
            else super().child(father, mother, distance)
        )
