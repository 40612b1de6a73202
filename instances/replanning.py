"""Ties a shop to an earlier schedule and the present time."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from instances.checking.checker import misdated
from instances.checking.placed import name_of, span_of
from instances.errors import Faults, counted, listed, quote
from instances.gone_work import with_finished_steps, without_what_was_counted
from instances.model.leaving_out import plannable
from instances.model.links import predecessors
from instances.model.process import oven_loads
from instances.model.records import supplier_hours
from instances.model.replan import Fixed, fixed_operations, sequences
from instances.model.schedule import NOBODY, Schedule, machine_label, machine_name, served_earlier
from instances.model.shop import ShopData
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact, Time, exact, from_ticks
from instances.model.variants import spare_operations, unfolded
from instances.model.work import Work
from instances.step_matching import EarlierPlan, matched

_PLACE = "the earlier schedule"


Truth = Literal["shop", "plan"]
"""Which tells what has been done: the shop, whose steps are all still to do, or the earlier plan."""


class Revision(NamedTuple):
    """What is known of a plan that is certainly an earlier one of this shop."""

    unreported: Collection[str] = ()
    """Jobs for which the plan is always the truth."""
    broken_since: Exact | None = None
    """The start of a breakdown that the plan did not know of."""
    families_since: Exact | None = None
    """When the shop's present setups were true, if it is the plan's own shop."""
    stock_at: Exact | None = None
    """When its stock was counted, if that was for an earlier plan."""


def replanned(
    shop: ShopData, earlier: EarlierPlan, now: Exact, truth: Truth | None = None, revision: Revision | None = None
) -> ShopData:
    """The shop's notes gain what did not match."""
    shop = unfolded(shop)
    builder, faults, operations = ShopBuilder(shop), Faults(), matched(shop, earlier)
    builder.now, builder.earlier, builder.overdue, seen, gone = now, [], (), set(), {}
    has_needs, has_setters = {each.operation for each in shop.rules.needs}, {each[0] for each in shop.rules.setters()}
    builder.people, unreported = defaultdict(dict), revision.unreported if revision else ()
    if revision and revision.families_since is not None:
        builder.families_since = revision.families_since
    # What a replan's shop says of its steps was true at its own present, which is over.
    has_news = truth != "plan" and not shop.rules.replanning and bool(shop.open_steps or shop.rules.running)
    machines = set(shop.machine_indexes())
    for entry, operation in zip(earlier.schedule, operations, strict=True):
        start, end = _exact(entry.start, shop), _exact(entry.end, shop)
        if operation is None:
            gone[entry.job] = True
        elif operation in seen:
            faults.add(_PLACE, f"{name_of(entry)} is listed twice")
        elif cause := misdated(shop, entry):
            faults.add(_PLACE, f"{cause}; keep the start and the unit of the earlier plan")
        elif not 0 <= start <= end:
            faults.add(_PLACE, f"{name_of(entry)} runs from {span_of(entry)}; time counts up from 0")
        else:
            seen.add(operation)
            builder.earlier.append((operation, machine_name(entry), start, end))
            people = {
                "served": operation in has_needs and entry.resources,
                "set_up_by": operation in has_setters and entry.setup_resources,
                "handovers": (operation in has_needs or operation in has_setters) and entry.handovers,
                "changeovers": entry.changeover and _exact(entry.changeover.end, shop) <= now and entry.changeover,
            }
            for name in filter(people.get, people):
                builder.people[name][operation] = people[name]
            if start < now and machine_name(entry) not in machines:
                machines.add(machine_name(entry))
                builder.machine_names.append(machine_label(entry))
    if not (seen or revision or faults.count):
        faults.add(_PLACE, "none of its jobs is in the shop")
    faults.raise_if_any()
    builder.earlier.sort()
    lists_the_rest = truth == "shop" or (truth is None and lacks_finished_steps(earlier.schedule, operations, now))
    if revision and revision.stock_at is not None:
        builder.stock_at = revision.stock_at
    elif shop.rules.materials and (lists_the_rest or has_news):
        builder.stock_at = now
    shop, jobs = builder.finished(), shop.job_indexes()
    work, gone = Work(shop), {job: True for job in gone if str(job) not in jobs}
    notes = [_note_on_progress(operations.count(None))] if lists_the_rest else []
    if gone and not lists_the_rest:
        notes.append(f"Work of the earlier schedule that the shop no longer has is left out: job {listed(gone)}.")
    if lists_the_rest or has_news:
        shop = _with_overdue(shop, work, unreported, lists_the_rest)
        notes += _notes_on_overdue(shop)
    if revision:
        shop, undone = _without_what_cannot_be(shop, work, revision.broken_since)
        notes += [f"Planned again from now, as it cannot have gone as planned: {listed(undone[:20])}."] * bool(undone)
    _refuse_impossible_present(shop, work)
    running = shop.rules.still_running()
    fixed = {operation: place for operation, place in fixed_operations(shop).items() if operation not in running}
    _refuse_impossible_past(shop, fixed)
    notes += [*_notes_on_facts(shop, fixed, work), *_notes_on_pins(shop, fixed)]
    shop = shop.model_copy(update={"notes": (*shop.notes, *earlier.notes, *notes), "open_steps": ()})
    return plannable(with_finished_steps(without_what_was_counted(shop), earlier, operations))


