"""The costs that an annealing follows, where the true ones are too flat to lead it."""

import math

import numpy as np

from instances.problem.problem import FLOW_WEIGHT, LATE_FEE, LATE_WEIGHT, WEIGHTS, Problem, shortest_durations
from instances.problem.scales import Scales, densities, slowness

# A late job pays its fee once more for a delay of this many times a typical job's work.
_JOB_LENGTHS_PER_FEE = 8
_MOST_COST, _MOSTLY = 2**58, 0.5


def surrogate_for(problem: Problem, scales: Scales) -> tuple[Problem, Scales]:
    """A late job that pays only a fee would drift ever later, and never find its way back. So it gets a slope too."""
    costs = problem.job_costs
    if not costs[:, LATE_FEE].any() or densities(problem).ovens > _MOSTLY:  # a step goes to any load in one move
        return problem, scales
    work = float(shortest_durations(problem).sum()) * float(slowness(problem)[problem.machine_of].mean())
    slopes = costs[:, LATE_FEE] / (_JOB_LENGTHS_PER_FEE * max(1, work / problem.num_jobs))
    finer = math.ceil(4 / slopes[slopes > 0].mean())  # slopes must be whole numbers
    per_tick = float(costs[:, [FLOW_WEIGHT, LATE_WEIGHT]].sum() + problem.makespan_weight + slopes.sum())
    fixed = problem.base_cost + float(costs[:, LATE_FEE].sum()) + float(problem.setup_costs.max()) * len(problem.job_of)
    most = fixed + per_tick * (work + float(problem.release.max() + problem.machine_ready.max()))
    if (slopes <= costs[:, LATE_WEIGHT]).all() or finer * most > _MOST_COST:
        return problem, scales
    costs = costs.copy()
    costs[:, WEIGHTS] *= finer
    costs[:, LATE_WEIGHT] = np.maximum(costs[:, LATE_WEIGHT], np.ceil(finer * slopes))
    surrogate = problem._replace(
        job_costs=costs,
        base_cost=problem.base_cost * finer,
        makespan_weight=problem.makespan_weight * finer,
        setup_costs=problem.setup_costs * finer,
        load_weight=problem.load_weight * finer,
        move_cost=problem.move_cost * finer,
        missed_cost=min(4 * finer * problem.missed_cost, 4 * _MOST_COST),
    )
    return surrogate, scales.times(finer)
