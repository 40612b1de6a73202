"""The options of a run. Python, the command line, the service and experiments each fill the same `SolveOptions`."""

import secrets
from operator import not_
from typing import Any

from pydantic import Field, field_validator

from coordinator.model import MOST_ISLANDS, Model, with_islands
from coordinator.plan import Limits
from instances.base_model import Frozen
from instances.errors import InputError
from instances.formats.options import length_as_text
from instances.model.objective import BALANCED, TERMS, Objective
from instances.problem.uncertainty import USUAL_SPREAD
from islands.settings import GeneticIsland


class Choices(Frozen):
    """The options that are neither limits nor part of the model. The service stores these, so each needs a default."""

    objective: Objective | None = Field(
        default=None,
        description=f"What to minimise: {', '.join(TERMS)}, {BALANCED}; or a sum such as tardiness=2,setups=3. "
        f"Without it: {BALANCED} if there are due dates, and else the makespan.",
    )
    calm: bool = False
    buffer: str | None = Field(
        default=None,
        max_length=50,
        description="Aim each job at so much working time before its due date, such as 8 h.",
    )
    spread: str | None = Field(
        default=None,
        max_length=50,
        exclude_if=not_,
        description=f"By how much real durations vary, such as 25%. {BALANCED} assumes {USUAL_SPREAD:.0%}.",
    )
    replan_every: str | None = Field(
        default=None,
        max_length=50,
        exclude_if=not_,
        description="The working time until the next plan. Without it, a working day if there are shifts.",
    )
    seed: int | None = Field(default=None, ge=0, description="Without it, one is drawn and shown.")

    @field_validator("buffer", "spread", "replan_every", mode="before")
    @classmethod
    def _length_as_text(cls, length: object) -> object:
        return length_as_text(length)

    def choices(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Choices.model_fields} | {"calm": bool(self.calm)}


class SolveOptions(Limits, Choices):
    """All that a user says about a search, beside the shop, the model and where it runs.

    Each field is a keyword of `solve`, a flag of the command, a field of the HTTP API and a key of an experiment.
    """

    calm: bool | None = Field(  # type: ignore[assignment]
        default=None, description="In a replan, change the order of work only where that pays. That is the default."
    )
    islands: int | None = Field(
        default=None, ge=1, le=MOST_ISLANDS, description="Repeat the model's islands to this number."
    )

    population: int | None = Field(
        default=None, ge=1, le=10**7, description="Share out so many individuals among the islands."
    )

    def model_for(self, model: Model) -> Model:
        model = model if self.population is None else model.replace(population=self.population)
        return model if self.islands is None else with_islands(model, self.islands)

    def limits_for(self, model: Model) -> Limits:
        if self.evaluations and model.has_local_search:
            raise InputError("evaluations: only the paper's islands count them, and local search makes no whole ones")
        rates = (
            island.crossover_rate + island.mutation_rate
            for island in model.islands
            if isinstance(island, GeneticIsland)
        )
        if self.evaluations and not any(rates):
            raise InputError("evaluations: the model neither crosses nor mutates, and so would never reach them")
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields}).or_budget_of(model)

    def drawn_seed(self) -> int:
        return secrets.randbelow(2**31) if self.seed is None else self.seed
