"""What work that a new export no longer lists still means for the rest: its waits, its machine and its materials."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction

from instances.model.lags import Lags
from instances.model.leaving_out import after_taking
from instances.model.links import predecessors
from instances.model.rules import Variant
from instances.model.schedule import machine_name
from instances.model.shop import ShopData, job_holding, step_name, variant_of
from instances.model.shop_builder import ShopBuilder
from instances.model.subsets import with_operations
from instances.model.times import Exact, exact, inexact
from instances.model.variants import operations_at, unfolded
from instances.step_matching import EarlierPlan, matched

_BINDING = "wait", "wait_days", "max_wait", "blocking", "subcontracted"


def with_finished_steps(shop: ShopData, earlier: EarlierPlan, operations: Sequence[int | None]) -> ShopData:
    """A step that has gone stays in a replan for as long as it binds the next. It is the last of that one's route.

    `operations` has the shop's for each row of the earlier plan.
    """
    if not (old := earlier.shop) or not (followers := _still_bound(shop, earlier, operations)):
        return shop
    behind = defaultdict[int, list[tuple[int, list[int]]]](list)
    for (gone, job), own in followers.items():
        steps, route = range(*shop.job_offsets[job : job + 2]), variant_of(shop, own[0]).route
        behind[max(each for each in steps if variant_of(shop, each).route == route)].append((gone, own))
    order = [new for each in range(shop.num_operations) for new in (each, *[~each] * len(behind.get(each, ())))]
    index_of, grown = {each: at for at, each in enumerate(order)}, with_operations(shop, order)
    builder, source, links = ShopBuilder(grown), ShopBuilder(old), predecessors(grown)
    machines, names, now = list(grown.machine_of), list(grown.step_names), Fraction(builder.now or 0)
    busy = {name for each, name, start, end in builder.earlier if start < now <= end and each not in builder.overdue}
    first_of: dict[int, int] = {}
    for last, own_steps in behind.items():
        variant = variant_of(grown, index_of[last])
        for number, (gone, own) in enumerate(own_steps, 1):
            new, row, machine = index_of[last] + number, earlier.schedule[gone], machine_name(earlier.schedule[gone])
            start, end = (min(now, Fraction(round(each * old.scale), old.scale)) for each in (row.start, row.end))
            if start == now > 0 and machine not in busy:  # it was done ahead of the plan, at the latest just now
                start = max(Fraction(), now - Fraction(1, shop.scale))
            if machine not in map(str, builder.machine_names):
                builder.machine_names.append(machine)
            machines[new] = list(map(str, builder.machine_names)).index(machine)
            is_own = str(row.job) == str(grown.job_names[job_holding(grown, new)])
            names[new : new + 1] = [f"{row.job}/" * (not is_own) + step_name(old, gone)] * bool(names)
            builder.durations[new], builder.families[new] = end - start, source.families.get(gone, "")
            builder.earlier.append((new, machine, start, end))
            builder.variants += [Variant(new, variant.route, variant.position + number)] * (variant in builder.variants)
            for name in (name for name in _BINDING if gone in source.values[name]):
                builder.values[name][new] = source.values[name][gone]
            if first_of.setdefault(gone, new) != new:  # it binds several jobs, and has held its machine once
                builder.values["subcontracted"][new], builder.values["blocking"][new] = True, False
            for each in map(index_of.__getitem__, own):
                builder.after[each] = (*builder.after.get(each, links[each]), new)
    builder.families = {operation: family for operation, family in builder.families.items() if family}
    builder.earlier.sort()
    builder.variants.sort()
    builder.shop = grown.model_copy(update={"machine_of": tuple(machines), "step_names": tuple(names)})
    return builder.finished()


def _still_bound(
    shop: ShopData, earlier: EarlierPlan, operations: Sequence[int | None]
) -> dict[tuple[int, int], list[int]]:
    """By a row that has gone and a job of the shop: that job's operations which it holds up or hurries."""
    assert earlier.shop
    old, found = earlier.shop, defaultdict[tuple[int, int], list[int]](list)
    tight, begun, lags = {*dict(old.rules.max_waits), *old.rules.blocking}, shop.rules.begun(), Lags(old)
    if None not in operations or not (tight or old.rules.waits or old.rules.wait_days or old.rules.transport):
        return {}
    now, index_of = Fraction(shop.rules.present() * old.scale, shop.scale), old.machine_indexes()
    for later, own in zip(operations, predecessors(old), strict=False):
        for gone in (each for each in own if operations[each] is None and later is not None and later not in begun):
            assert later is not None
            end, machine = round(earlier.schedule[gone].end * old.scale), index_of[machine_name(earlier.schedule[gone])]
            end = min(end, int(now))
            if gone in tight or any(lags.ready(gone, end, machine, each) > now for each in index_of.values()):
                job, (_, route, position, _, _) = job_holding(shop, later), variant_of(shop, later)
                found[gone, job] += operations_at(shop, shop.job_names[job], route, position)
    return found


def without_what_was_counted(shop: ShopData) -> ShopData:
    """Work that had begun when the stock was counted has had its materials, and what it had made is in that stock."""
    rules = shop.rules
    if not (rules.replanning and (counted := rules.replanning.stock_at)):
        return shop
    started = [each for each in rules.replanning.started().values() if each.start < counted]
    users, makers = {each[0] for each in started}, {each[0] for each in started if each.end <= counted}
    left = {
        "uses": tuple(each for each in rules.uses if each[0] not in users),
        "makes": tuple(each for each in rules.makes if each[0] not in makers),
    }
    return shop.model_copy(update={"rules": rules.model_copy(update=left)})


def with_stock_carried(shop: ShopData, earlier: EarlierPlan, kept: Collection[str], now: Exact) -> ShopData:
    """For an export whose table of `materials` or of `receipts` is `kept` from an earlier one.

    Without a new count, the stock is the earlier plan's, after the work that has gone or is running by now.
    """
    if not (old := earlier.shop) or not (shop.rules.materials and {"materials", "receipts"} & {*kept}):
        return shop
    builder, arrived, coming = ShopBuilder(shop), list[tuple[str, Exact]](), []
    rows = list(zip(earlier.schedule, matched(unfolded(shop), earlier), strict=True))
    under_way = {*map(str, shop.job_names), *(str(row.job) for row, _ in rows if row.start < now)}
    gone = {at for at, (row, own) in enumerate(rows) if own is None and str(row.job) in under_way}
    running = set(unfolded(shop).rules.running)
    users = (gone | {at for at, (_, own) in enumerate(rows) if own in running}) - set(old.rules.running)
    materials = after_taking(old.rules, users, gone)
    for name, _, receipts in materials:
        arrived += [(name, exact(quantity)) for ticks, quantity in receipts if ticks <= now * old.scale]
        coming += [(name, Fraction(at, old.scale), quantity) for at, quantity in receipts if at > now * old.scale]
    if "materials" in kept:
        builder.stocks |= {each.name: each.stock for each in materials}
        for name, quantity in arrived:
            builder.stocks[name] = inexact(exact(builder.stocks[name]) + quantity)
    if "receipts" in kept:
        builder.receipts = [*coming]
    return builder.finished()
