"""The modes of a shop: each way to do each operation. Checkpoints hold modes by their numbers here."""

from typing import NamedTuple

import numpy as np

from instances.errors import Faults, InputError, quote
from instances.model.calendars import Calendars, OpeningHours
from instances.model.pools import Pools, Team
from instances.model.replan import Fixed
from instances.model.shop import ShopData
from instances.model.time_words import moment_of
from instances.problem.problem import NO_DEADLINE, Array

_MOST_MODES = 10_000_000


class Way(NamedTuple):
    """What many modes have in common: who serves them, and when they and the machine are all open."""

    team: Team
    hours: OpeningHours


class Modes(NamedTuple):
    """Arrays by mode, in the order of the operations. What has started takes no more time."""

    operation: Array
    machine: Array
    """Of the shop."""
    duration: Array
    way: Array
    """An index into `ways`."""
    deadline: Array
    ways: list[Way]

    def only(self, kept: Array) -> "Modes":
        operation, machine, duration, way, deadline = (column[kept] for column in self[:5])
        return Modes(operation, machine, duration, way, deadline, self.ways)


def needs_network(shop: ShopData) -> bool:
    rules = shop.rules
    timed_pins = any(pin.start is not None for pin in rules.pins)
    return bool(rules.after or rules.waits or rules.transport or rules.needs or rules.no_pause or timed_pins)


def modes_of(shop: ShopData, fixed: dict[int, Fixed], calendars: Calendars) -> Modes:
    """An operation that need not take any time has only such modes."""
    own = np.array([range(shop.num_operations), shop.machine_of, shop.ticks], np.int64)
    for operation, (machine, _, _) in fixed.items():
        own[1:, operation] = machine, 0
    others = [(operation, machine, min(ticks, 2**62)) for operation, machine, ticks in shop.rules.alternatives]
    table = np.concatenate((own, np.array(others, np.int64).reshape(-1, 3).T), axis=1)
    operation_of, machine_of, duration = table[:, np.argsort(table[0], kind="stable")]
    option = np.arange(len(duration)) - np.searchsorted(operation_of, operation_of)
    started = np.isin(operation_of, list(fixed))
    modes = Modes(operation_of, machine_of, duration, option, np.full(len(duration), NO_DEADLINE), [])
    modes = _on_pinned_machines(shop, modes.only(~started | (option == 0)), fixed)
    instant = modes.duration == 0
    modes = modes.only(instant | ~np.isin(modes.operation, modes.operation[instant]))
    if needs_network(shop):
        return _in_time(shop, _with_teams(shop, modes, fixed, calendars), fixed)
    # These have no machine to wait for, so the fastest will do.
    free = np.flatnonzero((modes.duration == 0) | np.isin(modes.operation, shop.rules.subcontracted))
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


def _with_teams(shop: ShopData, modes: Modes, fixed: dict[int, Fixed], calendars: Calendars) -> Modes:
    """A mode for each team that is ever there with the machine. Until here, `way` has each mode's option."""
    pools, away, faults = Pools(shop), set(shop.rules.subcontracted), Faults()
    needs = {(operation, option): names for operation, option, names in shop.rules.needs if operation not in fixed}
    ways: list[Way] = []
    known: dict[tuple[int | None, tuple[str, ...], bool], range] = {}
    choices = []
    for operation, machine, duration, option in zip(*(column.tolist() for column in modes[:4]), strict=True):
        key = None if operation in away else machine, needs.get((operation, option), ()), duration > 0
        if key not in known:
            first, teams = len(ways), pools.teams(key[1])
            for team in teams if duration else teams[:1]:
                holders = [*[machine] * (operation not in away), *(-1 - pools.members[pool][0] for pool in team)]
                if (hours := calendars.of(*holders * (duration > 0))).opens_weekly:
                    ways.append(Way(team, hours))
            known[key] = range(first, len(ways))
        choices.append(known[key])
    counts, firsts = np.array([(len(each), each.start) for each in choices]).T
    if counts.sum() > _MOST_MODES:
        raise InputError(
            f"machines and teams give more than {_MOST_MODES:,} ways to do the steps, which is the limit; "
            "give more people the same skills and hours"
        )
    way = np.repeat(firsts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    modes = modes.only(np.repeat(np.arange(len(counts)), counts))._replace(way=way, ways=ways)
    for operation in _left_without(shop, modes):
        faults.add(shop.describe(operation), "the shifts of its machine and of what it needs have no time in common")
    faults.raise_if_any()
    return modes


def _in_time(shop: ShopData, modes: Modes, fixed: dict[int, Fixed]) -> Modes:
    """With deadlines, and without the modes that cannot run in one go or at their pin."""
    no_pause, faults, deadline = set(shop.rules.no_pause), Faults(), modes.deadline
    pins = {pin.operation: pin.start for pin in shop.rules.pins if pin.start is not None and pin.operation not in fixed}
    for mode in np.flatnonzero(np.isin(modes.operation, [*no_pause, *pins])).tolist():
        operation, duration, hours = (
            int(modes.operation[mode]),
            int(modes.duration[mode]),
            modes.ways[modes.way[mode]].hours,
        )
        if (start := pins.get(operation)) is not None:
            unbroken = duration if operation in no_pause else min(duration, 1)
            deadline[mode] = start if start >= 0 and hours.finish(start, unbroken) == start + unbroken else -1
        elif (last := hours.last_unbroken_start(duration)) is not None:
            deadline[mode] = last
    modes = modes.only(deadline >= 0)
    for operation in _left_without(shop, modes):
        if (start := pins.get(operation)) is None:
            cause = "it must run in one go, but is longer than every opening"
        else:
            why = "it cannot run in one go" if operation in no_pause else "its machine or what it needs is closed"
            cause = f"it is pinned to start at {moment_of(shop, start)}, "
            cause += f"when {why}" if start >= 0 else "before time 0"
        faults.add(shop.describe(operation), cause)
    faults.raise_if_any()
    return modes


def _left_without(shop: ShopData, modes: Modes) -> list[int]:
    operations: list[int] = np.flatnonzero(np.bincount(modes.operation, minlength=shop.num_operations) == 0).tolist()
    return operations
