"""When each machine is open: in its weekly shifts, if it has any, and outside its downtime."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate

from instances.model.shop import ShopData

Interval = tuple[int, int]


def _merged(intervals: Iterable[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for start, end in sorted(intervals):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return merged


class Pauses:
    """A clock that stands still through some intervals."""

    def __init__(self, intervals: Iterable[Interval]) -> None:
        merged = _merged(intervals)
        self.starts = [start for start, _ in merged]
        self.lost = [0, *accumulate(end - start for start, end in merged)]
        self.readings = [start - lost for start, lost in zip(self.starts, self.lost, strict=False)]
        """What the clock shows through each pause."""

    def reading(self, time: int) -> int:
        begun = bisect_left(self.starts, time)
        return max(self.readings[begun - 1], time - self.lost[begun]) if begun else time

    def first_time(self, reading: int) -> int:
        return reading + self.lost[bisect_left(self.readings, reading)]


class OpeningHours:
    """A machine's clock, which runs while the machine is open.

    It is two clocks, one on top of the other. The first stops in the `nights` of each week, between shifts. The second
    stops during `downtime` too, whose times are readings of the first.
    """

    def __init__(self, week: int, nights: Pauses, downtime: Pauses) -> None:
        self.week, self.open_in_week, self.nights, self.downtime = week, week - nights.lost[-1], nights, downtime

    @property
    def has_breaks(self) -> bool:
        return bool(self.nights.starts or self.downtime.starts)

    def open_before(self, time: int) -> int:
        return self.downtime.reading(self._on_shift(time))

    def finish(self, start: int, work: int) -> int:
        """When work that may begin at `start` is done."""
        if not work or not self.has_breaks:
            return start + work
        on_shift = self.downtime.first_time(self.open_before(start) + work)
        weeks = (on_shift - 1) // self.open_in_week if self.nights.starts else 0
        return weeks * self.week + self.nights.first_time(on_shift - weeks * self.open_in_week)

    def breaks(self, until: int) -> Iterator[Interval]:
        time = 0
        while self.has_breaks and time < until:
            if (opens := self.finish(time, 1) - 1) > time:
                yield time, min(opens, until)
            # The first moment from there on at which the machine's clock has fallen behind.
            lag, later = opens - self.open_before(opens), range(opens, until + 1)
            time = opens + bisect_right(later, lag, key=lambda moment: moment - self.open_before(moment)) - 1
            time = max(time, opens)

    def _on_shift(self, time: int) -> int:
        if not self.nights.starts:
            return time
        weeks, rest = divmod(time, self.week)
        return weeks * self.open_in_week + self.nights.reading(rest)


def _hours_from(shifts: Iterable[Interval], week: int, downtime: Iterable[Interval]) -> OpeningHours:
    in_one_week = [
        (max(0, start % week - lap), min(week, start % week + end - start - lap))
        for start, end in shifts
        for lap in (0, week)
    ]
    edges = [0, *(edge for shift in _merged(in_one_week) for edge in shift), week] if in_one_week else []
    nights = Pauses(zip(edges[::2], edges[1::2], strict=True))
    on_shift = OpeningHours(week, nights, Pauses(())).open_before
    return OpeningHours(
        week, nights, Pauses((on_shift(max(0, start)), on_shift(max(0, end))) for start, end in downtime)
    )


def opening_hours(shop: ShopData) -> list[OpeningHours]:
    """Of each machine. Machines with the same shifts and downtime share one object."""
    rules, shifts, downtime = shop.rules, defaultdict(list), defaultdict(list)
    week, phase = (round(time * shop.scale) for time in rules.week_and_phase()) if rules.shifts else (0, 0)
    for machine, start, end in rules.shifts:
        shifts[machine].append((start - phase, end - phase))
    for machine, start, end in rules.downtime:
        downtime[machine].append((start, end))
    shared = cache(_hours_from)
    return [shared(tuple(shifts[machine]), week, tuple(downtime[machine])) for machine in range(shop.num_machines)]
