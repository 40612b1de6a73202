"""Dispatching under side constraints. An operation is placed in one group with its load and all that must follow it.

So the list keeps its time lags as it stands, and the decoder need not mend it. A group is tried on the decoder's stack,
and taken off again if it would keep its machine idle for long, or be in the way of a pin.
"""

import math

import numpy as np

from instances.problem.bounds import heads_and_ends, latest_starts
from instances.problem.problem import ALWAYS_OPEN, DUE, LATE_FEE, LATE_WEIGHT, NO_DEADLINE, Problem
from instances.problem.side_constraints import material_releases
from operators.schedule.batches import in_oven
from operators.schedule.clocks import first_fit, on_clock, reading_at, span_of, start_of
from operators.schedule.fixed_point.state import LOWEST, SHORT, TOP, Timing, is_placed
from operators.schedule.fixed_point.timing import NO_TRIAL, forget_from, place_rest
from operators.schedule.placing import arrival, setup_next
from operators.schedule.ready_times import END, NOBODY, SITE, START
from operators.starts.dispatch_state import URGENCY, WAITING, DispatchState, is_near
from operators.starts.waiting import past_pins
from operators.support.kernel import NEVER, inlined, kernel, signed, unsigned

# After so many refusals a group starts all the same. Each lets it waste this much more, in typical durations.
_MOST_REFUSALS, _TOLERANCE = 100, 0.25


def as_dispatched(problem: Problem) -> Problem:
    """The problem with each step released once its materials are there, if the most urgent take them first."""
    if not len(problem.side.uses):
        return problem
    (heads, ends), costs = map(np.array, heads_and_ends(problem)), problem.job_costs[problem.job_of]
    dues = np.where(costs[:, [LATE_WEIGHT, LATE_FEE]].any(axis=1), costs[:, DUE], NO_DEADLINE)
    releases = material_releases(problem.side, np.lexsort((heads, np.minimum(dues, latest_starts(problem)))), ends)
    is_pinned = problem.release == problem.deadline
    return problem._replace(release=np.maximum(problem.release, releases[problem.operation_of] * ~is_pinned))


