"""The work that a schedule's operation stands for, given its machine and who serves it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from instances.model.calendars import Calendars, Holder, Interval, OpeningHours
from instances.model.pools import serves
from instances.model.rules import Alternative
from instances.model.schedule import NOBODY, Served
from instances.model.shop import ShopData
from instances.model.working_days import days_holder


class Timing(NamedTuple):
    """How long one way of doing an operation takes, and in which hours. Its setup is part of its ticks."""

    ticks: int
    setup: int
    hours: OpeningHours
    setup_hours: OpeningHours

    def set_up(self, start: int) -> int:
        """When the setup is done."""
        return self.setup_hours.finish(start, self.setup)

    def ever_ends(self, start: int) -> bool:
        run = self.ticks - self.setup
        return self.setup_hours.suffice(start, self.setup) and self.hours.suffice(self.set_up(start), run)

    def end(self, start: int) -> int:
        return self.hours.finish(self.set_up(start), self.ticks - self.setup)


class Work:
    """Times are in ticks."""

    def __init__(self, shop: ShopData) -> None:
        self._shop, self._resources, self.calendars = shop, shop.rules.resources, Calendars(shop)
        self._needs = {(operation, option): names for operation, option, names in shop.rules.needs}
        self._index_of = {resource.name: index for index, resource in enumerate(self._resources)}
        self._away, self._in_days = shop.rules.away(), dict(shop.rules.duration_days)

    @cached_property
    def _alternatives(self) -> dict[int, list[Alternative]]:
        found = defaultdict(list)
        for each in self._shop.rules.alternatives:
            found[each.operation].append(each)
        return found

    @cached_property
    def _setups(self) -> dict[tuple[int, int], int]:
        return {(operation, option): ticks for operation, option, ticks in self._shop.rules.own_setups}

    def run_of(self, operation: int, machine: int) -> int:
        """Its duration there without its own setup."""
        options = enumerate(self.options(operation))
        runs = (ticks - self._setups.get((operation, at), 0) for at, (_, own, ticks) in options if own == machine)
        return next(runs, 0)

    def options(self, operation: int) -> list[Alternative]:
        """Its own machine first."""
        own = Alternative(operation, self._shop.machine_of[operation], self._shop.ticks[operation])
        return [own, *self._alternatives.get(operation, ())]

    def holders(self, relays: Iterable[Iterable[str]]) -> list[Holder]:
        """Those whom the shop no longer has are left out."""
        known = (tuple(-1 - self._index_of[name] for name in own if name in self._index_of) for own in relays)
        return [own if len(own) > 1 else own[0] for own in known if own]

    def hours(self, operation: int, machine: int, served: Served = NOBODY, with_setters: bool = False) -> OpeningHours:
        """In which its machine is open, and somebody is there for each need."""
        return self.hours_of(operation, machine, served.relays(with_setters))

    def hours_of(self, operation: int, machine: int, relays: Iterable[Iterable[str]]) -> OpeningHours:
        holders = self.holders(relays)
        if operation in self._in_days:
            holders.append(days_holder(self._shop, machine))
        return self.calendars.of(*[machine] * (operation not in self._away), *holders)

    def timing(self, operation: int, machine: int, served: Served, span: Interval) -> Timing | None:
        """None if it cannot be done this way. Where several options fit, the one that explains the span counts."""
        hours = self.hours(operation, machine, served)
        setup_hours = self.hours(operation, machine, served, with_setters=True) if served.setters else hours
        fitting = [
            Timing(ticks, self._setups.get((operation, index), 0), hours, setup_hours)
            for index, (_, own, ticks) in enumerate(self.options(operation))
            if own == machine and self._fit(served.resources, self._needs.get((operation, index), ()))
        ]
        fitting = [each for each in fitting if each.ever_ends(span[0])]
        if len(fitting) < 2:
            return next(iter(fitting), None)
        return min(fitting, key=lambda timing: abs(timing.end(span[0]) - span[1]))

    def end(self, operation: int, machine: int, served: Served, span: Interval) -> int | None:
        """Of work that starts as the span does."""
        timing = self.timing(operation, machine, served, span)
        return None if timing is None else timing.end(span[0])

    def _fit(self, served: Sequence[str], needs: Sequence[str]) -> bool:
        return len(served) == len(needs) and all(
            name in self._index_of and serves(self._resources[self._index_of[name]], need)
            for name, need in zip(served, needs, strict=True)
        )
