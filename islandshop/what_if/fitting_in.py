"""Fits a new job into a plan without reordering the rest. Others may slide, but each only up to its limit."""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import Array, Problem, objective_cost

_MOST_MODES = 6
# The first gaps are all tried, and later ones ever more sparsely.
_THINNING = 1.12


def fitted_in(problem: Problem, genes: Array, limits: list[int]) -> Array:
    """The new job is the last, and begins behind all, where it harms none. `limits` has the others' latest ends."""
    first = int(problem.job_offsets[-2])
    is_new = problem.operation_of[genes] >= first
    genes = np.concatenate((genes[~is_new], genes[is_new]))
    for index in range(first, len(genes)):
        genes = _placed_early(problem, genes, index, np.array(limits))
    return genes


def _placed_early(problem: Problem, genes: Array, index: int, limits: Array) -> Array:
    from operators.general.decoding import decoded  # numba is slow to import

    operation, rest = problem.operation_of[genes[index]], np.delete(genes, index)
    earlier = problem.predecessors[slice(*problem.predecessor_offsets[operation : operation + 2])]
    lowest = int(np.flatnonzero(np.isin(problem.operation_of[rest], earlier)).max(initial=-1)) + 1
    modes = sorted(range(*problem.mode_offsets[operation : operation + 2]), key=lambda mode: problem.duration[mode])
    best, best_end = genes, decoded(problem, genes).ends[operation]
    for mode in modes[:_MOST_MODES]:
        on_machine = lowest + np.flatnonzero(problem.machine_of[rest[lowest:index]] == problem.machine_of[mode])
        # Just behind the machine's last operation, it has the first pick of people and tools.
        for place in _thinned([lowest, *(on_machine + 1).tolist()]):
            found = decoded(problem, trial := np.insert(rest, place, mode))
            if found.ends[operation] > best_end:  # of equal places, the last holds up the fewest
                break
            ends = np.maximum.reduceat(found.ends, problem.job_offsets[:-1])
            if (ends[:-1] <= limits).all() and found.cost == objective_cost(problem, found.cost):
                best, best_end = trial, found.ends[operation]
    return best


def _thinned(places: list[int]) -> Iterator[int]:
    index = 0
    while index < len(places) - 1:
        yield places[index]
        index = max(index + 1, int(index * _THINNING))
    yield places[-1]
