"""What the rules of the process mean: loads, transfer batches and blocked time; and what they plainly rule out."""

from collections import defaultdict
from collections.abc import Mapping

from instances.errors import Faults
from instances.model.lags import Lags
from instances.model.links import predecessors
from instances.model.shop import ShopData
from instances.model.times import Exact, exact, from_ticks, show
from instances.model.variants import spare_operations

MOST_LOADS = 1000
"""Of one lot."""

Place = tuple[int, int, int]
"""An operation's machine, start and end."""


def one_batch(run: int, batches: int) -> int:
    return -(-run // batches)


def oven_loads(shop: ShopData, placed: Mapping[int, Place]) -> list[list[int]]:
    """The operations of each load, in the order of time."""
    loads, ovens, away = defaultdict(list), dict(shop.rules.ovens), shop.rules.away()
    for operation, (machine, start, end) in sorted(placed.items()) if ovens else ():
        if machine in ovens and end > start and operation not in away:
            loads[start, machine].append(operation)
    return [loads[key] for key in sorted(loads)]


def blocked_until(shop: ShopData, placed: Mapping[int, Place], otherwise: int = 0) -> dict[int, int]:
    """By blocking operation, when it leaves its machine. What is not placed is taken to start `otherwise`."""
    blocking = placed.keys() & set(shop.rules.blocking) - shop.rules.away()
    until = {each: placed[each][2] for each in blocking if placed[each][2] > placed[each][1]}
    spare = spare_operations(shop) if until else ()
    for later, own in enumerate(predecessors(shop) if until else ()):
        for each in (each for each in own if each in until):
            until[each] = max(until[each], placed[later][1] if later in placed else otherwise * (later not in spare))
    return until


def refuse_impossible_steps(shop: ShopData) -> None:
    """Steps whose own rules contradict each other."""
    rules, faults = shop.rules, Faults()
    for operation in sorted(dict(rules.batches).keys() & {*dict(rules.max_waits), *rules.blocking}):
        faults.add(shop.describe(operation), "it moves on in batches, and so cannot have a longest wait or be blocking")
    for operation in sorted(dict(rules.batches).keys() & dict(rules.wait_days)):
        faults.add(shop.describe(operation), "it moves on in batches, and so cannot wait for working days")
    for operation in sorted(dict(rules.duration_days).keys() - set(rules.subcontracted)):
        faults.add(shop.describe(operation), "only a supplier's step can take working days; give the time of its work")
    options = shop.options() if rules.ovens or rules.max_waits else []
    ovens, sizes, limits, away = dict(rules.ovens), dict(rules.sizes), dict(rules.max_durations), rules.away()
    for operation, own in enumerate(options if ovens else ()):
        if operation in away or not all(machine in ovens and ticks for machine, ticks in own):
            continue
        size, limit = sizes.get(operation, 1), limits.get(operation)
        if size > MOST_LOADS * (room := max(ovens[machine] for machine, _ in own)):
            cause = f"its size of {show(size)} needs more than {MOST_LOADS:,} loads of {show(room)}, which is the limit"
            faults.add(shop.describe(operation), cause)
        elif limit is not None and (shortest := min(ticks for _, ticks in own)) > limit:
            lengths = (show(from_ticks(ticks, shop.scale)) for ticks in (shortest, limit))
            faults.add(shop.describe(operation), "it takes {}, but may be in the oven for only {}".format(*lengths))
    longest, lags = dict(rules.max_waits), Lags(shop)
    for later, own_links in enumerate(predecessors(shop) if longest else ()):
        for each in (each for each in own_links if each in longest):
            least = min(lags.after(each, one[0], other[0]) for one in options[each] for other in options[later])
            if least > longest[each]:
                lengths = (show(from_ticks(ticks, shop.scale)) for ticks in (longest[each], least))
                cause = "its longest wait of {} is below the {} of its wait and transport".format(*lengths)
                faults.add(shop.describe(each), cause)
    faults.raise_if_any()


def open_uses(shop: ShopData) -> dict[int, dict[str, Exact]]:
    """By operation that has yet to take its materials."""
    rules = shop.rules
    begun = rules.begun() if rules.uses else set()
    return {each: {name: exact(amount) for name, amount in own} for each, own in rules.uses if each not in begun}


def free_stocks(shop: ShopData) -> dict[str, Exact]:
    """By material, the stock without what work that has begun has taken. It is below 0 if that took from receipts."""
    stocks, takers = {each.name: exact(each.stock) for each in shop.rules.materials}, shop.rules.have_taken()
    for name, amount in (each for operation, own in shop.rules.uses if operation in takers for each in own):
        stocks[name] -= exact(amount)
    return stocks
