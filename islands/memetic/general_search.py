"""The two local searches for any problem. Each yields its best so far every few tens of milliseconds."""

from collections.abc import Iterator

from instances.problem.problem import FLOW_WEIGHT, LATE_WEIGHT, Array, Problem
from islands.memetic.search_operators import Candidate
from operators.classic.relinking import sorted_by
from operators.general import insertions, tabu
from operators.general.annealing import anneal, new_annealing_state
from operators.general.decoding import decoded
from operators.general.sequences import Sequences, load, new_sequences, store
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# Divided by the problem's size, this many take some tens of milliseconds.
_MOVES_PER_CALL, _TRIALS_PER_CALL = 2_000_000, 4_000_000
_LAST_ACCEPTANCE = 0.003


class InsertionSearch:
    """Tabu search for the makespan."""

    def __init__(self, problem: Problem, rng: Array, target: int) -> None:
        self._problem, self._rng, self._target = problem, rng, target
        self._graph, self._memory = new_sequences(problem), insertions.new_memory(problem)

    def improve(self, genes: Array, patience: int, rival: int = NEVER) -> Iterator[Candidate]:
        """With a `rival` makespan, the search is a short one, and goes deep only if it comes close to that."""
        # A weight on durations helps where all machines are full, and harms elsewhere, so each search draws its own.
        tabu.begin(
            self._memory, genes, _load(self._problem, genes, self._graph), duration_weight=uniform(self._rng) ** 2
        )
        yield from self._search(patience if rival == NEVER else max(1, patience // 4))
        if rival != NEVER and self._memory.counters[insertions.BEST] <= 1.003 * rival:
            yield from self._search(4 * patience)

    def _search(self, patience: int) -> Iterator[Candidate]:
        memory, over = self._memory, False
        per_call = max(1, _MOVES_PER_CALL // (len(self._problem.duration) + 200))
        while not over:
            over = tabu.search(self._problem, self._graph, memory, patience, self._target, per_call, self._rng)
            yield memory.best, int(memory.counters[insertions.BEST])


class Annealing:
    def __init__(self, problem: Problem, rng: Array, target: int) -> None:
        self._problem, self._rng, self._target = problem, rng, target
        self._graph, self._state = new_sequences(problem), new_annealing_state(problem)
        self._first_temperature = (
            0.1
            * max(problem.duration.mean(), 1)
            * max((problem.job_costs[:, FLOW_WEIGHT] + problem.job_costs[:, LATE_WEIGHT]).mean(), 1)
        )

    def improve(self, genes: Array, trials: int, first_acceptance: float) -> Iterator[Candidate]:
        """The share of worse moves that is accepted falls from `first_acceptance` to almost none."""
        problem, state, current = self._problem, self._state, genes.copy()
        state.best[:], best_cost = genes, decoded(problem, genes).cost
        state.temperature[0] = self._first_temperature
        calls = max(10, -(-trials * (len(genes) + 100) // _TRIALS_PER_CALL))
        for call in range(calls):
            acceptance = first_acceptance * (_LAST_ACCEPTANCE / first_acceptance) ** (call / (calls - 1))
            cost, count = _load(problem, current, self._graph), -(-trials // calls)
            best_cost = anneal(problem, self._graph, state, cost, best_cost, self._target, count, acceptance, self._rng)
            store(self._graph, current)
            yield state.best, best_cost


def _load(problem: Problem, genes: Array, graph: Sequences) -> int:
    """In the order of time, so that a move's effects stay close together. Returns the cost."""
    cost, starts, _, modes = decoded(problem, genes)
    load(problem, modes[sorted_by(starts, problem.operation_of[genes])], graph)
    return cost
