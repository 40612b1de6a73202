"""Dispatching by a rule, and a hill climb on that rule, which can move a whole job ahead of others in one step."""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.general.clocks import reading_at, start_of, time_of
from operators.general.decoding import ReadyTimes, cost_of, new_ready_times, place, reset, setup_next
from operators.support.heap import pop, push
from operators.support.kernel import copy_into, inlined, kernel, signed
from operators.support.rng import below, uniform

PROGRESS, DURATION, SETUP, DURATION_WEIGHT = range(4)
"""A rule starts with these weights and then has a rank for each job. A free machine takes the operation with the
least of: its job's rank, plus the weighted work before it in the job, its duration and its setup. An operation
queues where it would end first, with its duration counted DURATION_WEIGHT times more."""
RANKS = 4

_LOOKED_AT_FOR_SETUPS = 12


class DispatchState(NamedTuple):
    ready: ReadyTimes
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


def new_dispatch_state(problem: Problem, work_before: Array) -> DispatchState:
    counts = np.bincount(problem.machine_of, minlength=problem.num_machines)
    return DispatchState(
        ready=new_ready_times(problem),
        work_before=work_before,
        events=np.zeros((problem.num_jobs + problem.num_machines, 2), np.int64),
        queues=np.zeros((len(problem.duration), 2), np.int64),
        queue_start=np.cumsum(counts) - counts,
        queue_size=np.zeros(problem.num_machines, np.int64),
        backlog=np.zeros(problem.num_machines, np.int64),
        next_operation=np.zeros(problem.num_jobs, np.int64),
        looked_at=np.zeros((_LOOKED_AT_FOR_SETUPS, 2), np.int64),
        trial=np.zeros(len(problem.job_of), np.uint32),
    )


@kernel
def climb(
    problem: Problem,
    rule: Array,
    spread: float,
    steps: int,
    best: Array,
    best_cost: int,
    state: DispatchState,
    rng: Array,
) -> int:
    """Change one number of the rule at a time, and keep the change unless it is worse. Returns the best cost."""
    for _ in range(steps):
        index = below(rng, RANKS) if uniform(rng) < 0.15 else RANKS + below(rng, problem.num_jobs)
        old, change = rule[index], (2 * uniform(rng) - 1) * uniform(rng)
        rule[index] = min(old * 4**change, 100) if index < RANKS else old + change * spread
        cost = _dispatch(problem, rule, state)
        if cost <= best_cost:
            best_cost = cost
            copy_into(best, state.trial)
        else:
            rule[index] = old
    return best_cost


@inlined
def _dispatch(problem: Problem, rule: Array, state: DispatchState) -> int:
    ready, events, jobs = state.ready, state.events, problem.num_jobs
    reset(problem, ready)
    for job in range(jobs):
        state.next_operation[job] = problem.job_offsets[job]
        push(events, job, 2 * problem.release[problem.job_offsets[job]], job)
    pending, placed = jobs, 0
    while pending:
        now, who = events[0, 0] >> 1, pop(events, pending)
        pending -= 1
        if who < jobs:
            machine = _enqueue(problem, rule, state, who, now)
            calls = state.queue_size[machine] == 1
        else:
            machine = who - jobs
            mode = state.trial[placed] = _dequeue(problem, rule, state, machine)
            job, end = problem.job_of[problem.operation_of[mode]], place(problem, ready, mode)
            placed, calls = placed + 1, state.queue_size[machine] > 0
            state.next_operation[job] += 1
            if state.next_operation[job] < problem.job_offsets[job + 1]:
                push(events, pending, 2 * end, job)
                pending += 1
        if calls:
            free = start_of(problem, machine, max(reading_at(problem, machine, now), ready.machine[machine]))
            push(events, pending, 2 * free + 1, jobs + machine)
            pending += 1
    return cost_of(problem, ready.completion)


@inlined
def _enqueue(problem: Problem, rule: Array, state: DispatchState, job: int, now: int) -> int:
    operation = state.next_operation[job]
    first, stop = signed(problem.mode_offsets[operation]), signed(problem.mode_offsets[operation + 1])
    chosen, least = first, math.inf
    for mode in range(first, stop if stop > first + 1 else first):
        machine = signed(problem.machine_of[mode])
        free = max(reading_at(problem, machine, now), state.ready.machine[machine]) + state.backlog[machine]
        work = problem.duration[mode] + setup_next(problem, state.ready, mode)
        score = time_of(problem, machine, free + work) + rule[DURATION_WEIGHT] * work
        if score < least:
            chosen, least = mode, score
    machine, duration = signed(problem.machine_of[chosen]), problem.duration[chosen]
    rank = rule[RANKS + job] + rule[PROGRESS] * state.work_before[operation] + rule[DURATION] * duration
    push(state.queues[state.queue_start[machine] :], state.queue_size[machine], signed(rank), chosen)
    state.queue_size[machine] += 1
    state.backlog[machine] += duration
    return machine


@inlined
def _dequeue(problem: Problem, rule: Array, state: DispatchState, machine: int) -> int:
    """A setup depends on what ran last, so it cannot be part of the heap's order."""
    queue, size, seen = state.queues[state.queue_start[machine] :], state.queue_size[machine], state.looked_at
    count, chosen, least = min(size, _LOOKED_AT_FOR_SETUPS if problem.has_setups else 1), 0, math.inf
    for index in range(count):
        seen[index, 0] = queue[0, 0]
        seen[index, 1] = pop(queue, size - index)
        score = seen[index, 0] + rule[SETUP] * setup_next(problem, state.ready, seen[index, 1])
        if score < least:
            chosen, least = index, score
    size -= count
    for index in range(count):
        if index != chosen:
            push(queue, size, seen[index, 0], seen[index, 1])
            size += 1
    mode: int = seen[chosen, 1]
    state.queue_size[machine] = size
    state.backlog[machine] -= problem.duration[mode]
    return mode
