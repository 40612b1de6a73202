"""A machine's clock runs only while the machine is open. On it, setups and operations simply add up."""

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
from operators.support.kernel import inlined, kernel, signed, unsigned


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


def convert(problem: Problem, readings: Array, calendars: Array, others: Array) -> Array:
    """`on_clock` for arrays."""
    converted = readings.copy()
    _convert_all(problem.calendars, problem.pauses, converted, calendars, others)
    return converted


@kernel
def _convert_all(table: Array, pauses: Array, readings: Array, calendars: Array, others: Array) -> None:
    for index in range(len(readings)):
        readings[index] = _converted(table, pauses, readings[index], signed(calendars[index]), signed(others[index]))


def without_breaks(problem: Problem) -> Problem:
    """A rough likeness, in which machines are slower instead of closed."""
    if not problem.has_breaks:
        return problem
    factors, cells = slowness(problem), np.diff([0, *problem.first_row[:-1], len(problem.setups)])
    return problem._replace(
        duration=(problem.duration * factors[problem.machine_of]).round().astype(np.int64),
        setups=(problem.setups * np.repeat(factors, cells)).round().astype(np.int64),
        calendar_of=np.zeros_like(problem.calendar_of),
        has_breaks=False,
    )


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
