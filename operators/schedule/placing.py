"""Places an operation as early as it can go: last on its machine, and in any gap of its pools."""

from instances.problem.problem import ALWAYS_OPEN, Problem
from operators.schedule.clocks import (
    days_off,
    first_fit,
    missed_by,
    moment_of,
    on_clock,
    reading_at,
    set_up_at,
    span_of,
    start_of,
)
from operators.schedule.open_teams import find_team, joint_end
from operators.schedule.profiles import free_from, take
from operators.schedule.ready_times import CAUSE, CREW, END, MISSED, NOBODY, SETUP_COST, SITE, START, ReadyTimes
from operators.support.kernel import NEVER, as_index, inlined, kernel, signed, unsigned


@inlined
def arrival(problem: Problem, ready: ReadyTimes, mode: int) -> tuple[int, int]:
    """When its release and all its predecessors let a mode start, and the last of those."""
    operation, time, cause = problem.operation_of[mode], problem.release[mode], NOBODY
    for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
        earlier = problem.predecessors[link]
        linked = ready.placed[earlier, END]
        if problem.has_lags:
            linked += days_off(problem, linked, problem.wait_days[earlier]) + (
                problem.wait[earlier] + problem.transport[unsigned(ready.placed[earlier, SITE]), problem.site[mode]]
            )
        time, cause = max(time, linked), signed(earlier) if linked >= time else cause
    return time, cause