def lacks_finished_steps(earlier: Schedule, operations: list[int | None], now: Exact) -> bool:
    """Whether some job is still there without first steps that were to have begun. Then the shop records progress."""
    first_kept: dict[str, int] = {}
    for entry in (entry for entry, operation in zip(earlier, operations, strict=True) if operation is not None):
        first_kept[str(entry.job)] = min(entry.operation, first_kept.get(str(entry.job), entry.operation))
    return any(0 <= entry.operation < first_kept.get(str(entry.job), 0) and entry.start < now for entry in earlier)


def _with_overdue(shop: ShopData, work: Work, unreported: Collection[str], lists_the_rest: bool) -> ShopData:
    """What the plan has begun, and the shop denies, is planned anew. A step's status goes before all else.

    If the shop `lists_the_rest`, a step without a status counts as running only where nothing speaks against the plan.
    """
    rules, earlier, index_of = shop.rules, predecessors(shop), shop.machine_indexes()
    assert rules.replanning
    served, job_of, overdue, behind = served_earlier(shop), shop.job_of(), set[int](), set[str]()
    now, stated, away = rules.replanning.now, {*shop.open_steps, *rules.running}, rules.away()
    taken = {str(shop.machine_names[shop.machine_of[each]]) for each in rules.running if each not in away}
    for operation, machine, start, end in sorted(rules.replanning.started().values(), key=lambda each: each[2:]):
        is_denied = (
            operation in stated or not overdue.isdisjoint(earlier[operation]) or (end > now and machine in taken)
        )
        if lists_the_rest and not is_denied and str(shop.job_names[job_of[operation]]) not in unreported:
            ends = work.end(operation, index_of[machine], served.get(operation, NOBODY), (start, end))
            is_shorter = ends is None or (ends < end and index_of[machine] not in dict(rules.ovens))
            is_denied = end <= now or bool(earlier[operation]) or machine in behind or is_shorter
        if is_denied:
            overdue.add(operation)
            behind.add(machine)
    news = {"overdue": tuple(sorted(overdue)), "families_since": now if rules.present_setups else 0}
    rules = rules.model_copy(update={"replanning": rules.replanning.model_copy(update=news)})
    return shop.model_copy(update={"rules": rules})


def _without_what_cannot_be(shop: ShopData, work: Work, since: Exact | None) -> tuple[ShopData, list[str]]:
    """A breakdown lengthens the step it meets. What was to follow has not begun, nor has work on a lost machine."""
    rules, earlier, index_of, served = shop.rules, predecessors(shop), shop.machine_indexes(), served_earlier(shop)
    assert rules.replanning
    now, away, broken = rules.replanning.now, rules.away(), math.inf if since is None else since * shop.scale
    shared, running = {supplier_hours(name) for name in index_of}, set(rules.running)
    ends, undone, behind = dict[int, int](), list[int](), dict[str, int]()
    started = sorted(rules.replanning.started().values(), key=lambda each: each[2:])
    reals = {
        each: work.end(each, index_of[name], served.get(each, NOBODY), (start, end)) if end > min(now, broken) else end
        for each, name, start, end in started
    }
    for load in oven_loads(shop, {each: (index_of[name], start, end) for each, name, start, end in started}):
        reals |= {each: reals[each] and max(reals[other] or 0 for other in load) for each in load}
    for operation, machine, start, end in started:
        who, real = served.get(operation, NOBODY), reals[operation]
        holders = {machine} if operation not in away else set()
        is_hit = real is not None and real > end > broken
        goes_on_beside = running if operation in running and end > now else set()
        follows = not ends.keys().isdisjoint(set(earlier[operation]) - goes_on_beside) or any(
            behind.get(each, start) < start for each in {*holders, *who.names()} - shared
        )
        if follows or (is_hit and start >= broken) or (real is None and end > now):
            undone.append(operation)
        elif not is_hit:
            continue
        ends[operation] = real or end
        behind = dict.fromkeys((*holders, *who.names()), start) | behind
    longer = {each: end for each, end in ends.items() if each not in undone}
    news = {
        "overdue": tuple(sorted({*rules.replanning.overdue, *undone})),
        "earlier": tuple(
            each._replace(end=longer[each[0]]) if each[0] in longer else each for each in rules.replanning.earlier
        ),
    }
    rules = rules.model_copy(update={"replanning": rules.replanning.model_copy(update=news)})
    return shop.model_copy(update={"rules": rules}), list(map(shop.describe, undone[:20]))


