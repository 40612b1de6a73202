"""The chance that each order's date holds, from scenarios with drawn durations."""

import numpy as np
from pydantic import Field

from coordinator.cores import available_cores
from coordinator.model import has_papers_islands
from instances.base_model import Frozen
from instances.errors import counted
from instances.model.schedule import Date, machine_label
from instances.model.shop import Label, step_name
from instances.model.times import Time, from_ticks
from instances.problem.compiling import compile_problem
from instances.problem.problem import DUE, EARLY_WEIGHT, LEAD_WEIGHT, Array, Problem, job_charges
from instances.problem.schedules import genes_like, place_of
from instances.problem.uncertainty import Durations, Uncertainty
from islandshop.result_data import ResultData

USUALLY_SURE = 0.9
# A large shop gets fewer scenarios, so that they have about so many steps in all.
_MOST_SCENARIOS, _FEWEST_SCENARIOS, _STEPS = 500, 100, 2_000_000
# In a smaller shop, threads only wait for each other.
_THREADED_FROM = 2000


class JobRisk(Frozen):
    """When a job is likely to end."""

    job: Label
    chance: float = Field(description="Of being on time, from 0 to 1. Without a due date it is 1.")
    median: Time
    p90: Time = Field(description="It ends by then nine times in ten.")
    median_at: Date = None
    p90_at: Date = None
    step: str | None = Field(description="The one in which it is likely to lose most time, waiting included.")
    machine: Label | None = Field(description="That step's.")


class Risk(Frozen):
    """What is likely to become of a plan."""

    mean: float = Field(description="The expected objective.")
    jobs: tuple[JobRisk, ...]
    scenarios: int

    def __str__(self) -> str:
        sure, late = sum(job.chance >= USUALLY_SURE for job in self.jobs), sum(1 - job.chance for job in self.jobs)
        if self.scenarios == 1:
            return "This plan takes all times as exact. Give a spread for its chances."
        return f"Sure nine times in ten: {sure:,} of {counted(len(self.jobs), 'order')}. Expect {late:,.1f} to be late."


class Scenarios:
    """A plan's `ends` in ticks, with a row for each scenario. Without uncertain times, the only one is the plan."""

    def __init__(self, result: ResultData, uncertainty: Uncertainty | None) -> None:
        shop = result.as_planned().shop
        shop = shop.model_copy(update={"rules": shop.rules.model_copy(update={"splits": ()})})  # those are settled
        self._result = result.model_copy(update={"shop": shop})
        self._problem = compile_problem(shop, result.objective_name, False, not has_papers_islands(result.model))
        self._planned = np.array([round(job.completion * shop.scale) for job in result.jobs])
        self.ends, self._losses = self._planned[np.newaxis], np.zeros(shop.num_operations)
        if uncertainty:
            self.ends, self._losses = self._worked_off(self._problem, uncertainty)

    def _worked_off(self, problem: Problem, uncertainty: Uncertainty) -> tuple[Array, Array]:
        from operators.search.idle import may_delay_first, with_earliest_starts  # numba is slow to import
        from operators.search.scenarios import outcomes

        result, shop = self._result, self._result.shop
        genes = genes_like(shop, problem, dict(enumerate(map(place_of, result.schedule))))
        if problem.has_idle:  # an order is released when the plan begins it
            starts = np.array([round(row.start * shop.scale) for row in result.schedule])
            problem = with_earliest_starts(problem, starts * may_delay_first(problem))
        count = min(_MOST_SCENARIOS, max(_FEWEST_SCENARIOS, _STEPS // shop.num_operations))
        threads = available_cores() if shop.num_operations >= _THREADED_FROM else 1
        return outcomes(problem, genes, Durations(shop, problem, uncertainty), result.seed, count, threads)

    def end_of(self, job: int | slice, sure: float) -> Array:
        """The earliest by which it has ended in that share of the scenarios."""
        ends: Array = np.quantile(self.ends[:, job], sure, axis=0, method="inverted_cdf")
        return ends

    def risk(self) -> Risk:
        result, shop, jobs = self._result, self._result.shop, []
        dues = [np.inf if due is None else due for due in shop.rules.dues or [None] * shop.num_jobs]
        columns = (self.ends <= dues).mean(axis=0), self.end_of(slice(None), 0.5), self.end_of(slice(None), 0.9)
        for job, (chance, *ends) in enumerate(zip(*map(np.ndarray.tolist, columns), strict=True)):
            first, stop = shop.job_offsets[job : job + 2]
            worst = first + int(self._losses[first:stop].argmax())
            median, p90 = (from_ticks(each, shop.scale) for each in ends)
            jobs.append(
                JobRisk(
                    job=shop.job_names[job],
                    chance=round(chance, 3),
                    median=median,
                    p90=p90,
                    median_at=shop.rules.date_at(median),
                    p90_at=shop.rules.date_at(p90),
                    step=step_name(shop, worst) if self._losses[worst] else None,
                    machine=machine_label(result.schedule[worst]) if self._losses[worst] else None,
                )
            )
        added = (np.mean(list(map(self._cost, self.ends))) - self._cost(self._planned)) / self._problem.cost_scale
        return Risk(mean=round(result.objective + float(added), 6), jobs=tuple(jobs), scenarios=len(self.ends))

    def _cost(self, ends: Array) -> float:
        """The part of the cost that depends on the jobs' ends."""
        costs, idle = self._problem.job_costs.astype(float), self._problem.idle_costs.astype(float)
        of_jobs = job_charges(costs, ends) + idle[:, LEAD_WEIGHT] * ends
        of_jobs += idle[:, EARLY_WEIGHT] * np.maximum(0, costs[:, DUE] - ends)
        return float(of_jobs.sum() + self._problem.makespan_weight * float(ends.max()))
