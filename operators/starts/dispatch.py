"""Dispatching: a machine that comes free takes the most urgent operation that waits for it.

An operation waits at all its machines at once, and goes to the first that takes it.
"""

import math

import numpy as np

from instances.problem.problem import Array, Problem
from operators.schedule.clocks import reading_at
from operators.schedule.decoding import cost_of, penalty, time_whole
from operators.schedule.fixed_point.state import Timing, new_timing
from operators.schedule.fixed_point.timing import NO_TRIAL, time_list
from operators.schedule.placing import arrival, place, setup_next
from operators.schedule.ready_times import END, MISSED, new_ready_times, note_completions, reset
from operators.starts import waiting
from operators.starts.dispatch_rule import (
    NEXT_QUEUE,
    SETUP,
    SLOW_MACHINE,
    fixed_urgency,
    last_start,
    relief,
    vary,
)
from operators.starts.dispatch_state import (
    ARRIVES,
    BACKLOG,
    BLOCKING_POOLS,
    CALLED,
    FREE_AT,
    LAST_START,
    OVERFLOW,
    URGENCY,
    WAITING,
    DispatchState,
    call,
    new_dispatch_state,
)
from operators.starts.groups import as_dispatched, may_follow, place_group
from operators.support.heap import pop, push
from operators.support.kernel import NEVER, copy_into, inlined, kernel, signed, unsigned

# A machine compares at most this many operations. Any more wait in a heap, by their urgency when they came.
_MOST_COMPARED = 500


class Dispatcher:
    """Dispatches one problem, by any rule."""

    def __init__(self, problem: Problem, rng: Array) -> None:
        self._problem, self._rng = as_dispatched(problem), rng
        self._timing = new_timing(problem) if problem.has_side_constraints else None
        self._state = new_dispatch_state(
            self._problem, self._timing.ready if self._timing else new_ready_times(problem)
        )
        self.genes = np.empty(len(problem.job_of), np.uint32)
        """Of the best rule so far."""

    def cost(self, rule: Array) -> int:
        """Of the rule's schedule, whose genes it keeps."""
        return self.climb(rule, 1, NEVER)

    def climb(self, rule: Array, steps: int, best_cost: int) -> int:
        """Tunes the rule in place, and returns its cost. That leaves out what unmoved operations save."""
        problem = self._problem
        cost = _climb(problem, rule, steps, self.genes, best_cost, self._state, self._timing, self._rng)
        if problem.missed_cost <= cost < best_cost and len(problem.side.makes):
            time_whole(problem, new_timing(problem, reallocates=True), self.genes)
        return cost


@kernel
def _climb(
    problem: Problem,
    rule: Array,
    steps: int,
    best: Array,
    best_cost: int,
    state: DispatchState,
    timing: Timing | None,
    rng: Array,
) -> int:
    """Changes one number of the rule at a time, and keeps the change unless it is worse."""
    for _ in range(steps):
        index, value = vary(rule, rng)
        old = rule[index]
        rule[index] = old if best_cost == NEVER else value
        cost = _dispatch(problem, rule, state, timing)
        if cost <= best_cost:
            best_cost = cost
            copy_into(best, state.trial)
        else:
            rule[index] = old
    return best_cost


@inlined
def _dispatch(problem: Problem, rule: Array, state: DispatchState, timing: Timing | None) -> int:
    """Builds a schedule by the rule, with its genes in the state's `trial`. Returns its cost.

    Only side constraints need a `timing`. numba compiles only the branches that its type takes.
    """
    ready, events, size, placed, rounds = state.ready, state.events, len(problem.job_of), 0, 0
    if timing is None:
        reset(problem, ready)
    else:
        time_list(problem, timing, state.trial[:0], signed(0), NO_TRIAL)
    state.refusals[:], state.retry_at[:], state.machines[:], pending = 0, 0, 0, waiting.begin(problem, state)
    for operation in range(size):
        state.waits_for[operation] = problem.predecessor_offsets[operation + 1] - problem.predecessor_offsets[operation]
        pending = _arrive(problem, state, operation, pending)
    while pending:
        now, who = events[0, 0] >> 2, pop(events, pending)
        pending -= 1
        if who < size:
            pending = _join_queues(problem, rule, state, who, now, pending)
            continue
        machine = who - size
        if machine >= problem.num_machines:
            pending, rounds = waiting.unblock(problem, state, machine, now, pending, rounds)
            continue
        state.machines[machine, CALLED] = 0
        if ready.machine[machine] > reading_at(problem, machine, now):  # another machine's group has taken it
            pending = call(problem, state, machine, now, pending)
            continue
        mode, retry_at = _most_urgent(problem, rule, state, machine, now)
        if mode < 0:
            pending = waiting.set_alarm(problem, state, machine, retry_at, pending)
            continue
        if timing is None:
            state.trial[placed], state.group[0], count = mode, mode, 1
            place(problem, ready, mode)
        else:
            count = place_group(problem, state, timing, mode, now)
        placed, pending = placed + count, _go_on(problem, state, state.group[:count], machine, now, pending)
    if timing is not None:
        note_completions(problem, timing.ready, problem.link_order)
    return cost_of(problem, ready) + penalty(problem, ready.totals[MISSED])


