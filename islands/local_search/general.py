"""The local searches for any problem. Each yields its best so far every few tens of milliseconds."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from instances.problem.problem import LATE_FEE, Array, Problem
from instances.problem.scales import Scales, densities
from islands.effort import trials_per_second
from islands.messages import Candidate
from operators.graph.edits import new_edits
from operators.graph.graph import new_graph
from operators.graph.loading import genes_by_start, load
from operators.graph.prices import SPAN, new_prices
from operators.graph.sequences import store
from operators.moves import insertions
from operators.moves.move import new_places
from operators.schedule.decoding import decoded
from operators.schedule.fixed_point.state import new_timing
from operators.schedule.list_state import new_list_state
from operators.search import tabu
from operators.search.annealing import anneal
from operators.search.list_annealing import anneal_list
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# These take some tens of milliseconds, the moves once they are divided by the problem's size.
_MOVES_PER_CALL, _SECONDS_PER_CALL = 2_000_000, 0.02
_SPAN_IN_DURATIONS = 4
_SETTLING_TRIALS, _MOST_SETTLING_CALLS = 40, 20
# Factors on temperatures. A makespan only changes with its one path, and pools pass each delay on.
_MAKESPAN_HEAT, _POOL_HEAT = 0.04, 0.55
# Likewise for a list. Under side constraints, and above all under time lags, each of its moves changes much.
_LIST_HEAT, _SIDE_MAKESPAN_HEAT, _LAGGED_MAKESPAN_HEAT = 0.3, 0.4, 1.0
# The price of missing a deadline: its least share of a steep one, and its change after a call that keeps the deadline.
_FIRST_SHARE, _CHEAPER = 0.02, 0.6
_FEWEST_CALLS_WITH_DEADLINES = 8
# A repair's temperature, its first share of a steep price, and the trials for each operation in one of its rounds.
_REPAIR_HEAT, _REPAIR_SHARE, _REPAIR_TRIALS, _FEWEST_REPAIR_TRIALS = 0.5, 0.1, 10, 1000


class InsertionSearch:
    """Tabu search for the makespan."""

    def __init__(self, problem: Problem, rng: Array, target: int) -> None:
        self._problem, self._rng, self._target = problem, rng, target
        self._graph, self._memory = new_graph(problem), insertions.new_memory(problem)

    def improve(self, genes: Array, patience: int, rival: int = NEVER) -> Iterator[Candidate]:
        """With a `rival` makespan, the search is a short one, and goes deep only if it comes close to that."""
        # A weight on durations helps where all machines are full, and harms elsewhere, so each search draws its own.
        load(self._problem, genes, self._graph)
        tabu.begin(self._memory, duration_weight=uniform(self._rng) ** 2)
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

    is_list: bool

    def __init__(self, problem: Problem, rng: Array, target: int, scales: Scales) -> None:
        self._problem, self._rng, self._target, self._scales = problem, rng, target, scales
        speed = trials_per_second(problem, self.is_list, len(problem.job_of))
        self._per_call = max(1, round(_SECONDS_PER_CALL * speed))
        has_steps = problem.has_breaks or problem.job_costs[:, LATE_FEE].any()
        self._longest_span = 2 + _SPAN_IN_DURATIONS * scales.duration if has_steps else 0
        self._best = np.empty(len(problem.job_of), np.uint32)
        self._of_missing: Array | float = scales.steep
        """The price of each tick by which an operation misses its deadline."""

    @staticmethod
    @abstractmethod
    def heat(problem: Problem) -> float:
        """A factor on temperatures."""

    def improve(self, genes: Array, trials: int, hot: float, cold: float) -> Iterator[Candidate]:
        problem, best_cost = self._problem, NEVER
        self.current, self._of_missing = genes.copy(), _FIRST_SHARE * self._scales.steep
        calls = -(-trials // max(self._per_call, 0 if self.is_list else len(genes)))
        calls = max(calls, _FEWEST_CALLS_WITH_DEADLINES * (problem.has_deadlines and not self.is_list))
        is_exact = not (problem.move_cost or problem.has_pools or problem.has_deadlines or problem.has_side_constraints)
        for call in range(calls):
            first, last = (float(hot * (cold / hot) ** (done / calls)) for done in (call, call + 1))
            best_cost = self._anneal(best_cost, -(-trials // calls), (first, last), is_strict=2 * call > calls)
            # A kernel may count more moves or waits for a unit than there are, and fewer missed ticks.
            cost = best_cost if is_exact else decoded(problem, self._best).cost
            best_cost = min(best_cost, cost)
            yield self._best, cost

    def settle(self, genes: Array) -> Iterator[Candidate]:
        """So cold that a replan's moves count even if they only break ties."""
        return self.improve(genes, min(_SETTLING_TRIALS * len(genes), _MOST_SETTLING_CALLS * self._per_call), 0.3, 0.1)

    def wander(self, genes: Array, trials: int, temperature: float) -> Iterator[None]:
        """At one temperature, and with no time spent on keeping the best."""
        self.current, calls = genes.copy(), -(-trials // self._per_call)
        for _ in range(calls):
            self._of_missing = self._scales.steep
            self._anneal(1 - NEVER, -(-trials // calls), (temperature, temperature), is_strict=True)
            yield

    def repair(self, genes: Array, rounds: int) -> Iterator[Candidate]:
        """Anneals until no deadline is missed, or for some rounds. Its best is never worse than the genes."""
        problem, temperature = self._problem, self._scales.temperature(_REPAIR_HEAT)
        best, trials = (genes, decoded(problem, genes).cost), max(_REPAIR_TRIALS * len(genes), _FEWEST_REPAIR_TRIALS)
        self.current, self._of_missing = genes.copy(), _REPAIR_SHARE * self._scales.steep
        for _ in range(rounds):
            if best[1] < problem.missed_cost:
                return
            self._anneal(NEVER, trials, (temperature, temperature), is_strict=False)
            if (cost := decoded(problem, self._best).cost) < best[1]:
                best = self._best.copy(), cost
            yield best

    def _span(self) -> int:
        """How far back prices look. That is more than a tick where costs come in steps, at nights or due dates."""
        return 2 + int(uniform(self._rng) ** 2 * self._longest_span) if self._longest_span else 1

    @abstractmethod
    def _anneal(self, best_cost: int, trials: int, temperatures: tuple[float, float], is_strict: bool) -> int:
        """Goes on from `current`, and returns the new best cost. If strict, deadlines that are kept stay so."""


class GraphAnnealing(Annealing):
    """The annealing of the graph. A missed deadline has a price, which rises until it is kept."""

    is_list = False

    def __init__(self, problem: Problem, rng: Array, target: int, scales: Scales) -> None:
        super().__init__(problem, rng, target, scales)
        self._graph = graph = new_graph(problem)
        self._memory = new_prices(problem, graph), new_places(problem, graph, scales), new_edits(graph)
        self._best_beginnings = graph.end.copy()

    @staticmethod
    def heat(problem: Problem) -> float:
        return _MAKESPAN_HEAT if problem.makespan_only else _POOL_HEAT if problem.has_pools else 1

    def _anneal(self, best_cost: int, trials: int, temperatures: tuple[float, float], is_strict: bool) -> int:
        problem, graph, prices, size = self._problem, self._graph, self._memory[0], len(self._best)
        load(problem, self.current, graph)
        prices.terms[SPAN], prices.of_missing[:size] = self._span(), np.ceil(self._of_missing)
        best, costs = (self._best, self._best_beginnings), (best_cost, self._target)
        new_best, _, _ = anneal(problem, graph, *self._memory, best, costs, trials, temperatures, is_strict, self._rng)
        fines = prices.of_missing[:size] * np.where(prices.missed[:size], 1, _CHEAPER)
        self._of_missing = np.maximum(fines, _FIRST_SHARE * self._scales.steep)
        store(graph, self.current)
        if problem.has_pools or problem.has_side_constraints:
            self.current = genes_by_start(problem, self.current, graph.end - graph.duration)
            if new_best < best_cost:
                self._best[:] = genes_by_start(problem, *best)
        return new_best


class ListAnnealing(Annealing):
    """The annealing of a list. A trial is slower, but it may use any free unit, and the decoder mends its cycles."""

    is_list = True

    def __init__(self, problem: Problem, rng: Array, target: int, scales: Scales) -> None:
        super().__init__(problem, rng, target, scales)
        self._timing = new_timing(problem) if problem.has_side_constraints else None
        self._state = new_list_state(problem, self._timing)
        self._best = self._state.best

    @staticmethod
    def heat(problem: Problem) -> float:
        if not problem.makespan_only:
            return _LIST_HEAT
        if not problem.has_side_constraints:
            return _MAKESPAN_HEAT
        return _LAGGED_MAKESPAN_HEAT if densities(problem).lags else _SIDE_MAKESPAN_HEAT

    def _anneal(self, best_cost: int, trials: int, temperatures: tuple[float, float], is_strict: bool) -> int:
        state, costs, heats = self._state, (best_cost, self._target), (*temperatures, self._scales.duration)
        state.trial[:] = self.current
        best_cost = anneal_list(self._problem, state, self._timing, costs, trials, heats, self._span(), self._rng)
        self.current[:] = state.genes
        return best_cost


def annealing_kind(is_list: bool) -> type[Annealing]:
    return ListAnnealing if is_list else GraphAnnealing
