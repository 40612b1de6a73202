"""Puts the next operation or load of a list on the stack, as early as its floors allow; and takes some off again."""

from instances.problem.problem import ALWAYS_OPEN, BEGUN_AT, NO_DEADLINE, Array, Problem
from operators.schedule.batches import in_oven, over_batches
from operators.schedule.clocks import (
    MOST_OPENINGS,
    OPENINGS_TO_SHARE,
    days_off,
    ending_from,
    first_fit,
    missed_by,
    on_clock,
    reading_at,
    set_up_at,
    span_of,
    start_of,
    time_of,
    unbroken_from,
)
from operators.schedule.editing import set_joining
from operators.schedule.fixed_point.state import (
    CHANGED_FROM,
    ENDS_FOR,
    ENDS_FROM,
    FREE_FOR,
    FREE_FROM,
    LOAD,
    LOWEST,
    MATE,
    NEXT,
    OLD_COST,
    OLD_LAST,
    OLD_MISSED,
    OLD_READY,
    OLD_ROW,
    POSITION,
    REACHED,
    RIVAL,
    SET_UP,
    TOP,
    Timing,
    is_placed,
)
from operators.schedule.fixed_point.stock import add_materials, take_materials, undo_materials
from operators.schedule.open_teams import joint_end
from operators.schedule.placing import changed_over, setup_next, staffed
from operators.schedule.profiles import give_back
from operators.schedule.ready_times import CAUSE, CREW, END, MISSED, NOBODY, SETUP_COST, SITE, START, ReadyTimes
from operators.support.kernel import NEVER, as_index, inlined, kernel, signed, unsigned


@inlined
def place_next(problem: Problem, timing: Timing, genes: Array) -> None:
    position = timing.counters[TOP]
    mode = genes[unsigned(position)]
    if in_oven(problem, mode):
        _place_load(problem, timing, genes, position)
        return
    ready, machine, operation = timing.ready, problem.machine_of[mode], problem.operation_of[mode]
    _push(problem, timing, mode)
    reading, cause, rival = _earliest(problem, timing, mode)
    if machine != problem.unlimited:
        free, freed_by = _free(problem, timing, mode)
        set_up = changed_over(problem, ready, mode, free)
        set_up = on_clock(problem, set_up, problem.calendar_of[machine], problem.calendar[mode])
        # Of equal causes, one that may itself wait for this operation would hide the true one.
        if set_up > reading or (set_up == reading and freed_by == ready.last_on[machine] != cause):
            reading, cause, rival = set_up, freed_by, ready.last_on[machine]
    reading = first_fit(problem, mode, reading)
    if problem.team[mode]:
        start, end, user = _with_team(problem, timing, as_index(mode), reading)
        cause, rival = (cause, rival) if user == NOBODY else (user, user)
    else:
        start, end = span_of(problem, mode, reading)
    if machine != problem.unlimited:
        _occupy(problem, timing, mode, start, end, setup_next(problem, ready, mode))
        ready.last_on[machine] = operation
    _note(problem, timing, mode, (start, end), cause, rival)


@inlined
def _push(problem: Problem, timing: Timing, mode: int) -> None:
    ready, machine, row = timing.ready, problem.machine_of[mode], timing.rows[problem.operation_of[mode]]
    row[POSITION], timing.order[unsigned(timing.counters[TOP])] = timing.counters[TOP], mode
    row[OLD_READY], row[OLD_ROW], row[OLD_LAST] = (
        ready.machine[machine],
        ready.setup_row[machine],
        ready.last_on[machine],
    )
    row[OLD_COST], row[OLD_MISSED] = ready.totals[SETUP_COST], ready.totals[MISSED]
    row[MATE] = problem.side.fellow_blocker[problem.operation_of[mode]]
    if len(ready.changeovers):
        ready.changeovers[problem.operation_of[mode], CREW] = 0
    timing.counters[TOP] += 1
    timing.counters[REACHED] = max(timing.counters[REACHED], timing.counters[TOP])


