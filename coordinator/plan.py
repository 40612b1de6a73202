"""Everything that decides a run, apart from the shop."""

from typing import Literal

from pydantic import Field

from coordinator.model import Model
from instances.base_model import Frozen
from instances.model.objective import Objective
from instances.model.times import Time
from instances.problem.uncertainty import Uncertainty
from islands.stored_array import StoredArray

StopReason = Literal["generations", "time_limit", "target", "optimal", "stall", "evaluations", "interrupted", "failed"]


class Limits(Frozen):
    """When a run ends: at whichever comes first."""

    generations: int | None = Field(default=None, ge=0, le=2**60, description="Stop after this many generations.")
    time_limit: float | None = Field(
        default=None, gt=0, description="Stop after this many seconds of search, start-up apart."
    )
    target: Time | None = Field(default=None, ge=0, description="Stop at an objective this low.")
    stall: int | None = Field(
        default=None, ge=1, le=2**60, description="Stop after this many generations without improvement."
    )
    evaluations: int | None = Field(
        default=None,
        ge=1,
        le=2**60,
        exclude_if=lambda count: count is None,
        description="For the paper's islands: stop with the generation in which all together reach this many.",
    )

    @property
    def has_budget(self) -> bool:
        """A target alone may never be met, so it is no budget."""
        return {self.generations, self.time_limit, self.stall, self.evaluations} != {None}

    def or_budget_of(self, model: Model) -> "Limits":
        if self.has_budget:
            return self
        budget = {"generations": model.generations, "time_limit": model.time_limit}
        if model.generations is None and model.time_limit is None:
            budget = {"time_limit": 10.0} if model.has_local_search else {"generations": 1000}
        return self.model_copy(update=budget)


class Plan(Frozen):
    """One run's model, seed, limits and bounds, in numbers."""

    model: Model
    seed: int = Field(ge=0)
    limits: Limits
    objective: Objective = "makespan"
    target_cost: int = -1
    lower_bound: int = 0
    """On the cost."""
    makespan_bound: int = Field(default_factory=lambda fields: fields["lower_bound"])
    breaks_ties: bool = False
    """Whether a replan's costs count its moves too. Those in the checkpoints of earlier releases do not."""
    hands_over: bool = False
    """Whether a step may go on with the next shift. Genes number the modes, and this adds some."""
    uncertainty: Uncertainty | None = Field(default=None, exclude_if=lambda own: own is None)
    start: StoredArray | None = None
    """The genes of a schedule to start from."""
    history: bool = Field(default=False, exclude_if=lambda wanted: not wanted)
    """Whether every generation is noted, and the last population."""

    @property
    def counts_evaluations(self) -> bool:
        return bool(self.history or self.limits.evaluations) and not self.model.has_local_search

    @property
    def optimal_cost(self) -> int:
        """The cost at which to stop as optimal. The paper's models run all their generations."""
        return self.lower_bound * (not self.uncertainty) if self.model.has_local_search else -1


def threads_for(model: Model, limits: Limits) -> int:
    """In one process, islands work side by side, as the kernels release the GIL.

    The paper's short runs are the exception: they are made by the hundred, and taking turns costs a fifth less CPU.
    """
    take_turns = limits.time_limit is None and not model.has_local_search
    return 1 if take_turns else len(model.islands)
