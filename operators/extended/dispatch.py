"""Dispatching by a rule, and a hill climb on that rule, which can move a whole job ahead of others in one step."""

import math
from typing import NamedTuple

import numpy as np

from operators.arrays import Array
from operators.decoding import copy_into
from operators.extended.arrays import ExtendedShop
from operators.extended.clocks import reading_at, start_of, time_of
from operators.extended.decoding import Front, cost_of, new_front, place, reset, setup_next
from operators.heap import pop, push
from operators.kernel import inlined, kernel, signed
from operators.rng import below, uniform

PROGRESS, DURATION, SETUP, THRIFT = range(4)
"""A rule starts with these weights and then has a rank for each job. A free machine takes the operation with the
least of: its job's rank, plus the weighted work before it in the job, its duration and its setup. An operation
queues where it would end first, with its duration counted THRIFT times more."""
RANKS = 4

_LOOKED_AT_FOR_SETUPS = 12


class Floor(NamedTuple):
    front: Front
    work_before: Array
    events: Array
    """A heap of jobs that become ready and machines that become free, jobs first at equal times."""
    queues: Array
    queue_start: Array
    queue_size: Array
    backlog: Array
    next_operation: Array
    looked_at: Array
    trial: Array


def new_floor(shop: ExtendedShop, work_before: Array) -> Floor:
    counts = np.bincount(shop.machine_of, minlength=shop.num_machines)
    return Floor(
        front=new_front(shop),
        work_before=work_before,
        events=np.zeros((shop.num_jobs + shop.num_machines, 2), np.int64),
        queues=np.zeros((len(shop.duration), 2), np.int64),
        queue_start=np.cumsum(counts) - counts,
        queue_size=np.zeros(shop.num_machines, np.int64),
        backlog=np.zeros(shop.num_machines, np.int64),
        next_operation=np.zeros(shop.num_jobs, np.int64),
        looked_at=np.zeros((_LOOKED_AT_FOR_SETUPS, 2), np.int64),
        trial=np.zeros(len(shop.job_of), np.uint32),
    )


@kernel
def climb(
    shop: ExtendedShop, rule: Array, spread: float, steps: int, best: Array, best_cost: int, floor: Floor, rng: Array
) -> int:
    """Change one number of the rule at a time, and keep the change unless it is worse. Returns the best cost."""
    for _ in range(steps):
        index = below(rng, RANKS) if uniform(rng) < 0.15 else RANKS + below(rng, shop.num_jobs)
        old, change = rule[index], (2 * uniform(rng) - 1) * uniform(rng)
        rule[index] = min(old * 4**change, 100) if index < RANKS else old + change * spread
        cost = _dispatch(shop, rule, floor)
        if cost <= best_cost:
            best_cost = cost
            copy_into(best, floor.trial)
        else:
            rule[index] = old
    return best_cost


@inlined
def _dispatch(shop: ExtendedShop, rule: Array, floor: Floor) -> int:
    front, events, jobs = floor.front, floor.events, shop.num_jobs
    reset(shop, front)
    for job in range(jobs):
        floor.next_operation[job] = shop.job_offsets[job]
        push(events, job, 2 * shop.release[job], job)
    pending, placed = jobs, 0
    while pending:
        now, who = events[0, 0] >> 1, pop(events, pending)
        pending -= 1
        if who < jobs:
            machine = _enqueue(shop, rule, floor, who, now)
            calls = floor.queue_size[machine] == 1
        else:
            machine = who - jobs
            option = floor.trial[placed] = _dequeue(shop, rule, floor, machine)
            job, end = shop.job_of[shop.operation_of[option]], place(shop, front, option)
            placed, calls = placed + 1, floor.queue_size[machine] > 0
            floor.next_operation[job] += 1
            if floor.next_operation[job] < shop.job_offsets[job + 1]:
                push(events, pending, 2 * end, job)
                pending += 1
        if calls:
            free = start_of(shop, machine, max(reading_at(shop, machine, now), front.machine_free[machine]))
            push(events, pending, 2 * free + 1, jobs + machine)
            pending += 1
    return cost_of(shop, front.job_free)


@inlined
def _enqueue(shop: ExtendedShop, rule: Array, floor: Floor, job: int, now: int) -> int:
    operation = floor.next_operation[job]
    first, stop = signed(shop.option_offsets[operation]), signed(shop.option_offsets[operation + 1])
    chosen, least = first, math.inf
    for option in range(first, stop if stop > first + 1 else first):
        machine = signed(shop.machine_of[option])
        free = max(reading_at(shop, machine, now), floor.front.machine_free[machine]) + floor.backlog[machine]
        work = shop.duration[option] + setup_next(shop, floor.front, option)
        score = time_of(shop, machine, free + work) + rule[THRIFT] * work
        if score < least:
            chosen, least = option, score
    machine, duration = signed(shop.machine_of[chosen]), shop.duration[chosen]
    rank = rule[RANKS + job] + rule[PROGRESS] * floor.work_before[operation] + rule[DURATION] * duration
    push(floor.queues[floor.queue_start[machine] :], floor.queue_size[machine], signed(rank), chosen)
    floor.queue_size[machine] += 1
    floor.backlog[machine] += duration
    return machine


@inlined
def _dequeue(shop: ExtendedShop, rule: Array, floor: Floor, machine: int) -> int:
    """A setup depends on what ran last, so it cannot be part of the heap's order."""
    queue, size, seen = floor.queues[floor.queue_start[machine] :], floor.queue_size[machine], floor.looked_at
    count, chosen, least = min(size, _LOOKED_AT_FOR_SETUPS if shop.has_setups else 1), 0, math.inf
    for index in range(count):
        seen[index, 0] = queue[0, 0]
        seen[index, 1] = pop(queue, size - index)
        score = seen[index, 0] + rule[SETUP] * setup_next(shop, floor.front, seen[index, 1])
        if score < least:
            chosen, least = index, score
    size -= count
    for index in range(count):
        if index != chosen:
            push(queue, size, seen[index, 0], seen[index, 1])
            size += 1
    option: int = seen[chosen, 1]
    floor.queue_size[machine] = size
    floor.backlog[machine] -= shop.duration[option]
    return option
