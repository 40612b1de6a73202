"""Dispatching: a machine that comes free takes the most urgent operation that waits for it.

An operation waits at all its machines at once, and goes to the first that takes it.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.general.clocks import reading_at, start_of
from operators.general.decoding import ReadyTimes, cost_of, new_ready_times, place, reset, setup_next
from operators.general.dispatch_rule import (
    NEXT_QUEUE,
    SETUP,
    SLOW_MACHINE,
    Facts,
    facts_of,
    fixed_urgency,
    last_start,
    relief,
    vary,
)
from operators.support.heap import pop, push
from operators.support.kernel import NEVER, copy_into, inlined, kernel, signed, unsigned

# A machine compares at most this many operations. Any more wait in a heap, by their urgency when they came.
_MOST_COMPARED = 500
_WAITING, _OVERFLOW, _BACKLOG, _FREE_AT, _CALLED = range(5)
_URGENCY, _LAST_START = range(2)


class DispatchState(NamedTuple):
    """The queues and the coming events of one pass."""

    ready: ReadyTimes
    facts: Facts
    events: Array
    """A heap of operations that become ready and machines that come free, operations first at equal times."""
    queues: Array
    overflow: Array
    queue_start: Array
    machines: Array
    """Rows by machine: the sizes of its queue and overflow, the waiting work that is fastest on it, when it next
    comes free, and whether that is among the events."""
    scores: Array
    """By waiting mode, the part of its urgency that is fixed, and its last start that is on time."""
    waits_for: Array
    """By operation, the number of its predecessors that are not placed; or -1 once it is placed itself."""
    trial: Array


def new_dispatch_state(problem: Problem) -> DispatchState:
    counts, modes = np.bincount(problem.machine_of, minlength=problem.num_machines), len(problem.duration)
    return DispatchState(
        ready=new_ready_times(problem),
        facts=facts_of(problem),
        events=np.zeros((len(problem.job_of) + problem.num_machines, 2), np.int64),
        queues=np.zeros(modes, np.uint32),
        overflow=np.zeros((modes, 2), np.int64),
        queue_start=np.cumsum(counts) - counts,
        machines=np.zeros((problem.num_machines, 5), np.int64),
        scores=np.zeros((modes, 2)),
        waits_for=np.zeros(len(problem.job_of), np.int32),
        trial=np.zeros(len(problem.job_of), np.uint32),
    )


@kernel
def climb(
    problem: Problem,
    rule: Array,
    job_share: float,
    steps: int,
    best: Array,
    best_cost: int,
    state: DispatchState,
    rng: Array,
) -> int:
    """Change one number of the rule at a time, and keep the change unless it is worse. Returns the best cost.

    `job_share` of the changes are to one job's priority. Costs leave out what unmoved operations save.
    """
    for _ in range(steps):
        index, value = vary(rule, job_share, rng)
        old = rule[index]
        rule[index] = old if best_cost == NEVER else value
        cost = _dispatch(problem, rule, state)
        if cost <= best_cost:
            best_cost = cost
            copy_into(best, state.trial)
        else:
            rule[index] = old
    return best_cost


@inlined
def _dispatch(problem: Problem, rule: Array, state: DispatchState) -> int:
    ready, events, size, pending, placed = state.ready, state.events, len(problem.job_of), 0, 0
    reset(problem, ready)
    state.machines[:] = 0
    for operation in range(size):
        state.waits_for[operation] = problem.predecessor_offsets[operation + 1] - problem.predecessor_offsets[operation]
        if state.waits_for[operation] == 0:
            push(events, pending, 2 * problem.release[operation], operation)
            pending += 1
    while pending:
        now, who = events[0, 0] >> 1, pop(events, pending)
        pending -= 1
        if who < size:
            state.machines[state.facts.fastest_machine[who], _BACKLOG] += state.facts.shortest[who]
            for mode in range(problem.mode_offsets[who], problem.mode_offsets[who + 1]):
                _enqueue(problem, rule, state, signed(mode))
                pending = _call(problem, state, signed(problem.machine_of[mode]), now, pending)
            continue
        machine = who - size
        state.machines[machine, _CALLED], mode = 0, _most_urgent(problem, rule, state, machine, now)
        if mode < 0:
            continue
        operation = problem.operation_of[mode]
        state.trial[placed], state.waits_for[operation], placed = mode, -1, placed + 1
        state.machines[state.facts.fastest_machine[operation], _BACKLOG] -= state.facts.shortest[operation]
        place(problem, ready, mode)
        pending = _call(problem, state, machine, now, pending)
        for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
            later = problem.successors[link]
            state.waits_for[later] -= 1
            if state.waits_for[later] == 0:
                push(events, pending, 2 * ready.operation[later], signed(later))
                pending += 1
    return cost_of(problem, ready)


@inlined
def _call(problem: Problem, state: DispatchState, machine: int, now: int, pending: int) -> int:
    """Have a machine choose when it is next free and open. Returns the number of events."""
    if state.machines[machine, _CALLED]:
        return pending
    free = start_of(problem, machine, max(reading_at(problem, machine, now), state.ready.machine[machine]))
    state.machines[machine, _CALLED], state.machines[machine, _FREE_AT] = 1, free
    push(state.events, pending, 2 * free + 1, len(problem.job_of) + machine)
    return pending + 1


@inlined
def _enqueue(problem: Problem, rule: Array, state: DispatchState, mode: int) -> None:
    machine, facts = problem.machine_of[mode], state.facts
    start, counts = state.queue_start[machine], state.machines[machine]
    urgency = state.scores[mode, _URGENCY] = fixed_urgency(problem, facts, rule, mode)
    latest = state.scores[mode, _LAST_START] = last_start(problem, facts, rule, mode)
    if counts[_WAITING] < _MOST_COMPARED:
        state.queues[start + counts[_WAITING]] = mode
        counts[_WAITING] += 1
    else:
        job = problem.job_of[problem.operation_of[mode]]
        key = relief(facts, rule, job, latest - state.ready.machine[machine]) - urgency
        push(state.overflow[start:], counts[_OVERFLOW], signed(min(max(1e6 * key, -1e18), 1e18)), mode)
        counts[_OVERFLOW] += 1


@inlined
def _most_urgent(problem: Problem, rule: Array, state: DispatchState, machine: int, now: int) -> int:
    """The mode that a free machine takes, or -1. Operations that are placed leave its queue here."""
    start, counts, facts = state.queue_start[machine], state.machines[machine], state.facts
    queue, reading = state.queues[start:], reading_at(problem, machine, now)
    chosen, most, index, size = -1, -math.inf, 0, counts[_WAITING]
    while index < size or (counts[_OVERFLOW] and (size < _MOST_COMPARED or chosen < 0)):
        if index == size:
            queue[size] = pop(state.overflow[start:], counts[_OVERFLOW])
            size, counts[_OVERFLOW] = size + 1, counts[_OVERFLOW] - 1
        mode = queue[unsigned(index)]
        operation = problem.operation_of[mode]
        if state.waits_for[operation] < 0:
            size -= 1
            queue[unsigned(index)] = queue[unsigned(size)]
            continue
        index += 1
        urgency = state.scores[mode, _URGENCY]
        if urgency <= most:  # all that follows only lowers it
            continue
        urgency -= relief(facts, rule, problem.job_of[operation], state.scores[mode, _LAST_START] - reading)
        crowd = (
            rule[NEXT_QUEUE] * _wait_at(state, facts.next_machine[operation], now)
            if facts.next_machine[operation] >= 0
            else 0.0
        )
        urgency -= (
            crowd / (1 + crowd / facts.mean_duration) + rule[SETUP] * setup_next(problem, state.ready, mode)
        ) / facts.mean_duration
        if urgency > most:
            # It leaves an operation to a faster machine, unless that one is busy for too long.
            lost, fastest = problem.duration[mode] - facts.shortest[operation], facts.fastest_machine[operation]
            if lost == 0 or rule[SLOW_MACHINE] * lost <= _wait_at(state, fastest, now) - facts.shortest[operation]:
                chosen, most = signed(mode), urgency
    counts[_WAITING] = size
    return chosen


@inlined
def _wait_at(state: DispatchState, machine: int, now: int) -> int:
    wait: int = max(0, state.machines[machine, _FREE_AT] - now) + state.machines[machine, _BACKLOG]
    return wait
