"""Names who serves each need. The search only knows how many of each pool are in use."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from instances.model.pools import Pools
from instances.model.replan import Fixed
from instances.model.schedule import NOBODY, Served, served_earlier
from instances.model.shop import ShopData
from instances.model.work import Work
from instances.problem.teams import held_now


class Crew(NamedTuple):
    """The pools that serve an operation's needs, those of its setup needs, and for how long it has the latter."""

    pools: Sequence[int]
    setters: Sequence[int]
    setup: int


def named_resources(
    shop: ShopData, fixed: dict[int, Fixed], crews: Mapping[int, Crew], timetable: Sequence[Sequence[int]]
) -> dict[int, Served]:
    """By operation, a name from each pool of its crew. The timetable has the starts, the ends and the machines.

    In the order of their starts, operations take whoever is free. In a replan, who they had goes first.
    """
    if not (shop.rules.needs or shop.rules.setup_needs):
        return {}
    pools, resources, work, earlier = Pools(shop), shop.rules.resources, Work(shop), served_earlier(shop)
    started = shop.rules.replanning.started() if shop.rules.replanning else {}
    named = {operation: earlier[operation] for operation in started if operation in earlier}
    units, (starts, ends, machines) = {resource.name: resource.units for resource in resources}, timetable
    names_in_pool = [[resources[index].name for index in members] for members in pools.members]
    busy_until: dict[str, list[int]] = {name: [] for name in units}
    for name, until in held_now(shop, fixed):
        busy_until[name].append(until)

    def taken(wanted: Sequence[int], usual: Sequence[str], start: int, end: int) -> tuple[str, ...]:
        team = list[str]()
        for members in (names_in_pool[pool] for pool in wanted):
            for name in (*(name for name in usual if name in members), *members):
                busy_until[name] = [until for until in busy_until[name] if until > start]
                if (len(busy_until[name]) if end > start else team.count(name)) < units[name]:
                    break
            busy_until[name].append(end)
            team.append(name)
        return tuple(team)

    for operation in sorted(
        (each for each, crew in crews.items() if crew.pools or crew.setters), key=starts.__getitem__
    ):
        crew, start, usual = crews[operation], starts[operation], earlier.get(operation, NOBODY)
        served = Served(taken(crew.pools, usual.resources, start, ends[operation]))
        if crew.setters:  # the members of a pool have the same hours
            alike = [*served.resources, *(names_in_pool[pool][0] for pool in crew.setters)]
            hours = work.hours(operation, machines[operation], alike)
            set_up = hours.finish(start, crew.setup) if hours.opens_weekly else ends[operation]
            served = served._replace(setters=taken(crew.setters, usual.setters, start, set_up))
        named[operation] = served
    return named
