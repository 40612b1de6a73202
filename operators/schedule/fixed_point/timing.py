"""Times a list by a fixed point, and mends it where its time lags make a cycle of positive length.

A time lag leads from an operation's start back to an earlier one: to the end of a predecessor with a longest wait, or
to the next on the machine of a predecessor that blocks. That one is postponed. In a cycle, one of the jobs gives way.
"""

from instances.problem.problem import ALWAYS_OPEN, AMOUNT, MATERIAL, NO_DEADLINE, Array, Problem
from operators.schedule.batches import in_oven
from operators.schedule.clocks import ending_from, on_clock, reading_at
from operators.schedule.editing import FIRST, LAST, load_start, set_joining, shift
from operators.schedule.fixed_point.placing import place_next, take_off
from operators.schedule.fixed_point.state import (
    CALL,
    CHANGED_FROM,
    DEFERRALS,
    DEFERRED,
    ENDS_FOR,
    ENDS_FROM,
    FREE_FOR,
    FREE_FROM,
    GIVEN_UP,
    LOAD,
    LOWEST,
    NEXT,
    OLD_MISSED,
    POSITION,
    RAISES,
    REACHED,
    RIVAL,
    SHORT,
    SHORT_OF,
    STAMP,
    TOP,
    Timing,
    is_placed,
)
from operators.schedule.fixed_point.stock import made_by
from operators.schedule.ready_times import CAUSE, END, MISSED, NOBODY, START, reset
from operators.support.kernel import NEVER, inlined, kernel, signed, unsigned

Trial = tuple[int, int, int, int]
"""The job that has been moved; its way, which is 1 for later and -1 for sooner; the most ticks that may be missed; and
the longest makespan."""
_JOB, _DIRECTION, _MOST_MISSED, _LONGEST = range(4)
NO_TRIAL = (NOBODY, 0, NEVER, NEVER)
# With calendars or pools, a cycle of causes may open by itself after a few rounds.
_PATIENCE, _MOST_RAISES, _LONGEST_CYCLE = 3, 80, 400
# Of the changes to a list that get it no further: after so many a load is split, a trial fails, or a lag is given up.
_MENDS_TO_SPLIT, _MENDS_OF_A_TRIAL, _MOST_MENDS, _MOST_DEFERRALS = 4, 40, 300, 12
# Floors that lie farther back than this are kept when the list changes. They are safe, if later than need be.
_FARTHEST_FLOOR, _LARGEST_WITH_LEAST_FLOORS = 250, 2000
_KEPT, _RAISED, _MENDED, _BROKEN, _FAILED = range(5)
# In place of the position at which a cycle has been opened.
_CLOSED, _UNSEEN = -1, -2


@kernel
def time_list(problem: Problem, timing: Timing, genes: Array, stale: int, trial: Trial) -> bool:
    """Places the genes, which differ from the stack from position FIRST or `stale` on, and mends them in place.

    A time lag that cannot be kept is given up, and counts as missed. A trial fails instead, but leaves those that were.
    """
    counters, is_trial = timing.counters, trial[_DIRECTION] != 0
    counters[STAMP] += not is_trial
    counters[CALL], counters[LOWEST] = counters[CALL] + 1, counters[TOP]
    _start_again(problem, timing, min(timing.editor.counters[FIRST], stale), is_trial)
    return place_rest(problem, timing, genes, trial)


@kernel
def place_rest(problem: Problem, timing: Timing, genes: Array, trial: Trial) -> bool:
    """Places the genes that are not on the stack yet."""
    counters, frontier, mends, all_mends, is_trial = timing.counters, 0, 0, 0, trial[_DIRECTION] != 0
    while counters[TOP] < len(genes):
        first, counters[SHORT] = counters[TOP], NOBODY
        place_next(problem, timing, genes)
        outcome, position = _KEPT, NEVER
        if counters[SHORT] != NOBODY:
            outcome, position = _defer(problem, timing, genes)
        elif problem.side.has_max_waits or problem.side.has_blocking:
            for member in range(first, counters[TOP]):
                operation = signed(problem.operation_of[genes[unsigned(member)]])
                outcome, position = _keep_lags(problem, timing, genes, operation, trial, mends)
                if outcome != _KEPT:
                    break
        if outcome == _RAISED:
            take_off(problem, timing, load_start(problem, timing.order, position))
        elif outcome == _MENDED:
            mends, all_mends = mends + (counters[SHORT] == NOBODY), all_mends + 1
            _start_again(problem, timing, position, is_trial)
        elif counters[TOP] > frontier:
            frontier, mends = counters[TOP], 0
        if is_trial and (
            outcome == _FAILED or all_mends > _MENDS_OF_A_TRIAL or _is_lost(problem, timing, first, trial)
        ):
            timing.editor.counters[FIRST] = min(timing.editor.counters[FIRST], first)
            return False
    return True


