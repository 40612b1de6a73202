"""What running work and the past of a replan mean for the future: what is fixed, and which setups have begun."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from instances.model.calendars import OpeningHours
from instances.model.lags import Lags
from instances.model.links import link_order, predecessors
from instances.model.process import blocked_until, one_batch, oven_loads
from instances.model.rules import Planned
from instances.model.schedule import NOBODY, served_earlier
from instances.model.shop import ShopData
from instances.model.work import Work


class Fixed(NamedTuple):
    """The place of an operation that has started."""

    machine: int
    start: int
    end: int


def fixed_operations(shop: ShopData) -> dict[int, Fixed]:
    """A finished operation is a fact. A running one keeps its machine and start, and pauses over new downtime.

    Running work that needs people is not among them, as the search chooses those.
    """
    rules, replanning = shop.rules, shop.rules.replanning
    if not (replanning or rules.running):
        return {}
    index_of, work, served, fixed = shop.machine_indexes(), Work(shop), served_earlier(shop), {}
    for operation, (_, name, start, end) in replanning.started().items() if replanning else ():
        machine = index_of[name]
        if end > rules.present():
            end = work.end(operation, machine, served.get(operation, NOBODY), (start, end)) or start
        fixed[operation] = Fixed(machine, start, end)
    if running := rules.still_running():
        staffed = running & {each[0] for each in (*rules.needs, *rules.setters()) if each[1] == 0}
        ovens = {shop.machine_of[each] for each in staffed} & dict(rules.ovens).keys()
        running = {each for each in running - staffed if shop.machine_of[each] not in ovens}
    for operation in running:
        machine, ticks, now = shop.machine_of[operation], shop.ticks[operation], rules.present()
        hours = work.hours(operation, machine)
        fixed[operation] = Fixed(machine, hours.finish(now, 1) - 1 if ticks else now, hours.finish(now, ticks))
    for load in oven_loads(shop, fixed):
        end = max(fixed[each].end for each in load)
        fixed |= {each: fixed[each]._replace(end=end) for each in load}
    if len(rules.running) > 1:
        _end_after_earlier_steps(shop, fixed, work)
    if rules.batches:
        _wait_for_last_batches(shop, fixed, work)
    return fixed


def _end_after_earlier_steps(shop: ShopData, fixed: dict[int, Fixed], work: Work) -> None:
    """Of two linked steps that are both running, the later cannot end before the earlier."""
    earlier, running = predecessors(shop), fixed.keys() & set(shop.rules.running)
    for operation in (each for each in link_order(shop, earlier) if each in running):
        machine, start, end = fixed[operation]
        last = max((fixed[each].end for each in earlier[operation] if each in running), default=0)
        if last > max(end, shop.rules.present()):
            fixed[operation] = Fixed(machine, start, work.hours(operation, machine).finish(last - 1, 1))


def _wait_for_last_batches(shop: ShopData, fixed: dict[int, Fixed], work: Work) -> None:
    """A step that has begun on the first batches cannot end without the last, if that is held up."""
    batches, earlier, lags, served = dict(shop.rules.batches), predecessors(shop), Lags(shop), served_earlier(shop)
    for operation in sorted(fixed, key=lambda each: fixed[each].start):
        machine, start, end = fixed[operation]
        hours = work.hours(operation, machine, served.get(operation, NOBODY))
        for other in (each for each in earlier[operation] if each in batches and each in fixed):
            if end > shop.rules.present() and fixed[other].end > start and hours.opens_weekly:
                arrives = fixed[other].end + lags.after(other, fixed[other].machine, machine)
                end = max(end, hours.finish(arrives, one_batch(work.run_of(operation, machine), batches[other])))
        fixed[operation] = Fixed(machine, start, end)


def old_order(shop: ShopData) -> list[Planned]:
    """The earlier plan's operations that wait for a machine's time, machine by machine and in their order."""
    if not (replanning := shop.rules.replanning):
        return []
    others = {*shop.rules.away(), *shop.rules.running, *replanning.started()}
    waiting = [each for each in replanning.earlier if each.end > each.start and each.operation not in others]
    return sorted(waiting, key=lambda each: (each.machine, each.start))


def sequences(shop: ShopData, placed: Mapping[int, Fixed]) -> dict[int, list[int]]:
    """The operations that take each machine's time, in their order."""
    by_machine, away = defaultdict(list), shop.rules.away()
    for operation in sorted(placed, key=lambda operation: placed[operation].start):
        if placed[operation].end > placed[operation].start and operation not in away:
            by_machine[placed[operation].machine].append(operation)
    return by_machine


def last_on_each_machine(shop: ShopData, fixed: dict[int, Fixed]) -> dict[int, int]:
    return {machine: sequence[-1] for machine, sequence in sequences(shop, fixed).items()}


def present_families(shop: ShopData, fixed: dict[int, Fixed]) -> dict[int, tuple[str, int]]:
    """By machine: the family that it is set up for once the fixed operations are done, and since when."""
    replanning, families = shop.rules.replanning, shop.families() if fixed else []
    since = replanning.families_since if replanning else 0
    last = {machine: (families[each], fixed[each].end) for machine, each in last_on_each_machine(shop, fixed).items()}
    for operation, until in blocked_until(shop, fixed, shop.rules.present()).items():
        family, free = last[machine := fixed[operation].machine]
        last[machine] = family, max(free, until)
    return {machine: (family, since) for machine, family in shop.rules.present_setups} | last


def changed_over_for(shop: ShopData) -> dict[str, int]:
    """By machine name, the next operation of the earlier plan, if a crew has finished the changeover for it."""
    over = dict(shop.rules.replanning.changeovers if shop.rules.replanning else ())
    nexts = {each.machine: each.operation for each in reversed(old_order(shop) if over else ())}
    return {machine: operation for machine, operation in nexts.items() if operation in over}


def first_setups(
    shop: ShopData, hours: list[OpeningHours], present: dict[int, tuple[str, int]]
) -> dict[tuple[int, str], int]:
    """By machine and family: the setup that is still needed if that family comes first."""
    families, now, needed = shop.families(), shop.rules.present(), {}
    # By machine name, the family that was next in the earlier plan. Only its setup can have begun before now.
    prepared = {each.machine: families[each.operation] for each in reversed(old_order(shop))}
    crewed, changed_over = {each[:3] for each in shop.rules.changeover_needs}, changed_over_for(shop)
    for machine, earlier, later, ticks in shop.rules.setups:
        if machine in present and earlier == present[machine][0]:
            idle = hours[machine].open_before(now) - hours[machine].open_before(present[machine][1])
            done = max(idle, 0) if prepared.get(str(shop.machine_names[machine])) == later else 0
            if (machine, earlier, later) in crewed:  # one that is not over begins again
                done = ticks * (done >= ticks and str(shop.machine_names[machine]) in changed_over)
            needed[machine, later] = max(0, ticks - done)
    return needed
