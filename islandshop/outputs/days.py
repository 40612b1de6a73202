"""Cuts a plan's time into days. Times are in ticks."""

from datetime import date, timedelta

from instances.model.rules import SECONDS_IN
from instances.model.shop import ShopData

_DAY_SECONDS = 86_400


class Days:
    """Numbered from that of time 0. A shop without a unit has one day, which never ends."""

    def __init__(self, shop: ShopData) -> None:
        self._rules = rules = shop.rules
        # Both are in parts of a tick, of which a tick has `_parts`.
        self._parts = SECONDS_IN[rules.unit] if rules.unit else 1
        self._length = _DAY_SECONDS * shop.scale if rules.unit else 2**63
        self._phase = int(rules.week_and_phase()[1] * self._parts * shop.scale) % self._length if rules.unit else 0

    def of(self, time: int) -> int:
        return (time * self._parts + self._phase) // self._length

    def start(self, day: int) -> int:
        return -((self._phase - day * self._length) // self._parts)

    def date(self, day: int) -> date | None:
        first = self._rules.start.date() if self._rules.start else None
        return first + timedelta(day) if first and day <= (date.max - first).days else None

    def title(self, day: int) -> str:
        if when := self.date(day):
            return f"{when:%a} {when}"
        return f"Day {day + 1}" if self._rules.unit else "The whole plan"
