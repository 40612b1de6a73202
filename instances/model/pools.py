"""Who can serve an operation's needs. People and tools that nothing tells apart count as one pool."""

from collections import Counter, defaultdict
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from instances.errors import Faults, InputError, listed, quote, suggestion
from instances.model.rules import MOST_NEEDS, Resource, Rules
from instances.model.shop import ShopData

# Checkpoints number the modes that these give.
_MOST_TEAMS, _MOST_NEEDS_OF_A_TEAM = 1000, 20
Team = tuple[tuple[int, ...], ...]
"""For each need, the pools that may serve it."""


class Demand(NamedTuple):
    """An option's needs and then its setup needs. Each takes a unit of its own."""

    names: tuple[str, ...] = ()
    setters: int = 0
    """How many of the last are setup needs."""


def demands(rules: Rules) -> dict[tuple[int, int], Demand]:
    """By operation and option, where there is any."""
    found = {(operation, option): Demand(names) for operation, option, names in rules.needs}
    for option, names in rules.setters().items():
        found[option] = Demand(found.get(option, Demand()).names + names, len(names))
    return found


def serves(resource: Resource, need: str) -> bool:
    return need == resource.name or need in resource.skills


class Pools:
    """The members of a pool serve the same needs, and are there at the same times."""

    def __init__(self, shop: ShopData) -> None:
        rules, hours = shop.rules, defaultdict(set)
        needed = {need for each in (*rules.needs, *rules.setup_needs) for need in each.names}
        needed |= {need for *_, names in rules.changeover_needs for need in names}
        for kind, spans in enumerate((rules.shifts, rules.downtime, rules.overtime)):
            for holder, start, end in spans:
                hours[holder].add((kind, start, end))
        alike: dict[tuple[frozenset[str], object], list[int]] = defaultdict(list)
        for index, resource in enumerate(rules.resources):
            alike[frozenset(needed & {resource.name, *resource.skills}), frozenset(hours[-1 - index])].append(index)
        self.members = list(alike.values())
        self.units = [sum(rules.resources[index].units for index in members) for members in self.members]
        self.pool_of = {
            rules.resources[each].name: pool for pool, members in enumerate(self.members) for each in members
        }
        self._serving: dict[str, list[int]] = defaultdict(list)
        for pool, (needs, _) in enumerate(alike):
            for need in needs:
                self._serving[need].append(pool)
        self._offered = {need for resource in rules.resources for need in (resource.name, *resource.skills)}
        self._all_needs = {*demands(rules).values(), *(Demand(each[3]) for each in rules.changeover_needs)}

    @property
    def are_many(self) -> bool:
        """Whether the shop has too many teams to tell apart."""
        return self._few_teams is None

    def teams(self, demand: Demand, earlier: tuple[str, ...] = ()) -> list[Team]:
        """The ways to serve some needs that the search chooses among.

        Where a shop has few, each names one pool for each need. Else there is an open team, which names all that can
        serve, and is matched to the needs whenever the step is placed; and those who served in the `earlier` plan.
        """
        if self._few_teams is not None and demand.names:
            return [tuple((pool,) for pool in team) for team in self._few_teams[demand]]
        team, old = (
            tuple(tuple(self._serving[need]) for need in demand.names),
            [self.pool_of.get(name, -1) for name in earlier],
        )
        can_stay = len(old) == len(team) and all(
            pool in own and old.count(pool) <= self.units[pool] for pool, own in zip(old, team, strict=True)
        )
        return list(dict.fromkeys((team, tuple((pool,) for pool in old)))) if can_stay else [team]

    def serving(self, need: str) -> list[int]:
        return self._serving[need]

    def refuse_if_unserved(self, needs: tuple[str, ...]) -> None:
        if len(needs) > MOST_NEEDS:
            raise InputError(f"it has more than {MOST_NEEDS} needs, which is the limit")
        for need in (need for need in needs if need not in self._serving):
            hint = suggestion(need[:100], self._offered) if self._offered else " Add Resources, or use --ignore needs."
            raise InputError(f"it needs {quote(need)}, and no resource has that name or skill.{hint}")
        if not self.can_serve(needs):
            raise InputError(f"it needs {listed(needs)} at once, and there are too few resources for that")

    def can_serve(self, needs: tuple[str, ...]) -> bool:
        """All at once."""
        team = tuple(tuple(self._serving.get(need, ())) for need in needs)
        is_plenty = all(sum(self.units[pool] for pool in pools) >= len(team) for pools in team)
        return is_plenty or (all(team) and self.matched(team) is not None)

    def matched(self, team: Team) -> list[int] | None:
        """A pool for each need, such that each has a unit of its own, if that can be."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        units = [pool for pool in set().union(*team) for _ in range(min(self.units[pool], len(team)))]
        chosen = maximum_bipartite_matching(csr_array(np.array([np.isin(units, pools) for pools in team])), "column")
        return [units[index] for index in chosen] if (chosen >= 0).all() else None

    @cached_property
    def _few_teams(self) -> dict[Demand, list[tuple[int, ...]]] | None:
        """By needs, unless there are too many. Teams that only differ in who does what count as one."""
        found = {}
        for demand in self._all_needs:
            teams: list[tuple[int, ...]] = [()]
            needs, lasting = demand.names, len(demand.names) - demand.setters
            for need in needs:
                serving = self._serving[need]
                larger = ((*team, pool) for team in teams for pool in serving if team.count(pool) < self.units[pool])
                teams = list({(*sorted(team[:lasting]), *sorted(team[lasting:])): team for team in larger}.values())
                if len(teams) > _MOST_TEAMS or len(needs) > _MOST_NEEDS_OF_A_TEAM:
                    return None
            found[demand] = teams
        return found


def refuse_unserved_needs(shop: ShopData) -> None:
    """And a machine that is offered twice with the same needs."""
    faults, pools, seen = Faults(), Pools(shop), set()
    wanted = demands(shop.rules)
    asked = chain(
        ((partial(shop.describe, operation), names) for (operation, _), (names, _) in wanted.items()),
        ((partial(_changeover, *each[1:3]), each[3]) for each in shop.rules.changeover_needs),
    )
    for place, names in asked:
        if names not in seen and faults.count < 20:
            seen.add(names)
            try:
                pools.refuse_if_unserved(names)
            except InputError as error:
                faults.add(place(), str(error))
    needs = {option: (*sorted(names), setters) for option, (names, setters) in wanted.items()}
    for operation, options in enumerate(shop.options() if shop.rules.alternatives else ()):
        ways = Counter((machine, needs.get((operation, index))) for index, (machine, _) in enumerate(options))
        for machine, _ in (way for way, count in ways.items() if count > 1):
            faults.add(shop.describe(operation), f"machine {quote(shop.machine_names[machine])} is offered twice")
    faults.raise_if_any()


def _changeover(earlier: str, later: str) -> str:
    return f"the changeover from {quote(earlier)} to {quote(later)}"
