"""Routes and split lots. Both are a choice among groups of operations, of which a schedule has one.

A job lists the steps of all its routes. An unfolded shop also has, behind each step that may be divided, its parts for
each number of them.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise, starmap
from typing import Any

from instances.errors import InputError, listed, quote
from instances.model.records import Amounts
from instances.model.rules import After, Pin, Variant
from instances.model.schedule import Schedule, ScheduledOperation, Served, machine_name, schedule_from_ticks
from instances.model.shop import ShopData, job_called, job_holding, refuse_too_many, variant_of
from instances.model.subsets import with_operations
from instances.model.times import Time, exact, inexact

MOST_PARTS = 10
"""Of a split lot."""

# A part's size and materials are rounded to this fraction.
_FINEST = 10**6

Route = list[dict[int, list[int]]]
"""For each step, its operations by their number of parts."""


def with_routes(shop: ShopData, names: Sequence[str]) -> ShopData:
    """For a shop that has no links yet. `names` has each operation's route, which may be empty."""
    if not any(names):
        return shop
    variants = list(route_variants(zip(shop.job_of(), names, strict=True)))
    firsts = sorted({each.operation for each in variants if each.position == 0} - set(shop.job_offsets))
    changes = {"variants": tuple(variants), "after": tuple(After(each, ()) for each in firsts)}
    return shop.model_copy(update={"rules": shop.rules.model_copy(update=changes)})


def route_variants(routes: Iterable[tuple[int, str]], first: int = 0) -> Iterator[Variant]:
    """From the job and the route of each operation, which are numbered from `first` on."""
    for (_, name), own in groupby(enumerate(routes, first), lambda each: each[1]):
        yield from (Variant(operation, name, position) for position, (operation, _) in enumerate(own) if name)


def routes_of(shop: ShopData, job: int) -> dict[str, Route]:
    """By name. A job without routes has one whose name is empty."""
    routes = defaultdict[str, Route](list)
    for operation in range(*shop.job_offsets[job : job + 2]):
        _, name, position, _, parts = variant_of(shop, operation)
        if position == len(routes[name]):
            routes[name].append({})
        routes[name][position].setdefault(parts, []).append(operation)
    return dict(routes)


def route_spans(shop: ShopData, job: int) -> list[range]:
    """The operations of each of a job's routes."""
    steps = range(*shop.job_offsets[job : job + 2])
    firsts = [each for each in steps if not variant_of(shop, each).position] if shop.rules.variants else steps[:1]
    return list(starmap(range, pairwise((*firsts, steps.stop))))


def steps_to_link(shop: ShopData, job: int, later: int) -> range:
    """Those of a job that an operation can name as before it. They are sure to be done if it is."""
    spans = route_spans(shop, job)
    if len(spans) > 1 and job != job_holding(shop, later):
        raise InputError(f"job {quote(shop.job_names[job])} has several routes, so a link must name it as a whole")
    return next((span for span in spans if later in span), spans[0])


def links_as_written(shop: ShopData, later: int, earlier: Iterable[int]) -> list[tuple[int, int | None]]:
    """Each as a job and a position. Another job with routes is named as a whole."""
    own, links = job_holding(shop, later), ((job_holding(shop, each), variant_of(shop, each)) for each in earlier)
    is_whole = cache(lambda job: job != own and len(route_spans(shop, job)) > 1)
    return list(dict.fromkeys((job, None if is_whole(job) else each.position) for job, each in links))


def operations_at(shop: ShopData, job: object, route: str | None, position: int) -> list[int]:
    """Those of a step, which is the first of them as a whole."""
    routes = routes_of(shop, job_called(shop, job))
    if len(routes) > 1 and route not in routes:
        raise InputError(f"job {quote(job)} has the routes {listed(routes)}; name one as `route`")
    if position >= len(steps := routes.get(route or "") or next(iter(routes.values()))):
        raise InputError(f"job {quote(job)} has no operation {position}")
    return [each for own in steps[position].values() for each in own]


def loads_needed(shop: ShopData) -> dict[int, int]:
    """By step that fits none of its ovens, the fewest equal parts that do."""
    rules, ovens, away = shop.rules, dict(shop.rules.ovens), shop.rules.away()
    sizes = {each: size for each, size in rules.sizes if ovens and size > min(ovens.values()) and each not in away}
    options, pins, limits = shop.options() if sizes else [], {e[0]: e[1] for e in rules.pins}, dict(rules.max_durations)
    found = {}
    for step, size in sizes.items():
        usable = (e for e in options[step] if pins.get(step) in (None, e[0]) and e.ticks <= limits.get(step, e.ticks))
        room = max((ovens.get(machine, size) if ticks else size for machine, ticks in usable), default=size)
        if size > room:
            found[step] = math.ceil(Fraction(exact(size)) / exact(room))
    return found


