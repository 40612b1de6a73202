"""The paper's selection of parents, and elitism."""

import numpy as np

from instances.problem.problem import Array
from operators.support.kernel import copy_into, inlined, inlined_kernel, kernel, unsigned
from operators.support.rng import below, uniform


def ranking(makespans: Array) -> Array:
    """Indexes from the best individual to the worst. Equals keep their order, so runs repeat exactly."""
    return np.argsort(makespans, kind="stable")


@kernel
def rank_into(makespans: Array, ranked: Array, spare: Array) -> None:
    """`ranking` for kernels, by merging ever longer runs. numba's own sort takes seconds to compile."""
    size, width = len(makespans), 1
    for index in range(size):
        ranked[unsigned(index)] = index
    while width < size:
        for start in range(0, size, 2 * width):
            middle, stop = min(start + width, size), min(start + 2 * width, size)
            left, right = start, middle
            for place in range(start, stop):
                one, other = ranked[unsigned(min(left, middle - 1))], ranked[unsigned(min(right, stop - 1))]
                takes_right = (left == middle) | ((right < stop) & (makespans[other] < makespans[one]))
                spare[unsigned(place)] = other if takes_right else one
                left, right = left + 1 - takes_right, right + takes_right
        copy_into(ranked, spare)
        width *= 2


@inlined_kernel
def tournament(makespans: Array, k: float, rng: Array) -> int:
    """Draw two individuals; take the fitter with probability k, else the other."""
    fitter, other = below(rng, len(makespans)), below(rng, len(makespans))
    if makespans[other] < makespans[fitter]:
        fitter, other = other, fitter
    return fitter if uniform(rng) < k else other


@inlined_kernel
def seed_selection(ranked: Array, seed_pool: int, seed_rate: float, rng: Array) -> int:
    """With probability `seed_rate` one of the best `seed_pool` individuals, else anyone."""
    chosen: int = ranked[below(rng, seed_pool if uniform(rng) < seed_rate else len(ranked))]
    return chosen


@inlined
def keep_elite(old: Array, old_makespans: Array, elite: Array, new: Array, new_makespans: Array, ranked: Array) -> None:
    """Copy the old individuals listed in `elite` over the worst new ones, which are last in `ranked`."""
    for rank in range(len(elite)):
        worst = ranked[len(ranked) - 1 - rank]
        copy_into(new[worst], old[elite[rank]])
        new_makespans[worst] = old_makespans[elite[rank]]
