"""A sweep: the annealing of a schedule, or of a part of it, window by window. Each overlaps the last by half."""

import math
import time
from collections.abc import Generator, Iterator

from instances.problem.problem import Array, Problem
from instances.problem.scales import Scales
from islands.effort import SweepEffort, trials_per_second
from islands.local_search.general import Annealing, annealing_kind
from islands.messages import Part
from operators.schedule.decoding import by_start, decoded, in_time_order
from operators.search.cutting import Windows
from operators.search.window import Window
from operators.support.kernel import NEVER
from operators.support.rng import below, uniform

# Among windows, the makespan's price is spread over many exits.
_SPREAD = 0.2
# Beside a population, which anneals many times, one long annealing of a whole list for a sum must be so much cooler.
_COOLER = 0.05
_REPAIR_ROUNDS = 8
# By the clock, a call of the annealing lasts at most so many seconds, and none is made for fewer than so many.
_LONGEST_CALL, _SHORTEST_CALL = 0.02, 0.002


class Sweeper:
    """Sweeps genes in place, with the effort's trials. If it is given a time `until`, it takes just that long."""

    def __init__(self, problem: Problem, scales: Scales, effort: SweepEffort, rng: Array) -> None:
        self._problem, self._scales, self._effort, self._rng = problem, scales, effort, rng
        self._windows, self._kind = Windows(problem, scales), annealing_kind(effort.is_list)
        self._pace = Pace(trials_per_second(problem, effort.is_list, effort.window))

    def whole(self, genes: Array, heat: float, until: float | None = None) -> Iterator[Array | None]:
        """The windows' edges are drawn anew each time, as they hold the search back.

        A list that fits into one window is annealed as it is. That now and then yields the best genes that it has met.
        """
        if self._effort.is_list and len(genes) <= self._effort.window:
            yield from self._as_one(genes, heat, until)
            return
        self._windows.begin(genes)
        yield from self._sweep(self._parts(len(genes), self._effort.window), heat, until)

    def repair(self, genes: Array) -> Iterator[None]:
        """Anneals only the windows in which a deadline is missed. Their size is drawn, as a cause may lie far back."""
        self._windows.begin(genes)
        for start, stop in self._parts(len(genes), round(self._effort.window * 3 ** (1.5 * uniform(self._rng) - 1))):
            if (window := self._windows.cut(start, stop)) is None:
                continue
            problem, finer, best = window.problem, self._scales.times(window.cost_factor), window.genes
            if decoded(problem, best).cost >= problem.missed_cost:
                annealing = self._kind(problem, self._rng, problem.missed_cost - 1, finer)
                for best, _ in annealing.repair(window.genes, _REPAIR_ROUNDS):  # noqa: B007
                    yield
            self._hand_back(window, best)

    def _as_one(self, genes: Array, heat: float, until: float | None) -> Iterator[Array | None]:
        problem, least = self._problem, NEVER
        annealing = self._kind(problem, self._rng, -NEVER, self._scales)
        temperature = self._scales.temperature(
            heat * self._kind.heat(problem) * (1 if problem.makespan_only else _COOLER)
        )
        for trials in [self._effort.trials * len(genes)] if until is None else self._pace.calls(until, len(genes), 10):
            for best, cost in annealing.improve(genes, trials, temperature, temperature):
                yield best if cost < least else None
                least = min(least, cost)
            genes[:] = annealing.current

    def _parts(self, last: int, size: int) -> list[Part]:
        edges = range(-below(self._rng, size // 2), last - size // 2, size // 2) if last > size else [0]
        return [(max(edge, 0), min(edge + size, last)) for edge in edges]

    def _hand_back(self, window: Window, genes: Array) -> int:
        """Returns the window's cost."""
        _, times = in_time_order(window.problem, genes)
        self._windows.hand_back(window, by_start(window.problem, times.genes, times.starts), times)
        return times.cost

    def part(
        self, genes: Array, ends: Array | None, part: Part, heat: float, until: float | None
    ) -> Generator[None, None, tuple[Array, float]]:
        """`ends` are as `Windows` takes them. Returns the part's new ones, and what its windows have gained."""
        (start, stop), size = part, self._effort.window
        count = max(1, round(2 * (stop - start) / size - 1))
        edges = [start + (stop - start) * index // (count + 1) for index in range(count + 2)]
        self._windows.begin(genes, start, ends)
        gain = yield from self._sweep(list(zip(edges, edges[2:], strict=False)), heat, until)
        return self._windows.ends(start, stop), gain

    def _sweep(self, parts: list[Part], heat: float, until: float | None) -> Generator[None, None, float]:
        heat, gain = heat * self._kind.heat(self._problem) * (_SPREAD if self._problem.makespan_only else 1), 0.0
        for done, (start, stop) in enumerate(parts):
            began, window = time.perf_counter(), self._windows.cut(start, stop)
            if window is None:
                continue
            finer = self._scales.times(window.cost_factor)
            annealing, temperature = self._kind(window.problem, self._rng, -NEVER, finer), finer.temperature(heat)
            if until is None:
                yield from annealing.wander(window.genes, self._effort.trials * (stop - start), temperature)
            else:
                own_until = began + (until - began) / (len(parts) - done)
                yield from self._wander_until(annealing, window.genes, temperature, own_until)
            cost = self._hand_back(window, annealing.current)
            gain += (decoded(window.problem, window.genes).cost - cost) / window.cost_factor
        return gain

    def _wander_until(self, annealing: Annealing, genes: Array, temperature: float, until: float) -> Iterator[None]:
        for trials in self._pace.calls(until, self._effort.least_trials * len(genes), len(genes)):
            list(annealing.wander(genes, trials, temperature))
            genes = annealing.current
            yield


class Pace:
    """Cuts the time up to a moment into short calls of an annealing, by the trials a second that the last one made."""

    def __init__(self, speed: float) -> None:
        self._speed = speed

    def calls(self, until: float, owed: int, fewest: int) -> Iterator[int]:
        """Yields the trials of each, which are at least the `fewest`. All together are at least those `owed`."""
        while (left := until - time.perf_counter()) >= _SHORTEST_CALL or owed > 0:
            began, seconds = time.perf_counter(), max(left, owed / self._speed, _SHORTEST_CALL)
            seconds /= math.ceil(seconds / _LONGEST_CALL)
            yield (trials := max(fewest, round(self._speed * seconds)))
            self._speed, owed = trials / min(max(time.perf_counter() - began, seconds / 2), 4 * seconds), owed - trials
