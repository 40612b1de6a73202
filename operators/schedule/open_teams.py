"""Finds who serves an open team: the first time at which each need can have a unit of its own."""

from instances.problem.problem import ALWAYS_OPEN, Problem
from operators.schedule.clocks import first_fit, on_clock, open_run, span_of
from operators.schedule.profiles import free_from, use_during
from operators.schedule.ready_times import MISSED, NOBODY, ReadyTimes
from operators.support.kernel import NEVER, copy_into, inlined, kernel, signed

_ROOM, _REACHED_BY, _REQUIREMENT, _QUEUE = range(4)
"""Rows of `matching`. By pool: its free units, and the slot that wants one. By slot: its requirement, and a
queue of slots."""
# People whose hours never meet would be looked for without end.
_MOST_TRIES = 3000


@kernel
def find_team(problem: Problem, ready: ReadyTimes, mode: int, reading: int) -> tuple[int, int, int, int]:
    """The start and the end, whom it has waited for, and the number of slots, which it fills in `served`.

    Those who can stay to the end are asked first. If no team is found, that counts as a missed deadline.
    """
    (start, end), cause, must_stay = span_of(problem, mode, reading), NOBODY, True
    duration, unbroken = problem.duration[mode], problem.unbroken[mode]
    may_leave = unbroken < duration or problem.run[mode] < duration
    for _ in range(_MOST_TRIES):
        retry_at, ended, some_leave = _count_room(problem, ready, mode, start, end, must_stay)
        slots = _match(problem, ready, mode)
        if slots:
            done = joint_end(problem, ready, mode, start, slots, duration) if problem.has_breaks else end
            paused = (
                joint_end(problem, ready, mode, start, slots, unbroken) - start - unbroken
                if done > start + duration
                else 0
            )
            if paused == 0 and done <= end:
                return start, done, cause, slots
            if paused == 0 and done < NEVER:
                end, must_stay = done, False
                continue
            if may_leave and paused:
                retry_at = min(retry_at, start + paused, end)
        elif must_stay and some_leave and may_leave:
            must_stay = False
            continue
        reading = on_clock(problem, retry_at if retry_at < NEVER else end, ALWAYS_OPEN, problem.calendar[mode])
        (start, end), cause, must_stay = span_of(problem, mode, first_fit(problem, mode, reading)), ended, True
    ready.totals[MISSED] += 1
    copy_into(ready.matching[_ROOM], problem.teams.capacity)
    for pool in range(len(problem.teams.capacity)):
        start = max(start, free_from(ready.profiles, signed(problem.teams.profile_offsets[pool]), start, NEVER, 0)[0])
    return start, start + problem.duration[mode], cause, _match(problem, ready, mode)


@inlined
def _count_room(
    problem: Problem, ready: ReadyTimes, mode: int, start: int, end: int, must_stay: bool
) -> tuple[int, int, bool]:
    """Fills in each pool's room. Returns when there may be more, who ends then, and whether any was left out."""
    teams, team, retry_at, cause, some_leave = problem.teams, problem.team[mode], NEVER, NOBODY, False
    first, stop = (
        teams.choice_offsets[teams.requirement_offsets[team]],
        teams.choice_offsets[teams.requirement_offsets[team + 1]],
    )
    for pool in teams.choices[first:stop]:
        level, falls_at, ended = use_during(ready.profiles, signed(teams.profile_offsets[pool]), start, end)
        room, calendar = teams.capacity[pool] - level, teams.calendar[pool]
        if calendar != ALWAYS_OPEN:
            reading = on_clock(problem, start, ALWAYS_OPEN, calendar)
            stays = on_clock(problem, end, ALWAYS_OPEN, calendar) - reading >= problem.duration[mode]
            run = (
                0
                if stays and open_run(problem, calendar, start, 1)
                else open_run(problem, calendar, start, end - start)
            )
            back_at = on_clock(problem, reading + run + 1, calendar, ALWAYS_OPEN) - 1
            if back_at > start and (must_stay or run == 0):
                room, some_leave, falls_at = 0, some_leave or run > 0, min(falls_at, back_at)
        ready.matching[_ROOM, pool] = room
        if falls_at < retry_at:
            retry_at, cause = falls_at, ended
    return retry_at, cause, some_leave


@kernel
def _match(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    """Gives each slot a pool with room, if need be by passing others on. Returns their number, or 0 if it fails."""
    teams, team, work, slots = problem.teams, problem.team[mode], ready.matching, 0
    served = ready.served[ready.slot_offsets[problem.operation_of[mode]] :]
    for requirement in range(teams.requirement_offsets[team], teams.requirement_offsets[team + 1]):
        for _ in range(teams.units[requirement]):
            work[_REACHED_BY, :] = NOBODY
            served[slots], work[_REQUIREMENT, slots], work[_QUEUE, 0] = NOBODY, requirement, slots
            asked, queued, found = 0, 1, NOBODY
            while asked < queued and found == NOBODY:
                slot, asked = work[_QUEUE, asked], asked + 1
                own = work[_REQUIREMENT, slot]
                for pool in teams.choices[teams.choice_offsets[own] : teams.choice_offsets[own + 1]]:
                    if work[_REACHED_BY, pool] == NOBODY:
                        work[_REACHED_BY, pool] = slot
                        if work[_ROOM, pool] > 0:
                            found = signed(pool)
                            break
                        for other in range(slots):
                            if served[other] == pool:
                                work[_QUEUE, queued], queued = other, queued + 1
            if found == NOBODY:
                return 0
            work[_ROOM, found], slots = work[_ROOM, found] - 1, slots + 1
            while found != NOBODY:
                slot = work[_REACHED_BY, found]
                served[slot], found = found, served[slot]
    return slots


@kernel
def joint_end(problem: Problem, ready: ReadyTimes, mode: int, time: int, slots: int, work: int) -> int:
    """When so much of a mode's work is done, if it pauses whenever the machine or anyone needed is away; or NEVER."""
    served, left = ready.served[ready.slot_offsets[problem.operation_of[mode]] :], work
    for _ in range(_MOST_TRIES if work else 0):
        setup_left = problem.duration[mode] - problem.run[mode] - work + left
        run, opens = min(left, setup_left) if setup_left > 0 else left, time
        for slot in range(-1, slots if setup_left > 0 else min(slots, problem.teams.lasting[problem.team[mode]])):
            calendar = problem.teams.calendar[served[slot]] if slot >= 0 else problem.calendar[mode]
            reading = on_clock(problem, time, ALWAYS_OPEN, calendar)
            opens = max(opens, on_clock(problem, reading + 1, calendar, ALWAYS_OPEN) - 1)
            run = open_run(problem, calendar, time, run)
        time, left = max(opens, time + run), left - run
        if left == 0:
            return time
    return NEVER if work else time
