"""Searches a revised shop: as a promise, or as a replan. A what-if is tried beside the same replan without it."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from fractions import Fraction
from typing import NamedTuple

from coordinator.backends import Backend, pool_for
from coordinator.checkpoint import CheckpointFolder
from coordinator.history import RunHistory
from coordinator.model import Model, has_papers_islands
from coordinator.presets import DEFAULT_MODEL, preset
from instances.checking.checker import violations
from instances.errors import InputError
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.variants import unfolded
from instances.problem.choices import choice_of
from instances.problem.schedules import genes_like, place_of, schedule_of
from instances.step_matching import matched
from islandshop.options import SolveOptions
from islandshop.outputs.risk import USUALLY_SURE
from islandshop.result_data import Control, Progress, ResultData
from islandshop.solving.freezing import frozen, thawed
from islandshop.solving.planning import make_plan
from islandshop.solving.run import Run, with_schedule
from islandshop.solving.search import Search, Stopped
from islandshop.state.changes import Promise
from islandshop.state.stored import State
from islandshop.what_if.entries import entries_of
from islandshop.what_if.promising import Promising
from islandshop.what_if.revising import Request, revise

Follower = Callable[[Progress], object] | None
Offer = Callable[[ResultData], object] | None


class Answering(NamedTuple):
    """A search, with all that it needs but the place where it runs."""

    shop: ShopData
    state: State | None
    """None for a run that an earlier release has queued."""
    model: Model
    options: SolveOptions
    promise: Promise | None = None
    unchanged: ResultData | None = None
    """The plan that a what-if changes."""
    start: Schedule | None = None
    history: bool = False
    sure: float | None = None

    def result(
        self,
        where: tuple[Backend, str | None],
        progress: Follower,
        folder: CheckpointFolder | None = None,
        best_so_far: Offer = None,
        preview: Offer = None,
    ) -> ResultData:
        shop = frozen(self.shop, freeze := self.state.freeze if self.state else None)
        offer = best_so_far and (lambda found: best_so_far(self.finished(found)))
        try:
            if self.promise:
                promising = Promising(shop, self.promise, self.model, self.options, self.sure or USUALLY_SURE)
                return self.finished(promising.solve(*where, progress, preview))
            run = Run(shop, *make_plan(shop, self.model, self.options, self.start, self.history))
            with pool_for(*where) if self.unchanged else nullcontext():
                result = Search(run, RunHistory(), folder, progress, offer, preview).finish(*where)
                with suppress(InputError, Stopped):  # the plan is good without a control
                    result = self._beside_control(run, result, freeze, where, progress) if self.unchanged else result
            return self.finished(result)
        except Stopped as stop:
            stop.result = self.finished(stop.result)
            raise

    def finished(self, result: ResultData) -> ResultData:
        if not self.state:
            return result
        entries = tuple(entries_of(result, self.state.entries, (), bool(self.promise)))
        return thawed(result, self.shop).model_copy(update={"state": self.kept().having(entries=entries)})

    def kept(self) -> State:
        assert self.state
        asked = self.options.model_for(self.model)
        model = asked if asked != preset(DEFAULT_MODEL) and not has_papers_islands(asked) else None
        return self.state.having(model=model, **self.options.model_dump(include={"buffer", "spread", "replan_every"}))

    def _beside_control(
        self, run: Run, result: ResultData, freeze: str | None, where: tuple[Backend, str | None], progress: Follower
    ) -> ResultData:
        """Each search gets the other's order of work too, so that the luck of one does not pass for an effect."""
        now = Fraction(run.shop.rules.present(), run.shop.scale)
        shop = frozen(revise(self.unchanged, Request(now=now)).shop, freeze)
        alike = {"objective": result.objective_name, "calm": False, "buffer": None, "seed": result.seed}
        plan, problem = make_plan(shop, self.model, self.options.model_copy(update=alike), None)
        other = Run(shop, plan.model_copy(update={"uncertainty": run.plan.uncertainty}), problem, is_shown=False)
        last = result.last_progress().model_copy(update={"fraction": None})
        control = Search(other, RunHistory(), None, progress and (lambda _: progress(last))).finish(*where)
        results = _with_order_of(run, result, control), _with_order_of(other, control, result)
        halfway = min(
            point.best
            for island in control.islands
            for point in (island.history[0], *(e for e in island.history if 2 * e.generation <= control.generations))
        )
        noise = max(halfway - _searched(control), result.objective - results[0].objective)
        found = Control(jobs=results[1].jobs, objective=results[1].objective, noise=round(noise, 9))
        return results[0].model_copy(update={"control": found})


def _searched(result: ResultData) -> float:
    """The value that the search has reached. Under uncertain times it is not the schedule's own."""
    return min(island.best for island in result.islands)


def _with_order_of(run: Run, result: ResultData, other: ResultData) -> ResultData:
    """The result, or a better one from the other plan's machines and order of work."""
    from operators.search.idle import best_times  # numba is slow to import

    shop = unfolded(run.shop)
    rows = zip(matched(shop, other.as_earlier_plan()), other.schedule, strict=True)
    genes = genes_like(shop, run.problem, {at: place_of(row) for at, row in rows if at is not None})
    cost = best_times((choice := choice_of(run.problem, genes)).problem, choice.own(genes)).cost
    if not run.keeps_pins(cost) or run.value(cost) >= _searched(result) or result.exceptions != shop.exceptions:
        return result
    from islands.subpopulation import timetable

    schedule = schedule_of(shop, run.problem, timetable(run.problem, genes))
    return result if violations(shop, schedule) else with_schedule(result, schedule)
