"""A replan's freeze. The earlier plan's first steps slide as far as they must, and are pinned for the search."""

from collections import defaultdict

from instances.errors import listed
from instances.formats.cells.dates import length_in
from instances.model.calendars import Calendars
from instances.model.links import predecessors
from instances.model.rules import Pin, Planned
from instances.model.shop import ShopData
from instances.model.variants import spare_operations, unfolded
from instances.problem.choices import genes_done
from instances.problem.compiling import compile_problem
from islandshop.result_data import ResultData
from islandshop.shop import public_shop
from islandshop.solving.planning import old_plan


def frozen(shop: ShopData, freeze: str | None) -> ShopData:
    """A note names the steps that are freed, as they cannot stay."""
    if not (freeze and shop.rules.replanning and (length := length_in(shop.rules.unit, "freeze", freeze))):
        return shop
    from operators.schedule.decoding import decoded  # numba is slow to import

    shop = unfolded(shop)
    rules, index_of, hours, now = shop.rules, shop.machine_indexes(), Calendars(shop), shop.rules.present()
    ends = {name: hours.of(machine).finish(now, round(length * shop.scale)) for name, machine in index_of.items()}
    assert rules.replanning
    begun, pinned = rules.begun(), {pin.operation for pin in rules.pins}
    within = [each for each in rules.replanning.earlier if each.start < ends.get(each.machine, 0)]
    within = sorted((each for each in within if each[0] not in begun | pinned), key=lambda each: each[2:])
    staying = _that_can_stay(shop, within, begun | pinned)
    earliest = dict(rules.earliest_starts)
    earliest |= {each: max(old.start, earliest.get(each, 0)) for each, old in staying.items()}
    held = _with(shop, earliest_starts=tuple(sorted(earliest.items())))
    problem = compile_problem(held, break_ties=False)
    starts = decoded(problem, genes_done(old_plan(held, problem, first=staying))).starts.tolist()
    # One that waits for as long again, as for late material, would hold up its machine for nothing.
    staying = {each: old for each, old in staying.items() if starts[each] < 2 * ends[old.machine] - now}
    pins = sorted([*rules.pins, *(Pin(each, index_of[old.machine], starts[each]) for each, old in staying.items())])
    freed = [shop.describe(each.operation) for each in within if each.operation not in staying]
    notes = [f"Freed from the freeze, as it cannot stay: {listed(freed)}."] * bool(freed)
    return _with(shop, pins=tuple(pins)).model_copy(update={"notes": (*shop.notes, *notes)})


def _that_can_stay(shop: ShopData, within: list[Planned], firm: set[int]) -> dict[int, Planned]:
    """Those whose machine can still do them and is not down then, and that wait for no step that may move."""
    index_of, options, earlier = shop.machine_indexes(), shop.options(), predecessors(shop)
    down, staying = defaultdict[int, list[tuple[int, int]]](list), dict[int, Planned]()
    firm = firm | (spare_operations(shop) - {each.operation for each in within})
    for machine, start, end in shop.rules.downtime:
        down[machine].append((start, end))
    for each in within:
        machine, since = index_of[each.machine], max(each.start, shop.rules.present())
        is_down = any(start <= since < end for start, end in down[machine])
        is_ready = all(other in firm or other in staying for other in earlier[each.operation])
        if is_ready and not is_down and machine in dict(options[each.operation]):
            staying[each.operation] = each
    return staying


def thawed(result: ResultData, shop: ShopData) -> ResultData:
    """The result with only the pins of the `shop` that was frozen."""
    own = {pin.operation for pin in unfolded(shop).rules.pins}
    if len(pins := tuple(pin for pin in result.shop.rules.pins if pin.operation in own)) == len(result.shop.rules.pins):
        return result
    return result.model_copy(update={"shop": public_shop(_with(result.shop, pins=pins))})


def _with(shop: ShopData, **rules: object) -> ShopData:
    return shop.model_copy(update={"rules": shop.rules.model_copy(update=rules)})
