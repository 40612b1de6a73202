"""A problem whose cost estimates the expected objective under uncertain times. Any search can take it.

It has the mean durations, some slack on its links, and for each due date the expected cost over the job's likely ends.
"""

import math

import numpy as np

from instances.model.shop import ShopData
from instances.problem.problem import (
    DUE,
    DUE_READING,
    LATE_FEE,
    LATE_WEIGHT,
    NO_DEADLINE,
    TRUE_DUE,
    Array,
    Hedging,
    Problem,
    has_time_lag,
    links_of,
    shortest_durations,
)
from instances.problem.scales import typical_duration
from instances.problem.uncertainty import Durations, Uncertainty

# Between which delays a job's real end is taken to lie, in standard deviations.
_SOONEST, _LATEST = -1.0, 2.0
# The power of the time by which that deviation grows after the next plan. Before it, that is a half.
_LATER_GROWTH = 0.35
# The slack on a link, in standard deviations: where jobs are as long as machines' loads, and at most.
_SLACK, _MOST_SLACK = 0.4, 4.0
# With each working day until a due date its weight falls by this share, towards that share of it.
_DISCOUNT, _LEAST_WEIGHT = 0.25, 0.2
_KNOTS = 2048


def hedged(shop: ShopData, problem: Problem, uncertainty: Uncertainty) -> Problem:
    """A chromosome means the same in it, and one that keeps its limits can keep them with the planned durations."""
    durations, firsts = Durations(shop, problem, uncertainty), problem.mode_offsets[:-1]
    # Under these rules, a shorter step may make another one later.
    is_rigid = problem.has_side_constraints or problem.has_fits or problem.has_deadlines or problem.has_pools
    longer = (durations.mean - problem.duration).round().astype(np.int64).clip(min=1 - problem.duration)
    longer *= problem.duration > 0
    slack = np.minimum.reduceat(_slack(problem, durations) + longer.clip(min=0) * is_rigid, firsts)
    slack = slack.round().astype(np.int64) * _may_wait(problem)
    longer *= not is_rigid
    hedging, job_costs = _with_likely_ends(shop, problem, durations, uncertainty.discounts)
    return problem._replace(
        duration=problem.duration + longer,
        run=problem.run + longer,
        wait=problem.wait + slack,
        least_lag=problem.least_lag + np.repeat(slack, np.diff(problem.successor_offsets)),
        has_lags=problem.has_lags or bool(slack.any()),
        hedging=hedging._replace(slack=slack, planned=problem.duration),
        job_costs=job_costs,
        missed_cost=problem.missed_cost * max(1, min(64, 2**60 // problem.missed_cost)),
        is_classic=False,
    )


def _slack(problem: Problem, durations: Durations) -> Array:
    """By mode. It keeps work queued before each machine, and costs the makespan little where jobs have time to spare.

    Where the shop is planned again, any slack costs urgent jobs more than it saves the machines.
    """
    if durations.replan_every < math.inf:
        return np.zeros(len(problem.duration))
    load, length = _most_work(problem)
    share = min(_MOST_SLACK, _SLACK * max(1, load / max(1, length) if problem.makespan_only else 1) ** 2)
    slack: Array = share * np.sqrt((durations.variance + durations.rate * durations.mean) / 2)
    return slack


def _most_work(problem: Problem) -> tuple[float, float]:
    """Of a machine, and of a job."""
    work = shortest_durations(problem).astype(float)
    loads = np.bincount(problem.machine_of[problem.mode_offsets[:-1]], work, problem.num_machines)[: problem.unlimited]
    return loads.max(initial=0), np.add.reduceat(work, problem.job_offsets[:-1]).max()


def _may_wait(problem: Problem) -> Array:
    """By operation: whether anything follows it, and no limit may be missed by a wait after it."""
    is_bound = np.minimum.reduceat(problem.deadline, problem.mode_offsets[:-1]) < NO_DEADLINE
    if problem.has_side_constraints and is_bound.any():
        is_bound |= np.diff(problem.side.make_offsets) > 0
    earlier, later = links_of(problem)
    while (is_bound[later] & ~is_bound[earlier]).any():
        is_bound[earlier[is_bound[later]]] = True
    if problem.has_side_constraints:
        is_bound |= has_time_lag(problem) | (problem.side.batches > 1)
    may_wait: Array = ~is_bound & (np.diff(problem.successor_offsets) > 0)
    return may_wait


def _with_likely_ends(shop: ShopData, problem: Problem, durations: Durations, discounts: bool) -> tuple[Hedging, Array]:
    """A machine's delay is a random walk in its working time. Replans take some of it back."""
    hours, costs, typical = durations.hours, problem.job_costs.copy(), typical_duration(problem)
    first, now = durations.now, shop.rules.present()
    is_open = ~np.logical_and.reduceat(problem.is_fixed, problem.job_offsets[:-1])
    jobs = np.flatnonzero(costs[:, [LATE_WEIGHT, LATE_FEE]].any(axis=1) & is_open)
    if not (len(jobs) and durations.rate and hours.opens_weekly):
        return problem.hedging, costs
    span = hours.open_before(max(now, int(problem.release.max()))) - first + 2 * sum(_most_work(problem)) + 1
    readings = np.arange(_KNOTS) * (step := math.ceil(span / _KNOTS))

    ahead = readings + 4 * max(typical, durations.rate)  # so that no end is likelier to be late than a later one
    deviation = np.sqrt(durations.rate * ahead) / np.maximum(1, ahead / durations.replan_every) ** (0.5 - _LATER_GROWTH)
    soonest, latest = (np.maximum(0, readings + _SOONEST * deviation), readings + _LATEST * deviation + 1e-3)
    closed = np.array(
        [hours.finish(now, each + (step + 1) // 2) - now - each - (step + 1) // 2 for each in readings.tolist()]
    )
    knots = np.column_stack((soonest, latest, np.append(0, np.cumsum(closed[:-1] * float(step)))))

    dues = costs[jobs, DUE]
    due_readings = np.array([hours.open_before(max(now, due)) - first for due in dues.tolist()])
    margins = np.interp(due_readings, latest, latest - readings).round().astype(np.int64)
    safe = [hours.finish(now, each) for each in np.maximum(0, due_readings - margins).tolist()]
    costs[jobs, DUE], costs[jobs, DUE_READING] = np.minimum(dues, safe), due_readings + 1
    costs[jobs, TRUE_DUE] = dues - now
    if discounts:
        shares = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * np.exp(-_DISCOUNT * due_readings / durations.day)
        costs[jobs, LATE_WEIGHT] = np.ceil(costs[jobs, LATE_WEIGHT] * shares)
    return problem.hedging._replace(knots=knots, clock=durations.clock, first=first, step=step), costs
