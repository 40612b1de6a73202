"""The checker's own sums of working time, so that a fault in the search's calendar cannot hide itself."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

from instances.model.shop import ShopData
from instances.model.times import Exact
from instances.model.working_days import shifts_and_downtime

Spans = list[tuple[int, int]]


class WorkingTime:
    """All in ticks. A holder is a machine or a resource, numbered as in a `Span`."""

    def __init__(self, shop: ShopData) -> None:
        rules, (shifts, downtime) = shop.rules, shifts_and_downtime(shop)
        self._week, self._phase = (int(t * shop.scale) for t in rules.week_and_phase()) if rules.shifts else (0, 0)
        self._shifts = _by_holder(
            (holder, max(start - lap, 0), min(end - lap, self._week))
            for holder, start, end in shifts
            for lap in (0, self._week)  # Sunday's night shift ends on Monday
        )
        self._downtime, self._overtime = _by_holder(downtime), _by_holder(rules.overtime)
        self._common: dict[tuple[int, ...], tuple[list[int], list[int], list[int]]] = {}
        """The shifts that some holders share: when each opens, its length, and the length of those before it."""
        self._relays: dict[tuple[tuple[Exact, int], ...], int] = {}
        self._turns: dict[int, tuple[tuple[Exact, int], ...]] = {}
        self._dated = self._downtime.keys() | self._overtime.keys()

    def relay(self, turns: tuple[tuple[Exact, int], ...]) -> int:
        """A further holder, which from each of some times on is another."""
        self._turns[number := self._relays.setdefault(turns, -(2**40) - len(self._relays))] = turns
        return number

    def has_breaks(self, holders: Sequence[int]) -> bool:
        if not self._turns.keys().isdisjoint(holders):
            return True
        return not (self._shifts.keys().isdisjoint(holders) and self._downtime.keys().isdisjoint(holders))

    def between(self, holders: Sequence[int], start: Exact, end: Exact) -> Exact:
        """For how long all of them are open."""
        if end < start:
            return -self.between(holders, end, start)
        for relay in self._turns.keys() & holders if self._turns else ():
            others, turns = [each for each in holders if each != relay], [*self._turns[relay], (end, 0)]
            spans = ((who, max(start, since), min(end, until)) for (since, who), (until, _) in pairwise(turns))
            return sum(self.between([*others, who], since, until) for who, since, until in spans if since < until)
        if self._dated.isdisjoint(holders):
            bound = tuple(filter(self._shifts.__contains__, holders))
            return self._on_shift(bound, end) - self._on_shift(bound, start)
        dated = [spans[each] for spans in (self._downtime, self._overtime) for each in holders if each in spans]
        edges = {edge for spans in dated for span in _meeting(spans, start, end) for edge in span if start < edge < end}
        total: Exact = 0
        for first, last in pairwise([start, *sorted(edges), end]):
            if not any(_holds(self._downtime, each, first, last) for each in holders):
                bound = tuple(e for e in holders if e in self._shifts and not _holds(self._overtime, e, first, last))
                total += self._on_shift(bound, last) - self._on_shift(bound, first)
        return total

    def done_at(self, holders: Sequence[int], start: Exact, end: Exact, ticks: int) -> Exact:
        """When they have been open for so long since `start`; or `end`, if that is sooner."""
        if not self.has_breaks(holders):
            return min(start + ticks, end)
        lengths = range(min(int(end - start), 2**62))
        return start + bisect_left(lengths, True, key=lambda each: self.between(holders, start, start + each) >= ticks)

    def _on_shift(self, holders: tuple[int, ...], time: Exact) -> Exact:
        if not holders:
            return time
        if holders not in self._common:
            common = [(0, self._week)]
            for holder in holders:
                common = [
                    (max(start, opens), min(end, closes))
                    for start, end in common
                    for opens, closes in _meeting(self._shifts[holder], start, end)
                ]
            lengths = [closes - opens for opens, closes in common]
            self._common[holders] = [opens for opens, _ in common], lengths, [0, *accumulate(lengths)]
        (opens_at, lengths, before), (weeks, rest) = self._common[holders], divmod(time + self._phase, self._week)
        last = bisect_right(opens_at, rest) - 1
        return weeks * before[-1] + (before[last] + min(rest - opens_at[last], lengths[last]) if last >= 0 else 0)


def _meeting(spans: Spans, start: Exact, end: Exact) -> Iterator[tuple[int, int]]:
    for index in range(bisect_right(spans, start, key=lambda span: span[1]), len(spans)):
        if spans[index][0] >= end:
            return
        yield spans[index]


def _holds(spans: dict[int, Spans], holder: int, start: Exact, end: Exact) -> bool:
    return holder in spans and any(_meeting(spans[holder], start, end))


def _by_holder(rows: Iterable[tuple[int, int, int]]) -> dict[int, Spans]:
    """In order, and without overlaps."""
    kept: dict[int, Spans] = defaultdict(list)
    for holder, start, end in sorted(rows):
        start = max(start, kept[holder][-1][1]) if kept[holder] else start
        if start < end:
            kept[holder].append((start, end))
    return dict(kept)
