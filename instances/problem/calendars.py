"""Machines' opening hours as the tables of a `Problem`, and back."""

import numpy as np

from instances.model.calendars import OpeningHours, Pauses
from instances.problem.problem import Array, Problem


def calendar_tables(hours_by_machine: list[OpeningHours], machines: int) -> tuple[Array, Array, Array]:
    """`calendar_of`, `calendars` and `pauses`. Machines beyond the list are always open."""
    rows: dict[OpeningHours, int] = {}
    calendar_of, calendars, pauses = np.zeros(machines, np.uint32), [(0, 0, 1, 1, 1)], [(0, 0, 0)]
    for machine, hours in enumerate(hours_by_machine):
        if hours.has_breaks and hours not in rows:
            rows[hours], nights = len(calendars), len(pauses)
            for clock in (hours.nights, hours.downtime):
                pauses += zip(clock.starts, clock.readings, clock.lost[1:], strict=True)
            calendars.append((hours.week, hours.open_in_week, nights, nights + len(hours.nights.starts), len(pauses)))
        calendar_of[machine] = rows.get(hours, 0)
    return calendar_of, np.array(calendars, np.int64), np.array(pauses, np.int64).T.copy()


def hours_of_machines(problem: Problem) -> list[OpeningHours]:
    def pauses(first: int, stop: int) -> Pauses:
        begins, _, lost = problem.pauses[:, first:stop]
        return Pauses(zip(begins.tolist(), (begins + np.diff(lost, prepend=0)).tolist(), strict=True))

    hours = [
        OpeningHours(week, pauses(nights, downtime), pauses(downtime, stop))
        for week, _, nights, downtime, stop in problem.calendars.tolist()
    ]
    return [hours[calendar] for calendar in problem.calendar_of.tolist()]
