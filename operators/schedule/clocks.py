"""A machine's clock runs only while the machine is open. On it, setups and operations simply add up."""

from typing import Any

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    BEGINS,
    DOWNTIME,
    LOST,
    NIGHTS,
    OPEN_IN_WEEK,
    READING,
    REGULAR_FROM,
    STOP,
    WEEK,
    Array,
    Problem,
)
from instances.problem.scales import slowness
from operators.support.kernel import as_index, inlined, kernel, signed, unsigned

MOST_OPENINGS = 400
"""A load that fits none of so many openings, or whose people are not there in any, is taken to fit nowhere."""
OPENINGS_TO_SHARE = 20
"""Steps whose people are not all there for their load in any of so many are taken not to share one."""


@inlined
def reading_at(problem: Problem, machine: int, time: int) -> int:
    return on_clock(problem, time, ALWAYS_OPEN, problem.calendar_of[machine]) if problem.has_breaks else time


@inlined
def time_of(problem: Problem, machine: int, reading: int) -> int:
    """When the clock first shows a reading above 0, which is when work that ends there is done."""
    return on_clock(problem, reading, problem.calendar_of[machine], ALWAYS_OPEN) if problem.has_breaks else reading


@inlined
def on_clock(problem: Problem, reading: int, calendar: int, other: int) -> int:
    """What another calendar's clock shows when work ends at a reading of this one's."""
    if calendar == other:
        return reading
    return _converted(problem.calendars, problem.pauses, reading, signed(calendar), signed(other))


@inlined
def start_of(problem: Problem, machine: int, reading: int) -> int:
    """When the clock moves on from a reading, which is when work that begins there starts."""
    return time_of(problem, machine, reading + 1) - 1


@inlined
def moment_of(problem: Problem, calendar: int, reading: int) -> int:
    """The same for any calendar."""
    return on_clock(problem, reading + 1, calendar, ALWAYS_OPEN) - 1


@inlined
def last_reading(problem: Problem, calendar: int, time: int) -> int:
    """The last reading at which work can begin, to start by a time."""
    return on_clock(problem, time + 1, ALWAYS_OPEN, calendar) - 1


@inlined
def days_off(problem: Problem, end: int, wait_days: int) -> int:
    """By how much a wait of so many ticks of working days, from an operation's end, is longer on the clock."""
    if not wait_days:
        return 0
    reading = on_clock(problem, end, ALWAYS_OPEN, problem.working_days) + wait_days
    return on_clock(problem, reading, problem.working_days, ALWAYS_OPEN) - end - wait_days


@inlined
def span_of(problem: Problem, mode: int, reading: int) -> tuple[int, int]:
    """The start and the end of a mode that begins at a reading of its clock."""
    calendar = problem.calendar[mode]
    end = on_clock(problem, end_of(problem, mode, reading), calendar, ALWAYS_OPEN)
    return moment_of(problem, calendar, reading), end


@inlined
def end_of(problem: Problem, mode: int, reading: int) -> int:
    """The reading at which a mode ends that begins at this one. Its setup pauses while a setter is away."""
    if problem.has_fits and problem.setter_calendar[mode]:
        return _end_with_setters(problem, as_index(mode), reading)
    end: int = reading + problem.duration[mode]
    return end


@kernel
def _end_with_setters(problem: Problem, mode: int, reading: int) -> int:
    own, setters = problem.calendar[mode], problem.setter_calendar[mode]
    set_up = on_clock(problem, reading + 1, own, setters) - 1 + problem.duration[mode] - problem.run[mode]
    end: int = on_clock(problem, max(1, set_up), setters, own) + problem.run[mode]
    return end


@inlined
def beginning_of(problem: Problem, mode: int, end: int) -> int:
    """The last reading at which a mode can begin, to end by this one."""
    if problem.has_fits and problem.setter_calendar[mode]:
        own, setters = problem.calendar[mode], problem.setter_calendar[mode]
        first = on_clock(problem, end - problem.run[mode], own, setters) - problem.duration[mode] + problem.run[mode]
        return on_clock(problem, max(0, first) + 1, setters, own) - 1
    reading: int = end - problem.duration[mode]
    return reading