def _note_on_progress(gone: int) -> str:
    return (
        f"The shop is taken to list what is still to do. It no longer has {counted(gone, 'step')} of the earlier plan."
    )


def _notes_on_overdue(shop: ShopData) -> list[str]:
    if not (
        overdue := sorted({*(shop.rules.replanning.overdue if shop.rules.replanning else ())} - {*shop.rules.running})
    ):
        return []
    such_as = shop.describe(overdue[0])
    return [f"Planned again from now: {counted(len(overdue), 'step')} that should have begun, such as {such_as}."]


def _exact(time: Time, shop: ShopData) -> Exact:
    if isinstance(time, int):
        return time
    ticks = round(time * shop.scale)
    return Fraction(ticks, shop.scale) if from_ticks(ticks, shop.scale) == time else exact(time)


def _refuse_impossible_present(shop: ShopData, work: Work) -> None:
    replanning = shop.rules.replanning
    assert replanning
    faults, index_of, served = Faults(), shop.machine_indexes(), served_earlier(shop)
    busy = Counter[str]()
    for operation, (_, machine, start, end) in replanning.started().items():
        if end <= replanning.now:
            continue
        busy.update(names := served.get(operation, NOBODY).resources)
        running = f"{shop.describe(operation)} is running"
        if index_of[machine] not in [option.machine for option in work.options(operation)]:
            faults.add(_PLACE, f"{running} on {quote(machine)}, which cannot do it")
        elif work.timing(operation, index_of[machine], served.get(operation, NOBODY), (start, end)) is None:
            who = f"with {listed(names)}, which does not serve its needs" if names else "but names nobody for its needs"
            faults.add(_PLACE, f"{running} {who}; put that right under `resources`")
    for name, _, units in shop.rules.resources:
        if busy[name] > units:
            faults.add(_PLACE, f"{busy[name]} of {quote(name)} are in use now, and the shop has {units}")
    faults.raise_if_any()


def _refuse_impossible_past(shop: ShopData, fixed: dict[int, Fixed]) -> None:
    faults, earlier, job_of, batches = Faults(), predecessors(shop), shop.job_of(), dict(shop.rules.batches)
    running, spare = set(shop.rules.running), spare_operations(shop)
    for operation, (_, start, _) in fixed.items():
        for other in (each for each in earlier[operation] if each not in spare and not {each, operation} <= running):
            if other not in fixed or (fixed[other].start if other in batches else fixed[other].end) > start:
                is_before = other == operation - 1 and job_of[other] == job_of[operation]
                what = "the step before it" if is_before else shop.describe(other)
                faults.add(_PLACE, f"{shop.describe(operation)} has started before the end of {what}")
    ovens = dict(shop.rules.ovens)
    for machine, sequence in sequences(shop, fixed).items():
        for one, other in pairwise(sequence):
            if fixed[one].end > fixed[other].start and not (fixed[one] == fixed[other] and machine in ovens):
                name = quote(shop.machine_names[machine])
                faults.add(_PLACE, f"{shop.describe(one)} and {shop.describe(other)} overlap on {name}")
    faults.raise_if_any()


def _notes_on_pins(shop: ShopData, fixed: dict[int, Fixed]) -> list[str]:
    return [
        f"The pin of {shop.describe(operation)} is not used, as it has started elsewhere or at another time."
        for operation, machine, start in shop.rules.pins
        if (place := fixed.get(operation))
        and (machine not in (None, place.machine) or start not in (None, place.start))
    ][:20]


def _notes_on_facts(shop: ShopData, fixed: dict[int, Fixed], work: Work) -> list[str]:
    served, ovens = served_earlier(shop), dict(shop.rules.ovens)
    unexpected = [
        operation
        for operation, (machine, start, end) in fixed.items()
        if machine not in ovens
        and end <= shop.rules.present()
        and work.end(operation, machine, served.get(operation, NOBODY), (start, end)) != end
    ]
    if not unexpected:
        return []
    return [
        f"The shop's machines, durations or breaks do not explain {counted(len(unexpected), 'finished operation')}, "
        f"such as {shop.describe(unexpected[0])}. What is finished is kept as it is."
    ]
