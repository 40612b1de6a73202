"""What is a lot in a problem: the typical sizes from which temperatures and the price of a move follow."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    EARLY_WEIGHT,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    LEAD_WEIGHT,
    OPEN_IN_WEEK,
    WEEK,
    Array,
    Problem,
    has_time_lag,
    shortest_durations,
)


class Scales(NamedTuple):
    duration: float
    """Of an operation that takes any time."""
    rate: float
    """What a job costs for each tick of working time by which it is delayed, if that costs anything."""
    cost: float
    """Of a typical change for the worse: a job delayed by one operation, and one more setup."""
    move: float
    """What a move costs if it is part of the objective, or else 0."""

    @property
    def calm(self) -> bool:
        """Whether moves are so dear that a replan should stay near the old plan."""
        return self.move > 0.02 * self.cost

    @property
    def steep(self) -> float:
        """What a tick costs by which a deadline is missed, where that must not happen."""
        return 50 * max(self.rate, self.cost / self.duration)

    def times(self, factor: float) -> "Scales":
        """For costs in a finer unit."""
        return Scales(self.duration, self.rate * factor, self.cost * factor, self.move * factor)

    def temperature(self, share: float) -> float:
        """A share of the typical cost. Far above the price of a move, an annealing would forget the old plan."""
        return share * (min(self.cost, 1.5 * self.move) if self.calm else self.cost)


def scales_of(problem: Problem, with_suppliers: bool = False) -> Scales:
    shortest, costs = shortest_durations(problem), problem.job_costs.astype(float).T
    duration = typical_duration(problem, with_suppliers)
    per_tick = float((costs[FLOW_WEIGHT] + costs[LATE_WEIGHT]).mean() + problem.makespan_weight)
    per_tick += float(problem.idle_costs[:, [LEAD_WEIGHT, EARLY_WEIGHT]].max(axis=1).mean()) * problem.has_idle
    per_job = max(duration, float(shortest.sum()) / problem.num_jobs)
    rate = per_tick * float(slowness(problem)[problem.machine_of].mean()) + float(costs[LATE_FEE].mean()) / per_job
    setup = float(problem.setup_costs.sum(dtype=float) / max(1, np.count_nonzero(problem.setup_costs)))
    setup += problem.load_weight * duration
    move = problem.move_cost - (problem.tie_scale > 1)
    return Scales(duration, rate, rate * duration + setup or max(1, problem.move_cost), move)


def typical_duration(problem: Problem, with_suppliers: bool = False) -> float:
    """The mean of those that take a machine's time. A supplier's weeks say nothing of how long others wait."""
    shortest = shortest_durations(problem)
    on_machines = shortest[problem.machine_of[problem.mode_offsets[:-1]] != problem.unlimited]
    own = on_machines if on_machines.any() and not with_suppliers else shortest
    return max(1.0, float(own.sum() / max(1, np.count_nonzero(own))))


class Densities(NamedTuple):
    """The shares of the operations that are bound by each kind of side constraint."""

    ovens: float = 0
    lags: float = 0
    """Maximal time lags and blocking."""
    batches: float = 0
    materials: float = 0


def densities(problem: Problem) -> Densities:
    if not problem.has_side_constraints:
        return Densities()
    side, is_followed = problem.side, np.diff(problem.successor_offsets) > 0
    in_oven = np.maximum.reduceat(side.joins, problem.mode_offsets[:-1])
    lags, has_materials = (
        has_time_lag(problem),
        np.diff(side.use_offsets + side.make_offsets) > 0,
    )
    kinds = in_oven, lags & is_followed, (side.batches > 1) & is_followed, has_materials
    return Densities._make(float(each[~problem.is_fixed].sum() / max(1, (~problem.is_fixed).sum())) for each in kinds)


def slowness(problem: Problem) -> Array:
    """By machine: one that is open for a quarter of the week takes four times as long."""
    weeks = problem.calendars[problem.calendar_of]
    factors: Array = np.maximum(1, weeks[:, WEEK] / np.maximum(1, weeks[:, OPEN_IN_WEEK]))
    return factors
