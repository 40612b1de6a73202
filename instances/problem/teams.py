"""A shop's people and tools as the `Teams` of a `Problem`."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from instances.errors import InputError, listed, quote
from instances.model.calendars import Calendars, OpeningHours
from instances.model.pools import Demand, Pools, Team
from instances.model.replan import Fixed
from instances.model.schedule import served_earlier
from instances.model.shop import ShopData
from instances.model.work import Work
from instances.problem.calendars import CalendarTables
from instances.problem.modes import Modes
from instances.problem.problem import STEP, Array, Teams, offsets_of
from instances.problem.setups import SetupTables

# A profile keeps this many steps beyond those of the operations that run at once. Older gaps are not filled.
_SPARE_STEPS = 28
# The timing of a process takes operations out again, and so must remember more.
_STEPS_TO_GO_BACK = 400


def compile_teams(
    shop: ShopData,
    fixed: dict[int, Fixed],
    modes: Modes,
    calendars: Calendars,
    tables: CalendarTables,
    setups: SetupTables,
) -> tuple[Teams, Array]:
    """The teams, and each mode's. What takes no time holds nothing."""
    pools = Pools(shop)
    singles: list[Team] = [(), *(((pool,),) for pool in range(len(pools.units)))]
    numbers = {(team, 0): index for index, team in enumerate(singles)}
    of_staffings = np.array([numbers.setdefault(each[:2], len(numbers)) for each in modes.staffings], np.uint32)
    crew_of, crews = np.zeros(len(setups.setups) * bool(setups.needs), np.uint32), [list[tuple[int, int]]()]
    for (machine, needs), cells in setups.needs.items():
        crew_of[cells] = len(crews)
        crews.append(
            [
                (numbers.setdefault((team, 0), len(numbers)), tables.row(hours))
                for team, hours in _crews(shop, pools, calendars, machine, needs)
            ]
        )
    holds = [Counter(holds_of(*each)) for each in numbers]
    demand = _demand(pools, modes)
    choices = [sorted(own, key=demand.__getitem__) for team in holds for own, _ in team]
    is_open = np.array([any(len(own) > 1 for own, _ in team) for team in holds])
    hours = [calendars.of(-1 - members[0]) if is_open.any() else calendars.of() for members in pools.members]
    profiles = _first_profiles(shop, fixed, pools)
    teams = Teams(
        requirement_offsets=offsets_of(np.array([*map(len, holds)])),
        units=np.array([units for team in holds for units in team.values()], np.int64),
        choice_offsets=offsets_of(np.array([*map(len, choices)], np.int64)),
        choices=np.array([pool for own in choices for pool in own], np.uint32),
        is_setter=np.array([is_setter for team in holds for _, is_setter in team], np.bool_),
        lasting=np.array([len(team) - setters for team, setters in numbers], np.int64),
        is_open=is_open,
        capacity=np.array(pools.units, np.int64),
        calendar=tables.rows(hours),
        profile_offsets=offsets_of(np.array([*map(len, profiles)], np.int64)),
        first_profiles=np.array([number for profile in profiles for number in profile], np.int64),
        crew_of=crew_of,
        crew_offsets=offsets_of(np.array([*map(len, crews)])),
        crews=np.array([each for own in crews for each in own], np.int64).reshape(-1, 2),
    )
    return teams, of_staffings[modes.staffing] * (modes.duration > 0)


def _crews(
    shop: ShopData, pools: Pools, calendars: Calendars, machine: int, needs: tuple[str, ...]
) -> list[tuple[Team, OpeningHours]]:
    """The teams that can do a changeover, with their hours on its machine."""
    teams = pools.teams(Demand(needs))
    teams = [tuple((pool,) for pool in pools.matched(teams[0]) or ())] if pools.are_many else teams
    found = [(team, calendars.of(machine, *(-1 - pools.members[pool][0] for (pool,) in team))) for team in teams]
    if not (found := [each for each in found if each[1].opens_weekly]):
        name = quote(shop.machine_names[machine])
        raise InputError(f"machine {name}: a changeover needs {listed(needs)}, whose shifts miss the machine's")
    return found


def holds_of(team: Team, setters: int) -> list[tuple[tuple[int, ...], bool]]:
    """For each need, its choice of pools and whether it is a setup need. Equal ones make one hold."""
    return [(own, index >= len(team) - setters) for index, own in enumerate(team)]


def team_pools(teams: Teams, team: int) -> list[int]:
    """The pool of each unit of a team that is not open."""
    own = slice(*teams.requirement_offsets[team : team + 2])
    pools: list[int] = np.repeat(teams.choices[teams.choice_offsets[own]], teams.units[own]).tolist()
    return pools


def _demand(pools: Pools, modes: Modes) -> list[float]:
    """By pool, the work for each unit if all who can serve a need shared it. An open team spares the most wanted."""
    demand = [0.0] * len(pools.units)
    for staffing, work in zip(modes.staffings, np.bincount(modes.staffing, modes.duration).tolist(), strict=False):
        for own, count in Counter(staffing.team).items():
            share = count * work / sum(pools.units[pool] for pool in own)
            for pool in own:
                demand[pool] += share
    return demand


def held_now(shop: ShopData, fixed: dict[int, Fixed]) -> Iterator[tuple[str, int]]:
    """In a replan, each person or tool that a started operation holds, and until when."""
    if not (replanning := shop.rules.replanning):
        return
    work, known, started = Work(shop), {each.name for each in shop.rules.resources}, replanning.started()
    for operation, served in served_earlier(shop).items():
        if operation in started and started[operation].end > replanning.now:
            machine, start, end = fixed[operation]
            timing = work.timing(operation, machine, served, (start, end))
            holds = [(name, end) for name in served.names()]
            holds += [(name, timing.set_up(start)) for name in served.names(with_setters=True)[len(holds) :] if timing]
            yield from (hold for hold in holds if hold[1] > replanning.now and hold[0] in known)


def _first_profiles(shop: ShopData, fixed: dict[int, Fixed], pools: Pools) -> list[list[int]]:
    """In a replan, the running operations hold their resources until they end."""
    ends: list[Counter[int]] = [Counter() for _ in pools.units]
    for name, until in held_now(shop, fixed):
        ends[pools.pool_of[name]][until] += 1
    profiles, spare = [], _SPARE_STEPS + min(2 * shop.num_operations, _STEPS_TO_GO_BACK) * shop.rules.has_process()
    for units, freed in zip(pools.units, ends, strict=True):
        level = freed.total()
        steps = [0, level, -1]
        for time in sorted(freed):
            level -= freed[time]
            steps += time, level, -1
        room = STEP * (min(units, shop.num_operations) + spare)
        profiles.append([1 + len(freed), *steps, *[0] * (room - len(steps))])
    return profiles
