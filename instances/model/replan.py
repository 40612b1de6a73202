"""What the past of a replan means for the future: which operations are fixed, and which setups have begun."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from instances.model.calendars import OpeningHours
from instances.model.rules import Planned
from instances.model.shop import ShopData
from instances.model.work import Work


class Fixed(NamedTuple):
    """The place of an operation that has started."""

    machine: int
    start: int
    end: int


def fixed_operations(shop: ShopData) -> dict[int, Fixed]:
    """A finished operation is a fact. A running one keeps its machine and start, and pauses over new downtime."""
    if not (replanning := shop.rules.replanning):
        return {}
    index_of, work, served, fixed = shop.machine_indexes(), Work(shop), dict(replanning.served), {}
    for operation, (_, name, start, end) in replanning.started().items():
        machine = index_of[name]
        if end > replanning.now:
            end = work.end(operation, machine, served.get(operation, ()), (start, end)) or start
        fixed[operation] = Fixed(machine, start, end)
    return fixed


def old_order(shop: ShopData) -> list[Planned]:
    """The earlier plan's operations that wait for a machine's time, machine by machine and in their order."""
    if not (replanning := shop.rules.replanning):
        return []
    others = {*shop.rules.subcontracted, *replanning.started()}
    waiting = [each for each in replanning.earlier if each.end > each.start and each.operation not in others]
    return sorted(waiting, key=lambda each: (each.machine, each.start))


def sequences(shop: ShopData, placed: Mapping[int, Fixed]) -> dict[int, list[int]]:
    """The operations that take each machine's time, in their order."""
    by_machine, away = defaultdict(list), set(shop.rules.subcontracted)
    for operation in sorted(placed, key=lambda operation: placed[operation].start):
        if placed[operation].end > placed[operation].start and operation not in away:
            by_machine[placed[operation].machine].append(operation)
    return by_machine


def last_on_each_machine(shop: ShopData, fixed: dict[int, Fixed]) -> dict[int, int]:
    return {machine: sequence[-1] for machine, sequence in sequences(shop, fixed).items()}


def first_setups(
    shop: ShopData, hours: list[OpeningHours], fixed: dict[int, Fixed], last_on: dict[int, int]
) -> dict[tuple[int, str], int]:
    """By machine and family: the setup that is still needed if that family comes first."""
    assert shop.rules.replanning
    families, now, needed = shop.families(), shop.rules.replanning.now, {}
    # By machine name, the family that was next in the earlier plan. Only its setup can have begun before now.
    prepared = {each.machine: families[each.operation] for each in reversed(old_order(shop))}
    for machine, earlier, later, ticks in shop.rules.setups:
        if machine in last_on and earlier == families[last_on[machine]]:
            idle = hours[machine].open_before(now) - hours[machine].open_before(fixed[last_on[machine]].end)
            done = max(idle, 0) if prepared.get(str(shop.machine_names[machine])) == later else 0
            needed[machine, later] = max(0, ticks - done)
    return needed
