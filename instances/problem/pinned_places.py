"""Reorders an earlier plan around new pins, so that a replan's search starts from one that keeps them."""

from instances.model.shop import ShopData
from instances.problem.bounds import heads_and_ends
from instances.problem.problem import Problem
from instances.problem.schedules import Place


def with_pins_kept(shop: ShopData, problem: Problem, places: dict[int, Place]) -> dict[int, Place]:
    """Starts are in ticks, and only their order counts."""
    assert shop.rules.replanning
    old, started = {each.operation: each for each in shop.rules.replanning.earlier}, shop.rules.replanning.started()
    places, heads, longest_setup = dict(places), list[int](), max((each.ticks for each in shop.rules.setups), default=0)
    for operation, machine, start in shop.rules.pins:
        if operation in started or (was := places.get(operation)) is None:
            continue
        name = was.machine if machine is None else str(shop.machine_names[machine])
        places[operation] = was._replace(machine=name)
        if start is None or (name, start) == was[:2]:
            continue
        # It goes ahead of what would still hold its machine then.
        in_the_way = (each for each in old.values() if each.machine == name and each.end > start - longest_setup)
        ahead = min([start, *(each.start for each in in_the_way if each[0] not in started and each[0] != operation)])
        places[operation], heads = Place(name, ahead - 0.5, was.served), heads or heads_and_ends(problem)[0]
        # If the steps before it are too late, they all go first.
        before = _all_before(problem, operation) & (old.keys() - started.keys())
        if any(old[each].end > start or old[each].start >= ahead for each in before):
            for each in before:
                holding = (o.start for o in old.values() if o.machine == old[each].machine and o.end > heads[each])
                places[each] = places[each]._replace(start=min([heads[each], ahead, *holding]) - 0.75)
    return places


def _all_before(problem: Problem, operation: int) -> set[int]:
    found, waiting = set[int](), [operation]
    for each in waiting:
        earlier = set(problem.predecessors[slice(*problem.predecessor_offsets[each : each + 2])].tolist())
        waiting += earlier - found
        found |= earlier
    return found
