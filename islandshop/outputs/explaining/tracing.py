"""Follows a job from its release to its completion, and gives each moment its cause. Times are in ticks."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from instances.errors import InputError
from instances.model.calendars import Calendars, Interval, OpeningHours
from instances.model.links import Lags, predecessors
from instances.model.shop import job_holding
from islandshop.outputs.analysis import last_to_end
from islandshop.outputs.explaining.crews import Crews
from islandshop.outputs.timeline import Timeline

MOST_PARTS = 200_000
Kind = Literal["work", "queue", "closed", "setup", "wait", "resource", "component", "pin", "past"]
Detail = Literal["downtime", "one_go", "idle"]


class Reason(NamedTuple):
    kind: Kind
    machine: int | None = None
    resource: str | None = None
    other: int | None = None
    """The operation that held the machine or the resource, or the component's."""
    detail: Detail | None = None


class Stretch(NamedTuple):
    start: int
    end: int
    reason: Reason
    operation: int


_Claim = tuple[int, int, Reason]


class Tracer:
    """Made once for a result, it traces any of its jobs."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._shop = timeline, timeline.result.shop
        shop, rules = self._shop, self._shop.rules
        self._earlier, self._lags, self._crews = predecessors(shop), Lags(shop), Crews(timeline)
        self._now = rules.replanning.now if rules.replanning else 0
        self._pinned = {pin.operation for pin in rules.pins if pin.start is not None}
        self._no_pause, self._away = set(rules.no_pause), set(rules.subcontracted)
        self._holder_of = {resource.name: -1 - index for index, resource in enumerate(rules.resources)}
        self._on_shift = Calendars(shop.model_copy(update={"rules": rules.model_copy(update={"downtime": ()})}))
        dated, self._downtime = rules.closed_for_good(shop.scale), defaultdict[int, list[Interval]](list)
        for holder, start, end in rules.downtime:
            if holder not in dated:  # or else it is mostly the time between dated shifts
                self._downtime[holder].append((start, end))

    def release(self, job: int) -> int:
        return self._shop.rules.releases[job] if self._shop.rules.releases else 0

    def trace(self, job: int) -> list[Stretch]:
        timeline, path = self._timeline, self._path(job)
        time, completion = max(self.release(job), self._now), timeline.ends[path[-1]]
        found = [Stretch(self.release(job), min(time, completion), Reason("past"), path[0])]
        for operation in path:
            if timeline.ends[operation] > time:
                for start, end, reason in self._claims(operation, time):
                    if found[-1][2:] == (reason, operation):
                        start = found.pop().start
                    found.append(Stretch(start, end, reason, operation))
                time = timeline.ends[operation]
        return [each for each in found if each.start < each.end]

    def _path(self, job: int) -> list[int]:
        """Where the job branches, the branch that ended last."""
        own, path = range(*self._shop.job_offsets[job : job + 2]), [last_to_end(self._timeline.result, job)]
        while before := [each for each in self._earlier[path[-1]] if each in own]:
            path.append(max(before, key=self._timeline.ends.__getitem__))
        return path[::-1]

    def _claims(self, operation: int, since: int) -> list[_Claim]:
        timeline = self._timeline
        start, end, machine = max(since, timeline.starts[operation]), timeline.ends[operation], self._held(operation)
        waiting = _painted((since, start), self._reasons_to_wait(operation, since, start))
        work = start, end, Reason("work", timeline.machine_of[operation])
        return waiting + _painted((start, end), [*self._closures(operation, machine, start, end), [work]])

    def _held(self, operation: int) -> int | None:
        timeline = self._timeline
        is_free = operation in self._away or timeline.starts[operation] == timeline.ends[operation]
        return None if is_free else timeline.machine_of[operation]

    def _reasons_to_wait(self, operation: int, since: int, until: int) -> Iterator[Iterable[_Claim]]:
        """Of several that hold at one time, the first counts."""
        timeline, machine = self._timeline, self._held(operation)
        yield (links := list(self._links(operation, since)))
        since = max([since, *(end for _, end, _ in links)])
        if operation in self._pinned:
            yield [(since, until, Reason("pin", timeline.machine_of[operation]))]
        closures = self._closures(operation, machine, since, until)
        ahead: list[int] = []
        if machine is not None:
            yield next(closures)
            sequence = timeline.sequences[machine]
            first, stop = (bisect_right(sequence, time, key=timeline.ends.__getitem__) for time in (since, until))
            ahead = sequence[first:stop]
            yield [(timeline.starts[each], timeline.ends[each], Reason("queue", machine, None, each)) for each in ahead]
        yield from closures
        busy = self._crews.busy(operation, since, until)
        yield [(start, end, Reason("resource", None, name, other)) for start, end, name, other in busy]
        yield [(*span, Reason("setup", machine)) for each in (*ahead, operation) if (span := timeline.setup_span(each))]
        idle = Reason("queue", machine, detail="idle")
        yield [(since, timeline.ends[each], idle) for each in ahead[-1:]]
        # All is free now, but will not be for long enough.
        if operation in self._no_pause:
            pauses = timeline.hours_of(operation).breaks(until, since)
            yield [(since, end, Reason("closed", machine, detail="one_go")) for _, end in pauses]
        yield [(since, end, Reason("resource", None, name, detail="idle")) for _, end, name, _ in busy]
        yield [(since, until, idle)]

    def _links(self, operation: int, since: int) -> Iterator[_Claim]:
        """What the predecessor does that lets it start last."""
        ends, machine_of = self._timeline.ends, self._timeline.machine_of
        ready = {
            each: ends[each] + self._lags.after(each, machine_of[each], machine_of[operation])
            for each in self._earlier[operation]
        }
        if ready:
            last = max(ready, key=ready.__getitem__)
            if job_holding(self._shop, last) != job_holding(self._shop, operation):
                yield since, ends[last], Reason("component", other=last)
            yield since, ready[last], Reason("wait")

    def _closures(self, operation: int, machine: int | None, since: int, until: int) -> Iterator[list[_Claim]]:
        """The machine's, if it holds one, and then those of each resource."""
        timeline = self._timeline
        if machine is not None:
            yield self._closed(machine, Reason("closed", machine), since, until)
        takes_time = timeline.starts[operation] < timeline.ends[operation]
        for name in timeline.result.schedule[operation].resources or () if takes_time else ():
            if name in self._holder_of:
                yield self._closed(self._holder_of[name], Reason("closed", None, name), since, until)

    def _closed(self, holder: int, reason: Reason, since: int, until: int) -> list[_Claim]:
        """A night within a breakdown counts as a night."""
        closed = _claimed(self._timeline.work.calendars.of(holder), since, until, reason)
        if not closed or not any(start < until and end > since for start, end in self._downtime.get(holder, ())):
            return closed
        down = [(start, end, reason._replace(detail="downtime")) for start, end, _ in closed]
        return _painted((since, until), [_claimed(self._on_shift.of(holder), since, until, reason), down])


def _claimed(hours: OpeningHours, since: int, until: int, reason: Reason) -> list[_Claim]:
    if hours.nights.starts and (until - since) // hours.week * len(hours.nights.starts) > MOST_PARTS:
        raise InputError(f"the explanation would have more than {MOST_PARTS:,} parts, which is the limit")
    return [(start, end, reason) for start, end in hours.breaks(until, since)]


def _painted(span: Interval, layers: Iterable[Iterable[_Claim]]) -> list[_Claim]:
    """Each claim gets what those before it have left of the span. Later layers are made only if some is left."""
    edges, found = list(span), list[_Claim]()
    for layer in layers if span[0] < span[1] else ():
        for start, end, reason in layer:
            # Free time runs from each even edge to the next.
            at = bisect_right(edges, start) & ~1
            while at < len(edges) and (first := max(start, edges[at])) < (last := min(end, edges[at + 1])):
                found.append((first, last, reason))
                before, after = (edges[at], first) * (edges[at] < first), (last, edges[at + 1]) * (last < edges[at + 1])
                edges[at : at + 2] = *before, *after
                at += len(before)
        if not edges:
            break
    return sorted(found, key=lambda claim: claim[0])
