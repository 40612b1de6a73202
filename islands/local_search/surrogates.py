"""What a search follows where the objective wants idle time, since its kernels only know costs that rise with delay.

It first leaves idle time out. Then it gives each job an earliest start, under which the job's lead time is flow time.
"""

import numpy as np

from instances.problem.problem import DUE, EARLY_WEIGHT, FLOW_WEIGHT, LATE_FEE, LATE_WEIGHT, LEAD_WEIGHT, Array, Problem
from instances.problem.scales import Scales, scales_of
from instances.problem.surrogate import surrogate_for
from operators.search.idle import may_delay_first, with_earliest_starts, with_idle_time

# Under earliest starts, temperatures go by so many times what idle time costs. Far less than that is left out at first.
_WARMER = 4
IDLE_FROM = 0.6
"""The share of the budget from which on idle time is inserted."""


def surrogate_without_idle(problem: Problem) -> Problem:
    """Without lead times, if they only come second."""
    if not problem.has_idle:
        return problem
    plain = problem._replace(has_idle=False)
    return plain if scales_of(plain).rate > _WARMER * _idle_scales(problem).rate else _with_lead_as_flow(problem)


def surrogate_with_idle(problem: Problem, genes: Array) -> tuple[Problem, Scales]:
    """No job begins sooner than in the true schedule, unless it is late."""
    times, firsts = with_idle_time(problem, genes).times, problem.job_offsets[:-1]
    ends = np.maximum.reduceat(times.ends, firsts)
    is_late = (ends > problem.job_costs[:, DUE]) & problem.job_costs[:, [LATE_WEIGHT, LATE_FEE]].any(axis=1)
    earliest = times.starts * (may_delay_first(problem) & ~is_late[problem.job_of])
    scales = scales_of(problem)
    cooler = scales._replace(cost=min(scales.cost, _WARMER * _idle_scales(problem).cost))
    return surrogate_for(with_earliest_starts(_with_lead_as_flow(problem), earliest), cooler)


def _idle_scales(problem: Problem) -> Scales:
    nothing = np.zeros_like(problem.job_costs)
    return scales_of(problem._replace(makespan_weight=0, job_costs=nothing, setup_costs=nothing[0]))


def _with_lead_as_flow(problem: Problem) -> Problem:
    costs = problem.job_costs.copy()
    costs[:, FLOW_WEIGHT] += np.maximum(0, problem.idle_costs[:, LEAD_WEIGHT] - problem.idle_costs[:, EARLY_WEIGHT])
    return problem._replace(job_costs=costs, has_idle=False)
