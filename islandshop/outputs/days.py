"""Cuts a plan's time into days. Times are in ticks."""

from datetime import date, timedelta
from fractions import Fraction
from math import ceil

from instances.model.shop import ShopData

_DAY_SECONDS = 86_400


class Days:
    """Numbered from that of time 0. A shop without a unit has one day, which never ends."""

    def __init__(self, shop: ShopData) -> None:
        self._rules = rules = shop.rules
        self._length = Fraction(rules.in_unit(_DAY_SECONDS) * shop.scale if rules.unit else 2**63)
        self._phase = rules.week_and_phase()[1] * shop.scale % self._length if rules.unit else 0

    def of(self, time: int) -> int:
        return (time + self._phase) // self._length

    def start(self, day: int) -> int:
        return ceil(day * self._length - self._phase)

    def date(self, day: int) -> date | None:
        first = self._rules.start.date() if self._rules.start else None
        return first + timedelta(day) if first and day <= (date.max - first).days else None

    def title(self, day: int) -> str:
        if when := self.date(day):
            return f"{when:%a} {when}"
        return f"Day {day + 1}" if self._rules.unit else "The whole plan"
