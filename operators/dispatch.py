"""Dispatching: whenever a machine is free, it takes the most urgent operation that waits for it."""

from typing import NamedTuple

import numpy as np

from operators.arrays import Array, FlatShop
from operators.decoding import copy_into
from operators.heap import pop, push
from operators.kernel import inlined, kernel


class Floor(NamedTuple):
    """The working memory of `dispatch`."""

    queues: Array
    queue_start: Array
    queue_size: Array
    running: Array
    busy: Array
    to_visit: Array


def new_floor(shop: FlatShop) -> Floor:
    counts = np.bincount(shop.machine_of, minlength=shop.num_machines)
    return Floor(
        queues=np.zeros((len(shop.duration), 2), np.int64),
        queue_start=np.cumsum(counts) - counts,
        queue_size=np.zeros(shop.num_machines, np.int64),
        running=np.zeros((shop.num_machines, 2), np.int64),
        busy=np.zeros(shop.num_machines, np.uint8),
        to_visit=np.zeros(shop.num_jobs + 2 * shop.num_machines, np.uint32),
    )


@kernel
def dispatch(shop: FlatShop, urgency: Array, backward: bool, genes: Array, ends: Array, floor: Floor) -> int:
    """Write a non-delay schedule to `genes` and its end times to `ends`, and return its makespan.

    Backward, time runs from the end of the schedule to its start, so `ends` gets the tails.
    """
    visits = running = placed = now = 0
    for job in range(shop.num_jobs):
        first = shop.job_offsets[job + 1] - 1 if backward else shop.job_offsets[job] + 0
        visits = _enqueue(shop, first, urgency, floor, visits)
    while True:
        for machine in floor.to_visit[:visits]:
            if floor.busy[machine] or floor.queue_size[machine] == 0:
                continue
            operation = pop(floor.queues[floor.queue_start[machine] :], floor.queue_size[machine])
            floor.queue_size[machine] -= 1
            floor.busy[machine] = 1
            ends[operation] = now + shop.duration[operation]
            push(floor.running, running, ends[operation], operation)
            genes[len(genes) - 1 - placed if backward else placed] = operation
            running, placed = running + 1, placed + 1
        if running == 0:
            return now
        now, visits = floor.running[0, 0], 0
        while running and floor.running[0, 0] == now:
            operation = pop(floor.running, running)
            floor.busy[shop.machine_of[operation]] = 0
            floor.to_visit[visits] = shop.machine_of[operation]
            running, visits = running - 1, visits + 1
            following = operation - 1 if backward else operation + 1
            if 0 <= following < len(genes) and shop.job_of[following] == shop.job_of[operation]:
                visits = _enqueue(shop, following, urgency, floor, visits)


@inlined
def _enqueue(shop: FlatShop, operation: int, urgency: Array, floor: Floor, visits: int) -> int:
    machine = shop.machine_of[operation]
    push(floor.queues[floor.queue_start[machine] :], floor.queue_size[machine], -urgency[operation], operation)
    floor.queue_size[machine] += 1
    floor.to_visit[visits] = machine
    return visits + 1


@kernel
def reflect(
    shop: FlatShop,
    weight: float,
    round_trips: int,
    ends: Array,
    best: Array,
    best_makespan: int,
    trial: Array,
    urgency: Array,
    floor: Floor,
) -> int:
    """Dispatch backward and forward in turn, each time by the tails that the schedule before gave.

    What came last in one direction goes first in the other, so work that holds up the end drifts to where
    there is room for it. `weight` favours short operations, which keeps machines fed. `ends` starts as an
    estimate of the tails. A schedule that beats `best_makespan` goes to `best`; the lower one is returned.
    """
    for turn in range(2 * round_trips):
        for operation in range(len(ends)):
            urgency[operation] = ends[operation] - np.int64(weight * shop.duration[operation])
        makespan = dispatch(shop, urgency, turn % 2 == 1, trial, ends, floor)
        if makespan < best_makespan:
            best_makespan = makespan
            copy_into(best, trial)
    return best_makespan
