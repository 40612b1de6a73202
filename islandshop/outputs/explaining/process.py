"""The waits that the rules of the process cause: for a material, for a load to fill, and for the next step."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate

from instances.model.lags import Lags
from instances.model.shop import job_holding
from instances.model.times import Exact, exact
from islandshop.outputs.explaining.reasons import Claim, Reason
from islandshop.outputs.timeline import Timeline


class ProcessReasons:
    """Times are in ticks."""

    def __init__(self, timeline: Timeline, earlier: Sequence[Sequence[int]]) -> None:
        self._timeline, self._shop, self._earlier = timeline, (shop := timeline.result.shop), earlier
        self._lags, self._tied = Lags(shop), set(dict(shop.rules.max_waits))
        self._earliest = dict(self._shop.rules.earliest_starts)
        self._supplied = self._when_supplied()

    def _when_supplied(self) -> dict[int, tuple[int, str, int]]:
        """By operation: when its last material is there for it, in the order of the starts; its name; and its maker."""
        rules, starts, ends = self._shop.rules, self._timeline.starts, self._timeline.ends
        supplies: dict[str, list[tuple[int, float, int]]] = {
            name: [(*each, -1) for each in ((0, stock), *own)] for name, stock, own in rules.materials
        }
        for operation, amounts in rules.makes:
            for name, amount in amounts:
                supplies[name].append((ends[operation], amount, operation))
        times = {name: sorted(own) for name, own in supplies.items()}
        totals = {name: list(accumulate(exact(amount) for _, amount, _ in own)) for name, own in times.items()}
        used, found = defaultdict[str, Exact](int), dict[int, tuple[int, str, int]]()
        for operation, amounts in sorted(rules.uses, key=lambda each: starts[each[0]]):
            for name, amount in (each for each in amounts if each[1]):
                used[name] += exact(amount)
                enough = min(bisect_left(totals[name], used[name]), len(totals[name]) - 1)
                time, _, maker = times[name][enough]
                found[operation] = max(found.get(operation, (0, "", -1)), (time, name, maker))
        return found

    def lacking(self, operation: int, since: int) -> Iterator[Claim]:
        time, name, maker = self._supplied.get(operation, (0, "", -1))
        if time > since:
            yield since, time, Reason("material", None, name, None if maker < 0 else maker)

    def holding_back(self, operation: int, since: int, until: int) -> Iterator[Claim]:
        """For a time in which its machine and its people are free."""
        timeline = self._timeline
        load, machine = timeline.load_of.get(operation, []), timeline.machine_of[operation]
        if others := [(self._ready(each), each) for each in load if each != operation]:
            time, last = max(others)
            yield since, min(time, until), Reason("load", machine, None, last)
        if not self._tied.isdisjoint(load or [operation]):
            yield since, until, Reason("wait", detail="next")

    def _ready(self, operation: int) -> int:
        timeline, releases = self._timeline, self._shop.rules.releases
        machine_of = timeline.machine_of
        linked = (
            self._lags.ready(e, timeline.ends[e], machine_of[e], machine_of[operation])
            for e in self._earlier[operation]
        )
        release = releases[job_holding(self._shop, operation)] if releases else 0
        return max(release, self._earliest.get(operation, 0), self._supplied.get(operation, (0, ""))[0], *linked)
