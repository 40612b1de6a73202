"""Between a user's schedule, which has names, and the search's chromosomes and timetables."""

import math
from collections.abc import Mapping

import numpy as np

from instances.model.calendars import opening_hours
from instances.model.replan import fixed_operations
from instances.model.schedule import Schedule, schedule_from_starts, schedule_from_ticks
from instances.model.shop import ShopData
from instances.model.times import Time
from instances.problem.bounds import heads_and_ends
from instances.problem.calendars import hours_of_machines
from instances.problem.compiling import modes
from instances.problem.problem import Array, Problem


def schedule_of(shop: ShopData, timetable: Array) -> Schedule:
    """A timetable has each operation's start, or for a general problem three rows: starts, ends and machines."""
    if timetable.ndim == 1:
        return schedule_from_starts(shop, timetable.tolist())
    fixed = fixed_operations(shop, opening_hours(shop))
    operation_of, machine_of, duration = modes(shop, fixed)
    table, instant = timetable.copy(), duration == 0
    table[2, operation_of[instant]] = machine_of[instant]  # the search had these on spare machines
    for operation, (machine, start, end) in fixed.items():
        table[:, operation] = start, end, machine
    return schedule_from_ticks(shop, *table.tolist())


def genes_like(shop: ShopData, problem: Problem, places: Mapping[int, tuple[str, Time]]) -> Array:
    """A chromosome from some operations' machines and starts. The others go to their fastest machines.

    They come last for the makespan, and else as early as they can, since the search is quicker to put work off.
    Decoding it starts no operation later than a feasible schedule does.
    """
    index_of, offsets = shop.machine_indexes(), problem.predecessor_offsets.tolist()
    predecessors, machine = problem.predecessors.tolist(), np.full(len(problem.job_of), -1)
    starts: list[Time] = [0] * len(machine)
    early = len(places) < len(machine) and not problem.makespan_only
    otherwise = heads_and_ends(problem, hours_of_machines(problem))[0] if early else [math.inf] * len(machine)
    for operation in problem.link_order.tolist():
        name, start = places.get(operation, ("", otherwise[operation]))
        machine[operation] = index_of.get(name, -1)
        starts[operation] = max(
            [start, *(starts[each] for each in predecessors[offsets[operation] : offsets[operation + 1]])]
        )
    elsewhere = problem.machine_of != machine[problem.operation_of]
    chosen = np.lexsort((problem.duration, elsewhere, problem.operation_of))[problem.mode_offsets[:-1]]
    genes: Array = chosen[sorted(problem.link_order.tolist(), key=starts.__getitem__)].astype(np.uint32)
    return genes


def check_chromosomes(problem: Problem, genes: Array) -> None:
    """For rows of genes that come from the disk, since the kernels do not check their indexes."""
    operations = np.arange(len(problem.job_of))
    fits = genes.dtype == np.uint32 and genes.shape[1:] == operations.shape and (genes < len(problem.duration)).all()
    if not fits or (problem.operation_of[np.sort(genes)] != operations).any():
        raise ValueError("an individual does not hold the shop's operations")
    position, later = np.argsort(genes), np.repeat(operations, np.diff(problem.predecessor_offsets))
    if (position[:, problem.predecessors] > position[:, later]).any():
        raise ValueError("an individual has a job's operations out of order")
