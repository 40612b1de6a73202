"""Ties a shop to an earlier schedule and the present time."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise

from instances.checking.checker import misdated
from instances.errors import Faults, counted, listed, quote
from instances.model.links import predecessors
from instances.model.replan import Fixed, fixed_operations, sequences
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact, Time, exact, from_ticks, show
from instances.model.work import Work

_PLACE = "the earlier schedule"


def replanned(shop: ShopData, earlier: Schedule, now: Exact) -> ShopData:
    """Operations are matched by their job's name and their position. The shop's notes gain what did not match."""
    builder, faults, job_index = ShopBuilder(shop), Faults(), shop.job_indexes()
    builder.now, builder.earlier, builder.served, seen, gone = now, [], {}, set(), {}
    has_needs = {each.operation for each in shop.rules.needs}
    machines = set(shop.machine_indexes())
    for entry in earlier:
        name, job = f"job {quote(entry.job)} operation {entry.operation}", job_index.get(str(entry.job))
        start, end = _exact(entry.start, shop), _exact(entry.end, shop)
        if job is None or not 0 <= entry.operation < shop.job_offsets[job + 1] - shop.job_offsets[job]:
            gone[entry.job] = True
        elif (operation := shop.job_offsets[job] + entry.operation) in seen:
            faults.add(_PLACE, f"{name} is listed twice")
        elif cause := misdated(shop, entry):
            faults.add(_PLACE, f"{cause}; keep the start and the unit of the earlier plan")
        elif not 0 <= start <= end:
            faults.add(_PLACE, f"{name} runs from {show(entry.start)} to {show(entry.end)}; time counts up from 0")
        else:
            seen.add(operation)
            builder.earlier.append((operation, str(entry.machine), start, end))
            if entry.resources and operation in has_needs:
                builder.served[operation] = entry.resources
            if start < now and str(entry.machine) not in machines:
                machines.add(str(entry.machine))
                builder.machine_names.append(entry.machine)
    if not seen and not faults.count:
        faults.add(_PLACE, "none of its jobs is in the shop")
    faults.raise_if_any()
    builder.earlier.sort()
    shop = builder.finished()
    work = Work(shop)
    _refuse_impossible_present(shop, work)
    fixed = fixed_operations(shop)
    _refuse_impossible_past(shop, fixed)
    notes = [f"Work of the earlier schedule that the shop no longer has is left out: job {listed(gone)}."] * bool(gone)
    notes += [*_notes_on_facts(shop, fixed, work), *_notes_on_pins(shop, fixed)]
    return shop.model_copy(update={"notes": (*shop.notes, *notes)})


def _exact(time: Time, shop: ShopData) -> Exact:
    ticks = round(time * shop.scale)
    return Fraction(ticks, shop.scale) if from_ticks(ticks, shop.scale) == time else exact(time)


def _refuse_impossible_present(shop: ShopData, work: Work) -> None:
    replanning = shop.rules.replanning
    assert replanning
    faults, options, index_of, served = Faults(), shop.options(), shop.machine_indexes(), dict(replanning.served)
    busy = Counter[str]()
    for operation, (_, machine, start, end) in replanning.started().items():
        if end <= replanning.now:
            continue
        busy.update(names := served.get(operation, ()))
        running = f"{shop.describe(operation)} is running"
        if index_of[machine] not in dict(options[operation]):
            faults.add(_PLACE, f"{running} on {quote(machine)}, which cannot do it")
        elif work.ticks(operation, index_of[machine], names, (start, end)) is None:
            who = f"with {listed(names)}, which does not serve its needs" if names else "but names nobody for its needs"
            faults.add(_PLACE, f"{running} {who}; put that right under `resources`")
    for name, _, units in shop.rules.resources:
        if busy[name] > units:
            faults.add(_PLACE, f"{busy[name]} of {quote(name)} are in use now, and the shop has {units}")
    faults.raise_if_any()


def _refuse_impossible_past(shop: ShopData, fixed: dict[int, Fixed]) -> None:
    faults, earlier, job_of = Faults(), predecessors(shop), shop.job_of()
    for operation, (_, start, _) in fixed.items():
        for other in earlier[operation]:
            if other not in fixed or fixed[other].end > start:
                is_before = other == operation - 1 and job_of[other] == job_of[operation]
                what = "the step before it" if is_before else shop.describe(other)
                faults.add(_PLACE, f"{shop.describe(operation)} has started before the end of {what}")
    for machine, sequence in sequences(shop, fixed).items():
        for one, other in pairwise(sequence):
            if fixed[one].end > fixed[other].start:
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
    served = dict(shop.rules.replanning.served if shop.rules.replanning else ())
    unexpected = [
        operation
        for operation, (machine, start, end) in fixed.items()
        if work.end(operation, machine, served.get(operation, ()), (start, end)) != end
    ]
    if not unexpected:
        return []
    return [
        f"The shop's machines, durations or breaks do not explain {counted(len(unexpected), 'finished operation')}, "
        f"such as {shop.describe(unexpected[0])}. What is finished is kept as it is."
    ]