@inlined
def _is_lost(problem: Problem, timing: Timing, position: int, trial: Trial) -> bool:
    """Whether a trial has missed too much, or must end too late by what has just been placed at this position."""
    if timing.ready.totals[MISSED] > trial[_MOST_MISSED]:
        return True
    if trial[_LONGEST] == NEVER or not timing.editor.counters[LAST] < position < timing.counters[TOP]:
        return False
    operation = problem.operation_of[timing.order[unsigned(position)]]
    return bool(timing.ready.placed[operation, START] + timing.tails[operation] > trial[_LONGEST])


@kernel
def _start_again(problem: Problem, timing: Timing, position: int, is_trial: bool) -> None:
    """Takes all off that a change at this position may let start sooner, and forgets their floors."""
    side, counters, order = problem.side, timing.counters, timing.order
    if position < counters[TOP] + side.has_ovens or counters[TOP] < counters[REACHED]:
        position = min(position, counters[TOP])
        position = load_start(problem, order, position - 1) if side.has_ovens and position else position
        looks_back = (side.has_max_waits or side.has_blocking) and (
            is_trial or len(order) <= _LARGEST_WITH_LEAST_FLOORS
        )
        earlier = position - 1
        while looks_back and earlier >= max(0, position - _FARTHEST_FLOOR):
            floor = timing.floors[problem.operation_of[order[unsigned(earlier)]]]
            for follower in (floor[ENDS_FOR], floor[FREE_FOR]):
                if follower != NOBODY and timing.rows[unsigned(follower), POSITION] >= position:
                    position = load_start(problem, order, earlier)
            earlier -= 1
        forget_from(problem, timing, position)
    if counters[TOP] == 0:
        reset(problem, timing.ready)
        for machine in range(problem.num_machines):
            timing.ready.last_on[machine] = side.blocker[machine]


@inlined
def forget_from(problem: Problem, timing: Timing, position: int) -> None:
    """Takes all from a position on off the stack, and forgets their floors."""
    take_off(problem, timing, position)
    for index in range(position, timing.counters[REACHED]):
        floor = timing.floors[problem.operation_of[timing.order[unsigned(index)]]]
        floor[ENDS_FROM], floor[FREE_FROM], floor[ENDS_FOR], floor[FREE_FOR], floor[RAISES] = 0, 0, NOBODY, NOBODY, 0
    timing.counters[REACHED] = position


@inlined
def _keep_lags(
    problem: Problem, timing: Timing, genes: Array, operation: int, trial: Trial, mends: int
) -> tuple[int, int]:
    """Postpones what an operation's time lags bind, and so on along them. Returns the outcome and where to go on."""
    side, placed, rows = problem.side, timing.ready.placed, timing.rows
    outcome, position, start, is_first = _KEPT, NEVER, placed[operation, START], True
    while operation != NOBODY:
        following, following_start = NOBODY, 0
        for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
            earlier = signed(problem.predecessors[link])
            for column in (ENDS_FROM, FREE_FROM) if is_placed(timing, earlier) else (NOBODY, NOBODY):
                postponed, time, excess = earlier, start - side.max_wait[earlier], 0
                if column == ENDS_FROM and side.max_wait[earlier] < NO_DEADLINE:
                    excess = time - max(placed[earlier, END], timing.floors[earlier, ENDS_FROM])
                elif column == FREE_FROM and side.is_blocking[earlier] and rows[earlier, NEXT] != NOBODY:
                    postponed, time = rows[earlier, NEXT], start
                    machine = problem.machine_of[timing.order[rows[postponed, POSITION]]]
                    excess = reading_at(problem, machine, start) - rows[postponed, CHANGED_FROM]
                if excess <= 0:
                    continue
                own, at = _raise(problem, timing, genes, (operation, earlier, postponed), (column, time), trial, mends)
                if own in (_MENDED, _FAILED):
                    return own, min(at, position)
                if own == _BROKEN:
                    timing.ready.totals[MISSED] += excess * is_first
                    continue
                outcome, position, mode = _RAISED, min(position, at), timing.order[rows[postponed, POSITION]]
                if column == ENDS_FROM and not in_oven(problem, mode):
                    reading = ending_from(problem, mode, time)
                    following = postponed
                    following_start = on_clock(problem, reading + 1, problem.calendar[mode], ALWAYS_OPEN) - 1
        operation, start, is_first = following, following_start, False
    return outcome, position


