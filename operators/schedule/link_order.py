"""Mends lists that were ordered without regard to links or time lags."""

import numpy as np

from instances.problem.problem import Array, Problem, has_time_lag, links_of
from operators.support.kernel import kernel


def in_link_order(problem: Problem, genes: Array) -> Array:
    """Such an operation comes right after its last predecessor."""
    mended, waits_for = np.empty_like(genes), np.diff(problem.predecessor_offsets).astype(np.int64) + 1
    mend(problem, genes, np.sort(genes), waits_for, mended)
    return mended


def with_lags_closed(problem: Problem, genes: Array) -> list[Array]:
    """The genes with each pair under a time lag side by side: at the earlier one's place, and at the later one's."""
    if not (problem.side.has_max_waits or problem.side.has_blocking):
        return [genes]
    (earlier, later), operations = links_of(problem), problem.operation_of[genes]
    is_lagged, places = (
        has_time_lag(problem)[earlier],
        np.argsort(operations),
    )
    pairs = np.column_stack((earlier, later))[is_lagged]
    pairs, forwards, backwards = pairs[np.argsort(places[pairs[:, 1]])].tolist(), places.copy(), places.copy()
    for one, other in pairs:
        forwards[other] = forwards[one]
    for one, other in reversed(pairs):
        backwards[one] = backwards[other]
    return [
        in_link_order(problem, genes[np.argsort(each[operations], kind="stable")]) for each in (forwards, backwards)
    ]


@kernel
def mend(problem: Problem, genes: Array, mode_of: Array, waits_for: Array, mended: Array) -> None:
    """An operation waits for its predecessors, and for its turn."""
    done = count = 0
    for mode in genes:
        waits_for[problem.operation_of[mode]] -= 1
        if waits_for[problem.operation_of[mode]] == 0:
            mended[count], count = mode, count + 1
        while done < count:
            operation, done = problem.operation_of[mended[done]], done + 1
            for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
                later = problem.successors[link]
                waits_for[later] -= 1
                if waits_for[later] == 0:
                    mended[count], count = mode_of[later], count + 1
