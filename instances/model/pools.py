"""Who can serve an operation's needs. People and tools that nothing tells apart count as one pool."""

from collections import Counter, defaultdict

from instances.errors import Faults, InputError, listed, quote, suggestion
from instances.model.rules import MOST_NEEDS, Resource
from instances.model.shop import ShopData

MOST_TEAMS = 1000
Team = tuple[int, ...]
"""The pool that serves each need."""


def serves(resource: Resource, need: str) -> bool:
    return need == resource.name or need in resource.skills


class Pools:
    """The members of a pool serve the same needs, and are there at the same times."""

    def __init__(self, shop: ShopData) -> None:
        rules, hours = shop.rules, defaultdict(set)
        needed = {need for each in rules.needs for need in each.names}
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
        self._teams: dict[tuple[str, ...], list[Team]] = {}

    def teams(self, needs: tuple[str, ...]) -> list[Team]:
        """All that can serve them together. Teams that only differ in who does what count as one."""
        if needs not in self._teams:
            self._teams[needs] = self._find_teams(needs)
        return self._teams[needs]

    def _find_teams(self, needs: tuple[str, ...]) -> list[Team]:
        if len(needs) > MOST_NEEDS:
            raise InputError(f"it has more than {MOST_NEEDS} needs, which is the limit")
        teams: list[Team] = [()]
        for need in needs:
            if need not in self._serving:
                hint = (
                    suggestion(need[:100], self._offered) if self._offered else " Add Resources, or use --ignore needs."
                )
                raise InputError(f"it needs {quote(need)}, and no resource has that name or skill.{hint}")
            larger = (
                (*team, pool) for team in teams for pool in self._serving[need] if team.count(pool) < self.units[pool]
            )
            teams = list({tuple(sorted(team)): team for team in larger}.values())
            if len(teams) > MOST_TEAMS:
                raise InputError(
                    f"more than {MOST_TEAMS:,} different teams could serve {listed(needs)}, which is the limit; "
                    "give more people the same skills and hours, or name some"
                )
        if not teams:
            raise InputError(f"it needs {listed(needs)} at once, and there are too few resources for that")
        return teams


def refuse_unserved_needs(shop: ShopData) -> None:
    """And a machine that is offered twice with the same needs."""
    faults, pools, seen = Faults(), Pools(shop), set()
    for operation, _, names in shop.rules.needs:
        if names not in seen and faults.count < 20:
            seen.add(names)
            try:
                pools.teams(names)
            except InputError as error:
                faults.add(shop.describe(operation), str(error))
    needs = {(operation, option): tuple(sorted(names)) for operation, option, names in shop.rules.needs}
    for operation, options in enumerate(shop.options() if shop.rules.alternatives else ()):
        ways = Counter((machine, needs.get((operation, index))) for index, (machine, _) in enumerate(options))
        for machine, _ in (way for way, count in ways.items() if count > 1):
            faults.add(shop.describe(operation), f"machine {quote(shop.machine_names[machine])} is offered twice")
    faults.raise_if_any()
