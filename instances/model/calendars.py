"""When each machine or resource is open: in its weekly shifts, if it has any, or its overtime; never in downtime."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from instances.errors import InputError
from instances.model.rules import MOST_WEEKS_TO_OVERTIME
from instances.model.shop import ShopData
from instances.model.working_days import shifts_and_downtime

Interval = tuple[int, int]
Holder = int | tuple[int, ...]
_NEVER = 2**63


def _merged(intervals: Iterable[Interval]) -> list[Interval]:
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return joined


class Pauses:
    """A clock that stands still through some intervals."""

    def __init__(self, intervals: Iterable[Interval]) -> None:
        spans = _merged(intervals)
        self.starts = [start for start, _ in spans]
        self.lost = [0, *accumulate(end - start for start, end in spans)]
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
    stops during `downtime` too, whose times are readings of the first. Overtime makes weeks differ, so the first clock
    only stops from the week `regular_from` on, and the nights before that count as downtime.
    """

    def __init__(self, week: int, nights: Pauses, downtime: Pauses, regular_from: int = 0) -> None:
        self.regular_from = regular_from
        self.week, self.open_in_week, self.nights, self.downtime = week, week - nights.lost[-1], nights, downtime

    @property
    def has_breaks(self) -> bool:
        return bool(self.nights.starts or self.downtime.starts)

    @property
    def opens_weekly(self) -> bool:
        """Shifts that have nothing in common give hours in which no work can be timed."""
        return self.open_in_week > 0 or not self.nights.starts

    def open_before(self, time: int) -> int:
        return self.downtime.reading(self._on_shift(time))

    def suffice(self, start: int, work: int) -> bool:
        """Hours that do not come weekly may still have overtime enough."""
        return not work or self.opens_weekly or self.open_before(self.regular_from) - self.open_before(start) >= work

    def finish(self, start: int, work: int) -> int:
        """When work that may begin at `start` is done."""
        if not work or not self.has_breaks:
            return start + work
        on_shift = self.downtime.first_time(self.open_before(start) + work)
        if not self.nights.starts or on_shift <= self.regular_from:
            return on_shift
        weeks, rest = divmod(on_shift - self.regular_from - 1, self.open_in_week)
        return self.regular_from + weeks * self.week + self.nights.first_time(rest + 1)

    def last_unbroken_start(self, work: int) -> int | None:
        """Of work that may not pause: None if it fits in every week, and -1 if it never does."""
        if not self.nights.starts or work <= self._longest_opening:
            return None
        until = self.regular_from + self.week
        openings = pairwise([(0, 0), *self.breaks(until)])
        return max((closes - work for (_, opens), (closes, _) in openings if closes - opens >= work), default=-1)

    @cached_property
    def _longest_opening(self) -> int:
        readings = [*self.nights.readings, self.nights.readings[0] + self.open_in_week]
        return max(later - earlier for earlier, later in pairwise(readings))

    def breaks(self, until: int, since: int = 0) -> Iterator[Interval]:
        time = since
        while self.has_breaks and time < until:
            if (opens := self.finish(time, 1) - 1 if self.opens_weekly else until) > time:
                yield time, min(opens, until)
            time = self._closes_after(opens) if opens < until else until

    def _closes_after(self, time: int) -> int:
        """For a time at which it is open: the next night or downtime. Neither may ever come."""
        on_shift, stops = self._on_shift(time), self.downtime.starts
        following = bisect_right(stops, on_shift)
        lengths = [stops[following] - on_shift if following < len(stops) else _NEVER]
        if nights := self.nights.starts:
            regular = max(time, self.regular_from)
            into_week = (regular - self.regular_from) % self.week
            following = bisect_left(nights, into_week)
            lengths.append(regular - time - into_week + (*nights, nights[0] + self.week)[following])
        return time + min(lengths)

    def _on_shift(self, time: int) -> int:
        if not self.nights.starts or time <= self.regular_from:
            return time
        weeks, rest = divmod(time - self.regular_from, self.week)
        return self.regular_from + weeks * self.open_in_week + self.nights.reading(rest)


class _Times(NamedTuple):
    """What the shop says of one machine or resource."""

    shifts: tuple[Interval, ...]
    downtime: tuple[Interval, ...]
    overtime: tuple[Interval, ...]


def gaps(intervals: Iterable[Interval], until: int) -> list[Interval]:
    """What they leave of the time from 0 on."""
    edges = [0, *(edge for interval in _merged(intervals) for edge in interval), until]
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end]


def _hours_from(week: int, holders: frozenset[_Times]) -> OpeningHours:
    last_overtime = max((end for each in holders if each.shifts for _, end in each.overtime), default=0)
    regular_from = -(-last_overtime // week) * week if last_overtime > 0 else 0
    if regular_from > (MOST_WEEKS_TO_OVERTIME + 1) * week:
        raise InputError(f"overtime must end within {MOST_WEEKS_TO_OVERTIME} weeks of time 0")
    nights, closed = [], [span for each in holders for span in each.downtime]
    for shifts, _, overtime in (each for each in holders if each.shifts):
        in_one_week = [
            (max(0, start % week - lap), min(week, start % week + end - start - lap))
            for start, end in shifts
            for lap in (0, week)
        ]
        nights += gaps(in_one_week, week)
        early = [
            (start + monday, end + monday) for monday in range(0, regular_from, week) for start, end in in_one_week
        ]
        closed += gaps([*early, *((max(0, start), end) for start, end in overtime)], regular_from)
    on_shift = OpeningHours(week, Pauses(nights), Pauses(()), regular_from).open_before
    downtime = Pauses((on_shift(max(0, start)), on_shift(max(0, end))) for start, end in closed)
    return OpeningHours(week, Pauses(nights), downtime, regular_from)


class Calendars:
    """The opening hours of a shop's machines and resources. The same hours are one object."""

    def __init__(self, shop: ShopData) -> None:
        rules = shop.rules
        self._week, phase = (round(time * shop.scale) for time in rules.week_and_phase()) if rules.shifts else (0, 0)
        spans: dict[int, list[list[Interval]]] = defaultdict(lambda: [[], [], []])
        shifts, downtime = shifts_and_downtime(shop)
        for kind, (rows, shift) in enumerate(((shifts, phase), (downtime, 0), (rules.overtime, 0))):
            for holder, start, end in rows:
                spans[holder][kind].append((start - shift, end - shift))
        self._times = {holder: _Times(*map(tuple, lists)) for holder, lists in spans.items()}
        self._shared, self.of = cache(_hours_from), cache(self._of)
        """`of(*holders)` gives the hours in which all these are open. They are numbered as in a `Span`.

        A tuple of them is open whenever any of its members is.
        """

    def _of(self, *holders: Holder) -> OpeningHours:
        times = (self._of_any(each) if isinstance(each, tuple) else self._times.get(each) for each in holders)
        return self._shared(self._week, frozenset(each for each in times if each))

    def _of_any(self, holders: tuple[int, ...]) -> _Times | None:
        if len(holders) == 1 or not self._times.keys() >= set(holders):
            return self._times.get(holders[0]) if len(holders) == 1 else None
        shifts, downtime, overtime = zip(*(self._times[each] for each in holders), strict=True)
        closed = []
        for start, end in _merged((max(0, start), end) for start, end in chain(*downtime)):
            openings = (span for each in holders for span in gaps(self.of(each).breaks(end, start), end))
            closed += gaps([(0, start), *openings], end)
        return _Times(tuple(chain(*shifts)) * all(shifts), tuple(closed), tuple(chain(*overtime)))
