"""What the past of a replan means for the future: which operations are fixed, and which setups have begun."""

from typing import NamedTuple

from instances.model.calendars import OpeningHours
from instances.model.rules import Planned
from instances.model.shop import ShopData


class Fixed(NamedTuple):
    """The place of an operation that has started."""

    machine: int
    start: int
    end: int


def fixed_operations(shop: ShopData, hours: list[OpeningHours]) -> dict[int, Fixed]:
    """A finished operation is a fact. A running one keeps its machine and start, and pauses over new downtime."""
    if not (replanning := shop.rules.replanning):
        return {}
    index_of, options, fixed = shop.machine_indexes(), shop.options(), {}
    for operation, (_, name, start, end) in replanning.started().items():
        machine = index_of[name]
        if end > replanning.now:
            end = hours[machine].finish(start, dict(options[operation])[machine])
        fixed[operation] = Fixed(machine, start, end)
    return fixed


def old_order(shop: ShopData) -> list[Planned]:
    """The earlier plan's operations that have not started and take time, machine by machine and in their order."""
    if not (replanning := shop.rules.replanning):
        return []
    waiting = [each for each in replanning.earlier if each.end > each.start >= replanning.now]
    return sorted(waiting, key=lambda each: (each.machine, each.start))


def last_on_each_machine(fixed: dict[int, Fixed]) -> dict[int, int]:
    by_end = sorted(fixed, key=lambda operation: fixed[operation].end)
    return {fixed[each].machine: each for each in by_end if fixed[each].end > fixed[each].start}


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