@inlined
def _earliest(problem: Problem, timing: Timing, mode: int) -> tuple[int, int, int]:
    """The reading from which its links, its floor and its materials let a mode begin; the cause; and the rival."""
    side, placed, operation = problem.side, timing.ready.placed, problem.operation_of[mode]
    time, cause, rival, least, least_by = problem.release[mode], NOBODY, NOBODY, -1, NOBODY
    for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
        earlier, lag = problem.predecessors[link], 0
        if problem.has_lags:
            lag = problem.wait[earlier] + problem.transport[unsigned(placed[earlier, SITE]), problem.site[mode]]
            lag += days_off(problem, placed[earlier, END], problem.wait_days[earlier])
        linked = placed[earlier, END] + lag
        if side.batches[earlier] > 1 and is_placed(timing, signed(earlier)):
            own = signed(timing.order[timing.rows[earlier, POSITION]])
            linked, last_batch = over_batches(problem, own, placed[earlier, END], signed(mode), lag)
            least, least_by = max(least, last_batch), signed(earlier) if last_batch > least else least_by
        time, cause = max(time, linked), signed(earlier) if linked >= time else cause
    if len(side.uses) and side.use_offsets[operation] < side.use_offsets[operation + 1]:
        supplied, maker, user = take_materials(problem, timing, signed(operation))
        if supplied > time:
            time, cause, rival = supplied, user if maker == NOBODY else maker, user
    reading = on_clock(problem, time, ALWAYS_OPEN, problem.calendar[mode])
    if timing.floors[operation, ENDS_FROM]:
        postponed = ending_from(problem, mode, timing.floors[operation, ENDS_FROM])
        least, least_by = max(least, postponed), timing.floors[operation, ENDS_FOR] if postponed > least else least_by
    return (least, least_by, NOBODY) if least >= reading else (reading, cause, rival)


@inlined
def _free(problem: Problem, timing: Timing, mode: int) -> tuple[int, int]:
    """The reading at which a mode's machine is free for it, and whose end or start that waits for."""
    ready, machine, operation = timing.ready, problem.machine_of[mode], problem.operation_of[mode]
    free, cause = ready.machine[machine], ready.last_on[machine]
    if not problem.side.has_blocking:
        return free, cause
    time, by, other = timing.floors[operation, FREE_FROM], timing.floors[operation, FREE_FOR], cause
    while other != NOBODY:
        timing.rows[unsigned(other), NEXT] = operation
        if problem.side.is_blocking[unsigned(other)]:
            for link in range(
                problem.successor_offsets[unsigned(other)], problem.successor_offsets[unsigned(other + 1)]
            ):
                later = problem.successors[link]
                is_earlier = timing.rows[later, POSITION] < timing.rows[operation, POSITION]
                if is_earlier and ready.placed[later, START] > time:
                    time, by = ready.placed[later, START], signed(later)
        other = timing.rows[unsigned(other), MATE]
    blocked = reading_at(problem, machine, time)
    return (blocked, by) if blocked > free else (free, cause)


@kernel
def _with_team(problem: Problem, timing: Timing, mode: int, reading: int) -> tuple[int, int, int]:
    """Takes a mode's team as soon as it is free. Returns the start, the end, and whom it has waited for."""
    start, end, user = staffed(problem, timing.ready, mode, reading, NOBODY)
    operation, setup, set_up = problem.operation_of[mode], problem.duration[mode] - problem.run[mode], end
    if setup and problem.teams.is_open[problem.team[mode]]:
        set_up = min(end, joint_end(problem, timing.ready, mode, start, _units(problem, mode), setup))
    elif problem.has_setters:
        set_up = max(start, set_up_at(problem, mode, end))
    timing.rows[operation, SET_UP], timing.ready.placed[operation, START] = set_up, start
    timing.ready.placed[operation, END] = end
    return start, end, user


