"""A first schedule for a large shop whose jobs and machines both have little slack.

Each operation gets a time. It is easy to find the nearest times that suit every job, and the nearest that suit every
machine. The Douglas-Rachford method reflects between the two until they nearly agree.
"""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import Array
from islands.messages import Candidate
from operators.genetic.decoding import evaluate, new_scratch
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER
from operators.support.rng import uniform

_ROUNDS_PER_LOOK, _ROUNDS_WITHOUT_GAIN = 5, 100


class _Rows:
    """Operations in rows, each of which does one at a time and ends by the horizon. A time is an operation's middle."""

    def __init__(self, row_of: Array, duration: Array, horizon: float) -> None:
        self._row_of, self._duration = row_of, duration
        self._work = np.bincount(row_of, duration)
        self._slack, self._apart = horizon - self._work, 8 * horizon * row_of

    def by_time(self, times: Array) -> Array:
        return np.argsort(times + self._apart, kind="stable")

    def nearest(self, times: Array, order: Array) -> Array:
        """In this order, the idle time before an operation may only grow along its row."""
        from scipy.optimize import isotonic_regression

        rows, duration, apart = self._row_of[order], self._duration[order], self._apart[order]
        packed = np.cumsum(duration) - duration / 2 - (np.cumsum(self._work) - self._work)[rows]
        idle = isotonic_regression(times[order] - packed + apart, weights=np.sqrt(duration + 1)).x - apart
        fitted = np.empty_like(times)
        fitted[order] = packed + np.clip(idle, 0, self._slack[rows])
        return fitted


def fitted_start(shop: ClassicArrays, rounds: int, rng: Array) -> Iterator[Candidate]:
    """Yields the best so far. It begins with every job at an even pace, and ends when it no longer gains."""
    duration, job_of, machine_of = shop.duration.astype(float), shop.job_of.astype(int), shop.machine_of.astype(int)
    lengths, in_order = np.bincount(job_of, duration), np.arange(len(duration))
    horizon = max(lengths.max(), np.bincount(machine_of, duration).max(), 1)
    jobs, machines = _Rows(job_of, duration, horizon), _Rows(machine_of, duration, horizon)
    times = jobs.nearest(np.zeros(len(duration)), in_order) * horizon / np.maximum(lengths, 1)[job_of]
    step, scratch, best, gained_at = 1 + 0.3 * uniform(rng), new_scratch(shop), (in_order, NEVER), 0
    for done in range(rounds):
        for_jobs = jobs.nearest(times, in_order)
        reflected = 2 * for_jobs - times
        times += step * (machines.nearest(reflected, machines.by_time(reflected)) - for_jobs)
        if done % _ROUNDS_PER_LOOK == 0:
            genes = _in_job_order(np.argsort(for_jobs, kind="stable"), job_of)
            if (makespan := evaluate(shop, genes, scratch)) < best[1]:
                best, gained_at = (genes, makespan), done
            yield best
        if done > gained_at + _ROUNDS_WITHOUT_GAIN:
            return


def _in_job_order(order: Array, job_of: Array) -> Array:
    """Rounding may have swapped two steps of a job."""
    genes = np.empty(len(order), np.uint32)
    genes[np.argsort(job_of[order], kind="stable")] = np.arange(len(order))
    return genes
