"""The synchronous ring. The same code drives islands in this process and islands on Ray."""

import math
import time
from collections.abc import Sequence
from typing import Protocol

from coordinator.messages import BestSchedule, Place, RingState, RunSetup, Status, Step
from coordinator.migration import immigrants_from, joined
from coordinator.pacing import pacing_for
from coordinator.plan import StopReason
from coordinator.sharing import shared_budget
from instances.problem.choices import genes_done
from instances.problem.problem import Problem
from islands.messages import (
    NO_LIMIT,
    AdvanceRequest,
    Improvement,
    IslandSetup,
    IslandState,
    Migrants,
    Part,
    Report,
)

# Islands report this often, so that progress shows. Each report idles them for some milliseconds, so the slices
# grow once it is clear that the run is not a short one.
_SHORTEST_SLICE, _LONGEST_SLICE = 0.1, 0.5
# A barrier costs the coordinator time for each island's process. Beyond this many, slices grow to keep its share small.
_ISLANDS_PER_PLAIN_SLICE = 10
# The state is collected this often, or less often if it is large, which keeps that cost small too.
_SAVE_SECONDS, _SAVED_BYTES_PER_SECOND = 2.0, 1e6


class IslandGroup(Protocol):
    """The islands of a backend, which lets them work side by side."""

    places: tuple[Place, ...]

    def begin(self, problem: Problem, setups: Sequence[IslandSetup]) -> None: ...

    def advance(self, requests: Sequence[AdvanceRequest]) -> list[Report]: ...

    def states(self) -> list[IslandState]: ...


def slice_seconds(islands: int, elapsed: float = math.inf) -> float:
    stretch = max(1, islands / _ISLANDS_PER_PLAIN_SLICE)
    return min(max(_SHORTEST_SLICE * stretch, elapsed / 4), _LONGEST_SLICE * stretch)


def save_interval(state_bytes: float) -> float:
    return max(_SAVE_SECONDS, state_bytes / _SAVED_BYTES_PER_SECOND)


class Ring:
    """The islands of one run, and their migrations. Call `step` until its status has a stop reason."""

    def __init__(self, group: IslandGroup, problem: Problem, run_setup: RunSetup) -> None:
        plan, state = run_setup.plan, run_setup.state
        self._islands, self._plan, self._save_at_end = group, plan, run_setup.save_at_end
        islands = plan.model.islands
        self._migrates = len(islands) > 1 and plan.model.migration_share > 0
        nothing_yet = Improvement(generation=0, seconds=0, cost=NO_LIMIT)
        self._latest = list(state.latest) if state else [nothing_yet] * len(islands)
        self._migrations = state.migrations if state else 0
        self._immigrants: list[Migrants | None] = [None] * len(islands)
        self._parts: list[Part | None] = [None] * len(islands)
        budget, self._relay = shared_budget(problem, plan, run_setup.cores)
        self._pacing = pacing_for(plan, state, self._relay)
        self._save_at = run_setup.seconds + _SAVE_SECONDS
        setups = [
            IslandSetup(
                settings=settings,
                seed=plan.seed,
                index=index,
                target=max(plan.target_cost, plan.optimal_cost),
                budget=budget,
                start=plan.start,
                state=state.islands[index] if state else None,
                history=plan.history,
                counts=plan.counts_evaluations,
                emigrants=plan.model.emigrants,
                replaced=plan.model.replaced,
            )
            for index, settings in enumerate(islands)
        ]
        group.begin(problem, setups)
        self._processes = len(set(group.places))
        self._began = time.perf_counter() - run_setup.seconds

    def step(self) -> Step:
        """Let every island work for one slice, and migrate if that ends an epoch."""
        reports = self._islands.advance(self._requests())
        leaders = []
        for index, report in enumerate(reports):
            if report.improvements:
                self._latest[index] = report.improvements[-1]
            if report.best_timetable is not None:
                leaders.append(
                    BestSchedule(cost=self._latest[index].cost, island=index, timetable=report.best_timetable)
                )
        stop_reason = self._stop_reason(reports)
        must_save = self._save_at_end if stop_reason else self._elapsed() >= self._save_at
        seconds, state = self._elapsed(), self._save() if must_save else None
        if stop_reason is None and self._pacing.go_on(reports, self._record()) and self._migrates:
            # All emigrants were chosen before any arrive: they travel with the next requests.
            self._migrate([report.emigrants for report in reports])
        generation = max(report.generation for report in reports)
        return Step(
            status=Status(
                generation=generation,
                seconds=seconds,
                migrations=self._migrations,
                stop_reason=stop_reason,
                evaluations=sum(report.evaluations for report in reports) if self._plan.counts_evaluations else None,
            ),
            generations=tuple(report.generations for report in reports) if self._plan.history else (),
            improvements=tuple(report.improvements for report in reports),
            diversity=tuple(report.diversity for report in reports),
            leader=min(leaders, key=BestSchedule.rank, default=None),
            places=self._islands.places,
            state=state,
        )

    def _migrate(self, emigrants: list[Migrants | None]) -> None:
        if relay := self._relay:
            whole = joined([each for each in emigrants if each])
            self._immigrants, relay = [whole] * len(emigrants), relay._replace(size=len(genes_done(whole.genes[0])))
            self._parts = [relay.part(index, self._migrations) for index in range(len(emigrants))]
        else:
            self._immigrants = immigrants_from(emigrants, self._migrations, self._plan.model, self._plan.seed)
        self._migrations += 1

    def _requests(self) -> list[AdvanceRequest]:
        elapsed, time_limit, record = self._elapsed(), self._plan.limits.time_limit, self._record().cost
        seconds = min(slice_seconds(self._processes, elapsed), (time_limit or math.inf) - elapsed)
        share = self._plan.model.migration_share if self._migrates and self._pacing.epoch_may_end() else 0
        immigrants, self._immigrants = self._immigrants, [None] * len(self._immigrants)
        return [
            AdvanceRequest(
                until_generation=self._pacing.barrier,
                horizon=self._pacing.horizon,
                seconds=seconds,
                elapsed=elapsed,
                record=record,
                immigrants=arriving,
                part=part,
                emigrant_share=share,
            )
            for arriving, part in zip(immigrants, self._parts, strict=True)
        ]

    def _save(self) -> RingState:
        state = RingState(
            barrier=self._pacing.barrier,
            horizon=self._pacing.horizon,
            migrations=self._migrations,
            latest=tuple(self._latest),
            islands=tuple(self._islands.states()),
        )
        self._save_at = self._elapsed() + save_interval(sum(island.nbytes for island in state.islands))
        return state

    def _stop_reason(self, reports: Sequence[Report]) -> StopReason | None:
        record, time_limit = self._record(), self._plan.limits.time_limit
        out_of_time = time_limit is not None and self._elapsed() >= time_limit
        may_stop = self._pacing.may_stop(reports)
        if not (may_stop or out_of_time):
            return None
        if record.cost <= self._plan.optimal_cost:
            return "optimal"
        if record.cost <= self._plan.target_cost:
            return "target"
        if may_stop and (reason := self._pacing.stop_reason(reports, record)):
            return reason
        return "time_limit" if out_of_time else None

    def _record(self) -> Improvement:
        """The best cost, where it first appeared."""
        return min(self._latest, key=lambda improvement: (improvement.cost, improvement.generation))

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began
