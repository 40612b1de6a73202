"""The modes of a shop: each way to do each operation. Checkpoints hold modes by their numbers here."""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import numpy as np

from instances.errors import Faults, InputError, quote
from instances.model.calendars import Calendars, OpeningHours
from instances.model.pools import Demand, Pools, Team, demands
from instances.model.replan import Fixed
from instances.model.schedule import served_earlier
from instances.model.shop import ShopData
from instances.model.time_words import moment_of
from instances.model.variants import loads_needed
from instances.model.working_days import days_holder
from instances.problem.handovers import Handovers
from instances.problem.problem import NO_DEADLINE, Array, rows_of

_MOST_MODES = 10_000_000


class Staffing(NamedTuple):
    """What many modes have in common: who serves them, and when the machine and those named are all open."""

    team: Team
    setters: int
    """How many of the team's last are only there for the setup."""
    hours: OpeningHours
    setup_hours: OpeningHours
    """With those too."""
    need_of: tuple[int, ...] = ()
    """If some of the team take over from others, the need that each serves."""


class Modes(NamedTuple):
    """Arrays by mode, in the order of the operations. What has started takes no more time."""

    operation: Array
    machine: Array
    """Of the shop."""
    duration: Array
    option: Array
    """Its number among those that the shop lists for the operation."""
    staffing: Array
    """An index into `staffings`."""
    deadline: Array
    setup: Array
    """The part of its duration for which it needs setters."""
    unbroken: Array
    joins: Array
    staffings: list[Staffing]

    def only(self, kept: Array) -> "Modes":
        return Modes._make((*(column[kept] for column in self[:-1]), self.staffings))


def stores_modes(shop: ShopData) -> bool:
    """Whether checkpoints tell modes apart by more than their machines, as the rules of format 3 demand."""
    rules = shop.rules
    timed_pins = any(pin.start is not None for pin in rules.pins)
    has_people = rules.needs or rules.setup_needs or rules.changeover_needs
    return bool(
        rules.after
        or rules.waits
        or rules.wait_days
        or rules.duration_days
        or rules.transport
        or has_people
        or rules.no_pause
        or timed_pins
        or rules.has_process()
    )


def modes_of(
    shop: ShopData, fixed: dict[int, Fixed], calendars: Calendars, hands_over: bool, firm_pins: Collection[int] = ()
) -> Modes:
    """An operation that need not take any time has only such modes."""
    own = np.array([range(shop.num_operations), shop.machine_of, shop.ticks], np.int64)
    for operation, (machine, _, _) in fixed.items():
        own[1:, operation] = machine, 0
    others = [(operation, machine, min(ticks, 2**62)) for operation, machine, ticks in shop.rules.alternatives]
    table = np.concatenate((own, np.array(others, np.int64).reshape(-1, 3).T), axis=1)
    operation_of, machine_of, duration = table[:, np.argsort(table[0], kind="stable")]
    option = np.arange(len(duration)) - np.searchsorted(operation_of, operation_of)
    started, nothing = np.isin(operation_of, [*fixed, *shop.rules.running]), np.zeros(len(duration), np.int64)
    unbroken = np.where(np.isin(operation_of, shop.rules.no_pause), duration, duration.clip(max=shop.rules.least_run))
    in_oven = _in_oven(shop, operation_of, machine_of, duration)
    unbroken[in_oven] = duration[in_oven]
    setup, firsts, setters = nothing.copy(), np.flatnonzero(option == 0), shop.rules.setters()
    for operation, index, ticks in shop.rules.own_setups if setters else ():
        setup[firsts[operation] + index] = ticks if (operation, index) in setters and operation not in fixed else 0
    modes = Modes(
        operation_of,
        machine_of,
        duration,
        option,
        option,
        nothing + NO_DEADLINE,
        setup,
        unbroken * ~started,
        nothing > 0,
        [],
    )
    modes = _on_pinned_machines(
        shop, modes.only(np.where(started, option == 0, ~_too_much(shop, modes, in_oven))), fixed
    )
    instant = modes.duration == 0
    modes = modes.only(instant | ~np.isin(modes.operation, modes.operation[instant]))
    modes = modes if stores_modes(shop) else _fastest_if_free(shop, modes)
    return _with_joining(shop, _in_time(shop, _with_teams(shop, modes, fixed, calendars, hands_over), fixed, firm_pins))


def _in_oven(shop: ShopData, operation_of: Array, machine_of: Array, duration: Array) -> Array:
    in_oven: Array = np.isin(machine_of, [each.machine for each in shop.rules.ovens]) & (duration > 0)
    return in_oven & ~np.isin(operation_of, shop.rules.subcontracted) if shop.rules.ovens else in_oven


