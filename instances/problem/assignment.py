"""Names who serves each need. The search only knows how many of each pool are in use."""

from collections.abc import Mapping, Sequence
from itertools import chain, groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple

from instances.model.pools import Pools
from instances.model.records import CrewedChangeover, Handover
from instances.model.replan import Fixed, changed_over_for
from instances.model.schedule import NOBODY, Served, served_earlier
from instances.model.shop import ShopData
from instances.model.times import from_ticks
from instances.model.work import Work
from instances.problem.teams import held_now


class Crew(NamedTuple):
    """The pools that serve an operation, of which the last are `setters`, and for how long it has those."""

    pools: Sequence[int]
    setters: int
    setup: int
    need_of: Sequence[int]
    """As in `Staffing`."""
    changeover: tuple[int, int, Sequence[int]] | None = None
    """Its start, its end and its pools."""


def named_resources(
    shop: ShopData, fixed: dict[int, Fixed], crews: Mapping[int, Crew], timetable: Sequence[Sequence[int]]
) -> dict[int, Served]:
    """By operation, a name from each pool of its crew. The timetable has the starts, the ends and the machines.

    In the order of their starts, operations take whoever is free. In a replan, who they had goes first.
    """
    if not (shop.rules.needs or shop.rules.setup_needs or shop.rules.changeover_needs):
        return {}
    staff, work, earlier, (starts, ends, machines) = _Staff(shop, fixed), Work(shop), served_earlier(shop), timetable
    started = shop.rules.replanning.started() if shop.rules.replanning else {}
    named = {each: Served(changeover=earlier[each].changeover) for each in changed_over_for(shop).values()}
    for operation in started.keys() & earlier.keys():
        served = named[operation] = earlier[operation]
        if served.handovers and ends[operation] > shop.rules.present():
            relays, span = served.relays(with_setters=True), (starts[operation], ends[operation])
            timing = work.timing(operation, machines[operation], served, span)
            place = operation, fixed[operation], timing.setup if timing else 0
            turns = _in_turns(shop, work, relays, len(served.setters), *place)
            named[operation] = served._replace(handovers=turns.handovers)
    tasks = [(starts[each], True, each) for each, crew in crews.items() if crew.pools]
    tasks += [(crew.changeover[0], False, each) for each, crew in crews.items() if crew.changeover]
    for start, is_work, operation in sorted(tasks):
        crew, usual, end = crews[operation], earlier.get(operation, NOBODY), ends[operation]
        if crew.changeover and not is_work:
            names = staff.taken(crew.changeover[2], (), start, crew.changeover[1])
            span_in_unit = {"start": from_ticks(start, shop.scale), "end": from_ticks(crew.changeover[1], shop.scale)}
            named[operation] = Served(changeover=CrewedChangeover(**span_in_unit, resources=names))
            continue
        lasting, need_of = len(crew.pools) - crew.setters, crew.need_of or range(len(crew.pools))
        names = staff.taken(crew.pools[:lasting], usual.names(), start, end)
        if crew.setters:  # the members of a pool have the same hours
            alike = _relays(need_of, [staff.names[pool][0] for pool in crew.pools])
            hours = work.hours_of(operation, machines[operation], alike)
            set_up = hours.finish(start, crew.setup) if hours.opens_weekly else end
            names += staff.taken(crew.pools[lasting:], usual.names(with_setters=True), start, set_up)
        place = operation, Fixed(machines[operation], start, end), crew.setup
        served = _in_turns(shop, work, _relays(need_of, names), len(set(need_of[lasting:])), *place)
        named[operation] = served._replace(changeover=named.get(operation, NOBODY).changeover)
    return named


class _Staff:
    """Who is busy until when. It must be asked in the order of time."""

    def __init__(self, shop: ShopData, fixed: dict[int, Fixed]) -> None:
        resources = shop.rules.resources
        self.names = [[resources[index].name for index in members] for members in Pools(shop).members]
        """By pool."""
        self._units = {resource.name: resource.units for resource in resources}
        self._busy_until: dict[str, list[int]] = {name: [] for name in self._units}
        for name, until in held_now(shop, fixed):
            self._busy_until[name].append(until)

    def taken(self, pools: Sequence[int], usual: Sequence[str], start: int, end: int) -> tuple[str, ...]:
        team, busy_until = list[str](), self._busy_until
        for members in (self.names[pool] for pool in pools):
            for name in (*(name for name in usual if name in members), *members):
                busy_until[name] = [until for until in busy_until[name] if until > start]
                if (len(busy_until[name]) if end > start else team.count(name)) < self._units[name]:
                    break
            busy_until[name].append(end)
            team.append(name)
        return tuple(team)


def _relays(need_of: Sequence[int], names: Sequence[str]) -> list[tuple[str, ...]]:
    return [tuple(name for _, name in own) for _, own in groupby(zip(need_of, names, strict=True), itemgetter(0))]


def _in_turns(
    shop: ShopData, work: Work, relays: list[tuple[str, ...]], setters: int, operation: int, place: Fixed, setup: int
) -> Served:
    """Each of a relay stays until the step could go on while he or she is away. The last relays are the `setters`."""
    (machine, start, end), lasting, firsts, handovers = place, len(relays) - setters, [], []
    if all(len(relay) == 1 for relay in relays):
        return Served(tuple(chain(*relays[:lasting])), tuple(chain(*relays[lasting:])))
    with_setters, without = (work.hours_of(operation, machine, own) for own in (relays, relays[:lasting]))
    set_up = with_setters.finish(start, setup) if setters else start
    for need, relay in enumerate(relays):
        own, serving = {name: work.calendars.of(*work.holders([[name]])) for name in relay}, ""
        phases = (with_setters, start, set_up), (without, set_up, end if need < lasting else set_up)
        for hours, time, until in phases:
            while (time := hours.finish(time, 1) - 1) < until:
                there = [name for name in relay if own[name].finish(time, 1) == time + 1]
                if not serving:
                    firsts.append(serving := there[0])
                elif serving not in there:
                    handover = {"time": from_ticks(time, shop.scale), "from": serving, "to": (serving := there[0])}
                    handovers.append(Handover.model_validate(handover))
                time = next(own[serving].breaks(until, time), (until,))[0]
    return Served(tuple(firsts[:lasting]), tuple(firsts[lasting:]), tuple(sorted(handovers, key=attrgetter("time"))))
