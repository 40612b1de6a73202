"""A first choice of routes and split lots, by what each does to the queues.

A machine that is busy for the share r of its time keeps r / (1 - r) orders waiting. So a tick of work there is priced
as so many ticks of a job's own time. That takes work off the bottlenecks, and splits lots where machines are to spare.
"""

import numpy as np

from instances.problem.bounds import filling_of
from instances.problem.choices import choices_of, operations_liked
from instances.problem.problem import PARTS, WHOLE, Array, Problem, rows_of
from instances.problem.scales import slowness

# The busiest machine is taken to work for this share of its time, and none for more than that.
_BUSIEST, _FULL, _ROUNDS = 0.95, 0.98, 3


def balanced_operations(problem: Problem) -> Array:
    """Those that are done once each job and step in turn has taken its cheapest variant, a few times over."""
    firsts, operation_of, whole = problem.mode_offsets[:-1], problem.operation_of, problem.variants[:, WHOLE]
    speeds = 1 / (1 + problem.duration)
    shares = speeds / np.add.reduceat(speeds, firsts)[operation_of]
    # The second part of a lot gets its second fastest machine, and so on.
    lot = whole * (1 + problem.variants[:, PARTS].max()) + problem.variants[:, PARTS]
    _, first_parts, lots = np.unique(lot, return_index=True, return_inverse=True)
    part = np.arange(len(whole)) - first_parts[lots]
    fastest = problem.duration[np.lexsort((problem.duration, operation_of))]
    length = fastest[np.minimum(firsts + part, problem.mode_offsets[1:] - 1)]
    work = filling_of(problem) * shares * ((1 + length) / (1 + fastest[firsts]))[operation_of]
    work *= slowness(problem)[problem.machine_of] * (problem.machine_of != problem.unlimited)
    own_time = length * slowness(problem)[problem.machine_of[firsts]] + problem.wait

    def load_of(operations: Array) -> Array:
        modes = rows_of(problem.mode_offsets, operations)[1]
        return np.bincount(problem.machine_of[modes], work[modes], problem.num_machines)

    is_done = np.zeros(len(whole), np.bool_)
    is_done[operations_liked(problem, is_done)] = True
    load, choices = load_of(np.flatnonzero(is_done)), choices_of(problem)
    # Routes are settled first, since they say which lots there are.
    for of_lots in [False] * _ROUNDS + [True]:
        horizon = max(1, load.max()) / _BUSIEST
        for variants in (variants for is_split, variants in choices if is_split == of_lots):
            if (old := next((each for each in variants if is_done[each[0]]), None)) is None:
                continue
            more = np.array([load_of(np.array(each)) for each in variants]) - load_of(np.array(old))
            times = [own_time[each].max() if of_lots else own_time[each].sum() for each in variants]
            busy = np.minimum((load + more / 2) / horizon, _FULL)
            new = np.argmin((more * busy / (1 - busy)).sum(axis=1) + times)
            load += more[new]
            is_done[old], is_done[variants[new]] = False, True
    return np.flatnonzero(is_done)