def _too_much(shop: ShopData, modes: Modes, in_oven: Array) -> Array:
    """By mode: whether the step is too large for this oven, or may not be in it for so long."""
    rules, found = shop.rules, np.zeros_like(in_oven)
    ovens, sizes, limits, own = dict(rules.ovens), dict(rules.sizes), dict(rules.max_durations), modes.only(in_oven)
    sizes |= dict.fromkeys(loads_needed(shop), 0)  # only their parts are done
    found[in_oven] = [
        sizes.get(operation, 1) > ovens[machine] or duration > limits.get(operation, duration)
        for operation, machine, duration in zip(*(each.tolist() for each in own[:3]), strict=True)
    ]
    return found


def _with_joining(shop: ShopData, modes: Modes) -> Modes:
    if not shop.rules.ovens:
        return modes
    copies = np.repeat(np.arange(len(modes.duration)), 1 + _in_oven(shop, *modes[:3]))
    return modes.only(copies)._replace(joins=np.diff(copies, prepend=-1) == 0)


def _fastest_if_free(shop: ShopData, modes: Modes) -> Modes:
    """A step that has no machine to wait for, and no transport, needs no other mode."""
    free = np.flatnonzero((modes.duration == 0) | np.isin(modes.operation, list(shop.rules.away())))
    free = free[np.argsort(modes.duration[free], kind="stable")]
    kept = np.ones(len(modes.duration), np.bool_)
    kept[free] = False
    kept[free[np.unique(modes.operation[free], return_index=True)[1]]] = True
    return modes.only(kept)


def _on_pinned_machines(shop: ShopData, modes: Modes, fixed: dict[int, Fixed]) -> Modes:
    pinned = np.full(shop.num_operations, -1)
    for operation, machine, _ in shop.rules.pins:
        pinned[operation] = -1 if machine is None or operation in fixed else machine
    modes, faults = modes.only((pinned[modes.operation] < 0) | (pinned[modes.operation] == modes.machine)), Faults()
    for operation in _left_without(shop, modes):
        machine_name = quote(shop.machine_names[pinned[operation]])
        faults.add(shop.describe(operation), f"it is pinned to machine {machine_name}, which cannot do it")
    faults.raise_if_any()
    return modes


