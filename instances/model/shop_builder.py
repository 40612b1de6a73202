"""Puts a shop's rules together, table by table."""

import math
from collections.abc import Iterable
from fractions import Fraction

from instances.base_model import plain_errors
from instances.errors import InputError
from instances.model.rules import Alternative, Planned, Replanning, Rules, Setup, Span
from instances.model.shop import ShopData
from instances.model.times import MOST_DECIMAL_TICKS, MOST_TICKS, Exact, Time


class ShopBuilder:
    """A shop whose rules can be changed. Times are in its own unit, since a new one may need a finer tick for all."""

    def __init__(self, shop: ShopData) -> None:
        rules, self.shop = shop.rules, shop

        def time(ticks: int) -> Exact:
            return ticks if shop.scale == 1 else Fraction(ticks, shop.scale)

        self.start, self.unit, self.unread = rules.start, rules.unit, dict(rules.unread)
        self.machine_names = list(shop.machine_names)
        self.releases = dict(enumerate(map(time, rules.releases)))
        self.dues = {job: time(due) for job, due in enumerate(rules.dues) if due is not None}
        self.weights: dict[int, Time] = dict(enumerate(rules.weights))
        self.families = {operation: family for operation, family in enumerate(rules.families) if family}
        self.setups = {(machine, earlier, later): time(ticks) for machine, earlier, later, ticks in rules.setups}
        self.downtime = [(machine, time(start), time(end)) for machine, start, end in rules.downtime]
        self.shifts = [(machine, time(start), time(end)) for machine, start, end in rules.shifts]
        self.now = time(rules.replanning.now) if rules.replanning else None
        earlier = rules.replanning.earlier if rules.replanning else ()
        self.earlier = [(operation, machine, time(start), time(end)) for operation, machine, start, end in earlier]

    def finished(self) -> ShopData:
        shop, jobs, scale = self.shop, range(self.shop.num_jobs), self._scale()

        def ticks(time: Exact) -> int:
            return time.numerator * (scale // time.denominator)

        def spans(rows: Iterable[tuple[int, Exact, Exact]]) -> tuple[Span, ...]:
            return tuple(Span(machine, ticks(start), ticks(end)) for machine, start, end in dict.fromkeys(rows))

        earlier = tuple(Planned(index, name, ticks(start), ticks(end)) for index, name, start, end in self.earlier)
        rules = Rules(
            alternatives=tuple(
                Alternative(operation, machine, old * scale // shop.scale)
                for operation, machine, old in shop.rules.alternatives
            ),
            releases=tuple(ticks(self.releases.get(job, 0)) for job in jobs if self.releases),
            dues=tuple(ticks(self.dues[job]) if job in self.dues else None for job in jobs if self.dues),
            weights=tuple(self.weights.get(job, 1) for job in jobs if self.weights),
            families=tuple(self.families.get(each, "") for each in range(shop.num_operations) if self.families),
            setups=tuple(Setup(*change, ticks(time)) for change, time in self.setups.items() if time),
            downtime=spans(self.downtime),
            shifts=spans(self.shifts),
            start=self.start,
            unit=self.unit,
            replanning=None if self.now is None else Replanning(now=ticks(self.now), earlier=earlier),
            unread=tuple(self.unread.items()),
        )
        changes = {
            "machine_names": self.machine_names,
            "ticks": [old * scale // shop.scale for old in shop.ticks],
            "scale": scale,
            "rules": rules,
            # A published makespan holds only for the instance as it was published.
            "benchmark": shop.benchmark and rules.constraints() == shop.rules.constraints(),
        }
        with plain_errors("the shop"):
            return ShopData.model_validate(dict(shop) | changes)

    def _scale(self) -> int:
        shop, spans = self.shop, (*self.downtime, *self.shifts, *((0, each[2], each[3]) for each in self.earlier))
        times = [self.now or 0, *self.releases.values(), *self.dues.values(), *self.setups.values()]
        times += [time for _, start, end in spans for time in (start, end)]
        times += Rules(start=self.start, unit=self.unit).week_and_phase() if self.shifts else ()
        common = math.gcd(shop.scale, *shop.ticks, *(each.ticks for each in shop.rules.alternatives))
        scale = shop.scale // common
        for denominator in {time.denominator for time in times}:
            scale = min(math.lcm(scale, denominator), MOST_TICKS)
        if max(1, max(times), -min(times)) * scale > (MOST_TICKS if scale == 1 else MOST_DECIMAL_TICKS):
            raise InputError("the dates and durations have too many digits to add up exactly; round them")
        return scale
