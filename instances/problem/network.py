"""Compiles what a shop has beyond chains of steps on single machines: lags, pools of resources and deadlines."""

from collections import Counter

import numpy as np

from instances.errors import InputError
from instances.model.pools import Pools
from instances.model.replan import Fixed
from instances.model.shop import ShopData
from instances.problem.calendars import CalendarTables
from instances.problem.modes import Modes
from instances.problem.problem import STEP, Array, Network, offsets_of, rows_of

_MOST_SITES = 3000
# A profile keeps this many steps beyond those of the operations that run at once. Older gaps are not filled.
_SPARE_STEPS = 28


def compile_network(
    shop: ShopData,
    fixed: dict[int, Fixed],
    modes: Modes,
    release: Array,
    links: tuple[Array, Array],
    tables: CalendarTables,
) -> Network:
    """`links` are the earlier and the later operations, in the order of `successors`. `missed_cost` is left at 1."""
    wait = np.zeros(shop.num_operations, np.int64)
    for operation, ticks in shop.rules.waits:
        wait[operation] = ticks
    site_of, transport = _transport(shop)
    pools, teams = Pools(shop), [Counter(way.team) for way in modes.ways]
    held = np.array([each for team in teams for each in team.items()], np.int64).reshape(-1, 2)
    # What takes no time holds nothing.
    offsets = offsets_of(np.array([*map(len, teams), 0]))
    counts, holds = rows_of(offsets, np.where(modes.duration > 0, modes.way, len(teams)))
    profiles = _first_profiles(shop, fixed, pools)
    return Network(
        wait=wait,
        site=site_of[modes.machine],
        transport=transport,
        least_lag=wait[links[0]] + _least_transport(shop, fixed, site_of, transport, links),
        release=release[modes.operation],
        deadline=modes.deadline,
        calendar=tables.rows(way.hours for way in modes.ways)[modes.way],
        no_pause=np.isin(modes.operation, shop.rules.no_pause),
        hold_offsets=offsets_of(counts),
        pool_of=held[holds, 0].astype(np.uint32),
        units=held[holds, 1].copy(),
        capacity=np.array(pools.units, np.int64),
        profile_offsets=offsets_of(np.array([len(profile) for profile in profiles], np.int64)),
        first_profiles=np.array([number for profile in profiles for number in profile], np.int64),
        unlimited=shop.num_machines,
        missed_cost=1,
    )


def _transport(shop: ShopData) -> tuple[Array, Array]:
    """Each machine's site, and the times between sites. Machines without any transport share site 0."""
    named = sorted({machine for each in shop.rules.transport for machine in each[:2]})
    if len(named) > _MOST_SITES:
        raise InputError(f"the transport names more than {_MOST_SITES:,} machines, which is the limit")
    site_of, times = np.zeros(shop.num_machines, np.uint32), np.zeros((len(named) + 1, len(named) + 1), np.int64)
    site_of[named] = np.arange(1, len(named) + 1)
    for source, target, ticks in shop.rules.transport:
        times[site_of[source], site_of[target]] = ticks
    return site_of, times


def _least_transport(
    shop: ShopData, fixed: dict[int, Fixed], site_of: Array, transport: Array, links: tuple[Array, Array]
) -> Array:
    """Over all of the shop's options, so that bounds hold for those that the search leaves out too."""
    if not shop.rules.transport:
        return np.zeros(len(links[0]), np.int64)
    machines = [tuple(machine for machine, _ in options) for options in shop.options()]
    for operation, place in fixed.items():
        machines[operation] = (place.machine,)
    pairs = [
        (machines[earlier], machines[later]) for earlier, later in zip(*(each.tolist() for each in links), strict=True)
    ]
    least = {pair: transport[np.ix_(*(site_of[list(each)] for each in pair))].min() for pair in set(pairs)}
    return np.array([least[pair] for pair in pairs], np.int64)


def _first_profiles(shop: ShopData, fixed: dict[int, Fixed], pools: Pools) -> list[list[int]]:
    """In a replan, the running operations hold their resources until they end."""
    ends: list[Counter[int]] = [Counter() for _ in pools.units]
    if replanning := shop.rules.replanning:
        running = {each.operation for each in replanning.earlier if each.start < replanning.now < each.end}
        for operation, names in replanning.served:
            for name in names if operation in running and fixed[operation].end > replanning.now else ():
                ends[pools.pool_of[name]][fixed[operation].end] += 1
    profiles = []
    for units, freed in zip(pools.units, ends, strict=True):
        level = freed.total()
        steps = [0, level, -1]
        for time in sorted(freed):
            level -= freed[time]
            steps += time, level, -1
        room = STEP * (min(units, shop.num_operations) + _SPARE_STEPS)
        profiles.append([1 + len(freed), *steps, *[0] * (room - len(steps))])
    return profiles
