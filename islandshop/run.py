"""Translates between a user's shop and the ring, which knows only numbers and ticks."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coordinator.messages import Outcome, Status
from coordinator.model import Model
from coordinator.plan import Limits, Plan
from instances.bounds import lower_bound
from instances.catalog import best_known
from instances.checker import violations
from instances.errors import Faults
from instances.frozen import plain_errors
from instances.schedule import Schedule, schedule_from_starts
from instances.shop import Shop
from instances.times import MOST_TICKS, Time, exact, from_ticks
from islandshop.result import HistoryPoint, IslandResult, Migration, Progress, Result
from operators.arrays import Array


def make_plan(shop: Shop, model: Model, seed: int, limits: Limits, start: Schedule | None) -> Plan:
    target = -1 if limits.target is None else math.floor(exact(limits.target) * shop.scale)
    with plain_errors():
        return Plan(
            model=model,
            seed=seed,
            limits=limits.or_budget_of(model),
            target_ticks=min(target, MOST_TICKS),
            lower_bound=lower_bound(shop),
            start=None if start is None else _genes_of(shop, start),
        )


def _genes_of(shop: Shop, schedule: Schedule) -> Array:
    """The operations by start time. Decoding them starts none later than the schedule does."""
    faults = Faults()
    for violation in violations(shop, schedule):
        faults.add("the schedule to start from does not fit this shop", violation)
    faults.raise_if_any()
    first_of = dict(zip(map(str, shop.job_names), shop.job_offsets, strict=False))
    timed = sorted((entry.start, first_of[str(entry.job)] + entry.operation) for entry in schedule)
    return np.array([operation for _, operation in timed], np.uint32)


class Run(NamedTuple):
    shop: Shop
    plan: Plan

    def progress(self, status: Status, island_bests: Sequence[int]) -> Progress:
        limits = self.plan.limits
        budgets = ((status.generation, limits.generations), (status.seconds, limits.time_limit))
        fractions = [min(1, spent / budget) for spent, budget in budgets if budget]
        return Progress(
            generation=status.generation,
            seconds=status.seconds,
            fraction=1 if status.stop_reason else max(fractions, default=None),
            migrations=status.migrations,
            makespan=self._time(min(island_bests)),
            lower_bound=self._time(self.plan.lower_bound),
            island_bests=tuple(map(self._time, island_bests)),
        )

    def result(self, outcome: Outcome, startup_seconds: float, failed: bool = False) -> Result:
        status = outcome.status
        schedule = schedule_from_starts(self.shop, outcome.leader.starts.tolist())
        makespan = max(entry.end for entry in schedule)
        faults = violations(self.shop, schedule)
        if makespan != self._time(min(history[-1].makespan for history in outcome.histories)):
            faults.append(f"it ends at {makespan}, which is not the makespan that the search reported")
        if faults:
            raise RuntimeError(f"the checker rejected the schedule, which is a bug in Islandshop: {faults[0]}")
        return Result(
            makespan=makespan,
            lower_bound=self._time(self.plan.lower_bound),
            best_known=best_known(self.shop),
            seed=self.plan.seed,
            generations=status.generation,
            migrations=status.migrations,
            stop_reason=status.stop_reason or ("failed" if failed else "interrupted"),
            search_seconds=status.seconds,
            startup_seconds=startup_seconds,
            model=self.plan.model,
            limits=self.plan.limits,
            islands=self._islands(outcome),
            migration_log=tuple(Migration(generation=at, seconds=when) for at, when in outcome.migration_log),
            faults=outcome.faults,
            schedule=schedule,
            shop=self.shop,
        )

    def _islands(self, outcome: Outcome) -> tuple[IslandResult, ...]:
        islands = []
        for (pid, node), improvements in zip(outcome.places, outcome.histories, strict=True):
            history = tuple(
                HistoryPoint(generation=step.generation, seconds=step.seconds, best=self._time(step.makespan))
                for step in improvements
            )
            islands.append(IslandResult(pid=pid, node=node, best=history[-1].best, history=history))
        return tuple(islands)

    def _time(self, ticks: int) -> Time:
        return from_ticks(ticks, self.shop.scale)