@inlined
def _units(problem: Problem, mode: int) -> int:
    teams, units = problem.teams, 0
    for requirement in range(
        teams.requirement_offsets[problem.team[mode]], teams.requirement_offsets[problem.team[mode] + 1]
    ):
        units += teams.units[requirement]
    return units


@kernel
def _let_team_go(problem: Problem, timing: Timing, mode: int) -> None:
    teams, ready, operation = problem.teams, timing.ready, problem.operation_of[mode]
    served, lasting = ready.served[ready.slot_offsets[operation] :], teams.lasting[problem.team[mode]]
    unit, count = 0, _units(problem, mode)
    while unit < count:
        pool, stop = served[unit], unit + 1
        while stop < count and stop != lasting and served[stop] == pool:
            stop += 1
        until = ready.placed[operation, END] if unit < lasting else timing.rows[operation, SET_UP]
        until = until if operation < problem.num_movable else NEVER  # a stand-in is its unit's last
        room = signed(teams.profile_offsets[pool]), signed(teams.profile_offsets[pool + 1])
        give_back(ready.profiles, room[0], room[1], (ready.placed[operation, START], until), stop - unit)
        unit = stop


@inlined
def _let_crew_go(problem: Problem, ready: ReadyTimes, changeover: Array) -> None:
    teams, team, span = problem.teams, changeover[CREW], (changeover[START], changeover[END])
    for requirement in range(teams.requirement_offsets[team], teams.requirement_offsets[team + 1]):
        pool = teams.choices[teams.choice_offsets[requirement]]
        first, stop = signed(teams.profile_offsets[pool]), signed(teams.profile_offsets[pool + 1])
        give_back(ready.profiles, first, stop, span, teams.units[requirement])
    changeover[CREW] = 0


@inlined
def _occupy(problem: Problem, timing: Timing, mode: int, start: int, end: int, setup: int) -> None:
    ready, machine = timing.ready, problem.machine_of[mode]
    ready.totals[SETUP_COST] += problem.setup_costs[ready.setup_row[machine] + problem.setup_column[mode]]
    operation = problem.operation_of[mode]
    if len(ready.changeovers) and ready.changeovers[operation, CREW]:
        start, setup = ready.changeovers[operation, START], 0
    if problem.side.has_blocking:
        timing.rows[operation, CHANGED_FROM] = reading_at(problem, machine, start) - setup
    ready.machine[machine], ready.setup_row[machine] = reading_at(problem, machine, end), problem.setup_row[mode]


@inlined
def _note(problem: Problem, timing: Timing, mode: int, span: tuple[int, int], cause: int, rival: int) -> None:
    ready, operation, (start, end) = timing.ready, problem.operation_of[mode], span
    if problem.has_deadlines:
        missed = max(0, end - problem.side.ends_by[operation])
        if start > problem.deadline[mode]:
            reading = on_clock(problem, start, ALWAYS_OPEN, problem.calendar[mode])
            missed = max(1, missed_by(problem, mode, reading))
        ready.totals[MISSED] = min(ready.totals[MISSED] + missed, NEVER)
    row = ready.placed[operation]
    # What has started must stay ahead of its first batch's followers when a list is sorted.
    row[START], row[END] = (
        problem.idle_costs[problem.job_of[operation], BEGUN_AT] if problem.is_fixed[operation] else start,
        end,
    )
    row[SITE] = problem.site[mode]
    if cause == NOBODY or timing.floors[cause, ENDS_FOR] != operation or ready.placed[cause, CAUSE] != operation:
        row[CAUSE], timing.rows[operation, RIVAL] = cause, rival
    if len(problem.side.makes):
        add_materials(problem.side, timing.supplies, timing.counts, signed(operation), end)


@kernel
def _place_load(problem: Problem, timing: Timing, genes: Array, first: int) -> None:
    """For as long as it is being placed, each of its modes has the duration of the load."""
    while True:
        stop, length = _gather(problem, timing, genes, first)
        _stretch(problem, genes, first, stop, length)
        clashing = _time_load(problem, timing, genes, first, stop)
        _stretch(problem, genes, first, stop, 0)
        if clashing == NOBODY:
            return
        set_joining(problem, timing.editor, genes, clashing, False)


