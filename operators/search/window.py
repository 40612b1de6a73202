"""A window: a stretch of a schedule as a smaller `Problem`, so that a move in it costs the same in any shop.

What comes before it sets when its jobs, machines and pools are ready. What comes after it is left out, and priced: each
exit pays for ending late.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    CLOCK,
    DUE,
    DUE_READING,
    FLOW_FROM,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    Array,
    Problem,
)
from instances.problem.scales import Scales

# Prices are fractions of a job's weight, so a window counts in finer units.
_FINER = 64.0
# The slack across which a delay still counts, in typical durations.
_SOFTNESS = 1.5
# An exit past its slack pays this many times its price, and at least as if that were so many typical jobs', or that
# share of all jobs'.
_STEEPER, _LEAST_JOBS, _LEAST_SHARE = 3.0, 2.0, 0.0006


class Window(NamedTuple):
    """A stretch of a schedule: its problem, and its chromosome as it was cut."""

    problem: Problem
    genes: Array
    modes: Array
    """By mode, the whole problem's; or -1 for those that stand for earlier or later work."""
    span: slice
    """Its place in the whole chromosome."""
    cost_factor: float
    """Its costs are this many times the whole problem's."""


class Exits(NamedTuple):
    """The jobs of a window that lead on to later work. Times are on their `clocks`."""

    jobs: Array
    clocks: Array
    price: Array
    steeper: Array
    """What each tick costs more from the `latest` on."""
    latest: Array
    """The end at which it has used up its slack."""


def softness_of(scales: Scales) -> int:
    """The time within which two things count as nearly simultaneous."""
    return max(1, round(_SOFTNESS * scales.duration))


def cost_unit(problem: Problem, scales: Scales, all_prices: float, horizon: int) -> tuple[float, int]:
    """How many times finer a window counts its costs, which is as fine as 64 bits allow; and its `missed_cost`."""
    most = 1 + 8 * (all_prices + problem.num_jobs * scales.rate) * horizon
    most += float(problem.base_cost + problem.job_costs[:, LATE_FEE].sum())
    most += (
        float(problem.setup_costs.max()) * len(problem.job_of) + problem.load_weight * horizon * problem.num_machines
    )
    factor = min(_FINER, 2.0**60 / most)
    return factor, min(2**60, round(_FINER * factor * most))


def steeper_price(scales: Scales, whole_price: Array, jobs: int) -> Array:
    """The more `jobs` a shop has, the more of them a delay reaches. Priced too low, sweeps make a huge shop worse."""
    prices: Array = _STEEPER * np.maximum(whole_price, max(_LEAST_JOBS, _LEAST_SHARE * jobs) * scales.rate)
    return prices


def price_exits(window: Window, exits: Exits) -> None:
    """An exit pays its price for each tick, and more once it has used up its slack."""
    costs, (jobs, clocks, price, steeper, latest) = window.problem.job_costs, exits
    costs[jobs, FLOW_WEIGHT], costs[jobs, FLOW_FROM] = price * window.cost_factor, 0
    costs[jobs, LATE_WEIGHT], costs[jobs, DUE] = steeper * window.cost_factor, latest
    costs[jobs, LATE_FEE], costs[jobs, CLOCK], costs[jobs, DUE_READING] = 0, clocks, 0
