"""Reorders an earlier plan around new pins. A search from one that misses a pin would give up the old order."""

import numpy as np

from instances.model.calendars import OpeningHours
from instances.model.shop import ShopData
from instances.problem.bounds import heads_and_ends
from instances.problem.calendars import hours_of_calendars
from instances.problem.problem import Array, Problem
from instances.problem.schedules import Place, genes_like

_MOST_PULLS = 200


def genes_with_pins(shop: ShopData, problem: Problem, places: dict[int, Place]) -> Array:
    """The places' starts are in ticks."""
    started = shop.rules.replanning.started() if shop.rules.replanning else {}
    places, pins, heads = dict(places), dict[int, int](), list[int]()
    for operation, machine, start in (pin for pin in shop.rules.pins if pin.operation not in started):
        was = places.get(operation)
        if was and machine is not None:
            places[operation] = was._replace(machine=str(shop.machine_names[machine]))
        if was and start not in (None, was.start):
            heads = heads or heads_and_ends(problem)[0]
            for each in _linked(problem.successor_offsets, problem.successors, operation) & places.keys():
                time = heads[each] if each == operation else max(heads[each], places[each].start)
                places[each] = places[each]._replace(start=time)
        pins |= {} if start is None else {operation: start}
    genes = genes_like(shop, problem, places)
    return _pulled_in_time(problem, genes, pins) if pins else genes


def _pulled_in_time(problem: Problem, genes: Array, pins: dict[int, int]) -> Array:
    """Time and again, a step that holds up the first late pin goes ahead of the work that it waits for."""
    from operators.general.decoding import decoded  # numba is slow to import

    hours = hours_of_calendars(problem)
    for _ in range(_MOST_PULLS):
        _, starts, ends, _ = decoded(problem, genes)
        if not (late := [(start, operation) for operation, start in pins.items() if starts[operation] > start]):
            break
        (start, pinned), operations = min(late), problem.operation_of[genes]
        is_own = np.isin(operations, list(_linked(problem.predecessor_offsets, problem.predecessors, pinned)))
        may_yield = ~is_own & ~np.isin(operations, list(pins))
        for index in np.flatnonzero(is_own)[::-1]:
            wanted = starts[operations[index]] - (starts[pinned] - start)
            if (first := _first_in_the_way(problem, hours, genes[: index + 1], may_yield, ends, wanted)) is not None:
                part, goes_ahead = genes[first : index + 1], is_own[first : index + 1]
                genes = np.concatenate((genes[:first], part[goes_ahead], part[~goes_ahead], genes[index + 1 :]))
                break
        else:
            break
    return genes


def _first_in_the_way(
    problem: Problem, hours: list[OpeningHours], genes: Array, may_yield: Array, ends: Array, wanted: int
) -> int | None:
    """Of the work that keeps the last gene from its machine at the wanted time."""
    mode, operation = genes[-1], problem.operation_of[genes[-1]]
    earlier = problem.predecessors[slice(*problem.predecessor_offsets[operation : operation + 2])]
    ready, first = max(wanted, ends[earlier].max(initial=0), problem.release[operation]), None
    ahead = np.flatnonzero(problem.machine_of[genes[:-1]] == problem.machine_of[mode]).tolist()
    for index in reversed(ahead if problem.duration[mode] else []):
        if not may_yield[index] or _set_up_after(problem, hours, genes[index], mode, ends) <= ready:
            break
        first = index
    return first


def _set_up_after(problem: Problem, hours: list[OpeningHours], earlier: int, mode: int, ends: Array) -> int:
    own = hours[problem.calendar_of[problem.machine_of[mode]]]
    setup = problem.setups[problem.setup_row[earlier] + problem.setup_column[mode]]
    return int(own.finish(int(ends[problem.operation_of[earlier]]), int(setup)))


def _linked(offsets: Array, links: Array, operation: int) -> set[int]:
    """The operation, and all that its links lead to."""
    found, waiting = {operation}, [operation]
    for each in waiting:
        others = set(links[slice(*offsets[each : each + 2])].tolist())
        waiting += others - found
        found |= others
    return found