@inlined
def _go_on(problem: Problem, state: DispatchState, group: Array, machine: int, now: int, pending: int) -> int:
    """Notes that a machine has placed a group, and announces what follows. Returns the number of events."""
    for mode in group:
        operation = problem.operation_of[mode]
        if state.waits_for[operation] <= 0:  # else it has never queued
            state.machines[state.facts.fastest_machine[operation], BACKLOG] -= state.facts.shortest[operation]
        state.waits_for[operation] = -1
        pending = waiting.occupy(problem, state, signed(mode), now, state.ready.placed[operation, END], pending)
    pending = call(problem, state, machine, now, pending)
    for mode in group:
        operation = problem.operation_of[mode]
        pending = call(problem, state, signed(problem.machine_of[mode]), now, pending)
        for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
            state.waits_for[problem.successors[link]] -= 1
            pending = _arrive(problem, state, signed(problem.successors[link]), pending)
    return pending


@inlined
def _arrive(problem: Problem, state: DispatchState, operation: int, pending: int) -> int:
    """Announces an operation if all its predecessors are placed. Returns the number of events."""
    if state.waits_for[operation]:
        return pending
    first, stop = problem.mode_offsets[operation], problem.mode_offsets[operation + 1]
    time = NEVER
    for mode in range(first, stop if problem.has_lags else first + 1):
        time = min(time, arrival(problem, state.ready, mode)[0])
    push(state.events, pending, 4 * time + ARRIVES, operation)
    return pending + 1


@inlined
def _join_queues(problem: Problem, rule: Array, state: DispatchState, operation: int, now: int, pending: int) -> int:
    """It keeps off the machines that are too far for a maximal time lag, unless all are."""
    state.machines[state.facts.fastest_machine[operation], BACKLOG] += state.facts.shortest[operation]
    first, stop, is_choosy = problem.mode_offsets[operation], problem.mode_offsets[operation + 1], False
    for mode in range(first, stop if problem.side.has_max_waits else first):
        is_choosy |= may_follow(problem, state, mode)
    for mode in range(first, stop):
        if (problem.side.has_ovens and problem.side.joins[mode]) or (
            is_choosy and not may_follow(problem, state, mode)
        ):
            continue
        _enqueue(problem, rule, state, signed(mode))
        pending = call(problem, state, signed(problem.machine_of[mode]), now, pending)
    return pending


@inlined
def _enqueue(problem: Problem, rule: Array, state: DispatchState, mode: int) -> None:
    machine, facts = problem.machine_of[mode], state.facts
    start, counts = state.queue_start[machine], state.machines[machine]
    urgency = state.scores[mode, URGENCY] = fixed_urgency(problem, facts, rule, mode)
    latest = state.scores[mode, LAST_START] = last_start(problem, facts, rule, mode)
    if counts[WAITING] < _MOST_COMPARED:
        state.queues[start + counts[WAITING]] = mode
        counts[WAITING] += 1
    else:
        job = problem.job_of[problem.operation_of[mode]]
        key = relief(facts, rule, job, latest - state.ready.machine[machine]) - urgency
        push(state.overflow[start:], counts[OVERFLOW], signed(min(max(1e6 * key, -1e18), 1e18)), mode)
        counts[OVERFLOW] += 1


@inlined
def _most_urgent(problem: Problem, rule: Array, state: DispatchState, machine: int, now: int) -> tuple[int, int]:
    """The mode that a free machine takes, or -1 and when to look again. Placed operations leave its queue here."""
    start, counts, facts = state.queue_start[machine], state.machines[machine], state.facts
    queue, reading = state.queues[start:], reading_at(problem, machine, now)
    chosen, most, index, size = -1, -math.inf, 0, counts[WAITING]
    retry_at, counts[BLOCKING_POOLS], will_return = NEVER, 0, False
    while index < size or (counts[OVERFLOW] and (size < _MOST_COMPARED or (chosen < 0 and not will_return))):
        if index == size:
            queue[size] = pop(state.overflow[start:], counts[OVERFLOW])
            size, counts[OVERFLOW] = size + 1, counts[OVERFLOW] - 1
        mode = queue[unsigned(index)]
        operation = problem.operation_of[mode]
        if state.waits_for[operation] < 0:
            size -= 1
            queue[unsigned(index)] = queue[unsigned(size)]
            continue
        index += 1
        urgency = state.scores[mode, URGENCY]
        if urgency <= most:  # all that follows only lowers it
            continue
        urgency -= relief(facts, rule, problem.job_of[operation], state.scores[mode, LAST_START] - reading)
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
            if lost and problem.side.has_max_waits:
                lost *= may_follow(problem, state, state.facts.fastest_mode[operation])
            if lost == 0 or rule[SLOW_MACHINE] * lost <= _wait_at(state, fastest, now) - facts.shortest[operation]:
                possible_at = state.retry_at[operation]
                if state.may_block and possible_at <= now:
                    possible_at = waiting.possible_at(problem, state, mode, now, urgency)
                if possible_at > now:
                    retry_at, will_return = min(retry_at, possible_at), True
                    continue
                chosen, most = signed(mode), urgency
    counts[WAITING] = size
    return chosen, retry_at


@inlined
def _wait_at(state: DispatchState, machine: int, now: int) -> int:
    wait: int = max(0, state.machines[machine, FREE_AT] - now) + state.machines[machine, BACKLOG]
    return wait
