"""A relay: several sweeps that follow each other through one large schedule, each a part behind the last.

A sweep always goes on from the beginning as it has left it, into what the sweep ahead has just done. So it is what one
island alone would have made next, and no seam has to be mended.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from instances.problem.choices import genes_done
from instances.problem.problem import Array, Problem
from islands.messages import Budget, IslandState, Part

# What a migration costs the coordinator for each island, in seconds. A generation lasts some times its overhead.
_SECONDS_PER_ISLAND, _TIMES_THE_OVERHEAD = 0.0005, 2
# A sweep needs two generations for each that is under way, and the last must begin in the first half of the run.
_GENERATIONS_PER_SWEEP = 4
# A narrow part is mostly near its priced end, and gains by more overlap, as long as so many sweeps fit in a row.
_MOST_OVERLAP, _SWEEPS_IN_A_ROW = 0.75, 6


class Relay(NamedTuple):
    """Which part each sweep works on after each migration. Islands beyond the number of sweeps are further tries."""

    size: int
    """Of a chromosome."""
    sweeps: int
    overlap: int
    """Of a sweep's part with its next one."""
    seconds: float | None
    """Of a generation, if the islands go by the clock, so that none waits for another."""

    @property
    def stride(self) -> float:
        return self.size / self.sweeps - self.overlap

    def part(self, island: int, migrations: int) -> Part:
        """The parts of one migration cover the chromosome once."""
        first, width = migrations * self.stride, self.size / self.sweeps
        start, stop = (round(first + (island % self.sweeps + each) * width) for each in (0, 1))
        if island % self.sweeps == self.sweeps - 1:
            stop = round(first) + self.size
        return start % self.size, start % self.size + stop - start


def plan_relay(size: int, window: int, narrowest: float, overhead: float, budget: Budget) -> Relay:
    """`overhead` is the time that an island needs to take in the schedule."""
    seconds = _TIMES_THE_OVERHEAD * (_SECONDS_PER_ISLAND * budget.islands + overhead) / budget.core_share
    generations = min(budget.generations or math.inf, (budget.seconds or math.inf) / seconds)
    sweeps = max(1, int(min(round(budget.cores), size / narrowest, generations / _GENERATIONS_PER_SWEEP)))
    is_timed = budget.is_by_clock and budget.islands > 1
    width, overlap = size // sweeps, window // 2
    if width < window:
        overlap = int(width * min(max(1 - _SWEEPS_IN_A_ROW * sweeps / generations, 0.5), _MOST_OVERLAP))
    return Relay(size, sweeps, overlap, seconds if is_timed else None)


def check_parts(problem: Problem, states: Sequence[IslandState]) -> None:
    """Raises unless stored islands agree on the operations of each part, so that their parts join to a chromosome."""
    relay = [each for each in states if each.part and len(each.genes) == 3]
    size = len(genes_done(relay[0].genes[0]) if relay else problem.job_of)
    for state in states:
        start, stop = state.part or (0, size)
        if not (0 <= start < size and start < stop <= start + size):
            raise ValueError("an island's part does not fit the shop")
        if state.ends is not None and not (state.ends.shape == (size,) and state.part and len(state.genes) == 3):
            raise ValueError("an island's times do not fit the shop")
    parts = sorted({each.part for each in relay if each.part})
    seams = [start for start, _ in parts]
    if len(relay) == len(states) and [stop for _, stop in parts] != [*seams[1:], seams[0] + size]:
        raise ValueError("the islands' parts do not cover the schedule")

    def parts_of_operations(genes: Array) -> Array:
        return np.searchsorted(seams, np.argsort(problem.operation_of[genes[:size]]), "right")

    for state in relay:
        first, whole, own = map(parts_of_operations, (relay[0].genes[0], state.genes[0], state.genes[2]))
        ahead = whole > parts.index(state.part or parts[0])
        if (whole != first).any() or (own != whole)[ahead].any():
            raise ValueError("the islands do not agree on their parts")
