"""What a run tells its caller, while it runs and when it ends. Times are in the shop's own unit."""

import math
import os
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from coordinator.model import Model
from coordinator.plan import Limits, StopReason
from instances.checker import violations
from instances.errors import Faults, InputError, in_file, quote
from instances.files import check_output, replace_file
from instances.formats.encodings import decode_text, parse_json
from instances.formats.options import Reading, ReadOptions
from instances.formats.unpacking import read_bytes
from instances.frozen import Frozen, plain_errors
from instances.outcomes import JobResult, Move, job_results, moves, objective_value
from instances.rules import Objective
from instances.schedule import Schedule
from instances.shop import Shop
from instances.times import Time
from islandshop.outputs import RESULT_SUFFIXES, render

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VERSION = version("islandshop")


def _same_as(name: str) -> Any:
    """For a field that was not stored in format 1."""
    return Field(default_factory=lambda fields: fields.get(name, 0))


def _jobs(fields: dict[str, Any]) -> tuple[JobResult, ...]:
    return job_results(fields["shop"], fields["schedule"]) if {"shop", "schedule"} <= fields.keys() else ()


class Progress(Frozen):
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


class HistoryPoint(Frozen):
    generation: int
    seconds: float
    best: Time


class Migration(Frozen):
    generation: int
    seconds: float


class IslandResult(Frozen):
    pid: int
    node: str
    best: Time
    history: tuple[HistoryPoint, ...] = Field(repr=False, min_length=1)
    """A point for each improvement of the island's best."""


class Result(Frozen):
    format_version: Literal[1, 2] = Field(default=1, repr=False)
    """2 if the shop has more than routes, or the objective is not the makespan."""
    islandshop_version: str = Field(default=VERSION, repr=False)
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

    @property
    def optimal(self) -> bool:
        """Whether the lower bound proves that no schedule is better."""
        return self.objective == self.objective_bound

    @property
    def gap(self) -> float:
        """Percent above the objective's lower bound; infinite if only the bound is 0."""
        return percent_above(self.objective, self.objective_bound)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as .json, .csv, .xlsx, .png, .svg or .html. A file that is there is replaced whole."""
        check_output(Path(path), RESULT_SUFFIXES)
        replace_file(Path(path), render(self, Path(path).suffix))

    def plot(self) -> "Figure":
        """The Gantt chart as a matplotlib figure."""
        from islandshop.outputs.chart import gantt_figure

        return gantt_figure(self)

    def _repr_png_(self) -> bytes:
        return render(self, ".png")

    def __str__(self) -> str:
        return repr(self)


def percent_above(value: Time, reference: Time) -> float:
    return 100 * (value - reference) / reference if reference else math.inf if value else 0.0


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that was saved as JSON."""
    with in_file(path):
        document = parse_json(decode_text(read_bytes(Path(path)), Reading(ReadOptions())))
        if not isinstance(document, dict) or not {"format_version", "schedule"} <= document.keys():
            raise InputError("this is not a saved result; `solve --out FILE.json` writes one")
        if document["format_version"] not in (1, 2):
            raise InputError(f"format version {quote(document['format_version'])} needs a newer Islandshop")
        with plain_errors():
            result = Result.model_validate(document)
        _refuse_edited(result)
    return result


def _refuse_edited(result: Result) -> None:
    """The outputs rely on a feasible schedule that lists the shop's operations in their order."""
    faults = Faults()
    for violation in violations(result.shop, result.schedule):
        faults.add("schedule", violation)
    faults.raise_if_any()
    rank = {str(job): index for index, job in enumerate(result.shop.job_names)}
    order = [(rank[str(entry.job)], entry.operation) for entry in result.schedule]
    if order != sorted(order) or result.makespan != max(entry.end for entry in result.schedule):
        raise InputError(
            "the schedule was reordered or no longer matches the makespan; `islandshop check` reads such files"
        )
    shop, schedule = result.shop, result.schedule
    derived = objective_value(shop, schedule, result.objective_name), job_results(shop, schedule), moves(shop, schedule)
    if (result.objective, result.jobs, result.moved) != derived:
        raise InputError("the schedule no longer matches objective, jobs or moved; `islandshop check` reads such files")
