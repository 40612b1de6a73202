"""Follows a job from its release to its completion, and gives each moment its cause. Times are in ticks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.model.calendars import Calendars, Holder, Interval, OpeningHours, gaps
from instances.model.lags import Lags
from instances.model.links import predecessors
from instances.model.objective import wants_idle
from instances.model.schedule import Served
from instances.model.shop import job_holding
from instances.problem.problem import Array
from islandshop.outputs.analysis import last_to_end
from islandshop.outputs.explaining.claims import END, REASON, START, painted, reaching_back, within
from islandshop.outputs.explaining.crews import Crews
from islandshop.outputs.explaining.process import ProcessReasons
from islandshop.outputs.explaining.reasons import Claim, Reason
from islandshop.outputs.timeline import Timeline

MOST_PARTS, _MOST_NIGHTS_KEPT = 200_000, 1000


class Stretch(NamedTuple):
    start: int
    end: int
    reason: Reason
    operation: int


class Tracer:
    """Made once for a result, it traces any of its jobs."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self.result, self._shop = timeline, timeline.result, timeline.result.shop
        shop, rules = self._shop, self._shop.rules
        self._earlier, self._lags, self._crews = predecessors(shop), Lags(shop), Crews(timeline)
        self._process = ProcessReasons(timeline, self._earlier)
        self._now = rules.replanning.now if rules.replanning else 0
        self._pinned = {pin.operation for pin in rules.pins if pin.start is not None}
        self._no_pause, self._away = set(rules.no_pause), rules.away()
        self._holds_back = wants_idle(timeline.result.objective_name)
        self._on_shift = Calendars(shop.model_copy(update={"rules": rules.model_copy(update={"downtime": ()})}))
        dated, self._downtime = rules.closed_for_good(shop.scale), defaultdict[Holder, list[Interval]](list)
        for holder, start, end in rules.downtime:
            if holder not in dated:  # or else it is mostly the time between dated shifts
                self._downtime[holder].append((start, end))
        self.reasons: list[Reason] = []
        """Claims name them by their index here."""
        self._number, self._horizon = cache(self._new_number), max(timeline.ends)
        # A long wait overlaps many of these, so each list is made once.
        self._of_machine, self._of_pool = cache(self._machine_claims), cache(self._pool_claims)
        self._earliest = dict(self._shop.rules.earliest_starts)
        self._while_all_busy = cache(self._all_busy)
        self._of_holder = cache(lambda holder, reason: self._closed_between(holder, reason, 0, self._horizon))

    def release(self, job: int) -> int:
        return self._shop.rules.releases[job] if self._shop.rules.releases else 0

    def trace(self, job: int) -> list[Stretch]:
        release, path = self.release(job), self._path(last_to_end(self._timeline.result, job))
        found = [Stretch(release, min(max(release, self._now), self._timeline.ends[path[-1]]), Reason("past"), path[0])]
        for operation, claims in self.claims(job):
            for start, end, number in claims.tolist():
                if found[-1][2:] == (self.reasons[number], operation):
                    start = found.pop().start
                found.append(Stretch(start, end, self.reasons[number], operation))
        return [each for each in found if each.start < each.end]

    def claims(self, job: int, last: int | None = None) -> Iterator[tuple[int, Array]]:
        """The operations on a job's path, up to its `last`, each with the reason for every moment up to its end."""
        timeline, time = self._timeline, max(self.release(job), self._now)
        for operation in self._path(last_to_end(timeline.result, job) if last is None else last):
            start, end, machine = max(time, timeline.starts[operation]), timeline.ends[operation], self._held(operation)
            if end > time:
                closures = [each for each in self._closures(operation, machine, start, end) if len(each)]
                work = self._array([(start, end, Reason("work", timeline.machine_of[operation]))])
                if time < start:
                    yield operation, painted(time, start, self._reasons_to_wait(operation, time, start))
                yield operation, painted(start, end, [*closures, work]) if closures else work
                time = end

    def _new_number(self, reason: Reason) -> int:
        self.reasons.append(reason)
        return len(self.reasons) - 1

    def _array(self, claims: Iterable[Claim]) -> Array:
        return np.array([(start, end, self._number(reason)) for start, end, reason in claims], np.int64).reshape(-1, 3)

    def _path(self, last: int) -> list[int]:
        """A job's operations up to one. Where the job branches, the branch that ended last."""
        job, path = job_holding(self._shop, last), [last]
        own = range(*self._shop.job_offsets[job : job + 2])
        while before := [each for each in self._earlier[path[-1]] if each in own]:
            path.append(max(before, key=self._timeline.ends.__getitem__))
        return path[::-1]

    def _held(self, operation: int) -> int | None:
        timeline = self._timeline
        is_free = operation in self._away or timeline.starts[operation] == timeline.ends[operation]
        return None if is_free else timeline.machine_of[operation]

    def _reasons_to_wait(self, operation: int, since: int, until: int) -> Iterator[Array]:
        """Layers of claims. Of several that hold at one time, the first counts."""
        timeline, machine = self._timeline, self._held(operation)
        for claim in self._links(operation, since):
            yield self._array([claim])
            since = max(since, claim[1])
        if (earliest := self._earliest.get(operation, 0)) > since:
            yield self._array([(since, earliest, Reason("wait", detail="earliest"))])
            since = earliest
        for claim in self._process.lacking(operation, since):
            yield self._array([claim])
            since = max(since, claim[1])
        if operation in self._pinned:
            yield self._array([(since, until, Reason("pin", timeline.machine_of[operation]))])
        if self._is_held_back(operation):
            yield self._array([(since, until, Reason("wait", detail="held"))])
        busy = [within(self._of_pool(*need), since, until) for need in self._crews.needed(operation)]
        closures, ahead, setups = self._closures(operation, machine, since, until), *[self._array([])] * 2
        if machine is not None:
            ahead, setups = (within(claims, since, until) for claims in self._of_machine(machine))
            yield next(closures)
            yield from (self._beside_a_free_machine(operation, claims[:, :3], since, until) for claims in busy)
            yield ahead
        yield from closures
        yield from (*(claims[:, :3] for claims in busy), setups)
        holds = self._process.holding_back(operation, since, until)
        yield from (self._array([claim]) for claim in holds if claim[0] < claim[1])
        idle = Reason("queue", machine, detail="idle")
        yield self._array((since, end, idle) for end in ahead[-1:, END].tolist())
        # All is free now, but will not be for long enough.
        if operation in self._no_pause or operation in timeline.load_of or self._shop.rules.least_run:
            pauses = next((hours for *_, hours in timeline.phases(operation)), timeline.hours_of(operation)).breaks(
                until, since
            )
            yield reaching_back(
                self._array((*each, Reason("closed", machine, detail="one_go")) for each in pauses), since
            )
        yield from (reaching_back(claims[:, [START, END, REASON + 1]], since) for claims in busy)
        yield self._array([(since, until, Reason("wait", detail="held") if self._holds_back else idle)])

    def _is_held_back(self, operation: int) -> bool:
        """Whether it begins a job that is in time, in a plan that lets no job begin sooner than it need."""
        job = job_holding(self._shop, operation)
        is_first = all(job_holding(self._shop, each) != job for each in self._earlier[operation])
        return self._holds_back and is_first and (self._timeline.result.jobs[job].lateness or 0) <= 0

    def _beside_a_free_machine(self, operation: int, claims: Array, since: int, until: int) -> Array:
        """What is left of a pool's claims while another machine could take the operation, but for want of people."""
        machines = frozenset(option.machine for option in self._timeline.work.options(operation))
        if len(machines) == 1 or not len(claims):
            return claims[:0]
        left = painted(since, until, [within(self._while_all_busy(machines), since, until), claims])
        kept: Array = left[left[:, REASON] >= 0]
        return kept

    def _all_busy(self, machines: frozenset[int]) -> Array:
        """When none of these is open and free, as claims with the reason -1."""
        free = []
        for machine in machines:
            taken = np.concatenate(
                (*self._of_machine(machine), self._closed(machine, Reason("closed", machine), 0, self._horizon))
            )
            free += gaps(map(tuple, taken[:, :REASON].tolist()), self._horizon)
        return np.array([(*span, -1) for span in gaps(free, self._horizon)], np.int64).reshape(-1, 3)

    def _machine_claims(self, machine: int) -> tuple[Array, Array]:
        """A machine's operations, and its setups."""
        timeline, sequence, setup = self._timeline, self._timeline.sequences[machine], Reason("setup", machine)
        work = list[Claim]()
        for each in (each for each in sequence if not timeline.joins(each)):
            work.append((timeline.starts[each], end := timeline.ends[each], Reason("queue", machine, None, each)))
            if timeline.leaves(each) > end:
                work.append((end, timeline.leaves(each), Reason("queue", machine, None, each, "blocked")))
        return self._array(work), self._array(
            (*span, setup) for each in sequence if (span := timeline.setup_span(each))
        )

    def _pool_claims(self, pool: int, units: int) -> Array:
        """When a pool lacks so many units. A further column has the reason for the time before that."""
        busy = self._crews.busy(pool, units)
        before = self._array((0, 0, Reason("resource", None, name, detail="idle")) for _, _, name, _ in busy)
        claims = self._array((start, end, Reason("resource", None, name, other)) for start, end, name, other in busy)
        return np.column_stack((claims, before[:, REASON]))

    def _links(self, operation: int, since: int) -> Iterator[Claim]:
        """What the predecessor does that lets it start last."""
        ends, machine_of = self._timeline.ends, self._timeline.machine_of
        ready = {
            each: self._lags.ready(each, ends[each], machine_of[each], machine_of[operation])
            for each in self._earlier[operation]
        }
        if ready:
            last = max(ready, key=ready.__getitem__)
            if job_holding(self._shop, last) != job_holding(self._shop, operation):
                yield since, ends[last], Reason("component", other=last)
            yield since, ready[last], Reason("wait")

    def _closures(self, operation: int, machine: int | None, since: int, until: int) -> Iterator[Array]:
        """The machine's, if it holds one, and then those of each resource."""
        timeline = self._timeline
        if machine is not None:
            yield self._closed(machine, Reason("closed", machine), since, until)
        served, set_up = Served.of(timeline.result.schedule[operation]), min(until, timeline.set_up_at(operation))
        takes_time = timeline.starts[operation] < timeline.ends[operation]
        for need, relay in enumerate(served.relays(with_setters=since < set_up) if takes_time else ()):
            for holder in timeline.work.holders([relay]):
                reason = Reason("closed", None, relay[0])
                if need < len(served.resources):
                    yield self._closed(holder, reason, since, until)
                else:
                    yield painted(since, set_up, [self._closed(holder, reason, since, set_up)])

    def _closed(self, holder: Holder, reason: Reason, since: int, until: int) -> Array:
        if _nights(self._timeline.work.calendars.of(holder), self._horizon) > _MOST_NIGHTS_KEPT:
            return self._closed_between(holder, reason, since, until)
        return within(self._of_holder(holder, reason), since, until)

    def _closed_between(self, holder: Holder, reason: Reason, since: int, until: int) -> Array:
        """When a machine or a resource is closed. A night within a breakdown counts as a night."""
        closed = self._array(_claimed(self._timeline.work.calendars.of(holder), since, until, reason))
        if not any(start < until and end > since for start, end in self._downtime.get(holder, ())):
            return closed
        closed[:, REASON] = self._number(reason._replace(detail="downtime"))
        return painted(since, until, [self._array(_claimed(self._on_shift.of(holder), since, until, reason)), closed])


def _nights(hours: OpeningHours, length: int) -> int:
    return length // hours.week * len(hours.nights.starts) if hours.nights.starts else 0


def _claimed(hours: OpeningHours, since: int, until: int, reason: Reason) -> list[Claim]:
    if _nights(hours, until - since) > MOST_PARTS:
        raise InputError(f"the explanation would have more than {MOST_PARTS:,} parts, which is the limit")
    return [(start, end, reason) for start, end in hours.breaks(until, since)]
