"""The checker's own sums of working time, so that a fault in the search's calendar cannot hide itself."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable

from instances.model.shop import ShopData
from instances.model.times import Exact


class WorkingTime:
    """All in ticks."""

    def __init__(self, shop: ShopData) -> None:
        rules, shifts, downtime = shop.rules, defaultdict(list), defaultdict(list)
        self._week, self._phase = (int(t * shop.scale) for t in rules.week_and_phase()) if rules.shifts else (0, 0)
        for machine, start, end in rules.shifts:
            for lap in (0, self._week):  # Sunday's night shift ends on Monday
                shifts[machine].append((max(start - lap, 0), min(end - lap, self._week)))
        for machine, start, end in rules.downtime:
            downtime[machine].append((start, end))
        self._shifts = {machine: _without_overlaps(spans) for machine, spans in shifts.items()}
        self._downtime = {machine: _without_overlaps(spans) for machine, spans in downtime.items()}

    def has_breaks(self, machine: int) -> bool:
        return machine in self._shifts or machine in self._downtime

    def between(self, machine: int, start: Exact, end: Exact) -> Exact:
        total, downtime = self._on_shift(machine, end) - self._on_shift(machine, start), self._downtime.get(machine, [])
        for index in range(bisect_right(downtime, start, key=lambda span: span[1]), len(downtime)):
            down, up = downtime[index]
            if down >= end:
                break
            total -= self._on_shift(machine, min(up, end)) - self._on_shift(machine, max(down, start))
        return total

    def _on_shift(self, machine: int, time: Exact) -> Exact:
        if machine not in self._shifts:
            return time
        weeks, rest = divmod(time + self._phase, self._week)
        return sum(weeks * (end - start) + max(0, min(rest, end) - start) for start, end in self._shifts[machine])


def _without_overlaps(spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    kept: list[tuple[int, int]] = []
    for start, end in sorted(spans):
        start = max(start, kept[-1][1]) if kept else start
        if start < end:
            kept.append((start, end))
    return kept
