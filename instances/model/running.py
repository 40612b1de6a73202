"""What running work rules out: work before it that has not begun, a second step on its machine, and a pin elsewhere."""

from instances.errors import Faults, quote
from instances.model.links import predecessors
from instances.model.shop import ShopData
from instances.model.times import exact
from instances.model.variants import spare_operations


def may_overlap(shop: ShopData, earlier: int, later: int) -> bool:
    """Whether two linked steps are both running, the later on the pieces that the earlier has finished."""
    rules, both = shop.rules, {earlier, later}
    is_in_oven = any(shop.machine_of[each] in dict(rules.ovens) for each in both)
    is_staffed = any(each.operation in both for each in (*rules.needs, *rules.setup_needs))
    return both <= set(rules.running) and not (is_in_oven or is_staffed or earlier in rules.blocking)


def refuse_impossible_running(shop: ShopData) -> None:
    rules, faults = shop.rules, Faults()
    if not (running := rules.still_running()):
        return
    started = rules.replanning.started() if rules.replanning else {}
    finished, earlier = (
        {each for each, planned in started.items() if planned.end <= rules.present()},
        predecessors(shop),
    )
    finished |= spare_operations(shop)
    busy, away = {started[each].machine: each for each in started.keys() - finished}, rules.away()
    for operation in sorted(running):
        for other in (
            each for each in earlier[operation] if each not in finished and not may_overlap(shop, each, operation)
        ):
            faults.add(
                shop.describe(operation), f"it is running, but comes after {shop.describe(other)}, which is open"
            )
        if shop.ticks[operation] and operation not in away and shop.machine_of[operation] not in dict(rules.ovens):
            machine = str(shop.machine_names[shop.machine_of[operation]])
            if (other := busy.setdefault(machine, operation)) != operation and other not in away:
                faults.add(
                    shop.describe(operation), f"it is running on {quote(machine)}, and so is {shop.describe(other)}"
                )
    sizes, families = dict(rules.sizes), rules.families or [""] * shop.num_operations
    for oven, capacity in rules.ovens:
        load = [each for each in sorted(running - away) if shop.machine_of[each] == oven and shop.ticks[each]]
        if sum(exact(sizes.get(each, 1)) for each in load) > exact(capacity) or len({families[e] for e in load}) > 1:
            cause = "the steps that are running in it are too large for one load, or of several families"
            faults.add(f"machine {quote(shop.machine_names[oven])}", cause)
    for operation, pinned_to, start in (pin for pin in rules.pins if pin.operation in running):
        if pinned_to not in (None, shop.machine_of[operation]) or start not in (None, rules.present()):
            faults.add(shop.describe(operation), "it is running, and so cannot be pinned elsewhere or to another time")
    faults.raise_if_any()
