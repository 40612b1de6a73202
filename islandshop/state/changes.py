"""The changes that a planner can try on a plan. The service stores them, so each may only gain optional keys."""

from operator import not_
from typing import Annotated, Literal

from pydantic import Field

from instances.base_model import Frozen
from instances.model.shop import Label

Moment = Annotated[int | float | str, Field(description="A number in the shop's unit, or a date.")]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"\S")]
Quantity = Annotated[float, Field(gt=0, le=1e9)]
Sure = Annotated[float, Field(ge=0.5, le=0.99, description="The share of cases in which a promised date holds.")]
DATES = "due", "release", "priority"
Promise = Literal["safe", "rush"]
"""The earliest end that makes no other order late or later; or the earliest at all."""


class Hours(Frozen):
    """A time in which something is closed, or open beyond its shifts."""

    kind: Literal["downtime", "overtime"]
    machine: Label | None = Field(default=None, description="Or a work centre or a resource. Without it, all.")
    start: Moment
    end: Moment


class NewMachine(Frozen):
    """One more machine, with the work, the setups and the hours of another."""

    kind: Literal["machine"]
    like: Label
    name: Name | None = None


class _Dates(Frozen):
    due: Moment | None = None
    release: Moment | None = None
    priority: Annotated[float, Field(ge=0, le=1e6)] | str | None = Field(
        default=None, description="A weight, or low, normal, high or rush."
    )


class NewDates(_Dates):
    kind: Literal["dates"]
    job: Label


class Order(_Dates):
    """Give either `product` or `like`."""

    name: Name | None = None
    product: Label | None = None
    like: Label | None = Field(
        default=None, description="A job whose steps it has. The quantity multiplies their times."
    )
    quantity: Quantity = 1


class NewOrder(Order):
    kind: Literal["order"]


class NewPin(Frozen):
    """With neither a machine nor a start, the operation's pin is taken away."""

    kind: Literal["pin"]
    job: Label
    operation: int = Field(ge=0, description="The position in the job, or in its route.")
    route: str | None = Field(default=None, exclude_if=not_, description="Of a job that has several.")
    machine: Label | None = None
    start: Moment | None = None


Change = Annotated[Hours | NewMachine | NewDates | NewOrder | NewPin, Field(discriminator="kind")]


def order_for(promise: Promise, order: Order) -> NewOrder:
    """A rush gets that priority, so that later plans keep it ahead."""
    priority = "rush" if promise == "rush" and order.priority is None else order.priority
    return NewOrder.model_validate(dict(order) | {"kind": "order", "priority": priority})