@kernel
def _raise(
    problem: Problem,
    timing: Timing,
    genes: Array,
    lag: tuple[int, int, int],
    floor: tuple[int, int],
    trial: Trial,
    mends: int,
) -> tuple[int, int]:
    """A lag is an operation, its predecessor, and the one to postpone. The floor is its column and its time."""
    (operation, earlier, postponed), (column, time), rows = lag, floor, timing.rows
    mode, raises = timing.order[rows[postponed, POSITION]], timing.floors[postponed, RAISES]
    is_pinned = problem.is_fixed[postponed] or problem.release[mode] == problem.deadline[mode]
    if rows[earlier, GIVEN_UP] == timing.counters[STAMP] or (is_pinned and column == ENDS_FROM):
        return _BROKEN, NEVER
    rival, is_steady = earlier if column == FREE_FROM else NOBODY, not (problem.has_breaks or problem.has_pools)
    is_endless = raises > _MOST_RAISES
    if (is_steady or raises >= _PATIENCE) and _leads_to(problem, timing, operation, postponed):
        position = _CLOSED
        if mends <= _MOST_MENDS:
            position = _open_cycle(problem, timing, genes, (operation, rival, postponed), trial, mends)
        if position >= 0:
            return _MENDED, position
        is_endless |= is_steady and position == _CLOSED
    if is_endless and trial[_DIRECTION]:
        return _FAILED, NEVER
    if is_endless:
        rows[earlier, GIVEN_UP] = timing.counters[STAMP]
        return _BROKEN, NEVER
    if time > timing.floors[postponed, column]:
        timing.floors[postponed, column], timing.floors[postponed, column + ENDS_FOR] = time, operation
    timing.floors[postponed, RAISES] += 1
    timing.ready.placed[postponed, CAUSE], rows[postponed, RIVAL] = operation, rival
    return _RAISED, rows[postponed, POSITION]


@inlined
def _leads_to(problem: Problem, timing: Timing, operation: int, postponed: int) -> bool:
    """Whether the causes of an operation lead back to the one that it postpones."""
    placed = timing.ready.placed
    since = -1 if problem.side.has_max_waits else placed[postponed, START]  # else a cause never starts later
    for _ in range(min(len(timing.order), _LONGEST_CYCLE)):
        if operation == postponed or operation < 0 or placed[unsigned(operation), START] < since:
            break
        operation = placed[unsigned(operation), CAUSE]
    return operation == postponed


