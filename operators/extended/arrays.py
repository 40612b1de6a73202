"""An extended shop as the flat arrays that kernels read."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.objectives import Costing
from instances.opening_hours import OpeningHours
from instances.remaining import Remaining
from instances.shop import Shop
from instances.times import MOST_TICKS
from operators.arrays import Array, with_spare_machines

_MOST_SETUP_CELLS = 30_000_000


class ExtendedShop(NamedTuple):
    job_offsets: Array
    job_of: Array
    option_offsets: Array
    """Operation o has the options from `option_offsets[o]` up to `option_offsets[o + 1]`."""
    operation_of: Array
    machine_of: Array
    duration: Array
    setup_row: Array
    setup_column: Array
    """These five are by option. The setup between two is `setups[setup_row[a] + setup_column[b]]`."""
    setups: Array
    first_row: Array
    machine_ready: Array
    """By machine: the row of its first setup, and when that may begin."""
    calendars: Array
    """By machine: its week, its open time in one, and where its nights and its downtime are in `pauses`."""
    pauses: Array
    release: Array
    date: Array
    weight: Array
    """By job, as in `Costing`."""
    by_makespan: bool
    has_setups: bool
    has_breaks: bool
    num_jobs: int
    num_machines: int

    def writable(self) -> "ExtendedShop":
        return ExtendedShop(*(value.copy() if isinstance(value, np.ndarray) else value for value in self))  # type: ignore[arg-type]


WEEK, OPEN_IN_WEEK, NIGHTS, DOWNTIME, STOP = range(5)
"""Columns of `calendars`."""
BEGINS, READING, LOST = range(3)
"""Rows of `pauses`: when one begins, what the clock then shows, and the time lost up to its end."""


def flatten_extended(shop: Shop, left: Remaining, costing: Costing) -> ExtendedShop:
    _refuse_overflow(shop, left, costing)
    counts, job_of = list(map(len, left.options)), np.array(shop.job_of(), np.uint32)
    operation_of = np.repeat(np.arange(shop.num_operations, dtype=np.uint32), counts)
    machine_of, duration = np.array([option for options in left.options for option in options], np.int64).T.copy()
    machine_of, machines = with_spare_machines(machine_of, duration, job_of[operation_of], shop.num_machines)
    spare = machines - shop.num_machines
    rows, columns, setups, first_row = _setup_tables(shop, left, operation_of, machine_of, machines)
    calendars, pauses = _calendar_tables([*left.hours, *[OpeningHours((), 0, ())] * spare])
    return ExtendedShop(
        job_offsets=np.array(shop.job_offsets, np.uint32),
        job_of=job_of,
        option_offsets=np.cumsum([0, *counts]).astype(np.uint32),
        operation_of=operation_of,
        machine_of=machine_of,
        duration=duration,
        setup_row=rows,
        setup_column=columns,
        setups=setups,
        first_row=first_row,
        machine_ready=np.array([*left.machine_ready, *[0] * spare], np.int64),
        calendars=calendars,
        pauses=pauses,
        release=np.array(left.releases, np.int64),
        date=np.array(costing.dates, np.int64),
        weight=np.array(costing.weights, np.int64),
        by_makespan=costing.objective == "makespan",
        has_setups=bool(setups.any()),
        has_breaks=any(hours.has_breaks for hours in left.hours),
        num_jobs=shop.num_jobs,
        num_machines=machines,
    )


def without_breaks(shop: ExtendedShop) -> ExtendedShop:
    """A rough likeness: a machine that is open for a quarter of the week takes four times as long."""
    if not shop.has_breaks:
        return shop
    slowness = np.maximum(1, shop.calendars[:, WEEK] / np.maximum(1, shop.calendars[:, OPEN_IN_WEEK]))
    cells = np.diff([0, *shop.first_row[:-1], len(shop.setups)])
    return shop._replace(
        duration=(shop.duration * slowness[shop.machine_of]).round().astype(np.int64),
        setups=(shop.setups * np.repeat(slowness, cells)).round().astype(np.int64),
        has_breaks=False,
    )


def _setup_tables(
    shop: Shop, left: Remaining, operation_of: Array, machine_of: Array, machines: int
) -> tuple[Array, Array, Array, Array]:
    """Each machine has a square for its listed families. Row and column 0 are free, and one more row is its start."""
    number: dict[int, dict[str, int]] = defaultdict(dict)
    for machine, earlier, later, _ in shop.rules.setups:
        for family in (earlier, later):
            number[machine].setdefault(family, len(number[machine]) + 1)
    widths = np.array([len(number[machine]) + 1 for machine in range(machines)])
    sizes = widths * (widths + 1)
    if sizes.sum() > _MOST_SETUP_CELLS:
        raise InputError("the setups name too many different jobs; group them with a column `family`")
    offsets, setups = np.cumsum(sizes) - sizes, np.zeros(sizes.sum(), np.int64)
    first_row = offsets + widths * widths
    for machine, earlier, later, ticks in shop.rules.setups:
        setups[offsets[machine] + widths[machine] * number[machine][earlier] + number[machine][later]] = ticks
    for (machine, later), ticks in left.first_setups.items():
        setups[first_row[machine] + number[machine][later]] = ticks
    families, pairs = shop.families(), zip(operation_of.tolist(), machine_of.tolist(), strict=True)
    columns = np.array([number[machine].get(families[operation], 0) for operation, machine in pairs])
    rows = offsets[machine_of] + widths[machine_of] * columns
    return rows.astype(np.uint32), columns.astype(np.uint32), setups, first_row.astype(np.uint32)


def _calendar_tables(all_hours: list[OpeningHours]) -> tuple[Array, Array]:
    calendars, pauses = [], [(0, 0, 0)]
    for hours in all_hours:
        bounds = [len(pauses)]
        for clock in (hours.nights, hours.downtime):
            pauses += zip(clock.starts, clock.readings, clock.lost[1:], strict=True)
            bounds.append(len(pauses))
        calendars.append((hours.week, hours.open_in_week, *bounds))
    return np.array(calendars, np.int64), np.array(pauses, np.int64).T.copy()


def _refuse_overflow(shop: Shop, left: Remaining, costing: Costing) -> None:
    """No schedule is longer than the one that does an operation at a time, each at its worst."""
    longest_setup = max((setup.ticks for setup in shop.rules.setups), default=0)
    weeks = max((-(-hours.week // hours.open_in_week) for hours in left.hours if hours.nights.starts), default=1)
    week = max(hours.week for hours in left.hours)
    work = sum((max(ticks for _, ticks in options) + longest_setup) * weeks + 2 * week for options in left.options)
    horizon = work + max(*left.releases, *left.machine_ready, *(span.end for span in shop.rules.downtime))
    if (horizon + max(map(abs, costing.dates))) * max(1, sum(costing.weights)) > MOST_TICKS:
        raise InputError(
            "the times and weights have too many digits to add up exactly; round them or use a larger unit"
        )
