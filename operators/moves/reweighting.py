"""Changes what a few jobs cost, so that an annealing rushes some and lets others go.

To get a job to the near side of a weekend takes many moves, and all but the last of them make things worse.
"""

from functools import cached_property

import numpy as np

from instances.problem.bounds import heads_and_ends
from instances.problem.problem import FLOW_WEIGHT, LATE_FEE, LATE_WEIGHT, WEIGHTS, Array, Problem, job_charges
from instances.problem.scales import Scales
from operators.schedule.decoding import decoded
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# A rushed job weighs about this many typical ones more.
_RUSH = 5
_ONE_MORE = 0.3


class Reweighting:
    """Draws problems that differ from one in the weights of a few jobs."""

    def __init__(self, problem: Problem, scales: Scales) -> None:
        self._problem, self._scales = problem, scales

    @cached_property
    def _least_charges(self) -> Array:
        return self._charges(np.array(heads_and_ends(self._problem)[1]))

    def _charges(self, ends: Array) -> Array:
        problem = self._problem
        return job_charges(problem.job_costs.astype(float), np.maximum.reduceat(ends, problem.job_offsets[:-1]))

    def drawn(self, genes: Array, rng: Array) -> Problem:
        """A job is rushed with a chance in proportion to what it could save in this schedule."""
        problem, costs, ends = self._problem, self._problem.job_costs.copy(), decoded(self._problem, genes).ends
        savings = np.maximum(0, self._charges(ends) - self._least_charges)
        while True:
            if uniform(rng) < 0.5 or not savings.any():
                costs[int(uniform(rng) * problem.num_jobs), WEIGHTS] = 0
            else:
                job = np.searchsorted(np.cumsum(savings), uniform(rng) * savings.sum(), "right")
                weight = LATE_WEIGHT if costs[job, [LATE_WEIGHT, LATE_FEE]].any() else FLOW_WEIGHT
                more = int(_RUSH * 2 ** (2 * uniform(rng) - 1) * self._scales.rate) + 1
                costs[job, weight] += min(more, NEVER // (8 * int(ends.max()) + 8))  # costs must fit in 64 bits
            if uniform(rng) >= _ONE_MORE:
                return problem._replace(job_costs=costs)
