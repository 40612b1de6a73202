"""The work that a schedule's operation stands for, given its machine and who serves it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from instances.model.calendars import Calendars, OpeningHours
from instances.model.pools import serves
from instances.model.rules import Alternative
from instances.model.shop import ShopData


class Work:
    """Times are in ticks."""

    def __init__(self, shop: ShopData) -> None:
        self._shop, self._resources, self.calendars = shop, shop.rules.resources, Calendars(shop)
        self._needs = {(operation, option): names for operation, option, names in shop.rules.needs}
        self._index_of = {resource.name: index for index, resource in enumerate(self._resources)}
        self._subcontracted = set(shop.rules.subcontracted)

    @cached_property
    def _alternatives(self) -> dict[int, list[Alternative]]:
        found = defaultdict(list)
        for each in self._shop.rules.alternatives:
            found[each.operation].append(each)
        return found

    def options(self, operation: int) -> list[Alternative]:
        """Its own machine first."""
        own = Alternative(operation, self._shop.machine_of[operation], self._shop.ticks[operation])
        return [own, *self._alternatives.get(operation, ())]

    def hours(self, operation: int, machine: int, served: Sequence[str]) -> OpeningHours:
        """In which all that it holds are open."""
        holders = [-1 - self._index_of[name] for name in served if name in self._index_of]
        return self.calendars.of(*[machine] * (operation not in self._subcontracted), *holders)

    def ticks(self, operation: int, machine: int, served: Sequence[str], span: tuple[int, int]) -> int | None:
        """None if it cannot be done this way. Where several options fit, the one that explains the span counts."""
        fitting = [
            ticks
            for index, (_, own, ticks) in enumerate(self.options(operation))
            if own == machine and self._fit(served, self._needs.get((operation, index), ()))
        ]
        if not fitting or not (hours := self.hours(operation, machine, served)).opens_weekly:
            return 0 if 0 in fitting else None
        if len(fitting) == 1:
            return fitting[0]
        return min(fitting, key=lambda ticks: abs(hours.finish(span[0], ticks) - span[1]))

    def end(self, operation: int, machine: int, served: Sequence[str], span: tuple[int, int]) -> int | None:
        """Of work that starts as the span does."""
        ticks = self.ticks(operation, machine, served, span)
        return None if ticks is None else self.hours(operation, machine, served).finish(span[0], ticks)

    def _fit(self, served: Sequence[str], needs: Sequence[str]) -> bool:
        return len(served) == len(needs) and all(
            name in self._index_of and serves(self._resources[self._index_of[name]], need)
            for name, need in zip(served, needs, strict=True)
        )
