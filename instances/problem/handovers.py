"""Teams that go on over several shifts. A need is then served by a relay: one unit each from pools that take turns.

A step holds all of a relay from its start to its end. That costs little, since most of them are away at any time.
"""

from collections.abc import Sequence
from functools import cache

from instances.model.calendars import Calendars, Holder
from instances.model.pools import Demand, Pools, Team
from instances.model.shop import ShopData

# Each team gets at most so many choices of who takes over from it.
_MOST_RELIEFS = 3


class Handovers:
    """Finds the relays of one shop."""

    def __init__(self, shop: ShopData, pools: Pools, calendars: Calendars) -> None:
        self._pools, self._calendars, self._take_turns = pools, calendars, cache(self._are_apart)
        rules = shop.rules
        week = round(rules.week_and_phase()[0] * shop.scale) if rules.shifts else 0
        away = (span.end for span in rules.downtime if span.machine < 0)
        self._horizon = max([4 * week, *rules.closed_for_good(shop.scale).values()]) or max(away, default=0)

    def holder(self, relay: Sequence[int]) -> Holder:
        """For the hours in which any of some pools is there."""
        holders = tuple(-1 - self._pools.members[pool][0] for pool in relay)
        return holders if len(holders) > 1 else holders[0]

    def relays(self, demand: Demand, teams: Sequence[Team], machine: Sequence[int]) -> list[Team]:
        """The teams, each with all who can take over from it, as a relay for each need. `machine` may be empty."""
        found: dict[object, Team] = {}
        for team, turn in ((team, turn) for team in teams if team and self._horizon for turn in range(_MOST_RELIEFS)):
            relays, held = [list(own) for own in team], [pool for (pool,) in team]
            for need, relay in zip(demand.names, relays, strict=True):
                others = [each for each in self._pools.serving(need) if self._take_turns(relay[0], each, *machine)]
                for pool in others[turn:] + others[:turn]:
                    is_spare = held.count(pool) < self._pools.units[pool]
                    if is_spare and all(self._take_turns(each, pool, *machine) for each in relay):
                        relay.append(pool)
                        held.append(pool)
            if len(held) > len(team):
                lasting, ordered = len(team) - demand.setters, tuple(tuple(sorted(own)) for own in relays)
                found.setdefault((*sorted(ordered[:lasting]), *sorted(ordered[lasting:])), ordered)
        return list(found.values())

    def _are_apart(self, one: int, other: int, *machine: int) -> bool:
        """Whether both work on a machine, and for at most half of either's time together."""
        first, second, both = (
            self._calendars.of(*machine, *(self.holder([pool]) for pool in pools)).open_before(self._horizon)
            for pools in ([one], [other], [one, other])
        )
        return 2 * both <= min(first, second) > 0
