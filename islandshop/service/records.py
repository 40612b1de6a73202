"""What the API answers with."""

from datetime import datetime
from typing import Any, Literal, NamedTuple

from pydantic import Field, StrictBool

from coordinator.model import Model
from coordinator.plan import Limits
from instances.base_model import Frozen
from instances.formats.cells.vocabulary import ROLES
from instances.model.objective import Objective
from instances.model.records import PlanException
from instances.model.rules import Unit
from instances.model.shop import Label, ShopData, real_machines
from instances.model.times import Time
from islandshop.inspection import Inspection, OpenQuestion
from islandshop.options import Choices
from islandshop.result import Result
from islandshop.result_data import Progress
from islandshop.service.limits import ServiceLimits
from islandshop.state.changes import Change, Name, Promise, Sure
from islandshop.state.stored import Entry, State
from islandshop.what_if.comparison import Comparison

RunStatus = Literal["queued", "running", "done", "failed", "cancelled"]


class Refusal(Frozen):
    """Why a request was not served."""

    detail: str
    options: tuple[str, ...] = Field(default=(), description="The fields that can put it right.")
    questions: tuple[OpenQuestion, ...] = Field(default=(), description="There is no plan until they are answered.")


class ShopSummary(Frozen):
    name: str
    jobs: int
    machines: int
    operations: int
    read_as: str
    notes: tuple[str, ...]
    unit: Unit | None = None
    exceptions: tuple[PlanException, ...] = Field(default=(), description="The orders that are left out.")

    @classmethod
    def of(cls, shop: ShopData) -> "ShopSummary":
        sizes = {"jobs": shop.num_jobs, "machines": len(real_machines(shop)), "operations": shop.num_operations}
        return cls(
            name=shop.name,
            read_as=shop.read_as,
            notes=shop.notes,
            unit=shop.rules.unit,
            exceptions=shop.exceptions,
            **sizes,
        )


class PreviewedOperation(Frozen):
    job: Label
    operation: int
    machine: Label
    duration: Time
    alternatives: tuple[tuple[Label, Time], ...] = Field(description="Other machines, each with its duration.")


class Preview(Frozen):
    shop: ShopSummary
    lower_bound: Time = Field(description="On the makespan.")
    has_due_dates: bool
    first_operations: tuple[PreviewedOperation, ...]


class InspectedRun(Inspection):
    preview: Preview | None
    roles: tuple[str, ...] = Field(default=ROLES, description="What a correction can make of a column.")


class RunSettings(Choices):
    """All that decides a run. The store keeps this, so it may only gain optional keys."""

    objective: Objective = "makespan"
    shop: ShopSummary
    model: Model
    seed: int
    limits: Limits
    name: str | None = None
    parent: str | None = Field(default=None, description="The run that it replans, which may have been deleted.")
    draft: bool = Field(default=False, description="Whether it is a what-if that has not been kept.")
    changes: tuple[Change, ...] = Field(default=(), description="All that were made to its shop, its parents' too.")
    promise: Promise | None = Field(default=None, description="How it places its last order.")
    reading: dict[str, Any] = Field(default={}, description="The reading options, which the next export gets too.")
    tables: tuple[str, ...] = Field(default=(), description="The kinds of table that were given beside its shop.")
    entries: tuple[Entry, ...] = Field(default=(), description="Its changes, each stored whole.")
    freeze: str | None = Field(
        default=None, description="For so much working time, its replans keep the order of work."
    )
    sure: Sure | None = None
    is_what_if: bool = Field(
        default=False, description="Whether it is tried beside the same replan without its changes."
    )
    last_entry: int = Field(default=0, description="The highest id that an entry has had.")


class NewRun(NamedTuple):
    shop: ShopData
    settings: RunSettings
    state: State


class ListedEntry(Frozen):
    id: int
    text: str
    change: Change
    conflict: str | None = Field(description="Why the plan does not hold it as it was entered.")
    order: str | None = Field(description="The export's order that it has become.")
    promised: str | None = Field(description="The date that was promised.")
    broken: str | None = Field(description="Why this plan does not keep that promise.")


class NamedShop(Frozen):
    id: str
    name: str
    plan: str | None = Field(description="The run that is its current plan: the last that was kept and has a schedule.")
    searching: str | None = Field(description="A run that will be the current plan when it has ended.")
    freeze: str | None = Field(
        default=None, description="For so much working time, its replans keep the order of work."
    )


class ShopSettings(Frozen):
    name: Name | None = None
    freeze: str | None = Field(default=None, max_length=50, description="Such as 8 h. 0 is none.")


class NewShop(Frozen):
    name: Name
    run: str = Field(description="Its first plan. That run's parents become its history.")


class ShopPlan(Frozen):
    """With `wait`, all but the id are filled in."""

    id: str
    status: RunStatus | None = None
    message: str | None = None
    exceptions: tuple[PlanException, ...] = ()
    notes: tuple[str, ...] = ()
    comparison: Comparison | None = None
    entries: tuple[ListedEntry, ...] = ()


class Renaming(Frozen):
    name: Name | None = None
    draft: StrictBool | None = Field(default=None, description="False keeps a what-if.")


class Accepted(Frozen):
    id: str


class AcceptedPromise(Frozen):
    """Two runs. The comparison of each has the order's date, and what it costs the others."""

    safe: str = Field(description="It makes no other order late, or later than it is.")
    rush: str


class RunSummary(RunSettings):
    id: str
    number: int = Field(description="Counts the runs in the order in which they came.")
    shop_id: str | None = Field(default=None, description="The named shop of which it is a plan.")
    status: RunStatus
    created: datetime
    started: datetime | None
    ended: datetime | None
    ahead: int | None = Field(description="For a queued run, how many others wait before it.")
    stop_requested: bool
    message: str | None = Field(description="Why the run waits for a cluster, failed, or was stopped by the service.")
    has_result: bool
    progress: Progress | None = Field(description="The latest.")

    @property
    def is_over(self) -> bool:
        return self.status not in ("queued", "running")


class RunWithResult(RunSummary):
    result: Result | None = Field(description="What `islandshop solve --json` prints, once the run is over.")


class RunPage(Frozen):
    runs: tuple[RunSummary, ...]
    total: int
    next: int | None = Field(description="The value of `before` for the next page.")


class Instance(Frozen):
    name: str
    jobs: int
    machines: int
    operations: int
    lower_bound: int
    best_known: int


class Health(Frozen):
    status: Literal["ok", "starting", "recovering"] = Field(description="Runs are accepted in every state.")
    version: str
    cores: int
    limits: ServiceLimits