@inlined
def _gather(problem: Problem, timing: Timing, genes: Array, first: int) -> tuple[int, int]:
    """The position past a load, and its length. A gene that cannot join it is made to open the next."""
    side, opener = problem.side, genes[first]
    family, room = side.family[problem.operation_of[opener]], side.capacity[problem.machine_of[opener]]
    set_joining(problem, timing.editor, genes, first, False)
    stop, length, limit = first, 0, NO_DEADLINE
    while stop < len(genes):
        mode = genes[unsigned(stop)]
        operation, longer = problem.operation_of[mode], max(length, problem.duration[mode])
        room, limit = room - side.size[operation], min(limit, side.max_duration[operation])
        if stop > first:
            is_alike = problem.machine_of[mode] == problem.machine_of[opener] and side.family[operation] == family
            if not (side.joins[mode] and is_alike and room >= 0 and longer <= limit):
                break
            follows = False
            for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
                for member in range(first, stop):
                    follows |= problem.operation_of[genes[unsigned(member)]] == problem.predecessors[link]
            if follows:
                break
        stop, length = stop + 1, longer
    set_joining(problem, timing.editor, genes, stop, False)
    return stop, length


@inlined
def _stretch(problem: Problem, genes: Array, first: int, stop: int, length: int) -> None:
    """A length of 0 gives each mode its own again."""
    for position in range(first, stop):
        mode = genes[unsigned(position)]
        duration = max(length, problem.side.own_duration[mode])
        problem.run[mode] += duration - problem.duration[mode]
        problem.duration[mode], problem.unbroken[mode] = duration, duration if problem.unbroken[mode] else 0


@inlined
def _time_load(problem: Problem, timing: Timing, genes: Array, first: int, stop: int) -> int:
    """Places a load; or if its steps need the same people, nothing, and returns the position of the one too many."""
    ready, opener, has_teams = timing.ready, genes[first], False
    machine, start, cause, rival, latest = problem.machine_of[opener], -1, NOBODY, NOBODY, NOBODY
    for position in range(first, stop):
        mode = genes[unsigned(position)]
        _push(problem, timing, mode)
        reading, own_cause, own_rival = _earliest(problem, timing, mode)
        time = on_clock(problem, reading + 1, problem.calendar[mode], ALWAYS_OPEN) - 1
        if time > start:
            start, cause, rival, latest = time, own_cause, own_rival, signed(problem.operation_of[mode])
        has_teams |= problem.team[mode] > 0
    free, freed_by = _free(problem, timing, opener)
    changeover = problem.side.changeovers[ready.setup_row[machine] + problem.setup_column[opener]]
    # In a replan, a part of the changeover may be done.
    begun = (changeover - setup_next(problem, ready, opener)) * (free == ready.machine[machine])
    set_up = start_of(problem, machine, max(0, free - begun)) + changeover
    if len(ready.changeovers):
        set_up = max(set_up, time_of(problem, machine, changed_over(problem, ready, opener, free)))
    if set_up >= start:
        start, cause, rival, latest = set_up, freed_by, ready.last_on[machine], signed(problem.operation_of[opener])
    for tries in range(MOST_OPENINGS + 1):
        start = _in_one_opening(problem, timing, opener, start, changeover)
        later, clashing = (
            _with_teams(problem, timing, genes[:stop], first, start, tries == MOST_OPENINGS)
            if has_teams
            else (start, NOBODY)
        )
        if clashing == NOBODY and later != start and tries >= OPENINGS_TO_SHARE and stop > first + 1:
            clashing = stop - 1
        if clashing != NOBODY:
            _pop(problem, timing, first, False)
            return clashing
        if later == start:
            break
        start = later
    end = span_of(problem, opener, on_clock(problem, start, ALWAYS_OPEN, problem.calendar[opener]))[1]
    _occupy(problem, timing, opener, start, end, setup_next(problem, ready, opener))
    ready.totals[SETUP_COST] += problem.load_weight * max(0, end - start)
    for position in range(first, stop):
        mode = genes[unsigned(position)]
        operation = signed(problem.operation_of[mode])
        is_latest = operation == latest
        _note(problem, timing, mode, (start, end), cause if is_latest else latest, rival if is_latest else LOAD)
        timing.rows[operation, MATE] = ready.last_on[machine] if position > first else NOBODY
        ready.last_on[machine] = operation
    return NOBODY


