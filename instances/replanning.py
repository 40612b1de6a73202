"""Ties a shop to an earlier schedule and the present time."""

from fractions import Fraction
from itertools import pairwise

from instances.checking.checker import misdated
from instances.errors import Faults, counted, listed, quote
from instances.model.calendars import OpeningHours, opening_hours
from instances.model.replan import Fixed, fixed_operations
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact, Time, exact, from_ticks, show

_PLACE = "the earlier schedule"


def replanned(shop: ShopData, earlier: Schedule, now: Exact) -> ShopData:
    """Operations are matched by their job's name and their position. The shop's notes gain what did not match."""
    builder, faults, job_index = ShopBuilder(shop), Faults(), shop.job_indexes()
    builder.now, builder.earlier, seen, gone = now, [], set(), {}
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
            if start < now and str(entry.machine) not in machines:
                machines.add(str(entry.machine))
                builder.machine_names.append(entry.machine)
    if not seen and not faults.count:
        faults.add(_PLACE, "none of its jobs is in the shop")
    faults.raise_if_any()
    builder.earlier.sort()
    shop = builder.finished()
    _refuse_wrong_machines(shop)
    hours = opening_hours(shop)
    fixed = fixed_operations(shop, hours)
    _refuse_impossible_past(shop, fixed)
    notes = [f"Work of the earlier schedule that the shop no longer has is left out: job {listed(gone)}."] * bool(gone)
    return shop.model_copy(update={"notes": (*shop.notes, *notes, *_notes_on_facts(shop, fixed, hours))})


def _exact(time: Time, shop: ShopData) -> Exact:
    ticks = round(time * shop.scale)
    return Fraction(ticks, shop.scale) if from_ticks(ticks, shop.scale) == time else exact(time)


def _refuse_wrong_machines(shop: ShopData) -> None:
    replanning = shop.rules.replanning
    assert replanning
    faults, options, index_of = Faults(), shop.options(), shop.machine_indexes()
    for operation, (_, machine, _, end) in replanning.started().items():
        if end > replanning.now and index_of[machine] not in dict(options[operation]):
            faults.add(_PLACE, f"{shop.describe(operation)} is running on {quote(machine)}, which cannot do it")
    faults.raise_if_any()


def _refuse_impossible_past(shop: ShopData, fixed: dict[int, Fixed]) -> None:
    faults, firsts = Faults(), set(shop.job_offsets)
    for operation, (_, start, _) in fixed.items():
        if operation not in firsts and (operation - 1 not in fixed or fixed[operation - 1].end > start):
            faults.add(_PLACE, f"{shop.describe(operation)} has started before the end of the step before it")
    work = sorted((each, operation) for operation, each in fixed.items() if each.end > each.start)
    for (first, one), (second, other) in pairwise(work):
        if first.machine == second.machine and first.end > second.start:
            machine = quote(shop.machine_names[first.machine])
            faults.add(_PLACE, f"{shop.describe(one)} and {shop.describe(other)} overlap on {machine}")
    faults.raise_if_any()


def _notes_on_facts(shop: ShopData, fixed: dict[int, Fixed], hours: list[OpeningHours]) -> list[str]:
    options = shop.options()
    unexpected = [
        operation
        for operation, (machine, start, end) in fixed.items()
        if (ticks := dict(options[operation]).get(machine)) is None or hours[machine].finish(start, ticks) != end
    ]
    if not unexpected:
        return []
    return [
        f"The shop's machines, durations or breaks do not explain {counted(len(unexpected), 'finished operation')}, "
        f"such as {shop.describe(unexpected[0])}. What is finished is kept as it is."
    ]
