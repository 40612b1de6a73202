"""A memetic island's operators where jobs have routes or lots may be split. Each individual has its own choice."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from instances.problem.choices import Choice, choice_of, choice_with, genes_done, operations_liked
from instances.problem.problem import Array, Problem
from instances.problem.scales import scales_of
from islands.local_search.surrogates import surrogate_without_idle
from islands.memetic.general_operators import GeneralOperators
from islands.memetic.idle_operators import IdleOperators
from islands.messages import Candidate, IslandSetup
from islands.settings import MemeticIsland
from islands.strategy import Strategy
from operators.moves.switching import Switching
from operators.schedule.decoding import decoded
from operators.schedule.link_order import in_link_order
from operators.search.idle import best_times
from operators.starts.balancing import balanced_operations
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# The chances that a child has a choice that its father has not, and that it then has one more.
_MUTATION_RATE, _ONE_MORE = 0.6, 0.3
# After its search, a child tries so many switches for each choice, and at most so many.
_TRIALS_PER_CHOICE, _MOST_TRIALS = 2, 30


def operators_kind(problem: Problem) -> type[GeneralOperators]:
    """For a problem without variants."""
    return IdleOperators if problem.has_idle else GeneralOperators


class ChoosingOperators:
    """The `SearchOperators` of a whole problem. They hand each individual to those of its own choice."""

    def __init__(
        self, problem: Problem, strategy: Strategy, setup: IslandSetup, settings: MemeticIsland, rng: Array
    ) -> None:
        self._problem, self._strategy, self._setup, self._settings, self._rng = problem, strategy, setup, settings, rng
        self._switching, usual = Switching(surrogate_without_idle(problem), rng), choice_of(problem).problem
        self.effort = strategy.effort(usual, settings, setup.budget)
        self._old_plan = setup.start if scales_of(usual).calm else None
        self.spent = 0.0
        """As in `IdleOperators`."""
        self._in_hand: tuple[Choice, GeneralOperators] | None = None
        """Those that have made the individual which is to be improved next."""

    def _operators(self, choice: Choice) -> tuple[Choice, GeneralOperators]:
        start = None if self._old_plan is None else self._like(choice, self._old_plan)
        setup, kind = self._setup.model_copy(update={"start": start}), operators_kind(self._problem)
        operators = kind(choice.problem, self._strategy, setup, self._settings, self._rng)
        if isinstance(operators, IdleOperators):
            operators.spent = self.spent
        return choice, operators

    def cost(self, genes: Array) -> int:
        choice = choice_of(self._problem, genes)
        return best_times(choice.problem, choice.own(genes)).cost

    def start(self, member: int) -> Iterator[Candidate]:
        problem = self._problem
        if member == 0 or self._old_plan is not None:
            choice = choice_of(problem, self._old_plan)
        elif not member % 2:
            choice = choice_with(
                problem, operations_liked(problem, np.array([uniform(self._rng) for _ in problem.job_of]))
            )
        else:
            choice = choice_with(problem, balanced_operations(problem))
        for genes, cost in self._operators(choice)[1].start(member):
            yield choice.of_whole(genes), cost

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        (choice, operators), self._in_hand = self._in_hand or self._operators(choice_of(self._problem, genes)), None
        for own, cost in operators.improve(choice.own(genes), rival):
            yield (best := (choice.of_whole(own), cost))
        trials = min(_TRIALS_PER_CHOICE * len(self._switching), _MOST_TRIALS) * (cost <= rival)
        for genes in islice(self._switching.descend(best[0]), trials):  # noqa: B007
            yield best
        if trials and genes is not best[0] and (cost := self.cost(genes)) <= best[1]:
            yield genes, cost

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        chance = _MUTATION_RATE if len(self._switching) else 0
        while uniform(self._rng) < chance:
            father, chance = self._switching.mutated(father), _ONE_MORE
        self._in_hand = choice, operators = self._operators(choice_of(self._problem, father))
        return choice.of_whole(operators.child(choice.own(father), self._like(choice, mother, father), distance))

    def _like(self, choice: Choice, genes: Array, other: Array | None = None) -> Array:
        """A chromosome of a choice, in the order of these genes. What they lack is as in the `other`."""
        problem = self._problem
        modes, starts = problem.mode_offsets[:-1].copy(), np.zeros(len(problem.job_of), np.int64)
        for each in map(genes_done, (genes,) if other is None else (other, genes)):
            modes[problem.operation_of[each]] = each
            starts[problem.operation_of[each]] = decoded(problem, each).starts[problem.operation_of[each]]
        order = choice.operations[np.argsort(starts[choice.operations], kind="stable")]
        return in_link_order(choice.problem, choice.own(modes[order]))

    def places(self, genes: Array) -> Array:
        problem, genes = self._problem, genes_done(genes)
        in_turn = genes[np.argsort(problem.machine_of[genes], kind="stable")]
        machines, places = problem.machine_of[in_turn], np.full((2, len(problem.job_of)), -1, np.int32)
        places[:, problem.operation_of[in_turn]] = np.arange(len(genes)) - np.searchsorted(machines, machines), machines
        return places