def _with_teams(shop: ShopData, modes: Modes, fixed: dict[int, Fixed], calendars: Calendars, hands_over: bool) -> Modes:
    """A mode for each team that is ever there with the machine."""
    pools, faults, numbers = Pools(shop), Faults(), {(Demand(), tuple[str, ...]()): 0}
    needs = {option: demand for option, demand in demands(shop.rules).items() if option[0] not in fixed}
    served = {index: each.resources + each.setters for index, each in served_earlier(shop).items() if pools.are_many}
    needs_of = np.zeros(len(modes.duration), np.int64)
    if needs:
        options = zip(modes.operation.tolist(), modes.option.tolist(), strict=True)
        needs_of[:] = [
            numbers.setdefault((needs.get(each, Demand()), served.get(each[0], ())), len(numbers)) for each in options
        ]
    held = np.where(np.isin(modes.operation, list(shop.rules.away())), shop.num_machines, modes.machine)
    in_days, holders = np.isin(modes.operation, list(dict(shop.rules.duration_days))), days_holder(shop)
    held[in_days] = days_holder(shop, 0) + modes.machine[in_days]
    kinds, kind_of = np.unique_inverse((needs_of * holders + held) * 2 + (modes.duration > 0))
    staffings, firsts, all_needs = list[Staffing](), [], list(numbers)
    handovers = Handovers(shop, pools, calendars)
    for kind in kinds.tolist():
        (number, machine), takes_time = divmod(kind // 2, holders), kind % 2
        firsts.append(len(staffings))
        demand, earlier = all_needs[number]
        own, lasting = [machine] * (machine != shop.num_machines), len(demand.names) - demand.setters
        teams = pools.teams(demand, earlier)[: None if takes_time else 1]
        relays = handovers.relays(demand, teams, own) if hands_over and takes_time and not pools.are_many else []
        for team, is_relay in (*((each, False) for each in teams), *((each, True) for each in relays)):
            hours, setup_hours = (
                calendars.of(*own, *(handovers.holder(each) for each in part if is_relay or len(each) == 1))
                if takes_time
                else calendars.of()
                for part in (team[:lasting], team)
            )
            if setup_hours.opens_weekly and is_relay:
                need_of = tuple(need for need, each in enumerate(team) for _ in each)
                members = tuple((pool,) for each in team for pool in each)
                staffings.append(Staffing(members, sum(map(len, team[lasting:])), hours, setup_hours, need_of))
            elif setup_hours.opens_weekly:
                staffings.append(Staffing(team, demand.setters, hours, setup_hours))
    offsets = np.array([*firsts, len(staffings)])
    if np.diff(offsets)[kind_of].sum() > _MOST_MODES:
        raise InputError(
            f"machines and teams give more than {_MOST_MODES:,} ways to do the steps, which is the limit; "
            "give more people the same skills and hours"
        )
    counts, staffing = rows_of(offsets, kind_of)
    modes = modes.only(np.repeat(np.arange(len(counts)), counts))._replace(staffing=staffing, staffings=staffings)
    for operation in _left_without(shop, modes):
        faults.add(shop.describe(operation), "the shifts of its machine and of what it needs have no time in common")
    faults.raise_if_any()
    return modes


def _in_time(shop: ShopData, modes: Modes, fixed: dict[int, Fixed], firm_pins: Collection[int]) -> Modes:
    """With deadlines, and without the modes that cannot work unbroken or start at their pin."""
    faults, deadline, running = Faults(), modes.deadline, shop.rules.still_running() - fixed.keys()
    pins = {pin.operation: pin.start for pin in shop.rules.pins if pin.start is not None and pin.operation not in fixed}
    is_timed, last_start = np.isin(modes.operation, [*pins, *running]), cache(_last_start)
    chosen = modes.only(indexes := np.flatnonzero(is_timed | (modes.unbroken > 0)))
    columns = indexes, chosen.operation, chosen.staffing, chosen.duration, chosen.unbroken, chosen.setup
    for mode, operation, number, duration, unbroken, setup in zip(*(each.tolist() for each in columns), strict=True):
        staffing = modes.staffings[number]
        if operation in running:
            now = shop.rules.present()
            deadline[mode] = staffing.setup_hours.finish(now, 1) - 1 if duration else now
        elif (start := pins.get(operation)) is not None:
            deadline[mode] = start if start >= 0 and _fits(staffing, start, unbroken or min(duration, 1), setup) else -1
        else:
            deadline[mode] = last_start(staffing, unbroken, min(setup, unbroken))
    for operation, start in (pin for pin in pins.items() if shop.rules.replanning and pin[0] not in firm_pins):
        own_modes = range(*np.searchsorted(modes.operation, [operation, operation + 1]))
        for mode in own_modes if (deadline[own_modes] < 0).all() else ():  # the pin is lost, as to a breakdown
            unbroken, staffing = int(modes.unbroken[mode]), modes.staffings[modes.staffing[mode]]
            latest = last_start(staffing, unbroken, min(int(modes.setup[mode]), unbroken)) if unbroken else start
            deadline[mode] = min(start, latest)
    for operation in running:  # it goes on with those who are there first
        own = deadline[slice(*np.searchsorted(modes.operation, [operation, operation + 1]))]
        own[own > own.min()] = -1
    modes = modes.only(deadline >= 0)
    for operation in _left_without(shop, modes):
        in_one_go = operation in shop.rules.no_pause or shop.machine_of[operation] in dict(shop.rules.ovens)
        if (start := pins.get(operation)) is None:
            rule = "run in one go, but is" if in_one_go else "work for the least run without a break, but that is"
            cause = f"it must {rule} longer than every opening"
        else:
            why = "it cannot run in one go" if in_one_go else "its machine or what it needs is closed"
            cause = f"it is pinned to start at {moment_of(shop, start)}, "
            cause += f"when {why}" if start >= 0 else "before time 0"
            cause += ", or closes within the least run" if shop.rules.least_run and start >= 0 and not in_one_go else ""
        faults.add(shop.describe(operation), cause)
    faults.raise_if_any()
    return modes


def _fits(staffing: Staffing, start: int, work: int, setup: int) -> bool:
    """Whether so much work is done from a start on without a break."""
    parts = (staffing.hours, work), (staffing.setup_hours, min(setup, work))
    return all(hours.finish(start, ticks) == start + ticks for hours, ticks in parts)


def _last_start(staffing: Staffing, work: int, setup: int) -> int:
    """Of so much work without a break: NO_DEADLINE if it fits in every week, and -1 if it never does."""
    hours = staffing.setup_hours
    if hours is staffing.hours or not hours.nights.starts:
        return NO_DEADLINE if (last := staffing.hours.last_unbroken_start(work)) is None else last
    # It fits best where the setters' time begins. After the last overtime and downtime, all weeks are alike.
    alike_from = max(each.regular_from + each.week for each in (hours, staffing.hours))
    alike_from = max(
        alike_from, *(each.finish(0, max(each.downtime.readings, default=0) + 1) for each in (hours, staffing.hours))
    )
    regular = (opens for _, opens in hours.breaks(alike_from + 2 * hours.week, alike_from))
    if any(_fits(staffing, start, work, setup) for start in regular):
        return NO_DEADLINE
    early = (opens for _, opens in hours.breaks(hours.regular_from + hours.week))
    return max((start for start in (0, *early) if _fits(staffing, start, work, setup)), default=-1)


def _left_without(shop: ShopData, modes: Modes) -> list[int]:
    operations: list[int] = np.flatnonzero(np.bincount(modes.operation, minlength=shop.num_operations) == 0).tolist()
    return operations
