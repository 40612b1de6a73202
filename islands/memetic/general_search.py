"""The local searches for any problem. Each yields its best so far every few tens of milliseconds."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from instances.problem.problem import LATE_FEE, NO_RANK, Array, Network, Problem
from instances.problem.scales import Scales
from islands.memetic.effort import SweepEffort, trials_per_second
from islands.memetic.search_operators import Candidate
from operators.classic.relinking import sorted_by
from operators.general import insertions, tabu
from operators.general.annealing.search import anneal
from operators.general.annealing.state import new_annealing_state
from operators.general.chain_windows import ChainWindows
from operators.general.decoding import decoded
from operators.general.network.list_annealing import anneal_list
from operators.general.network.list_state import new_list_state
from operators.general.network.windows import NetworkWindows
from operators.general.old_order import in_old_order
from operators.general.sequences import Sequences, load, new_sequences, store
from operators.support.kernel import NEVER
from operators.support.rng import below, uniform

# These take some tens of milliseconds, the moves once they are divided by the problem's size.
_MOVES_PER_CALL, _SECONDS_PER_CALL = 2_000_000, 0.02
_SPAN_IN_DURATIONS = 4
_SETTLING_TRIALS, _MOST_SETTLING_CALLS = 40, 20
# The temperature for missed deadlines, in typical durations.
_MISSING = 0.4
_LIST_HEAT, _LIST_MAKESPAN_HEAT = 0.3, 0.04
# Among windows, the makespan's price is spread over many exits.
_SPREAD = 0.2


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


class Annealing(ABC):
    """Simulated annealing from one chromosome. `current` is where it has got to, which may be worse than its best."""

    def __init__(self, problem: Problem, rng: Array, target: int, scales: Scales) -> None:
        self._problem, self._rng, self._target = problem, rng, target
        self._per_call = max(1, round(_SECONDS_PER_CALL * trials_per_second(problem, len(problem.job_of))))
        has_steps = problem.has_breaks or problem.job_costs[:, LATE_FEE].any()
        self._longest_span = 2 + _SPAN_IN_DURATIONS * scales.duration if has_steps else 0
        self._best: Array

    def improve(self, genes: Array, trials: int, hot: float, cold: float) -> Iterator[Candidate]:
        problem, best_cost = self._problem, NEVER
        self.current, best = genes.copy(), self._best
        calls = -(-trials // max(self._per_call, 0 if problem.network else len(genes)))
        for call in range(calls):
            cost = self._load()
            if cost < best_cost:
                best[:], best_cost = self.current, cost
            first, last = (float(hot * (cold / hot) ** (done / calls)) for done in (call, call + 1))
            best_cost = self._anneal((cost, best_cost), -(-trials // calls), (first, last))
            if problem.move_cost:  # the kernel may have counted more moves than there are
                best_cost = decoded(problem, best).cost
            yield best, best_cost

    def settle(self, genes: Array) -> Iterator[Candidate]:
        """So cold that a replan's moves count even if they only break ties."""
        return self.improve(genes, min(_SETTLING_TRIALS * len(genes), _MOST_SETTLING_CALLS * self._per_call), 0.3, 0.1)

    def wander(self, genes: Array, trials: int, temperature: float) -> Iterator[None]:
        """At one temperature, and with no time spent on keeping the best."""
        self.current, calls = genes.copy(), -(-trials // self._per_call)
        for _ in range(calls):
            self._anneal((self._load(), 1 - NEVER), -(-trials // calls), (temperature, temperature))
            yield

    def _span(self) -> int:
        return 2 + int(uniform(self._rng) ** 2 * self._longest_span) if self._longest_span else 1

    @abstractmethod
    def _load(self) -> int:
        """Gets ready to go on from `current`. Returns its cost, or NEVER if `_anneal` will find that out."""

    @abstractmethod
    def _anneal(self, costs: tuple[int, int], trials: int, temperatures: tuple[float, float]) -> int:
        """`costs` are that of `current` and the best so far. Returns the new best."""


class _SequenceAnnealing(Annealing):
    def __init__(self, problem: Problem, rng: Array, target: int, scales: Scales) -> None:
        super().__init__(problem, rng, target, scales)
        self._graph, self._state = new_sequences(problem), new_annealing_state(problem)
        self._best = self._state.best

    def _load(self) -> int:
        problem, state = self._problem, self._state
        if problem.move_cost:
            unmoved = in_old_order(problem, self.current)
            state.rank[:] = NO_RANK
            state.rank[problem.operation_of[unmoved]] = problem.old_rank[unmoved]
        return _load(problem, self.current, self._graph)

    def _anneal(self, costs: tuple[int, int], trials: int, temperatures: tuple[float, float]) -> int:
        span = self._span()
        best_cost = anneal(
            self._problem, self._graph, self._state, (*costs, self._target), trials, temperatures, span, self._rng
        )
        store(self._graph, self.current)
        return best_cost


class _ListAnnealing(Annealing):
    def __init__(self, problem: Problem, network: Network, rng: Array, target: int, scales: Scales) -> None:
        super().__init__(problem, rng, target, scales)
        self._network, self._state, self._missing = network, new_list_state(problem), _MISSING * scales.duration
        self._best = self._state.best

    def _load(self) -> int:
        self._state.trial[:] = self.current
        return NEVER

    def _anneal(self, costs: tuple[int, int], trials: int, temperatures: tuple[float, float]) -> int:
        limits, heats = (costs[1], self._target), (*temperatures, self._missing)
        best_cost = anneal_list(
            self._problem, self._network, self._state, limits, trials, heats, self._span(), self._rng
        )
        self.current[:] = self._state.genes
        return best_cost


def annealing_for(problem: Problem, rng: Array, target: int, scales: Scales) -> Annealing:
    if problem.network:
        return _ListAnnealing(problem, problem.network, rng, target, scales)
    return _SequenceAnnealing(problem, rng, target, scales)


def heat_for(problem: Problem) -> float:
    """A factor on temperatures. A list has time for fewer trials, and a makespan only changes with its one path."""
    return 1 if not problem.network else _LIST_MAKESPAN_HEAT if problem.makespan_only else _LIST_HEAT


def windows_for(problem: Problem, scales: Scales, genes: Array) -> ChainWindows | NetworkWindows:
    return (
        NetworkWindows(problem, problem.network, scales, genes)
        if problem.network
        else ChainWindows(problem, scales, genes)
    )


def sweep(
    problem: Problem, scales: Scales, genes: Array, effort: SweepEffort, heat: float, rng: Array
) -> Iterator[None]:
    """Anneal genes that are in the order of time, in place, window by window. Each overlaps the last by half."""
    windows, last, size = windows_for(problem, scales, genes), problem.num_movable, effort.window
    heat *= heat_for(problem) * (_SPREAD if problem.makespan_only else 1)
    for edge in range(-below(rng, size // 2), last - size // 2, size // 2) if last > size else [0]:
        start, stop = max(edge, 0), min(edge + size, last)
        window = windows.cut(start, stop)
        annealing, temperature = (
            annealing_for(window.problem, rng, -NEVER, scales),
            scales.temperature(heat) * window.cost_factor,
        )
        yield from annealing.wander(window.genes, effort.trials * (stop - start), temperature)
        genes[start:stop] = window.whole_genes(in_time_order(window.problem, annealing.current)[0])


def in_time_order(problem: Problem, genes: Array) -> Candidate:
    cost, starts, _, modes = decoded(problem, genes)
    if not problem.network:
        return modes[sorted_by(starts, problem.operation_of[genes])], cost
    # A pool may serve them sooner in this order.
    movable, stand_ins = np.split(genes, [problem.num_movable])
    genes = np.concatenate((modes[sorted_by(starts, problem.operation_of[movable])], stand_ins))
    return genes, decoded(problem, genes).cost


def _load(problem: Problem, genes: Array, graph: Sequences) -> int:
    """In the order of time, so that a move's effects stay close together. Returns the cost."""
    ordered, cost = in_time_order(problem, genes)
    load(problem, ordered, graph)
    return cost