def unfolded(shop: ShopData) -> ShopData:
    """The shop with the parts of its lots as operations. It may have them already."""
    rules = shop.rules
    if not (rules.splits or rules.sizes) or any(each.parts > 1 for each in rules.variants):
        return shop
    loads, options, away = loads_needed(shop), shop.options() if rules.splits else [], rules.away()
    counts: dict[int, Sequence[int]] = {
        step: range(2, min(most, MOST_PARTS, len(dict(options[step]))) + 1)
        for step, most in rules.splits
        if step not in away and min(ticks for _, ticks in options[step])
    }
    counts |= {step: [count] for step, count in loads.items()}
    if not any(counts.values()):
        return shop
    refuse_too_many(shop.num_operations + sum(map(sum, counts.values())))
    job_of, shares = (
        shop.job_of(),
        [
            (step, part, parts)
            for step in range(shop.num_operations)
            for parts in (1, *counts.get(step, ()))
            for part in range(parts)
        ],
    )
    jobs = {job_of[step] for step in counts}
    variants = tuple(
        variant_of(shop, step)._replace(operation=index, part=part, parts=parts)
        for index, (step, part, parts) in enumerate(shares)
        if job_of[step] in jobs or variant_of(shop, step).route
    )
    copied = with_operations(shop, [step for step, _, _ in shares])
    in_loads = {index for index, (step, _, _) in enumerate(shares) if step in loads}
    return _divided(copied, variants, in_loads)


