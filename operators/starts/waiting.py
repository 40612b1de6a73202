"""Dispatching where a free machine may not be able to start what waits for it.

If that will change at a known time, it sets an alarm. If it lacks units of a pool, then whenever some come free the
machines that wait for them choose in turn, the most urgent first. After those of the machines, the events are
numbered: each machine's alarm, and then by units and pool what comes free.
"""

from instances.problem.problem import ALWAYS_OPEN, LEVEL, SIZE, STEP, TIME, Problem
from operators.schedule.clocks import first_fit, on_clock, reading_at, set_up_at, span_of, start_of, time_of
from operators.schedule.placing import arrival, setup_next
from operators.starts.dispatch_state import (
    ALARM_AT,
    ALARMS,
    ARRIVES,
    BLOCKING_POOLS,
    MOST_ALARMS,
    RELEASES,
    TRIED_IN,
    DispatchState,
    call,
)
from operators.support.heap import push
from operators.support.kernel import NEVER, inlined, kernel, signed


@inlined
def _bit(pool: int) -> int:
    """Pools that share one only cause needless tries."""
    return 1 << (signed(pool) & 31)


@inlined
def _requirements(problem: Problem, mode: int) -> range:
    """A mode's requirements. An open team has none here: it waits for its people when it is placed."""
    teams, team = problem.teams, problem.team[mode]
    return range(teams.requirement_offsets[team], teams.requirement_offsets[team if teams.is_open[team] else team + 1])


@inlined
def _pool(problem: Problem, requirement: int) -> int:
    return signed(problem.teams.choices[problem.teams.choice_offsets[requirement]])


@inlined
def _release(problem: Problem, state: DispatchState, pool: int, units: int, time: int, pending: int) -> int:
    event = len(problem.job_of) + 2 * problem.num_machines + units * len(state.free_units) + signed(pool)
    push(state.events, pending, 4 * time + RELEASES, event)
    return pending + 1


@inlined
def begin(problem: Problem, state: DispatchState) -> int:
    """Frees what earlier work holds, each in its time. Like the others, it returns the number of events."""
    pending, profiles = 0, problem.teams.first_profiles
    for pool in range(len(problem.teams.capacity)):
        first = signed(problem.teams.profile_offsets[pool])
        state.free_units[pool] = problem.teams.capacity[pool] - profiles[first + LEVEL]
        for step in range(first + STEP, first + STEP * profiles[first + SIZE], STEP):
            units = profiles[step - STEP + LEVEL] - profiles[step + LEVEL]
            pending = _release(problem, state, pool, units, profiles[step + TIME], pending)
    return pending


@inlined
def occupy(problem: Problem, state: DispatchState, mode: int, now: int, end: int, pending: int) -> int:
    """Takes a mode's units from their pools, up to its end or that of its setup."""
    state.machines[problem.machine_of[mode], BLOCKING_POOLS] = 0
    for index in _requirements(problem, mode):
        state.free_units[_pool(problem, index)] -= problem.teams.units[index]
        until = set_up_at(problem, mode, end) if problem.teams.is_setter[index] else end
        pending = _release(problem, state, _pool(problem, index), problem.teams.units[index], max(now, until), pending)
    return pending


@inlined
def set_alarm(problem: Problem, state: DispatchState, machine: int, time: int, pending: int) -> int:
    row = state.machines[machine]
    if time == NEVER or row[ALARMS] == MOST_ALARMS or (row[ALARMS] and row[ALARM_AT] <= time):
        return pending
    row[ALARMS], row[ALARM_AT] = row[ALARMS] + 1, time
    push(state.events, pending, 4 * time + ARRIVES, len(problem.job_of) + problem.num_machines + machine)
    return pending + 1


@inlined
def unblock(problem: Problem, state: DispatchState, event: int, now: int, pending: int, rounds: int) -> tuple[int, int]:
    """An event, counted from the first machine's. Each release begins a round, in which no machine is tried twice."""
    machines, chosen = state.machines, event - problem.num_machines
    if chosen < problem.num_machines:
        machines[chosen, ALARMS], machines[chosen, ALARM_AT] = machines[chosen, ALARMS] - 1, NEVER
        return call(problem, state, chosen, now, pending), rounds
    units, pool = divmod(chosen - problem.num_machines, len(problem.teams.capacity))
    state.free_units[pool] += units
    rounds, chosen = rounds + (units > 0), -1
    for machine in range(problem.num_machines if state.free_units[pool] else 0):
        waits = (machines[machine, BLOCKING_POOLS] & _bit(pool)) != 0 and machines[machine, TRIED_IN] < rounds
        if waits and (chosen < 0 or state.blocked_urgency[machine] > state.blocked_urgency[chosen]):
            chosen = machine
    if chosen >= 0:
        machines[chosen, TRIED_IN] = rounds
        pending = _release(problem, state, pool, 0, now, call(problem, state, chosen, now, pending))
    return pending, rounds


@inlined
def possible_at(problem: Problem, state: DispatchState, mode: int, now: int, urgency: float) -> int:
    """Now, or when a mode is worth another look. NEVER if it waits for a pool, which its machine then remembers."""
    machine = problem.machine_of[mode]
    for index in _requirements(problem, mode):
        if state.free_units[_pool(problem, index)] < problem.teams.units[index]:
            if state.machines[machine, BLOCKING_POOLS] == 0 or urgency > state.blocked_urgency[machine]:
                state.blocked_urgency[machine] = urgency
            state.machines[machine, BLOCKING_POOLS] |= _bit(_pool(problem, index))
            return NEVER
    arrives, _ = arrival(problem, state.ready, mode)
    if arrives > now or not (problem.has_deadlines or problem.has_fits or problem.has_team_hours):
        return max(arrives, now)
    set_up = state.ready.machine[machine] + setup_next(problem, state.ready, mode)
    ready = start_of(problem, machine, max(reading_at(problem, machine, now), set_up))
    reading = on_clock(problem, ready, ALWAYS_OPEN, problem.calendar[mode])
    start, end = span_of(problem, mode, first_fit(problem, mode, reading))
    if start > ready:
        return start
    return now if problem.deadline[mode] <= now else past_pins(problem, state, signed(mode), now, end)


@kernel
def past_pins(problem: Problem, state: DispatchState, mode: int, now: int, end: int) -> int:
    """Now, unless a mode that runs up to `end` would be in the way of a pinned operation."""
    machine, pinned, first, stop = problem.machine_of[mode], state.pinned, 0, len(state.pinned)
    while first < stop:
        middle = (first + stop) >> 1
        first, stop = (middle + 1, stop) if problem.deadline[pinned[middle]] < now else (first, middle)
    reserved = 0
    for other in pinned[first:]:
        pin: int = problem.deadline[other]
        if pin > end + state.longest_setup:
            break
        if (
            state.waits_for[problem.operation_of[other]] < 0
            or problem.operation_of[other] == problem.operation_of[mode]
        ):
            continue
        if problem.machine_of[other] == machine and machine != problem.unlimited:
            setup = problem.setups[problem.setup_row[mode] + problem.setup_column[other]]
            if time_of(problem, machine, reading_at(problem, machine, end) + setup) > pin:
                return pin + 1
        for own in _requirements(problem, mode):
            pool = _pool(problem, own)
            for theirs in _requirements(problem, other):
                if _pool(problem, theirs) == pool and pin < end:
                    reserved += problem.teams.units[theirs]
                    if state.free_units[pool] - reserved < problem.teams.units[own]:
                        state.machines[machine, BLOCKING_POOLS] |= _bit(pool)
                        return pin + 1
    return now
