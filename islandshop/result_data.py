"""What a run tells its caller, while it runs and when it ends. Times are in the shop's own unit."""

import math
from operator import not_
from typing import Any, Literal, Self

from pydantic import Field

from coordinator.model import Model
from coordinator.plan import Limits, StopReason
from instances.base_model import Frozen
from instances.model.objective import Objective
from instances.model.outcomes import JobResult, Move, job_results
from instances.model.records import PlanException
from instances.model.schedule import Schedule
from instances.model.times import Time
from instances.model.variants import as_planned
from instances.problem.uncertainty import Uncertainty
from instances.step_matching import EarlierPlan
from instances.version import FORMAT_VERSION, VERSION
from islands.messages import Diversity
from islandshop.shop import Shop, public_shop
from islandshop.state.stored import State


def _same_as(name: str) -> Any:
    """For a field whose default is the value of another."""
    return Field(default_factory=lambda fields: fields.get(name, 0))


def _jobs(fields: dict[str, Any]) -> tuple[JobResult, ...]:
    return job_results(fields["shop"], fields["schedule"]) if {"shop", "schedule"} <= fields.keys() else ()


class Progress(Frozen):
    """The state of a search that is under way."""

    generation: int
    seconds: float
    fraction: float | None
    """How much of the budget is spent, from 0 to 1; None if only a stall can end the run."""
    migrations: int
    makespan: Time
    lower_bound: Time
    island_bests: tuple[Time, ...]
    """Of the objective."""
    objective_name: Objective = "makespan"
    objective: Time = _same_as("makespan")
    objective_bound: Time = _same_as("lower_bound")


def _if_asked() -> Any:
    """For a field that only some runs have, and that is not stored otherwise."""
    return Field(default=None, exclude_if=lambda value: value is None)


class HistoryPoint(Frozen):
    """A new best value of one island; or with `history=True`, its members at the end of a generation."""

    generation: int
    seconds: float
    best: Time
    mean: float | None = _if_asked()
    worst: Time | None = _if_asked()
    evaluations: int | None = _if_asked()
    """Those of this island so far, if all islands are the paper's."""


class Individual(Frozen):
    """A member of one of the paper's islands."""

    chromosome: tuple[int, ...]
    """The jobs' positions in the shop, each as often as the job has operations."""
    value: Time


class Migration(Frozen):
    """When the islands exchanged individuals."""

    generation: int
    seconds: float


class IslandResult(Frozen):
    """Where an island ran, and what it found."""

    pid: int
    node: str
    best: Time
    history: tuple[HistoryPoint, ...] = Field(repr=False, min_length=1)
    """A point for each improvement of the island's best, or with `history=True` for each generation."""
    population: tuple[Individual, ...] = Field(default=(), repr=False, exclude_if=lambda members: not members)
    """With `history=True`, the last of one of the paper's islands, the best first. A stopped run has none."""
    diversity: tuple[Diversity, ...] = Field(default=(), repr=False, exclude_if=lambda points: not points)
    """Before and after migrations."""


class Control(Frozen):
    """The same replan as a what-if's, without its changes."""

    jobs: tuple[JobResult, ...]
    objective: Time
    noise: Time
    """A difference in the objective that the search alone may make."""


class SureEnd(Frozen):
    """By when a promised order ends in so great a share of the scenarios."""

    end: Time
    sure: float


class ResultData(Frozen):
    """All that a result stores, and all that the outputs read."""

    format_version: Literal[5] = Field(default=FORMAT_VERSION, repr=False)
    islandshop_version: str = Field(default=VERSION, repr=False)
    exceptions: tuple[PlanException, ...] = Field(default=(), repr=False)
    """What the plan does not do although the shop asks for it."""
    makespan: Time
    lower_bound: Time
    """On the makespan."""
    objective_name: Objective = "makespan"
    objective: Time = _same_as("makespan")
    """The value reached."""
    objective_bound: Time = _same_as("lower_bound")
    best_known: Time | None = None
    """The best published makespan, if the shop was loaded by a benchmark's name."""
    seed: int
    generations: int
    evaluations: int | None = Field(default=None, repr=False, exclude_if=lambda count: count is None)
    """Of the paper's islands, in a run with `history=True` or a budget in evaluations."""
    migrations: int
    stop_reason: StopReason
    search_seconds: float
    startup_seconds: float
    model: Model = Field(repr=False)
    limits: Limits = Field(repr=False)
    islands: tuple[IslandResult, ...] = Field(repr=False)
    migration_log: tuple[Migration, ...] = Field(repr=False)
    faults: tuple[str, ...] = Field(default=(), repr=False)
    """What the run recovered from."""
    schedule: Schedule = Field(repr=False)
    shop: Shop = Field(repr=False)
    jobs: tuple[JobResult, ...] = Field(default_factory=_jobs, repr=False)
    moved: tuple[Move, ...] = Field(default=(), repr=False)
    """After a replan, the operations whose machine or times have changed."""
    uncertainty: Uncertainty | None = Field(default=None, repr=False, exclude_if=not_)
    """With it, the islands' figures are estimates of the expected objective."""
    sure_end: SureEnd | None = Field(default=None, repr=False, exclude_if=not_)
    control: Control | None = Field(default=None, repr=False, exclude_if=not_)
    state: State | None = Field(default=None, repr=False, exclude_if=not_)

    def as_planned(self) -> Self:
        """With a shop that has only the routes and the parts of the schedule, and so an operation for each row."""
        shop = as_planned(self.shop, self.schedule)
        return self if shop is self.shop else self.model_copy(update={"shop": public_shop(shop)})

    def as_earlier_plan(self) -> EarlierPlan:
        shop = as_planned(self.shop, self.schedule)
        return EarlierPlan(self.schedule, shop.step_names, shop)

    def last_progress(self) -> Progress:
        alike = {name: getattr(self, name) for name in Progress.model_fields.keys() & ResultData.model_fields.keys()}
        bests = tuple(island.best for island in self.islands)
        return Progress(
            generation=self.generations, seconds=self.search_seconds, fraction=1, island_bests=bests, **alike
        )

    @property
    def optimal(self) -> bool:
        """Whether the lower bound proves that no schedule is better."""
        return self.objective == self.objective_bound

    @property
    def gap(self) -> float:
        """Percent above the objective's lower bound; infinite if only the bound is 0."""
        return percent_above(self.objective, self.objective_bound)


def percent_above(value: Time, reference: Time) -> float:
    return 100 * (value - reference) / reference if reference else math.inf if value else 0.0


def has_useful_bound(state: Progress | ResultData) -> bool:
    """The bound of a sum leaves out all queueing, so far below the value it says nothing about what can be gained."""
    return state.objective_name == "makespan" or 2 * state.objective_bound >= state.objective
