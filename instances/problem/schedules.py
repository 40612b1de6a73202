"""Between a user's schedule, which has names, and the search's chromosomes and timetables."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from instances.model.calendars import Calendars
from instances.model.pools import Pools, Team
from instances.model.replan import fixed_operations
from instances.model.schedule import (
    NOBODY,
    Schedule,
    ScheduledOperation,
    Served,
    machine_name,
    schedule_from_starts,
    schedule_from_ticks,
)
from instances.model.shop import ShopData
from instances.model.times import Time
from instances.model.variants import unfolded
from instances.problem.assignment import Crew, named_resources
from instances.problem.bounds import heads_and_ends
from instances.problem.choices import choice_of, operations_liked
from instances.problem.modes import modes_of, stores_modes
from instances.problem.problem import Array, Problem, links_of
from instances.problem.teams import holds_of, team_pools


class Place(NamedTuple):
    """Where a schedule has an operation."""

    machine: str
    start: Time
    served: Served


def place_of(entry: ScheduledOperation) -> Place:
    return Place(machine_name(entry), entry.start, Served.of(entry))


def schedule_of(shop: ShopData, problem: Problem, timetable: Array) -> Schedule:
    """A timetable has each operation's start; or rows of starts, of ends, and of machines or modes.

    The mode of an operation that is not done is -1.
    In a shop with open teams, each further row has the pool that serves one more unit of the operation's holds.
    If changeovers need people, the last three have the start, the end and the team of each.
    """
    if timetable.ndim == 1:
        return schedule_from_starts(shop, timetable.tolist())
    fixed, table, crews = fixed_operations(shop := unfolded(shop)), timetable[:3].copy(), {}
    modes = modes_of(shop, fixed, Calendars(shop), problem.has_handovers)
    if stores_modes(shop):
        chosen = modes.only(timetable[2])
        changeovers = timetable[len(timetable) - 3 * bool(len(problem.teams.crew_of)) :]
        columns = chosen.staffing, timetable[3 : len(timetable) - len(changeovers)].T, chosen.duration, chosen.setup
        table[2] = np.where(timetable[2] < 0, -1, chosen.machine)
        for operation, (staffing, by_unit, duration, setup) in enumerate(
            zip(*map(np.ndarray.tolist, columns), strict=True)
        ):
            team, setters, _, _, need_of = modes.staffings[staffing]
            if table[2, operation] >= 0:
                crews[operation] = Crew(
                    _pools_of(shop, team, setters, by_unit * (duration > 0)), setters, setup, need_of
                )
        for operation in np.flatnonzero(changeovers[2:] > 0).tolist():
            start, end, team_number = changeovers[:, operation].tolist()
            in_load = (table[2] == table[2, operation]) & (table[0] == table[0, operation]) & (table[1] > table[0])
            first = int(np.argmax(in_load & (problem.machine_of[timetable[2]] != problem.unlimited)))
            crews[first] = crews[first]._replace(changeover=(start, end, team_pools(problem.teams, team_number)))
    else:
        spare = np.flatnonzero(table[2] >= shop.num_machines)
        table[2, spare] = modes.machine[np.searchsorted(modes.operation, spare)]
    for operation, (machine, start, end) in fixed.items():
        table[:, operation] = start, end, machine
    starts, ends, machines = table.tolist()
    return schedule_from_ticks(
        shop, starts, ends, machines, named_resources(shop, fixed, crews, (starts, ends, machines))
    )


def _pools_of(shop: ShopData, team: Team, setters: int, by_unit: list[int]) -> list[int]:
    """The pool that serves each need. `by_unit` has needs with the same choice side by side, or is empty."""
    if all(len(own) == 1 for own in team):
        return [own[0] for own in team]
    if not by_unit:  # it takes no time, so any will do
        return Pools(shop).matched(team) or []
    holds = holds_of(team, setters)
    by_hold = sorted(range(len(team)), key=lambda need: holds.index(holds[need]))
    return [pool for _, pool in sorted(zip(by_hold, by_unit, strict=False))]


def genes_like(shop: ShopData, problem: Problem, places: Mapping[int, Place]) -> Array:
    """A chromosome from some operations' machines and starts. The others go to their fastest machines.

    They come last for the makespan, and else as early as they can, since the search is quicker to put work off.
    Decoding it starts no operation later than a feasible schedule does.
    """
    index_of, offsets = shop.machine_indexes(), problem.predecessor_offsets.tolist()
    predecessors, machine = problem.predecessors.tolist(), np.full(len(problem.job_of), -1)
    ovens = {str(shop.machine_names[each.machine]): 1 + each.machine for each in shop.rules.ovens}
    starts: list[tuple[Time, int]] = [(0, 0)] * len(machine)  # the second keeps a load together
    early = len(places) < len(machine) and (not problem.makespan_only or bool(shop.rules.pins))
    otherwise = heads_and_ends(problem)[0] if early else [math.inf] * len(machine)
    done = problem.link_order
    if len(problem.variants):
        done = done[np.isin(done, operations_liked(problem, np.isin(np.arange(len(machine)), list(places))))]
    for operation in done.tolist():
        name, start, _ = places.get(operation, ("", otherwise[operation], NOBODY))
        machine[operation] = index_of.get(name, -1)
        earlier = (starts[each] for each in predecessors[offsets[operation] : offsets[operation + 1]])
        starts[operation] = max([(start, ovens.get(name, 0)), *earlier])
    elsewhere = (
        _unlike(shop, problem, places, machine)
        if problem.stores_modes
        else problem.machine_of != machine[problem.operation_of]
    )
    chosen = np.lexsort((problem.duration, elsewhere, problem.operation_of))[problem.mode_offsets[:-1]]
    order = sorted(done.tolist(), key=starts.__getitem__)
    genes: Array = chosen[order].astype(np.uint32)
    if problem.side.has_ovens:
        follows = [False, *(starts[one] == starts[other] for one, other in pairwise(order))]
        genes += follows & (problem.side.capacity[problem.machine_of[genes]] > 0)
    choice = choice_of(problem, genes)
    return choice.of_whole(choice.own(genes))


def _unlike(shop: ShopData, problem: Problem, places: Mapping[int, Place], machine: Array) -> Array:
    """By mode: 2 if it has another machine than the place, and 1 more for another team."""
    modes, pool_of = modes_of(shop, fixed_operations(shop), Calendars(shop), problem.has_handovers), Pools(shop).pool_of
    numbers: dict[tuple[object, ...], int] = {}
    keys = (sorted((pool, sets) for own, sets in holds_of(*each[:2]) for pool in own) for each in modes.staffings)
    teams = np.array([numbers.setdefault(tuple(each), len(numbers)) for each in keys])[modes.staffing]
    wanted = np.full(len(machine), -1)
    for operation, place in places.items():
        names, lasting = place.served.names(with_setters=True), len(place.served.names())
        key = sorted((pool_of.get(name, -1), index >= lasting) for index, name in enumerate(names))
        wanted[operation] = numbers.get(tuple(key), -1)
    unlike: Array = 2 * (modes.machine != machine[modes.operation]) + (teams != wanted[modes.operation])
    return unlike


def check_chromosomes(problem: Problem, genes: Array, of_modes: bool = True) -> None:
    """For rows of genes that come from the disk, since the kernels do not check their indexes."""
    operations = np.arange(len(problem.job_of))
    if len(problem.variants) and genes.shape[1:] == operations.shape and (genes < len(problem.operation_of)).all():
        for row in genes:
            done = np.unique(problem.operation_of[row])
            if not np.array_equal(done, operations_liked(problem, np.isin(operations, done))):
                raise ValueError("an individual does not hold one route of each job, and all parts of each lot")
            choice = choice_of(problem, row)
            check_chromosomes(choice.problem, choice.own(row)[np.newaxis])
        return
    operation_of = problem.operation_of if of_modes else operations
    fits = genes.dtype == np.uint32 and genes.shape[1:] == operations.shape and (genes < len(operation_of)).all()
    if not fits or (operation_of[np.sort(genes)] != operations).any():
        raise ValueError("an individual does not hold the shop's operations")
    if not of_modes:  # the paper's chromosome, whose decoder sees to the links
        return
    position, (earlier, later) = np.argsort(genes), links_of(problem)
    if (position[:, earlier] > position[:, later]).any():
        raise ValueError("an individual has linked operations out of order")
