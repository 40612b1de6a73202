"""Annealing by passes on a chromosome, for the makespan of chains without setups or breaks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem, releases
from instances.problem.scales import scales_of
from islands.messages import Candidate
from operators.makespan.pass_state import new_pass_state
from operators.makespan.passes import Weights, anneal_by_passes
from operators.makespan.relinking import sorted_by
from operators.support.kernel import NEVER

# This many take some tens of milliseconds.
_OPERATIONS_PER_CALL = 3_000_000
_FEWEST_CALLS = 12


class Cooling(NamedTuple):
    """The first and the last temperature, in typical durations, and what moves are charged."""

    hot: float
    cold: float
    weights: Weights


class PassSearch:
    """Yields its best so far every few tens of milliseconds. That may be worse than its start, which it melts."""

    def __init__(self, problem: Problem, rng: Array) -> None:
        self._problem, self._rng = problem, rng
        self._typical = scales_of(problem).duration
        self._state = new_pass_state(problem, self._typical)
        before = np.concatenate((releases(problem)[problem.job_offsets[:-1]], problem.machine_ready[:-1]))
        before = np.pad(before, (0, len(self._state.last) - len(before)))
        self._clocks = before, np.zeros_like(before)

    def anneal(
        self, genes: Array, passes: int, cooling: Cooling, clocks: tuple[Array, Array] | None = None
    ) -> Iterator[Candidate]:
        """Yields makespans. For a window, `clocks` tell when each job and machine comes free, and is needed after."""
        state, size, order = self._state, len(genes), self._problem.operation_of[genes]
        state.order[:size], state.mode[order] = order, genes
        state.machine[order], state.duration[order] = state.anchor_of[genes], state.mode_duration[genes]
        state.outside[:] = clocks or self._clocks
        calls = max(_FEWEST_CALLS, min(passes * size // _OPERATIONS_PER_CALL, passes // 10))
        round_trips, best = max(1, passes // (2 * calls)), (genes, NEVER)
        for call, heat in enumerate(np.geomspace(cooling.hot, cooling.cold, calls)):
            bound = best[1] if call else -1
            makespan = anneal_by_passes(
                state, size, round_trips, heat * self._typical, cooling.weights, bound, self._rng
            )
            if makespan < bound or (call == calls - 1 and makespan == bound):
                best = state.best_modes[sorted_by(state.best_times, order)], makespan
            if call:
                yield best
