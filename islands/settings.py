"""What a user can choose about one island."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from instances.base_model import Settings

Probability = Annotated[float, Field(ge=0, le=1)]
InitialMethod = Literal["active", "active-prime", "non-delay", "random"]
_InitialName = InitialMethod | Literal["active'"]


class GeneticIsland(Settings):
    """A subpopulation of the paper's genetic algorithm."""

    local_search: Literal["none"] = "none"
    size: int = Field(default=50, ge=2, le=1_000_000)
    initial: tuple[InitialMethod, ...] = Field(default=("active-prime",), min_length=1)
    """One method, or several that take turns in filling the population."""
    crossover: Literal[1, 2, 3, 4] = 4
    crossover_rate: Probability = 0.8
    mutation_rate: Probability = 0.1
    improving_mutation: bool = True
    selection: Literal["tournament", "seed"] = "tournament"
    tournament_k: Probability = 0.75
    seed_pool: int = Field(default=10, ge=1)
    seed_rate: Probability = 0.9
    elite: int = Field(default=2, ge=0)

    @field_validator("initial", mode="before", json_schema_input_type=_InitialName | list[_InitialName])
    @classmethod
    def _accept_one_name(cls, value: object) -> object:
        names = [value] if isinstance(value, str) else value
        if isinstance(names, list | tuple):
            return ["active-prime" if name == "active'" else name for name in names]
        return value

    @model_validator(mode="after")
    def _fits_the_island(self) -> Self:
        if self.elite > self.size:
            raise ValueError(f"elite ({self.elite}) is larger than the island's size ({self.size})")
        if self.selection == "seed" and self.seed_pool > self.size:
            raise ValueError(f"seed_pool ({self.seed_pool}) is larger than the island's size ({self.size})")
        if len(self.initial) > self.size:
            raise ValueError(f"initial lists more methods than the island's size ({self.size})")
        return self


class MemeticIsland(Settings):
    """A subpopulation whose every individual is improved by local search: tabu search or annealing."""

    local_search: Literal["tabu"] = "tabu"
    size: int | None = Field(default=None, ge=1, le=1000)
    """None follows the shop and the budget."""
    patience: int | None = Field(default=None, ge=1, le=10**7)
    """A tabu search ends after this many moves without improvement. None follows the shop and the budget."""


def _local_search(island: object) -> object:
    return island.get("local_search", "none") if isinstance(island, dict) else getattr(island, "local_search", None)


IslandSettings = Annotated[
    Annotated[GeneticIsland, Tag("none")] | Annotated[MemeticIsland, Tag("tabu")],
    Discriminator(
        _local_search,
        custom_error_type="local_search",
        custom_error_message="an island's local_search must be 'none' or 'tabu'",
    ),
]
