"""Promise dates. Each is a search on a copy of the shop whose due dates and weights state the question."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from coordinator.backends import Backend
from coordinator.history import RunHistory
from coordinator.model import Model
from instances.errors import InputError, listed
from instances.model.objective import objective_value, wants_idle
from instances.model.outcomes import job_results
from instances.model.schedule import completions
from instances.model.shop import ShopData
from instances.model.times import MOST_TICKS, from_ticks
from instances.problem.bounds import bounds
from instances.problem.choices import choice_of, genes_done
from instances.problem.compiling import compile_problem
from instances.problem.hedging import hedged
from instances.problem.problem import DUE, Array, Problem
from islandshop.options import SolveOptions
from islandshop.outputs.days import Days
from islandshop.outputs.risk import USUALLY_SURE, Scenarios
from islandshop.result_data import HistoryPoint, Progress, ResultData, SureEnd
from islandshop.shop import public_shop
from islandshop.solving.planning import make_plan, objective_for, old_plan, planned_uncertainty
from islandshop.solving.run import Run
from islandshop.solving.search import Search, Stopped
from islandshop.state.changes import Promise

_LEAST_RUSH_FACTOR = 20


class Promising:
    """For a replan whose last job is new. Its result is an ordinary plan, valued by the options' objective."""

    def __init__(
        self, shop: ShopData, kind: Promise, model: Model, options: SolveOptions, sure: float = USUALLY_SURE
    ) -> None:
        self._shop, self._kind, self._model, self._options, self._sure = shop, kind, model, options, sure
        self._uncertainty = planned_uncertainty(shop, model, options)
        self._objective = objective_for(shop, model, options.model_copy(update={"calm": False}))
        assert shop.rules.replanning
        self._now, job_of, self._old_ends = shop.rules.replanning.now, shop.job_of(), [0] * (shop.num_jobs - 1)
        for operation, _, _, end in shop.rules.replanning.earlier:
            self._old_ends[job_of[operation]] = max(self._old_ends[job_of[operation]], end)
        dues = self._safe_dues() or [None] * shop.num_jobs
        self._dues = [end if due is None else due for end, due in zip(self._old_ends, dues, strict=False)]
        self._limits = list(map(max, self._dues, self._old_ends))
        """The latest end of each other job that counts as no harm."""

    def _safe_dues(self) -> Sequence[int | None]:
        """Under uncertain times, a job that ends after these may well be late."""
        dues = self._shop.rules.dues
        if not (self._uncertainty and any(due is not None for due in dues)):
            return dues
        costs = hedged(self._shop, compile_problem(self._shop, "tardiness"), self._uncertainty).job_costs
        return [due if due is None else safe or due for due, safe in zip(dues, costs[:, DUE].tolist(), strict=True)]

    def solve(
        self,
        backend: Backend,
        address: str | None = None,
        progress: Callable[[Progress], object] | None = None,
        preview: Callable[[ResultData], object] | None = None,
    ) -> ResultData:
        offer = preview and (lambda found: preview(self._as_plan(found)))
        run = self._safe_run() if self._kind == "safe" else self._rush_run()
        try:
            return self._promised(Search(run, RunHistory(), None, progress, preview=offer).finish(backend, address))
        except Stopped as stop:
            stop.result = self._promised(stop.result)
            raise

    def _safe_run(self) -> Run:
        """It starts from a schedule that harms nobody, and any harm costs more than that schedule does."""
        from operators.schedule.decoding import decoded  # numba is slow to import

        shop = self._asking(self._limits, ())
        problem = compile_problem(shop, "tardiness")
        start = _fitted_in(shop, problem, self._limits)
        ends = decoded(problem, genes_done(start)).ends
        fee = math.ceil((int(ends[shop.job_offsets[-2] :].max()) - self._now + 1) / shop.scale)
        return self._run(shop, f"tardiness,late_jobs={fee}", start)

    def _rush_run(self) -> Run:
        weights = (self._shop.rules.weights or (1,) * self._shop.num_jobs)[:-1]
        shop = self._asking(self._dues, (*weights, math.ceil(max(sum(weights), _LEAST_RUSH_FACTOR * max(*weights, 1)))))
        start = _fitted_in(shop, compile_problem(shop, "tardiness"), [MOST_TICKS] * len(weights))
        return self._run(shop, "tardiness", start)

    def _asking(self, dues: list[int], weights: tuple[float, ...]) -> ShopData:
        """The new job is due at once."""
        asked = {"dues": (*dues, self._now), "weights": weights, "releases": self._releases()}
        return self._shop.model_copy(update={"rules": self._shop.rules.model_copy(update=asked)})

    def _releases(self) -> tuple[int, ...]:
        """Jobs that the plan holds back on purpose begin no sooner than they did."""
        shop, job_of = self._shop, self._shop.job_of()
        if not (wants_idle(self._objective) and shop.rules.replanning):
            return shop.rules.releases
        firsts = {
            job_of[each.operation]: each.start for each in sorted(shop.rules.replanning.earlier, key=lambda e: -e.start)
        }
        return tuple(
            max(own, firsts.get(job, own)) for job, own in enumerate(shop.rules.releases or [0] * shop.num_jobs)
        )

    def _run(self, shop: ShopData, objective: str, start: Array) -> Run:
        """The limits have the safety in them, so the search takes times as exact."""
        options = self._options.model_copy(
            update={"objective": objective, "calm": True, "buffer": None, "target": None}
        )
        plan, problem = make_plan(shop, self._model, options, start)
        return Run(shop, plan.model_copy(update={"uncertainty": None}), problem)

    def _promised(self, found: ResultData) -> ResultData:
        """The result as a plan. A safe promise is first checked on the schedule itself, apart from the search."""
        ends = zip(self._shop.job_names, completions(self._shop, found.schedule), self._limits, strict=False)
        if self._kind == "safe" and (harmed := [str(job) for job, end, limit in ends if end > limit]):
            raise InputError(
                f"no date is safe, as {listed(harmed)} can no longer end as planned even without the new order; "
                "replan first"
            )
        end = int(Scenarios(self._as_plan(found), self._uncertainty).end_of(-1, self._sure)) if self._uncertainty else 0
        return self._as_plan(found, end)

    def _as_plan(self, found: ResultData, sure_end: int = 0) -> ResultData:
        end, objective = max(sure_end, round(found.jobs[-1].completion * self._shop.scale)), self._objective
        shop, promised = self._with_promise(end), SureEnd(end=from_ticks(end, self._shop.scale), sure=self._sure)
        value = objective_value(shop, found.schedule, objective)
        history = (HistoryPoint(generation=found.generations, seconds=found.search_seconds, best=value),)
        real = {
            "shop": public_shop(shop),
            "jobs": job_results(shop, found.schedule),
            "objective_name": objective,
            "objective": value,
            "uncertainty": self._uncertainty,
            "sure_end": promised if self._uncertainty else None,
            "objective_bound": self._bound,
            "islands": tuple(each.model_copy(update={"best": value, "history": history}) for each in found.islands),
        }
        return found.model_copy(update=real)

    def _with_promise(self, end: int) -> ShopData:
        """Unless it has a due date, the order is due at the end of the promised day, so that later plans keep to it."""
        shop, days = self._shop, Days(self._shop)
        *others, own = shop.rules.dues or [None] * shop.num_jobs
        promised = days.start(days.of(end - 1) + 1) if shop.rules.start else end
        rules = shop.rules.model_copy(update={"dues": (*others, promised if own is None else own)})
        return shop.model_copy(update={"rules": rules})

    @cached_property
    def _bound(self) -> float:
        problem = compile_problem(self._shop, self._objective, break_ties=False)
        return from_ticks(bounds(problem).cost, problem.cost_scale)


def _fitted_in(shop: ShopData, problem: Problem, limits: list[int]) -> Array:
    """The earlier plan with the new job as early as the others' latest ends allow."""
    from operators.schedule.decoding import decoded
    from operators.starts.insertion import reinserted  # numba is slow to import

    job = shop.num_jobs - 1
    choice = choice_of(problem, behind := old_plan(shop, problem, last=job))
    problem, behind = choice.problem, choice.own(behind)
    fitted = reinserted(problem, behind, [job], np.array([*limits, MOST_TICKS]))
    # A step that is held back for the next one may harm others once that one is placed.
    if not problem.has_side_constraints:
        return choice.of_whole(fitted)
    times = decoded(problem, fitted)
    harms = (np.maximum.reduceat(times.ends, problem.job_offsets[:-1])[:-1] > limits).any()
    return choice.of_whole(behind if harms or times.cost >= problem.missed_cost else fitted)