@kernel
def place_group(problem: Problem, state: DispatchState, timing: Timing, mode: int, now: int) -> int:
    """Places a mode's group, lists it in the state's `group`, and returns its size; or 0 if the mode is put off."""
    first, operation, machine = timing.counters[TOP], problem.operation_of[mode], problem.machine_of[mode]
    free = max(
        reading_at(problem, machine, now), timing.ready.machine[machine] + setup_next(problem, timing.ready, mode)
    )
    timing.counters[LOWEST], state.waits_for[operation] = first, -1
    count, index, retry_at = _append(problem, state, timing, mode, signed(0)), 0, now
    lacks = timing.counters[SHORT] != NOBODY
    while index < count:
        earlier, index = problem.operation_of[state.group[unsigned(index)]], index + 1
        for link in range(
            problem.successor_offsets[earlier], problem.successor_offsets[earlier + _has_lag(problem, earlier)]
        ):
            later = signed(problem.successors[link])
            if not is_placed(timing, later) and _is_ready(problem, timing, later):
                count = _append(problem, state, timing, _soonest_mode(problem, state, later, now), count)
                lacks |= timing.counters[SHORT] != NOBODY
    for own in state.group[:count]:
        lacks |= _lacks_a_follower(problem, timing, signed(problem.operation_of[own]))
        if problem.has_deadlines:
            retry_at = max(
                retry_at, past_pins(problem, state, signed(own), now, _leaves_at(problem, timing, signed(own)))
            )
    tolerance = int(_TOLERANCE * (1 + state.refusals[operation]) * state.facts.mean_duration)
    busy = timing.ready.placed[operation, END] - timing.ready.placed[operation, START]
    wasted = reading_at(problem, machine, _leaves_at(problem, timing, mode)) - free
    wasted -= busy if in_oven(problem, mode) else problem.duration[mode]
    if wasted > tolerance and machine != problem.unlimited:
        retry_at = max(
            retry_at, start_of(problem, machine, reading_at(problem, machine, now) + wasted - tolerance // 2)
        )
    retry_at = max(retry_at, now + lacks * (1 + tolerance))
    is_forced = state.refusals[operation] >= _MOST_REFUSALS or problem.deadline[mode] < retry_at
    if retry_at == now or is_forced or problem.is_fixed[operation] or timing.counters[LOWEST] < first:
        return count
    forget_from(problem, timing, first)
    for own in state.group[:count]:
        state.waits_for[problem.operation_of[own]] = max(0, state.waits_for[problem.operation_of[own]])
    state.refusals[operation], state.retry_at[operation] = state.refusals[operation] + 1, retry_at
    return 0


@kernel
def _append(problem: Problem, state: DispatchState, timing: Timing, mode: int, count: int) -> int:
    """Adds a mode to the group, with the load that it opens, and places that. Returns the size of the group."""
    state.group[count], stop = mode, count + 1
    if in_oven(problem, mode):
        stop = _fill_load(problem, state, mode, stop)
    placed = timing.counters[TOP]
    for index in range(count, stop):
        state.trial[unsigned(placed)], placed = state.group[unsigned(index)], placed + 1
    place_rest(problem, timing, state.trial[:placed], NO_TRIAL)
    return stop


@inlined
def _fill_load(problem: Problem, state: DispatchState, opener: int, count: int) -> int:
    """Adds the most urgent of the waiting steps that fit. One member at most has a time lag."""
    side, machine, lead = problem.side, problem.machine_of[opener], problem.operation_of[opener]
    queue = state.queues[state.queue_start[machine] :][: state.machines[machine, WAITING]]
    room, limit, length = side.capacity[machine] - side.size[lead], side.max_duration[lead], problem.duration[opener]
    has_lag = _has_lag(problem, lead)
    while True:
        chosen, most = -1, -math.inf
        for mode in queue:
            operation, longer = problem.operation_of[mode], max(length, problem.duration[mode])
            is_free = state.waits_for[operation] == 0 and not state.refusals[operation]
            fits = side.size[operation] <= room and longer <= min(limit, side.max_duration[operation])
            if is_free and fits and side.family[operation] == side.family[lead]:
                urgency = state.scores[mode, URGENCY] - math.log(longer / length)
                if urgency > most and not (has_lag and _has_lag(problem, operation)):
                    chosen, most = signed(mode), urgency
        if chosen < 0:
            return count
        operation = problem.operation_of[chosen]
        state.group[count], state.waits_for[operation], count = chosen + 1, -1, count + 1
        room, limit = room - side.size[operation], min(limit, side.max_duration[operation])
        length, has_lag = max(length, problem.duration[chosen]), has_lag or _has_lag(problem, operation)


@inlined
def _has_lag(problem: Problem, operation: int) -> bool:
    """Whether its followers must start in time, or else hold up its machine."""
    has_lag = problem.side.max_wait[operation] < NO_DEADLINE or problem.side.is_blocking[operation]
    return bool(has_lag and not problem.is_fixed[operation])


@inlined
def _is_ready(problem: Problem, timing: Timing, operation: int) -> bool:
    for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
        if not is_placed(timing, signed(problem.predecessors[link])):
            return False
    return True


@inlined
def _lacks_a_follower(problem: Problem, timing: Timing, operation: int) -> bool:
    for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
        if _has_lag(problem, operation) and not is_placed(timing, signed(problem.successors[link])):
            return True
    return False


@inlined
def _leaves_at(problem: Problem, timing: Timing, mode: int) -> int:
    """When a placed mode lets its machine go."""
    operation = problem.operation_of[mode]
    time: int = timing.ready.placed[operation, END]
    for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
        if problem.side.is_blocking[operation] and is_placed(timing, signed(problem.successors[link])):
            time = max(time, timing.ready.placed[problem.successors[link], START])
    return time


@inlined
def _soonest_mode(problem: Problem, state: DispatchState, operation: int, now: int) -> int:
    """The one that would start first. Those that are too far for a time lag, or in the way of a pin, come last."""
    ready, chosen, least = state.ready, 0, (3, NEVER, NEVER)
    for mode in range(signed(problem.mode_offsets[operation]), signed(problem.mode_offsets[operation + 1])):
        machine, calendar = problem.machine_of[mode], problem.calendar[mode]
        set_up = ready.machine[machine] + setup_next(problem, ready, mode)
        set_up = on_clock(problem, set_up, problem.calendar_of[machine], calendar)
        reading = max(set_up, on_clock(problem, arrival(problem, ready, mode)[0], ALWAYS_OPEN, calendar))
        start, end = span_of(problem, mode, first_fit(problem, mode, reading))
        is_in_the_way = problem.has_deadlines and past_pins(problem, state, mode, now, end) > now
        key = 2 * (not may_follow(problem, state, mode)) + is_in_the_way, start, end
        if chosen == 0 or key < least:
            chosen, least = mode + 1, key
    return chosen - 1


@inlined
def may_follow(problem: Problem, state: DispatchState, mode: int) -> bool:
    """Whether the transport to a mode, and from it, leaves the maximal time lags a chance."""
    operation, is_usable = problem.operation_of[mode], bool(state.is_usable[mode])
    for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
        earlier = problem.predecessors[link]
        is_usable &= is_near(problem, earlier, state.ready.placed[earlier, SITE], mode)
    return is_usable
