"""The paper's selection of parents, and elitism."""

import numpy as np

from instances.problem.problem import Array
from operators.support.kernel import allocating_kernel, copy_into, inlined_kernel
from operators.support.rng import below, uniform


@allocating_kernel
def ranking(makespans: Array) -> Array:
    """Indexes from the best individual to the worst. Equals keep their order, so runs repeat exactly."""
    return np.argsort(makespans, kind="mergesort")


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


@allocating_kernel
def keep_elite(old: Array, old_makespans: Array, elite: Array, new: Array, new_makespans: Array) -> None:
    """Copy the old individuals listed in `elite` over the worst new ones."""
    ranked = ranking(new_makespans)
    for rank in range(len(elite)):
        worst = ranked[len(ranked) - 1 - rank]
        copy_into(new[worst], old[elite[rank]])
        new_makespans[worst] = old_makespans[elite[rank]]
