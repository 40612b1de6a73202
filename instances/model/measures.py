"""What a schedule asks of the shop floor: its setups and loads, and in a replan the operations that have moved."""

from bisect import bisect_left
from collections.abc import Mapping
from typing import NamedTuple

from instances.model.process import oven_loads
from instances.model.replan import Fixed, old_order, sequences
from instances.model.schedule import Schedule, machine_name
from instances.model.shop import ShopData
from instances.model.times import Exact, Time, exact
from instances.model.variants import rows_by_operation


def places(shop: ShopData, schedule: Schedule) -> dict[int, Fixed]:
    """By operation of an unfolded shop, in ticks."""
    index_of = shop.machine_indexes()
    return {
        operation: Fixed(
            index_of[machine_name(entry)], round(exact(entry.start) * shop.scale), round(exact(entry.end) * shop.scale)
        )
        for operation, entry in rows_by_operation(shop, schedule).items()
    }


class Changeover(NamedTuple):
    """The setup between two families that an operation needs before it."""

    earlier: str
    later: str
    ticks: int
    cost: Time


def changeovers(shop: ShopData, placed: Mapping[int, Fixed]) -> dict[int, Changeover]:
    """By operation. That of a load goes with its first."""
    if not (placed and (rules := shop.rules).setups):
        return {}
    families, listed = shop.families(), {setup[:3]: setup.ticks for setup in rules.setups}
    present, costs, found = dict(rules.present_setups), {each[:3]: each.cost for each in rules.setup_costs}, {}
    needs_none = {*rules.running, *(each for load in oven_loads(shop, placed) for each in load[1:])}
    for machine, sequence in sequences(shop, placed).items():
        family = present.get(machine, "")
        for operation in sequence:
            if (change := (machine, family, families[operation])) in listed and operation not in needs_none:
                found[operation] = Changeover(family, families[operation], listed[change], costs.get(change, 0))
            family = families[operation]
    return found


def setup_ticks(shop: ShopData, placed: Mapping[int, Fixed]) -> int:
    return sum(each.ticks for each in changeovers(shop, placed).values())


def setup_cost(shop: ShopData, placed: Mapping[int, Fixed]) -> Exact:
    return sum(exact(each.cost) for each in changeovers(shop, placed).values()) if shop.rules.setup_costs else 0


def load_ticks(shop: ShopData, placed: Mapping[int, Fixed]) -> int:
    return sum(placed[first].end - placed[first].start for first, *_ in oven_loads(shop, placed))


def reordered(shop: ShopData, placed: Mapping[int, Fixed]) -> int:
    """How many operations have changed machine, route or parts, or left the longest run in their old order."""
    old = {planned.operation: planned for planned in old_order(shop)}
    count = sum(each not in placed and shop.ticks[each] > 0 for each in old)
    rank = {operation: index for index, operation in enumerate(old)}
    for machine, sequence in sequences(shop, placed).items():
        known = [old[operation] for operation in sequence if operation in old]
        known.sort(key=lambda each: (placed[each.operation].start, rank[each.operation]))  # a load has no order
        run_ends: list[int] = []  # the least old rank with which a run of each length can end
        for planned in known:
            if planned.machine == str(shop.machine_names[machine]):
                index = bisect_left(run_ends, rank[planned.operation])
                run_ends[index : index + 1] = [rank[planned.operation]]
        count += len(known) - len(run_ends)
    return count
