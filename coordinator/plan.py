"""Everything that decides a run, apart from the shop."""

from typing import Literal

from pydantic import Field

from coordinator.model import Model
from instances.frozen import Frozen
from instances.times import Time
from islands.messages import Message

StopReason = Literal["generations", "time_limit", "target", "stall", "interrupted"]


class Limits(Frozen):
    """A run ends at whichever comes first."""

    generations: int | None = Field(default=None, ge=0, le=2**60)
    time_limit: float | None = Field(default=None, gt=0)
    target: Time | None = Field(default=None, ge=0)
    stall: int | None = Field(default=None, ge=1, le=2**60)

    def or_budget_of(self, model: Model) -> "Limits":
        """A target alone may never be met, so it does not replace the model's own budget."""
        if self.generations is None and self.time_limit is None and self.stall is None:
            return self.model_copy(update={"generations": model.generations})
        return self


class Plan(Message):
    model: Model
    seed: int = Field(ge=0)
    limits: Limits
    target_ticks: int = -1