@inlined
def _open_cycle(
    problem: Problem, timing: Timing, genes: Array, lag: tuple[int, int, int], trial: Trial, mends: int
) -> int:
    """Reverses one rivalry on a cycle, or splits a load. Returns the first position that has changed.

    The job that was moved goes on in its way. Else the one that began last gives way, which comes to an end; and
    if that takes long, it goes behind all that is placed.
    """
    (cause, rival, postponed), job, direction, rows = lag, trial[_JOB], trial[_DIRECTION], timing.rows
    node, best, chosen, in_load, is_seen = postponed, -1, (0, 0), _CLOSED, True
    while True:
        is_seen &= is_placed(timing, cause)
        if rival == LOAD and is_placed(timing, node) and is_placed(timing, cause):
            in_load = max(rows[node, POSITION], rows[cause, POSITION])
        elif is_placed(timing, node) and is_placed(timing, rival) and not problem.is_fixed[rival]:
            first, second = rows[rival, POSITION], rows[node, POSITION]
            own, other = signed(problem.job_of[rival]), signed(problem.job_of[node])
            goes_on = own != other and job == (own if direction > 0 else other)
            began = min(rows[problem.job_offsets[own], POSITION], len(genes))
            merit = NEVER if goes_on else 1 + began if own != other else 0
            if first < second and merit > best and not _follows(problem, node, rival):
                best, chosen = merit, (second, first) if goes_on and direction < 0 else (first, second)
        if cause == postponed:
            break
        node, cause, rival = cause, timing.ready.placed[cause, CAUSE], rows[cause, RIVAL]
    if best < NEVER and not is_seen and timing.floors[postponed, RAISES] < 2 * _PATIENCE:
        return _UNSEEN
    nearest = chosen
    if best > 0 and direction == 0 and mends >= _MENDS_TO_SPLIT:
        chosen = _behind_all(problem, timing, chosen[0], chosen[1])
    if best >= 0 and (in_load == _CLOSED or mends < _MENDS_TO_SPLIT):
        first = load_start(problem, genes, min(chosen[0], chosen[1]))
        if shift(problem, timing.editor, genes, chosen[0], chosen[1]) >= 0:
            return first
        if shift(problem, timing.editor, genes, nearest[0], nearest[1]) >= 0:
            return first
    if in_load != _CLOSED:
        set_joining(problem, timing.editor, genes, in_load, False)
    return in_load if is_seen or in_load != _CLOSED else _UNSEEN


@inlined
def _behind_all(problem: Problem, timing: Timing, here: int, there: int) -> tuple[int, int]:
    """The position of the first step that time lags bind to this one, and that of the last of another job."""
    side, operation = problem.side, signed(problem.operation_of[timing.order[here]])
    job = problem.job_of[operation]
    while problem.predecessor_offsets[operation] < problem.predecessor_offsets[operation + 1]:
        earlier = signed(problem.predecessors[problem.predecessor_offsets[operation]])
        is_lagged = side.is_blocking[earlier] or side.max_wait[earlier] < NO_DEADLINE
        mode = problem.mode_offsets[earlier]
        if (
            not (is_lagged and is_placed(timing, earlier))
            or problem.is_fixed[earlier]
            or problem.release[mode] == problem.deadline[mode]
        ):
            break
        operation = earlier
    for position in range(timing.counters[TOP] - 1, there, -1):
        if problem.job_of[problem.operation_of[timing.order[unsigned(position)]]] != job:
            return timing.rows[operation, POSITION], position
    return timing.rows[operation, POSITION], there


@inlined
def _follows(problem: Problem, operation: int, other: int) -> bool:
    for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
        if problem.predecessors[link] == other:
            return True
    return False


@kernel
def _defer(problem: Problem, timing: Timing, genes: Array) -> tuple[int, int]:
    """Puts an operation that lacks a material behind enough of those who make it."""
    operation, use = timing.counters[SHORT], problem.side.uses[timing.counters[SHORT_OF]]
    row, lacking = (
        timing.rows[operation],
        min(use[AMOUNT], timing.ready.totals[MISSED] - timing.rows[operation, OLD_MISSED]),
    )
    row[DEFERRALS] = row[DEFERRALS] + 1 if row[DEFERRED] == timing.counters[CALL] else 1
    row[DEFERRED] = timing.counters[CALL]
    for position in range(timing.counters[TOP], len(genes) if row[DEFERRALS] <= _MOST_DEFERRALS else 0):
        made = made_by(problem, problem.operation_of[genes[unsigned(position)]], use[MATERIAL])
        lacking -= made
        if made and lacking <= 0 and shift(problem, timing.editor, genes, row[POSITION], position) >= 0:
            return _MENDED, row[POSITION]
    rival = timing.user_before[timing.counters[SHORT_OF]]
    if timing.reallocates and rival != NOBODY and row[DEFERRALS] <= _MOST_DEFERRALS:
        position = timing.rows[rival, POSITION]
        if shift(problem, timing.editor, genes, position, row[POSITION]) >= 0:
            return _MENDED, position
    return _KEPT, NEVER
