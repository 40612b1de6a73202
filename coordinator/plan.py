"""Everything that decides a run, apart from the shop."""

from typing import Literal

from pydantic import Field

from coordinator.model import Model
from instances.frozen import Frozen
from instances.times import Time
from islands.messages import Message
from operators.arrays import Array

StopReason = Literal["generations", "time_limit", "target", "optimal", "stall", "interrupted"]


class Limits(Frozen):
    """A run ends at whichever comes first."""

    generations: int | None = Field(default=None, ge=0, le=2**60)
    time_limit: float | None = Field(default=None, gt=0)
    target: Time | None = Field(default=None, ge=0)
    stall: int | None = Field(default=None, ge=1, le=2**60)

    def or_budget_of(self, model: Model) -> "Limits":
        """A target alone may never be met, so it does not replace the model's own budget."""
        if (self.generations, self.time_limit, self.stall) != (None, None, None):
            return self
        budget = {"generations": model.generations, "time_limit": model.time_limit}
        if model.generations is None and model.time_limit is None:
            budget = {"time_limit": 10.0} if model.has_local_search else {"generations": 1000}
        return self.model_copy(update=budget)


class Plan(Message):
    model: Model
    seed: int = Field(ge=0)
    limits: Limits
    target_ticks: int = -1
    optimal_ticks: int = -1
    """A lower bound at which to stop."""
    start: Array | None = None
    """The genes of a schedule to start from."""