@inlined
def ending_from(problem: Problem, mode: int, time: int) -> int:
    """The first reading at which a mode can begin, and not end before a time."""
    return beginning_of(problem, mode, on_clock(problem, time - 1, ALWAYS_OPEN, problem.calendar[mode])) + 1


@inlined
def set_up_at(problem: Problem, mode: int, end: int) -> int:
    """When a mode that ends at this time has let its setters go."""
    calendar = problem.calendar[mode]
    return on_clock(problem, on_clock(problem, end, ALWAYS_OPEN, calendar) - problem.run[mode], calendar, ALWAYS_OPEN)


@inlined
def missed_by(problem: Problem, mode: int, reading: int) -> int:
    """The working time by which a mode that begins at this reading misses its deadline.

    A night does not count, or else a step just past one would seem to be far from its deadline.
    """
    return max(0, reading - last_reading(problem, problem.calendar[mode], problem.deadline[mode]))


@inlined
def first_fit(problem: Problem, mode: int, reading: int) -> int:
    """The first reading from this one on at which a mode may begin: with its setters there, and time to work."""
    if problem.has_fits and (problem.unbroken[mode] > 1 or problem.setter_calendar[mode]):
        return _fitting_from(problem, as_index(mode), reading)
    return reading


@kernel
def _fitting_from(problem: Problem, mode: int, reading: int) -> int:
    """Past its deadline, a mode may pause after all. So may one whose load has made it too long for any opening."""
    own, setters, openings = problem.calendar[mode], problem.setter_calendar[mode], 0
    while True:
        openings += problem.side.has_ovens and problem.duration[mode] > problem.side.own_duration[mode]
        if setters:
            before = on_clock(problem, on_clock(problem, reading + 1, own, ALWAYS_OPEN) - 1, ALWAYS_OPEN, setters)
            reading = on_clock(problem, before + 1, setters, own) - 1
        start = on_clock(problem, reading + 1, own, ALWAYS_OPEN) - 1
        run = unbroken_run(problem, mode, start)
        if run == problem.unbroken[mode] or start > problem.deadline[mode] or openings > OPENINGS_TO_SHARE:
            return reading
        reading += run


@inlined
def unbroken_run(problem: Problem, mode: int, start: int) -> int:
    """For how much of the time that it must, a mode works without a break if it starts then."""
    run = open_run(problem, problem.calendar[mode], start, problem.unbroken[mode])
    if problem.setter_calendar[mode]:
        setup = min(run, problem.duration[mode] - problem.run[mode])
        with_setters = open_run(problem, problem.setter_calendar[mode], start, setup)
        return with_setters if with_setters < setup else run
    return run


@inlined
def open_run(problem: Problem, calendar: int, start: int, most: int) -> int:
    """For how long a calendar stays open from a time on, up to `most`."""
    reading, fits, too_long = on_clock(problem, start, ALWAYS_OPEN, calendar), 0, most + 1
    length = most
    while too_long - fits > 1:
        if on_clock(problem, start + length, ALWAYS_OPEN, calendar) - reading == length:
            fits = length
        else:
            too_long = length
        length = (fits + too_long) >> 1
    return fits


@kernel
def unbroken_from(problem: Problem, calendar: int, time: int, length: int) -> tuple[int, bool]:
    """The first time from this one on at which a calendar stays open for so long; and whether there is one."""
    for _ in range(MOST_OPENINGS):
        reading = on_clock(problem, time, ALWAYS_OPEN, calendar)
        time = moment_of(problem, calendar, reading)
        if on_clock(problem, reading + length, calendar, ALWAYS_OPEN) == time + length:
            return time, True
        time += open_run(problem, calendar, time, length)
    return time, False


