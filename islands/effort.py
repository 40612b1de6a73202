"""How a memetic island spends its budget: on how many individuals, and how deep a search for each."""

import math
from typing import NamedTuple

from islands.local_search import LARGEST_WINDOW
from islands.messages import Budget
from islands.settings import MemeticIsland

# A search makes about this many times its patience in moves.
_MOVES_PER_PATIENCE = 2.5
_SWEEPS = 25
_SHARE_FOR_DISPATCHING = 0.15
_DISPATCHES_PER_SECOND = 2e7


class Effort(NamedTuple):
    size: int
    patience: int
    round_trips: int
    """Of dispatching, for each first schedule."""
    most_children: float
    """About how many fit in the time limit."""


def plan_effort(operations: int, settings: MemeticIsland, budget: Budget) -> Effort:
    """Depth and the number of children both grow as the root of the budget, and the size as the root of that.

    Speeds are fixed estimates and never measured, so the plan is the same on every computer.
    """
    moves_per_second = 3e8 / (min(operations, LARGEST_WINDOW) + 200)
    moves = math.inf if budget.seconds is None else budget.seconds * moves_per_second
    depth = _clamp((operations - 400) / 200, 3, 8)
    patience = settings.patience or round(_clamp(depth * math.sqrt(moves), 100, 1e6))
    children = most_children = moves / (_MOVES_PER_PATIENCE * patience)
    if budget.generations is not None and budget.generations < children:
        children = budget.generations
        patience = settings.patience or min(round(_clamp(20 * children, 2000, 12_500)), patience)
        moves = min(moves, _MOVES_PER_PATIENCE * patience * max(children, 10))
    size = round(_clamp(min(0.5 * math.sqrt(children), moves / (400 * operations)), 2, 60))
    if operations > LARGEST_WINDOW:
        windows = operations / (0.375 * LARGEST_WINDOW)
        by_clock = round(_clamp(moves / (windows * _SWEEPS), 300, 200_000))
        size, patience = 1, settings.patience or (by_clock if budget.generations is None else 5000)
    size = settings.size or size
    dispatches = _SHARE_FOR_DISPATCHING * moves / moves_per_second * _DISPATCHES_PER_SECOND
    round_trips = round(_clamp(dispatches / (2 * operations * size), 1, min(2 * operations, 5000)))
    return Effort(size, patience, round_trips, most_children)


def _clamp(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
