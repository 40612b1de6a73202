"""The synchronous ring. The same code drives islands in this process and islands on Ray."""

import math
import time
from collections.abc import Sequence
from typing import Protocol

from coordinator.pacing import pacing_for
from coordinator.plan import Plan, StopReason
from islands.messages import Budget, Charter, Improvement, Message, Migrants, Order, Report
from operators.arrays import Array, FlatShop

# Islands report this often, so that progress shows and a stop is prompt. Each report idles them for some
# milliseconds, so the slices grow once it is clear that the run is not a short one.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.1, 0.5


class Fleet(Protocol):
    """Carries the islands, and lets them work side by side."""

    def found(self, shop: FlatShop, charters: Sequence[Charter]) -> None: ...

    def advance(self, orders: Sequence[Order]) -> list[Report]: ...


class Status(Message):
    generation: int
    seconds: float
    migrations: int
    island_bests: tuple[int, ...]
    stop_reason: StopReason | None


class Outcome(Message):
    status: Status
    starts: Array
    histories: tuple[tuple[Improvement, ...], ...]
    migration_log: tuple[tuple[int, float], ...]
    """The generation and the search time of each migration."""
    places: tuple[tuple[int, str], ...]
    """Each island's process and host."""


class Ring:
    """Call `step` until its status has a stop reason, then `outcome`."""

    def __init__(self, fleet: Fleet, shop: FlatShop, plan: Plan) -> None:
        self._fleet, self._plan = fleet, plan
        model = plan.model
        self._migrates = len(model.islands) > 1 and model.migration_share > 0
        self._histories: list[list[Improvement]] = [[] for _ in model.islands]
        self._best_starts: dict[int, Array] = {}
        self._migration_log: list[tuple[int, float]] = []
        self._reports: list[Report] = []
        self._immigrants: list[Migrants | None] = [None] * len(model.islands)
        self._pacing = pacing_for(plan)
        self._status: Status | None = None
        limits = plan.limits
        generations = limits.stall if limits.generations is None and not limits.time_limit else limits.generations
        budget = Budget(generations=generations, seconds=limits.time_limit)
        target = max(plan.target_ticks, plan.optimal_ticks)
        charters = [
            Charter(settings=settings, seed=plan.seed, index=index, target=target, budget=budget, start=plan.start)
            for index, settings in enumerate(model.islands)
        ]
        fleet.found(shop, charters)
        self._began = time.perf_counter()

    def step(self) -> Status:
        """Let every island work for one slice, and migrate if that ends an epoch."""
        self._absorb(self._fleet.advance(self._orders()))
        stop_reason = self._stop_reason()
        if stop_reason is None and self._pacing.go_on(self._reports, self._record()) and self._migrates:
            self._migrate()
        self._status = Status(
            generation=self._generation(),
            seconds=self._elapsed(),
            migrations=len(self._migration_log),
            island_bests=tuple(history[-1].makespan for history in self._histories),
            stop_reason=stop_reason,
        )
        return self._status

    def outcome(self) -> Outcome | None:
        """The best found so far; None before the first step has ended."""
        if self._status is None:
            return None
        bests = self._status.island_bests
        return Outcome(
            status=self._status,
            starts=self._best_starts[bests.index(min(bests))],
            histories=tuple(map(tuple, self._histories)),
            migration_log=tuple(self._migration_log),
            places=tuple((report.pid, report.node) for report in self._reports),
        )

    def _orders(self) -> list[Order]:
        elapsed, time_limit = self._elapsed(), self._plan.limits.time_limit
        seconds = min(max(_SHORTEST_SLICE, elapsed / 4), _LONGEST_SLICE, (time_limit or math.inf) - elapsed)
        share = self._plan.model.migration_share if self._migrates and self._pacing.epoch_may_end() else 0
        immigrants, self._immigrants = self._immigrants, [None] * len(self._immigrants)
        return [
            Order(
                until_generation=self._pacing.barrier,
                horizon=self._pacing.horizon,
                seconds=seconds,
                elapsed=elapsed,
                immigrants=arriving,
                emigrant_share=share,
            )
            for arriving in immigrants
        ]

    def _absorb(self, reports: list[Report]) -> None:
        self._reports = reports
        for index, report in enumerate(reports):
            self._histories[index] += report.improvements
            if report.best_starts is not None:
                self._best_starts[index] = report.best_starts

    def _migrate(self) -> None:
        """All emigrants were chosen before any arrive: they travel with the next orders."""
        self._immigrants = [self._reports[index - 1].emigrants for index in range(len(self._reports))]
        self._migration_log.append((self._generation(), self._elapsed()))

    def _stop_reason(self) -> StopReason | None:
        record, time_limit = self._record(), self._plan.limits.time_limit
        out_of_time = time_limit is not None and self._elapsed() >= time_limit
        may_stop = self._pacing.may_stop(self._reports)
        if not (may_stop or out_of_time):
            return None
        if record.makespan <= self._plan.optimal_ticks:
            return "optimal"
        if record.makespan <= self._plan.target_ticks:
            return "target"
        if may_stop and (reason := self._pacing.stop_reason(self._reports, record)):
            return reason
        return "time_limit" if out_of_time else None

    def _record(self) -> Improvement:
        """The best makespan, where it first appeared."""
        latest = (history[-1] for history in self._histories)
        return min(latest, key=lambda improvement: (improvement.makespan, improvement.generation))

    def _generation(self) -> int:
        return max(report.generation for report in self._reports)

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began
