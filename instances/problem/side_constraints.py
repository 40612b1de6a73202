"""A shop's ovens, longest waits, blocking, transfer batches and materials as the `SideConstraints` of a `Problem`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

import numpy as np

from instances.errors import InputError
from instances.model.process import blocked_until, free_stocks, one_batch, open_uses
from instances.model.replan import Fixed, last_on_each_machine
from instances.model.schedule import NOBODY, served_earlier
from instances.model.shop import ShopData
from instances.model.times import MOST_TICKS, Exact, Time, exact
from instances.model.work import Work
from instances.problem.modes import Modes
from instances.problem.problem import (
    AMOUNT,
    ARRIVES_AT,
    MATERIAL,
    NO_DEADLINE,
    TOTAL,
    Array,
    SideConstraints,
    offsets_of,
)
from instances.problem.setups import SetupTables


def no_side_constraints() -> SideConstraints:
    """With the types of any other, so that kernels need not be compiled twice."""
    flags, numbers, rows = np.zeros(0, np.bool_), np.zeros(0, np.int64), np.zeros((0, 3), np.int64)
    offsets = np.zeros(0, np.uint32)
    kinds = {"is_blocking": flags, "joins": flags, "uses": rows, "makes": rows, "first_supplies": rows}
    return SideConstraints._make(
        False if name.startswith("has_") else offsets if name.endswith("offsets") else kinds.get(name, numbers)
        for name in SideConstraints._fields
    )


def compile_side_constraints(
    shop: ShopData, fixed: dict[int, Fixed], modes: Modes, setups: SetupTables
) -> SideConstraints:
    rules, count = shop.rules, shop.num_operations

    def by_operation(rows: Iterable[tuple[int, int]], default: int) -> Array:
        values = np.full(count, default, np.int64)
        for operation, value in rows:
            values[operation] = min(value, NO_DEADLINE)
        return values

    scale = _scale_of([*(size for _, size in rules.sizes), *(size for _, size in rules.ovens)])
    capacity = np.zeros(shop.num_machines + 1, np.int64)
    for machine, size in rules.ovens:
        capacity[machine] = exact(size) * scale
    own_setups = {each[:2]: each.ticks for each in rules.own_setups}
    setup = [own_setups.get(each, 0) for each in zip(modes.operation.tolist(), modes.option.tolist(), strict=True)]
    own_run, (first_batches, runs) = np.maximum(0, modes.duration - setup), _begun_batches(shop, fixed)
    own_run[np.searchsorted(modes.operation, list(runs))] = list(runs.values())
    blocker, fellows = _blockers(shop, fixed)
    deadlines = np.array([NO_DEADLINE if each is None else min(each, NO_DEADLINE) for each in rules.deadlines])
    return SideConstraints(
        max_wait=by_operation(rules.max_waits, NO_DEADLINE),
        is_blocking=np.isin(np.arange(count), rules.blocking),
        batches=by_operation(rules.batches, 1),
        first_batch_at=by_operation(first_batches.items(), NO_DEADLINE),
        lot=np.repeat(np.arange(shop.num_jobs), np.diff(shop.job_offsets)),
        ends_by=np.repeat(deadlines, np.diff(shop.job_offsets)) if rules.deadlines else by_operation((), NO_DEADLINE),
        size=by_operation(((each, int(exact(size) * scale)) for each, size in rules.sizes), scale),
        max_duration=by_operation(rules.max_durations, NO_DEADLINE),
        family=_load_families(shop),
        fellow_blocker=by_operation(fellows.items(), -1),
        joins=modes.joins,
        own_duration=modes.duration.copy(),
        own_run=own_run,
        capacity=capacity,
        blocker=blocker,
        changeovers=setups.whole,
        **_materials(shop, fixed),
        has_ovens=bool(modes.joins.any()),
        has_max_waits=bool(rules.max_waits),
        has_blocking=bool(rules.blocking),
    )


def _scale_of(numbers: Iterable[Time | Exact]) -> int:
    """The least that makes whole numbers of them all."""
    values, scale = [abs(Fraction(exact(each))) for each in numbers], 1
    for denominator in {each.denominator for each in values}:
        scale = min(math.lcm(scale, denominator), MOST_TICKS)
    if scale * (1 + sum(values)) > MOST_TICKS:
        raise InputError("the sizes or the quantities of materials have too many digits to add up exactly; round them")
    return scale


def _load_families(shop: ShopData) -> Array:
    """Steps without a family are alike, unless setups name their jobs. Running steps keep to themselves."""
    rules, numbers = shop.rules, dict[tuple[str, bool], int]()
    ovens, running = dict(rules.ovens), set(rules.running)
    named = {family for each in rules.setups if each.machine in ovens for family in each[1:3]}
    given = rules.families or [""] * shop.num_operations
    keys = ((name if own or name in named else "") for own, name in zip(given, shop.families(), strict=True))
    return np.array([numbers.setdefault((key, at in running), len(numbers)) for at, key in enumerate(keys)], np.int64)


def _begun_batches(shop: ShopData, fixed: dict[int, Fixed]) -> tuple[dict[int, int], dict[int, int]]:
    """By operation that has started and moves on in batches: when its first is done, and its run."""
    work, served, ovens, firsts, runs = Work(shop), served_earlier(shop), dict(shop.rules.ovens), {}, {}
    for operation, batches in (each for each in shop.rules.batches if each[0] in fixed):
        machine, start, end = fixed[operation]
        hours = work.hours(operation, machine, served.get(operation, NOBODY))
        if hours.opens_weekly and (machine not in ovens or end == start):
            run = runs[operation] = work.run_of(operation, machine)
            worked = hours.open_before(end) - hours.open_before(start)
            firsts[operation] = min(end, hours.finish(start, max(0, worked - run + one_batch(run, batches))))
    return firsts, runs


def _blockers(shop: ShopData, fixed: dict[int, Fixed]) -> tuple[Array, dict[int, int]]:
    """`blocker` and `fellow_blocker`. An operation blocks no more once another has begun on its machine."""
    blocker, fellows, last_on = np.full(shop.num_machines + 1, -1), {}, last_on_each_machine(shop, fixed)
    for operation, until in blocked_until(shop, fixed, NO_DEADLINE).items():
        machine, start, _ = fixed[operation]
        if until == NO_DEADLINE and fixed[last_on[machine]].start == start:
            fellows[operation], blocker[machine] = int(blocker[machine]), operation
    return blocker, fellows


def _materials(shop: ShopData, fixed: dict[int, Fixed]) -> dict[str, Array]:
    """What has started is counted in the first supplies."""
    rules, uses = shop.rules, open_uses(shop)
    makes = {each: {name: exact(amount) for name, amount in own} for each, own in rules.makes}
    supplies: dict[str, list[tuple[int, Exact]]] = {name: [(0, stock)] for name, stock in free_stocks(shop).items()}
    for name, _, receipts in rules.materials:
        supplies[name] += [(min(max(0, time), NO_DEADLINE), exact(quantity)) for time, quantity in receipts]
    for operation in makes.keys() & fixed.keys():
        for name, amount in makes.pop(operation).items():
            supplies[name].append((fixed[operation].end, amount))
    numbers, room = defaultdict[str, list[Exact]](list), {name: len(own) for name, own in supplies.items()}
    for name, amount in (each for own in (*uses.values(), *makes.values()) for each in own.items()):
        numbers[name].append(amount)
    for name in (name for own in makes.values() for name in own):
        room[name] += 1
    scales = {name: _scale_of([*numbers[name], *(each for _, each in own)]) for name, own in supplies.items()}
    index_of, offsets = {name: at for at, name in enumerate(supplies)}, offsets_of(np.array([*room.values()], np.int64))
    table = np.full((offsets[-1], 3), -1)
    for first, (name, own) in zip(offsets.tolist(), supplies.items(), strict=False):
        own.sort(key=lambda each: each[0])
        rows = table[first : first + len(own)]
        rows[:, ARRIVES_AT], rows[:, TOTAL] = [at for at, _ in own], np.cumsum([int(e * scales[name]) for _, e in own])

    def compressed(amounts: Mapping[int, Mapping[str, Exact]]) -> tuple[Array, Array]:
        listed = [
            (each, index_of[name], int(amount * scales[name]))
            for each, own in sorted(amounts.items())
            for name, amount in own.items()
            if amount
        ]
        rows = np.array(listed, np.int64).reshape(-1, 3)
        return offsets_of(np.bincount(rows[:, 0], minlength=shop.num_operations)), rows[:, 1:].copy()

    names = "use_offsets", "uses", "make_offsets", "makes", "supply_offsets", "first_supplies", "first_counts"
    counts = np.array([*map(len, supplies.values())], np.int64)
    return dict(zip(names, (*compressed(uses), *compressed(makes), offsets, table, counts), strict=True))


def material_releases(side: SideConstraints, order: Array | None = None, made_at: Array | None = None) -> Array:
    """By operation, when its materials can be there.

    Without an `order` of the operations, each has them all to itself, which gives a bound. Else they take them in turn,
    and count on what is made at the times `made_at`.
    """
    count, releases = len(side.size), np.zeros(len(side.size), np.int64)
    users, makers = (np.repeat(np.arange(count), np.diff(each)) for each in (side.use_offsets, side.make_offsets))
    rank = np.zeros(count, np.int64) if order is None else np.argsort(order)
    by_material = np.lexsort((rank[users], side.uses[:, MATERIAL]))
    edges = np.searchsorted(side.uses[by_material, MATERIAL], np.arange(len(side.first_counts) + 1))
    for material, first in enumerate(side.supply_offsets[:-1].tolist()):
        own, made = by_material[edges[material] : edges[material + 1]], side.makes[:, MATERIAL] == material
        supplies = side.first_supplies[first : first + side.first_counts[material]]
        times = np.append(
            supplies[:, ARRIVES_AT], np.zeros(made.sum(), int) if made_at is None else made_at[makers[made]]
        )
        amounts, in_time = (
            np.append(np.diff(supplies[:, TOTAL], prepend=0), side.makes[made, AMOUNT]),
            times.argsort(kind="stable"),
        )
        needs = side.uses[own, AMOUNT] if order is None else side.uses[own, AMOUNT].cumsum()
        enough = np.searchsorted(amounts[in_time].cumsum(), needs).clip(max=len(times) - 1)
        np.maximum.at(releases, users[own], times[in_time][enough])
    return releases