def convert(problem: Problem, readings: Array, calendars: Array | int, others: Array | int) -> Array:
    """`on_clock` for arrays."""
    converted = readings.astype(np.int64)
    if problem.has_breaks:
        both = (np.full(len(converted), each, np.uint32) for each in (calendars, others))
        _convert_all(problem.calendars, problem.pauses, converted, *both)
    return converted


@kernel
def _convert_all(table: Array, pauses: Array, readings: Array, calendars: Array, others: Array) -> None:
    for index in range(len(readings)):
        calendar, other = signed(calendars[index]), signed(others[index])
        if calendar != other:
            readings[index] = _converted(table, pauses, readings[index], calendar, other)


def rough_likeness(problem: Problem) -> Problem:
    """A problem with machines that are slower instead of closed, and with no pools, deadlines or side constraints."""
    factors, cells = slowness(problem), np.diff([0, *problem.first_row[:-1], len(problem.setups)])
    if problem.has_breaks:
        problem = problem._replace(
            duration=(problem.duration * factors[problem.machine_of]).round().astype(np.int64),
            setups=(problem.setups * np.repeat(factors, cells)).round().astype(np.int64),
        )
    zeros = {name: np.zeros_like(getattr(problem, name)) for name in ("calendar_of", "calendar", "team", "wait_days")}
    rules = "breaks", "pools", "team_hours", "setters", "fits", "deadlines", "side_constraints"
    flags: dict[str, Any] = {f"has_{rule}": False for rule in rules}
    return problem._replace(**zeros, **flags)


@kernel
def _converted(calendars: Array, pauses: Array, reading: int, calendar: int, other: int) -> int:
    time = reading if calendar == ALWAYS_OPEN else _time_of(calendars, pauses, calendar, reading)
    return time if other == ALWAYS_OPEN else _reading_at(calendars, pauses, other, time)


@inlined
def _reading_at(calendars: Array, pauses: Array, row: int, time: int) -> int:
    calendar = calendars[row]
    since = time - calendar[REGULAR_FROM]
    if calendar[NIGHTS] < calendar[DOWNTIME] and since > 0:
        weeks = since // calendar[WEEK]
        in_week = _stopped(pauses, calendar[NIGHTS], calendar[DOWNTIME], since - weeks * calendar[WEEK])
        time = calendar[REGULAR_FROM] + weeks * calendar[OPEN_IN_WEEK] + in_week
    return _stopped(pauses, calendar[DOWNTIME], calendar[STOP], time)


@inlined
def _time_of(calendars: Array, pauses: Array, row: int, reading: int) -> int:
    calendar = calendars[row]
    time = _resumed(pauses, calendar[DOWNTIME], calendar[STOP], reading)
    since = time - calendar[REGULAR_FROM]
    if calendar[NIGHTS] < calendar[DOWNTIME] and since > 0:
        weeks = (since - 1) // calendar[OPEN_IN_WEEK]
        in_week = _resumed(pauses, calendar[NIGHTS], calendar[DOWNTIME], since - weeks * calendar[OPEN_IN_WEEK])
        time = calendar[REGULAR_FROM] + weeks * calendar[WEEK] + in_week
    return time


@inlined
def _stopped(pauses: Array, first: int, stop: int, time: int) -> int:
    last = _last_below(pauses[BEGINS], first, stop, time)
    return time if last < first else max(pauses[READING, unsigned(last)], time - pauses[LOST, unsigned(last)])


@inlined
def _resumed(pauses: Array, first: int, stop: int, reading: int) -> int:
    last = _last_below(pauses[READING], first, stop, reading)
    return reading if last < first else reading + pauses[LOST, unsigned(last)]


@inlined
def _last_below(values: Array, first: int, stop: int, limit: int) -> int:
    """A binary search without a branch on the values. Gives `first - 1` if none is below."""
    last, count = first - 1, stop - first + 1
    while count > 1:
        half = count >> 1
        last += half * (values[unsigned(last + half)] < limit)
        count -= half
    return last