@inlined
def _in_one_opening(problem: Problem, timing: Timing, mode: int, start: int, changeover: int) -> int:
    """The first start from this one on for which the oven is open from the changeover to the end."""
    calendar, length = problem.calendar_of[problem.machine_of[mode]], changeover + problem.duration[mode]
    if calendar == ALWAYS_OPEN or problem.unbroken[mode] == 0:  # what is running may pause
        return start
    time, is_found = unbroken_from(problem, calendar, start - changeover, length)
    if is_found:
        return time + changeover
    timing.ready.totals[MISSED] += length
    return start


@kernel
def _with_teams(
    problem: Problem, timing: Timing, genes: Array, first: int, start: int, forced: bool
) -> tuple[int, int]:
    """Takes the teams of a load that ends the genes, if all are free at its start. Else it takes none.

    Returns the next start worth trying, and the position of a step that needs the people of another.
    """
    for position in range(first, len(genes)):
        mode = genes[unsigned(position)]
        if problem.team[mode]:
            reading = first_fit(problem, mode, on_clock(problem, start, ALWAYS_OPEN, problem.calendar[mode]))
            own, end, user = _with_team(problem, timing, mode, reading)
            is_off = own != start or (problem.unbroken[mode] > 0 and end != start + problem.duration[mode])
            timing.ready.totals[MISSED] += forced and is_off
            if is_off and not forced:
                for member in range(position, first - 1, -1):
                    if problem.team[genes[unsigned(member)]]:
                        _let_team_go(problem, timing, genes[unsigned(member)])
                is_member = is_placed(timing, user) and first <= timing.rows[user, POSITION] < position
                if problem.unbroken[mode] and end != own + problem.duration[mode] and len(genes) > first + 1:
                    return start, max(position, first + 1)  # its people are never there for as long as the load
                clashes = position > first and (is_member or own == start + problem.duration[mode] or own == start)
                return max(own, start + 1), position if clashes else NOBODY
    return start, NOBODY


@inlined
def take_off(problem: Problem, timing: Timing, position: int) -> None:
    """Takes all from a position on off the stack. Their floors stay."""
    _pop(problem, timing, position, True)


@kernel
def _pop(problem: Problem, timing: Timing, position: int, are_timed: bool) -> None:
    ready, rows = timing.ready, timing.rows
    for top in range(timing.counters[TOP] - 1, position - 1, -1):
        mode = timing.order[unsigned(top)]
        operation, machine = problem.operation_of[mode], problem.machine_of[mode]
        if are_timed and problem.team[mode]:
            _let_team_go(problem, timing, mode)
        if len(ready.changeovers):
            _let_crew_go(problem, ready, ready.changeovers[operation])
        if len(timing.used):
            undo_materials(problem, timing, signed(operation), are_timed)
        row, other = rows[operation], rows[operation, OLD_LAST]
        ready.machine[machine], ready.setup_row[machine], ready.last_on[machine] = row[OLD_READY], row[OLD_ROW], other
        ready.totals[SETUP_COST], ready.totals[MISSED], row[POSITION] = row[OLD_COST], row[OLD_MISSED], NEVER
        while problem.side.has_blocking and other != NOBODY and machine != problem.unlimited:
            rows[unsigned(other), NEXT], other = NOBODY, rows[unsigned(other), MATE]
    timing.counters[TOP] = min(timing.counters[TOP], position)
    timing.counters[LOWEST] = min(timing.counters[LOWEST], position)