def _divided(shop: ShopData, variants: tuple[Variant, ...], in_loads: set[int]) -> ShopData:
    """Each part is a copy of its step so far. The first load of a lot takes over what is running or pinned."""
    rules, parts, ovens = shop.rules, {each[0]: each for each in variants if each.parts > 1}, dict(shop.rules.ovens)
    setups, durations = {each[:2]: each.ticks for each in rules.own_setups}, list(shop.ticks)

    def duration(operation: int, option: int, machine: int, ticks: int) -> int:
        if operation not in parts or machine in ovens:
            return ticks
        setup = setups.get((operation, option), 0)
        return setup - (setup - ticks) // parts[operation].parts

    def share(amount: Time, operation: int) -> Time:
        """The shares of all parts add up to the amount."""
        *_, part, count = parts[operation]
        low, high = (Fraction(exact(amount) * each * _FINEST // count, _FINEST) for each in (part, part + 1))
        return inexact((exact(amount) if part == count - 1 else high) - low)

    def shares(rows: Iterable[tuple[int, Amounts]]) -> tuple[tuple[int, Amounts], ...]:
        return tuple((at, tuple((name, share(e, at)) for name, e in own) if at in parts else own) for at, own in rows)

    def leads(operation: int) -> bool:
        return (operation in parts) == (operation in in_loads) and (operation not in parts or not parts[operation].part)

    for operation in parts:
        durations[operation] = duration(operation, 0, shop.machine_of[operation], durations[operation])
    alternatives = (
        each._replace(ticks=duration(operation, option, *each[1:]))
        for operation, own in groupby(rules.alternatives, lambda each: each.operation)
        for option, each in enumerate(own, 1)
    )
    sizes = dict.fromkeys(parts if ovens else (), 1.0) | dict(rules.sizes)
    pins = (pin if leads(pin[0]) else Pin(*pin[:2], None) for pin in rules.pins if leads(pin[0]) or pin[0] in in_loads)
    changes = {
        "variants": variants,
        "alternatives": tuple(alternatives),
        "sizes": tuple((each, share(size, each) if each in parts else size) for each, size in sorted(sizes.items())),
        "uses": shares(rules.uses),
        "makes": shares(rules.makes),
        "running": tuple(filter(leads, rules.running)),
        "pins": tuple(pin for pin in pins if pin[1:] != (None, None)),
    }
    stated = (*shop.open_steps, *(each for each in rules.running if not leads(each)))
    return shop.model_copy(
        update={"ticks": tuple(durations), "open_steps": stated, "rules": rules.model_copy(update=changes)}
    )


def folded(shop: ShopData) -> ShopData:
    """The shop as it was before it was `unfolded`. A part that has begun is lost."""
    rules, parts = shop.rules, {each[0]: each for each in shop.rules.variants if each.parts > 1}
    if not parts:
        return shop
    whole = {each: each - 1 for each in parts if each - 1 not in parts}
    pins = {whole.get(pin.operation, pin.operation): pin[1:] for pin in rules.pins}
    changes = {
        "variants": tuple(each for each in rules.variants if each.route),
        "running": tuple(whole.get(each, each) for each in rules.running),
        "pins": tuple(Pin(operation, *pin) for operation, pin in pins.items()),
    }
    shop = shop.model_copy(update={"rules": rules.model_copy(update=changes)})
    return with_operations(shop, [each for each in range(shop.num_operations) if each not in parts])


def open_routes(shop: ShopData) -> dict[int, dict[str, Route]]:
    """By job that has variants, those that are still to choose from. What has begun, or else a pin, settles them."""
    if not (rules := shop.rules).variants:
        return {}
    begun, pinned, found = rules.begun(), {pin.operation for pin in rules.pins}, {}
    too_large, job_of = loads_needed(shop), shop.job_of()

    def settled(groups: dict[Any, list[int]]) -> Collection[Any]:
        firmest = ([key for key, own in groups.items() if not firm.isdisjoint(own)] for firm in (begun, pinned))
        return next((keys[:1] for keys in firmest if keys), groups.keys())

    for job in dict.fromkeys(job_of[each.operation] for each in rules.variants):
        routes = routes_of(shop, job)
        for step in (step for route in routes.values() for step in route if len(step) > 1):
            if step[1][0] in too_large:
                del step[1]
            for parts in step.keys() - settled(step):
                del step[parts]
        groups = {name: [e for step in route for own in step.values() for e in own] for name, route in routes.items()}
        found[job] = {name: routes[name] for name in settled(groups)}
    return found


def fewest_parts(route: Route) -> list[int]:
    """The operations of a route on which no lot is split that need not be."""
    return [each for step in route for each in step[min(step)]]


def spare_operations(shop: ShopData) -> set[int]:
    """Those that are not done if each job takes its first route with the `fewest_parts`."""
    usual = {each for routes in open_routes(shop).values() for each in fewest_parts(next(iter(routes.values())))}
    return {each.operation for each in shop.rules.variants} - usual


def operations_of(shop: ShopData, schedule: Sequence[ScheduledOperation]) -> tuple[list[int | None], list[int]]:
    """For an unfolded shop: each row's operation if there is one, and all that the schedule must then have."""
    index_of, offsets, rows = shop.job_indexes(), shop.job_offsets, defaultdict[int, list[int]](list)
    found, job_of = list[int | None]([None]) * len(schedule), shop.job_of() if shop.rules.variants else []
    varied = {job_of[each.operation] for each in shop.rules.variants}
    for index, entry in enumerate(schedule):
        if (job := index_of.get(str(entry.job))) in varied:
            rows[job].append(index)
        elif job is not None and not entry.part and 0 <= entry.operation < offsets[job + 1] - offsets[job]:
            found[index] = offsets[job] + entry.operation
    wanted = [each for each in range(shop.num_operations) if not varied or job_of[each] not in varied]
    for job in varied:
        for position, step in enumerate(route_taken(shop, job, [schedule[each] for each in rows[job]])):
            parts = {each: schedule[each].part or 0 for each in rows[job] if schedule[each].operation == position}
            own = step.get(max(parts.values(), default=0) + 1) or step[max(step)]
            wanted += own
            for index, part in parts.items():
                found[index] = own[part] if 0 <= part < len(own) else None
    return found, sorted(wanted)


def route_taken(shop: ShopData, job: int, entries: Sequence[ScheduledOperation]) -> Route:
    """The one that a job's rows name, or else the one that suits their number, their machines and their times best."""
    routes = routes_of(shop, job)
    if len(routes) == 1 or (entries and entries[0].route in routes):
        return routes.get(entries[0].route or "" if entries else "") or next(iter(routes.values()))
    options = shop.options()

    def fit(route: Route) -> tuple[int, ...]:
        rows = [(e, options[min(route[e.operation].values())[0]]) for e in entries if 0 <= e.operation < len(route)]
        times = [
            [abs(ticks / shop.scale - e.end + e.start) for at, ticks in own if str(shop.machine_names[at]) == name]
            for e, own in rows
            for name in [machine_name(e)]
        ]
        is_as_long = len(route) == len({each.operation for each in entries})
        return is_as_long, sum(map(bool, times)), sum(min(own, default=1) < 1e-6 for own in times)

    return max(routes.values(), key=fit)


def as_planned(shop: ShopData, schedule: Sequence[ScheduledOperation]) -> ShopData:
    """The shop with only the routes and the parts of a schedule, so that each operation has one row."""
    shop = unfolded(shop)
    return with_operations(shop, operations_of(shop, schedule)[1]) if shop.rules.variants else shop


def rows_by_operation(shop: ShopData, schedule: Schedule) -> dict[int, ScheduledOperation]:
    """For an unfolded shop, and a schedule that it has all the rows of."""
    return {at: row for at, row in zip(operations_of(shop, schedule)[0], schedule, strict=True) if at is not None}


def in_order(shop: ShopData, schedule: Schedule) -> Schedule:
    """A feasible schedule from anywhere, as a result lists it."""
    rows, index_of = rows_by_operation(shop := unfolded(shop), schedule), shop.machine_indexes()
    places = [
        (round(row.start * shop.scale), round(row.end * shop.scale), index_of[machine_name(row)]) if row else (0, 0, -1)
        for row in map(rows.get, range(shop.num_operations))
    ]
    starts, ends, machines = zip(*places, strict=True)
    return schedule_from_ticks(shop, starts, ends, machines, {at: Served.of(row) for at, row in rows.items()})