@inlined
def setup_next(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    """The setup that a mode needs if it is the next on its machine."""
    ticks: int = problem.setups[ready.setup_row[problem.machine_of[mode]] + problem.setup_column[mode]]
    return ticks


@inlined
def changed_over(problem: Problem, ready: ReadyTimes, mode: int, free: int) -> int:
    """The reading at which a mode's machine is set up for it, if it is `free` at that one. It takes any crew."""
    if len(ready.changeovers):
        return _with_crew(problem, ready, as_index(mode), signed(free))
    return free + setup_next(problem, ready, mode)


@kernel
def _with_crew(problem: Problem, ready: ReadyTimes, mode: int, free: int) -> int:
    """Takes the crew that is done soonest."""
    teams, machine, row = problem.teams, problem.machine_of[mode], ready.changeovers[problem.operation_of[mode]]
    ticks, crew = setup_next(problem, ready, mode), teams.crew_of[ready.setup_row[machine] + problem.setup_column[mode]]
    row[END], row[CREW] = NEVER, 0
    if ticks == 0 or crew == 0:
        return free + ticks
    for index in range(teams.crew_offsets[crew], teams.crew_offsets[crew + 1]):
        team, calendar = teams.crews[index, 0], teams.crews[index, 1]
        time, start, end = max(start_of(problem, machine, free), problem.machine_ready[machine]), -1, 0
        while time != start:
            reading = on_clock(problem, time, ALWAYS_OPEN, calendar)
            time = start = moment_of(problem, calendar, reading)
            end = on_clock(problem, reading + ticks, calendar, ALWAYS_OPEN)
            for requirement in range(teams.requirement_offsets[team], teams.requirement_offsets[team + 1]):
                pool = teams.choices[teams.choice_offsets[requirement]]
                most = teams.capacity[pool] - teams.units[requirement]
                time = max(time, free_from(ready.profiles, signed(teams.profile_offsets[pool]), start, end, most)[0])
        if end < row[END]:
            row[START], row[END], row[CREW] = start, end, team
    for requirement in range(teams.requirement_offsets[row[CREW]], teams.requirement_offsets[row[CREW] + 1]):
        pool = teams.choices[teams.choice_offsets[requirement]]
        _take(problem, ready, signed(pool), (row[START], row[END]), teams.units[requirement], signed(NOBODY))
    return reading_at(problem, machine, row[END])


@inlined
def place(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    """Adds a mode to the schedule, and returns its end. Its setup needs only the machine, and may be done ahead."""
    operation, machine, calendar = problem.operation_of[mode], problem.machine_of[mode], problem.calendar[mode]
    time, cause = arrival(problem, ready, mode)
    reading = on_clock(problem, time, ALWAYS_OPEN, calendar)
    if machine != problem.unlimited:
        set_up = changed_over(problem, ready, mode, ready.machine[machine])
        set_up = on_clock(problem, set_up, problem.calendar_of[machine], calendar)
        reading, cause = max(reading, set_up), ready.last_on[machine] if set_up >= reading else cause
    reading = first_fit(problem, mode, reading)
    if problem.team[mode]:
        start, end, cause = staffed(problem, ready, as_index(mode), reading, cause)
        done = reading_at(problem, machine, end)
    else:
        (start, end), done = span_of(problem, mode, reading), reading + problem.duration[mode]
    if machine != problem.unlimited:
        ready.totals[SETUP_COST] += problem.setup_costs[ready.setup_row[machine] + problem.setup_column[mode]]
        ready.machine[machine], ready.setup_row[machine], ready.last_on[machine] = (
            done,
            problem.setup_row[mode],
            operation,
        )
    if problem.has_deadlines and start > problem.deadline[mode]:
        missed = missed_by(problem, mode, on_clock(problem, start, ALWAYS_OPEN, calendar))
        ready.totals[MISSED] = min(ready.totals[MISSED] + missed, NEVER)
    row, job = ready.placed[operation], problem.job_of[operation]
    row[START], row[END], row[SITE], row[CAUSE] = start, end, problem.site[mode], cause
    ready.completion[job] = max(ready.completion[job], end)
    return end


@inlined
def staffed(problem: Problem, ready: ReadyTimes, mode: int, reading: int, cause: int) -> tuple[int, int, int]:
    """Takes a mode's team as soon as it is free. Returns the start, the end and the cause."""
    teams, team, operation = problem.teams, problem.team[mode], problem.operation_of[mode]
    slot, first, stop = (
        signed(ready.slot_offsets[operation]),
        teams.requirement_offsets[team],
        teams.requirement_offsets[team + 1],
    )
    if teams.is_open[team]:
        start, end, user, slots = find_team(problem, ready, mode, reading)
        set_up, setup = end, problem.duration[mode] - problem.run[mode]
        if setup:
            set_up = min(end, joint_end(problem, ready, mode, start, slots, setup))
        for unit in range(slots):
            span = start, end if unit < teams.lasting[team] else set_up
            _take(problem, ready, ready.served[slot + unit], span, signed(1), signed(operation))
        return start, end, cause if user == NOBODY else user
    while True:
        start, end = span_of(problem, mode, reading)
        time, until = start, end if operation < problem.num_movable else NEVER  # a stand-in is its unit's last
        for requirement in range(first, stop):
            pool, units, held_until = teams.choices[teams.choice_offsets[requirement]], teams.units[requirement], until
            if problem.has_setters and teams.is_setter[requirement]:
                held_until = set_up_at(problem, mode, end)
                for other in range(first, requirement):  # the same pool may serve it throughout as well
                    units += teams.units[other] * (teams.choices[teams.choice_offsets[other]] == pool)
            most = teams.capacity[pool] - units
            free, user = free_from(ready.profiles, signed(teams.profile_offsets[pool]), start, held_until, most)
            time, cause = max(time, free), user if free > time else cause
        if time == start:
            break
        reading = first_fit(problem, mode, on_clock(problem, time, ALWAYS_OPEN, problem.calendar[mode]))
    for requirement in range(first, stop):
        pool = teams.choices[teams.choice_offsets[requirement]]
        if problem.has_setters and teams.is_setter[requirement]:
            until = max(start, set_up_at(problem, mode, end))
        _take(problem, ready, signed(pool), (start, until), teams.units[requirement], signed(operation))
        for _ in range(teams.units[requirement]):
            ready.served[unsigned(slot)], slot = pool, slot + 1
    return start, end, cause


@inlined
def _take(problem: Problem, ready: ReadyTimes, pool: int, span: tuple[int, int], units: int, operation: int) -> None:
    offsets = problem.teams.profile_offsets
    take(ready.profiles, signed(offsets[unsigned(pool)]), signed(offsets[unsigned(pool + 1)]), span, units, operation)
