"""A machine's clock runs only while the machine is open. On it, setups and operations simply add up."""

import numpy as np

from instances.problem.problem import BEGINS, DOWNTIME, LOST, NIGHTS, OPEN_IN_WEEK, READING, STOP, WEEK, Array, Problem
from operators.support.kernel import inlined, kernel, unsigned


@inlined
def reading_at(problem: Problem, machine: int, time: int) -> int:
    return (
        _reading_at(problem.calendars, problem.pauses, problem.calendar_of[machine], time)
        if problem.has_breaks
        else time
    )


@inlined
def time_of(problem: Problem, machine: int, reading: int) -> int:
    """When the clock first shows a reading above 0, which is when work that ends there is done."""
    return (
        _time_of(problem.calendars, problem.pauses, problem.calendar_of[machine], reading)
        if problem.has_breaks
        else reading
    )


@inlined
def start_of(problem: Problem, machine: int, reading: int) -> int:
    """When the clock moves on from a reading, which is when work that begins there starts."""
    return time_of(problem, machine, reading + 1) - 1


def without_breaks(problem: Problem) -> Problem:
    """A rough likeness: a machine that is open for a quarter of the week takes four times as long."""
    if not problem.has_breaks:
        return problem
    weeks = problem.calendars[problem.calendar_of]
    slowness = np.maximum(1, weeks[:, WEEK] / np.maximum(1, weeks[:, OPEN_IN_WEEK]))
    cells = np.diff([0, *problem.first_row[:-1], len(problem.setups)])
    return problem._replace(
        duration=(problem.duration * slowness[problem.machine_of]).round().astype(np.int64),
        setups=(problem.setups * np.repeat(slowness, cells)).round().astype(np.int64),
        has_breaks=False,
    )


@kernel
def _reading_at(calendars: Array, pauses: Array, row: int, time: int) -> int:
    calendar = calendars[row]
    if calendar[NIGHTS] < calendar[DOWNTIME]:
        weeks = time // calendar[WEEK]
        in_week = _stopped(pauses, calendar[NIGHTS], calendar[DOWNTIME], time - weeks * calendar[WEEK])
        time = weeks * calendar[OPEN_IN_WEEK] + in_week
    return _stopped(pauses, calendar[DOWNTIME], calendar[STOP], time)


@kernel
def _time_of(calendars: Array, pauses: Array, row: int, reading: int) -> int:
    calendar = calendars[row]
    time = _resumed(pauses, calendar[DOWNTIME], calendar[STOP], reading)
    if calendar[NIGHTS] < calendar[DOWNTIME]:
        weeks = (time - 1) // calendar[OPEN_IN_WEEK]
        in_week = _resumed(pauses, calendar[NIGHTS], calendar[DOWNTIME], time - weeks * calendar[OPEN_IN_WEEK])
        time = weeks * calendar[WEEK] + in_week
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
