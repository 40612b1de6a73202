"""When the islands of a ring meet, and when they are done: by generations, or by the clock."""

from collections.abc import Sequence
from typing import Protocol

from coordinator.plan import Plan, StopReason
from islands.messages import Improvement, Report

NO_LIMIT = 2**62


class Pacing(Protocol):
    barrier: int
    """The generation at which islands wait for each other."""
    horizon: int
    """The generation at which the run will end, as far as is known."""

    def epoch_may_end(self) -> bool:
        """Whether the next reports may be followed by a migration."""

    def may_stop(self, reports: Sequence[Report]) -> bool:
        """Whether anything but the time limit may end the run at this point."""

    def stop_reason(self, reports: Sequence[Report], record: Improvement) -> StopReason | None: ...

    def go_on(self, reports: Sequence[Report], record: Improvement) -> bool:
        """Prepare the next slice. Returns whether an epoch has ended."""


class InStep:
    """All islands stop at the same generations and decide only there, so a run repeats exactly."""

    def __init__(self, plan: Plan) -> None:
        self._interval, self._stall = plan.model.migration_interval, plan.limits.stall
        self._generations = NO_LIMIT if plan.limits.generations is None else plan.limits.generations
        self.barrier = self.horizon = 0

    def epoch_may_end(self) -> bool:
        return self.barrier > 0 and self.barrier % self._interval == 0

    def may_stop(self, reports: Sequence[Report]) -> bool:
        return all(report.finished for report in reports)

    def stop_reason(self, reports: Sequence[Report], record: Improvement) -> StopReason | None:
        if self.barrier == self._generations:
            return "generations"
        return "stall" if self.barrier >= self._stalls_at(record) else None

    def go_on(self, reports: Sequence[Report], record: Improvement) -> bool:
        if not self.may_stop(reports):
            return False
        epoch_ended = self.epoch_may_end()
        self.horizon = min(self._generations, self._stalls_at(record))
        self.barrier = min((self.barrier // self._interval + 1) * self._interval, self.horizon)
        return epoch_ended

    def _stalls_at(self, record: Improvement) -> int:
        return NO_LIMIT if self._stall is None else record.generation + self._stall


class ByClock:
    """All islands work through every slice, so that none waits for another's long tabu search.

    Intervals and stalls are counted on the slowest island.
    """

    barrier = horizon = NO_LIMIT

    def __init__(self, plan: Plan) -> None:
        self._interval, self._stall = plan.model.migration_interval, plan.limits.stall or NO_LIMIT
        self._epoch_began = self._improved_at = 0
        self._makespan = NO_LIMIT

    def epoch_may_end(self) -> bool:
        return True

    def may_stop(self, reports: Sequence[Report]) -> bool:
        return True

    def stop_reason(self, reports: Sequence[Report], record: Improvement) -> StopReason | None:
        stalled = record.makespan == self._makespan and _slowest(reports) - self._improved_at >= self._stall
        return "stall" if stalled else None

    def go_on(self, reports: Sequence[Report], record: Improvement) -> bool:
        generation = _slowest(reports)
        if record.makespan < self._makespan:
            self._makespan, self._improved_at = record.makespan, generation
        epoch_ended = generation - self._epoch_began >= self._interval
        if epoch_ended:
            self._epoch_began = generation
        return epoch_ended


def pacing_for(plan: Plan) -> Pacing:
    by_clock = plan.limits.generations is None and plan.limits.time_limit is not None
    return ByClock(plan) if by_clock and plan.model.has_local_search else InStep(plan)


def _slowest(reports: Sequence[Report]) -> int:
    return min(report.generation for report in reports)
