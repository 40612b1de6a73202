"""All that a plan keeps for the next one. Results and the service store it, so it may only gain optional keys."""

from operator import not_
from typing import Any

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from coordinator.model import Model
from instances.base_model import Frozen
from instances.formats.kept_tables import KeptTable
from instances.model.records import Step
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.times import Time
from instances.replanning import Truth
from islandshop.state.changes import Change, NewOrder


class Entry(Frozen):
    """One thing that was entered, with all that is needed to make it again in any later export."""

    id: int
    change: Change
    text: str = ""
    conflict: str | None = Field(default=None, description="Why the plan does not hold it as it was entered.")
    routing: tuple[Step, ...] = Field(default=(), description="An order's steps, as they were when it was entered.")
    pieces: float | None = Field(default=None, description="What the routing is multiplied by, if not the quantity.")
    part_steps: int = Field(default=0, description="How many of the routing's first steps are those of its parts.")
    promised: Time | None = Field(default=None, description="By when an order must end, whatever the aim.")
    order: str | None = Field(default=None, description="The export's order that it has become.")
    is_guess: bool = Field(default=False, description="Whether nobody has confirmed that yet.")
    done: Schedule = Field(default=(), exclude_if=not_, description="Its steps that had ended when it was matched.")
    seen: dict[str, Time | None] | None = Field(default=None, description="The export's dates when these were entered.")

    @property
    def job(self) -> str | None:
        """The order that it stands for, if it is one."""
        return self.order or self.change.name if isinstance(self.change, NewOrder) else None


class _Source:
    """Tells by its identity that two shops come from one reading. It is not stored, and all are equal."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Source)

    def __hash__(self) -> int:
        return 0


class State(Frozen):
    """The last export with what outlasts it, what was entered, and the settings."""

    shop: ShopData | None = Field(default=None, description="As it was exported, unless that is the plan's own shop.")
    tables: tuple[KeptTable, ...] = ()
    routings: dict[str, tuple[Step, ...]] = Field(default={}, description="The whole ones of orders that lost steps.")
    is_table: bool = Field(default=False, description="Whether its steps were read from a table.")
    reading: dict[str, Any] = Field(default={}, description="The reading options.")
    beside: tuple[str, ...] = Field(default=(), description="The kinds of table that were given beside it.")
    truth: Truth | None = Field(default=None, description="What has been found or said of its exports.")
    entries: tuple[Entry, ...] = ()
    last_entry: int = 0
    built_in: tuple[int, ...] = Field(default=(), description="Entries that its shop has in it, from an old store.")
    objective: str | None = Field(default=None, description="As it was named.")
    buffer: str | None = None
    freeze: str | None = None
    spread: str | None = None
    replan_every: str | None = None
    model: Model | None = Field(default=None, description="As it was asked for, unless that is the default.")
    source: SkipJsonSchema[Any] = Field(default_factory=_Source, exclude=True)

    @property
    def export(self) -> ShopData:
        assert self.shop
        return self.shop

    def having(self, **changes: Any) -> "State":
        return self.model_copy(update=changes)
