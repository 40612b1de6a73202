"""What stands in for a sweep where jobs never wait: the annealing of their order."""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import Array, Problem, is_line
from instances.problem.scales import Scales
from islands.effort import SweepEffort
from islands.windowed.sweeping import Pace
from operators.makespan import no_wait
from operators.support.kernel import NEVER

_TRIALS_PER_SECOND, _TRIALS_PER_JOB = 1e6, 1000
_LINE_HEAT, _SHOP_HEAT = 0.5, 0.7


class NoWaitSweeper:
    """Like a `Sweeper`. It yields the best that it has met."""

    def __init__(self, problem: Problem, scales: Scales, _effort: SweepEffort, rng: Array) -> None:
        self._problem, self._rng, self._pace, self._is_line = problem, rng, Pace(_TRIALS_PER_SECOND), is_line(problem)
        self._offsets = no_wait.offsets(problem)
        self._lengths = np.maximum.reduceat(self._offsets + problem.duration, problem.job_offsets[:-1])
        if self._is_line:
            self._table = no_wait.distances(problem)
            self._near, loss = no_wait.nearest(self._table)
            self._heat = _LINE_HEAT * loss
        else:
            self._clashes, self._heat = no_wait.clashes(problem), _SHOP_HEAT * scales.duration

    def whole(self, genes: Array, heat: float, until: float | None = None) -> Iterator[Array | None]:
        problem, jobs, record = self._problem, self._problem.num_jobs, NEVER
        orders = np.full((5, jobs + self._is_line), jobs)
        orders[0, :jobs] = problem.job_of[genes[np.isin(genes, problem.job_offsets)]]
        # Elsewhere than on a line, a cold search would never leave its first valley.
        temperature, trials = self._heat * (heat if self._is_line else heat**0.3), _TRIALS_PER_JOB * jobs // 10
        for each in [trials] * 10 if until is None else self._pace.calls(until, trials, 1):
            if self._is_line:
                no_wait.anneal_tour(self._table, self._near, orders, each, temperature, self._rng)
            else:
                no_wait.anneal_order(*self._clashes, self._lengths, orders, each, temperature, self._rng)
            best, makespan = self._genes(orders[1])
            yield best if makespan < record else None
            record = min(record, makespan)
        genes[:] = self._genes(orders[0])[0]

    def _genes(self, order: Array) -> tuple[Array, int]:
        """In the order of time; and their makespan."""
        if self._is_line:
            tour = np.roll(order, -int(order.argmax()))
            order, starts = tour[1:], self._table[tour[:-1], tour[1:]].cumsum()
        else:
            no_wait.time_jobs(*self._clashes, self._lengths, order, starts := np.zeros_like(order), 0, NEVER)
        by_job = starts[np.argsort(np.maximum(order, ~order))]
        genes = np.argsort(by_job[self._problem.job_of] + self._offsets, kind="stable").astype(np.uint32)
        return genes, int((by_job + self._lengths).max())
