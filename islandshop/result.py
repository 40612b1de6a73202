"""What a run tells its caller, while it runs and when it ends. Times are in the shop's own unit."""

from importlib.metadata import version
from typing import Literal

from pydantic import Field

from coordinator.model import Model
from coordinator.plan import Limits, StopReason
from instances.frozen import Frozen
from instances.schedule import Schedule
from instances.shop import Shop
from instances.times import Time

VERSION = version("islandshop")


class Progress(Frozen):
    generation: int
    seconds: float
    fraction: float | None
    """How much of the budget is spent, from 0 to 1; None if only a stall can end the run."""
    migrations: int
    makespan: Time
    lower_bound: Time
    island_bests: tuple[Time, ...]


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
    history: tuple[HistoryPoint, ...] = Field(repr=False)
    """A point for each improvement of the island's best."""


class Result(Frozen):
    format_version: Literal[1] = Field(default=1, repr=False)
    islandshop_version: str = Field(default=VERSION, repr=False)
    makespan: Time
    lower_bound: Time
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
    schedule: Schedule = Field(repr=False)
    shop: Shop = Field(repr=False)

    @property
    def optimal(self) -> bool:
        """Whether the lower bound proves that no schedule is shorter."""
        return self.makespan == self.lower_bound

    @property
    def gap(self) -> float:
        """Percent above the lower bound."""
        return percent_above(self.makespan, self.lower_bound)

    def __str__(self) -> str:
        return repr(self)


def percent_above(value: Time, reference: Time) -> float:
    return 100 * (value - reference) / reference if reference else 0.0
