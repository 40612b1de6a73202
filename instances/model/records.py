"""The records of a step, a mode, a link, a job and a product, and the table of fields that follows from them.

A plain rule of a step or a job is declared here, and stored in `Rules`. Its column, its JSON key, both writers,
products and new orders follow from the table. Times are in the shop's unit.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise
from typing import Annotated, Any, Literal, NamedTuple, get_type_hints

from pydantic import ConfigDict, Field

from instances.base_model import Frozen
from instances.model.times import Exact, Time, exact, inexact

Kind = Literal[
    "flag", "length", "limit", "start", "end", "weight", "count", "size", "amounts", "days", "share", "range"
]
"""Yes or no; a length of time, which as a limit may be 0; a moment, where a date alone is the start or the end of its
day; a number from 0 on; a whole one from 1 on; one above 0; a number for each of some materials; a number of
working days; a share of the duration; and two such shares."""
Amounts = tuple[tuple[str, Time], ...]
NO_MACHINE = "(no machine)"
"""It stands among a shop's machines for the steps that hold none."""


class Rule(NamedTuple):
    """Marks a record's field as a rule."""

    kind: Kind
    stored: str
    """The field of `Rules` that holds it."""
    title: str = ""
    """What messages call it, if it constrains a schedule."""
    key: str = ""
    """In JSON, if that is not its name."""


class Mode(NamedTuple):
    """One way to do a step. Its machine is a name, since no order may use it just now."""

    machine: str
    fixed: Time
    per_piece: Time
    needs: tuple[str, ...]
    setup: Time = 0
    """The part of the fixed time that is setting up."""
    setup_needs: tuple[str, ...] = ()


class Step(NamedTuple):
    """One step of a routing. Results store its values in this order, so a new rule goes last."""

    name: str
    modes: tuple[Mode, ...]
    after: tuple[int, ...] | None
    """Positions in the routing, where it is not just the step before."""
    wait: Annotated[Time, Rule("length", "waits", "waits")] = 0
    family: str = ""
    subcontracted: Annotated[bool, Rule("flag", "subcontracted", "subcontracting")] = False
    no_pause: Annotated[bool, Rule("flag", "no_pause", "work in one go")] = False
    max_wait: Annotated[Time | None, Rule("limit", "max_waits", "longest waits")] = None
    blocking: Annotated[bool, Rule("flag", "blocking", "blocking")] = False
    batches: Annotated[int, Rule("count", "batches", "transfer batches")] = 1
    size: Annotated[Time, Rule("size", "sizes")] = 1
    max_duration: Annotated[Time | None, Rule("limit", "max_durations")] = None
    uses: Annotated[Amounts, Rule("amounts", "uses", "materials")] = ()
    makes: Annotated[Amounts, Rule("amounts", "makes")] = ()
    per_piece: tuple[str, ...] = ()
    """Those of these fields that go by an order's quantity. `batches` then has the pieces in one."""
    scrap: Time = 0
    """The share of its pieces that it loses."""
    fixed_uses: Amounts = ()
    """What it takes once for an order, whatever the quantity."""
    wait_days: Annotated[Time, Rule("days", "wait_days", "waits in working days")] = 0
    duration_days: Annotated[Time, Rule("days", "duration_days", "suppliers' working days")] = 0
    """Of a supplier's step. It goes before the times of its modes."""
    split: Annotated[int, Rule("count", "splits", "split lots")] = 1
    route: str = ""
    """Of a product with several, which stand one after the other."""
    spread: Annotated[float | None, Rule("share", "spreads")] = None
    duration_range: Annotated[tuple[float, float] | None, Rule("range", "ranges", key="range")] = None
    """The least and the most, as shares of the duration, so that they hold for any quantity and machine."""


class State(NamedTuple):
    """What is said of one order's step just now. No routing has it, so a new order does not get it."""

    running: Annotated[bool, Rule("flag", "running", "running work")] = False
    earliest_start: Annotated[Time, Rule("start", "earliest_starts", "earliest starts", "release")] = 0


class Link(NamedTuple):
    """What a step comes after: one operation of a job, or with None all of that job."""

    job: int
    operation: int | None


class Job(NamedTuple):
    """What is said of a job as a whole."""

    release: Annotated[Time, Rule("start", "releases", "release dates")] = 0
    due: Annotated[Time | None, Rule("end", "dues")] = None
    weight: Annotated[Time, Rule("weight", "weights")] = 1
    deadline: Annotated[Time | None, Rule("end", "deadlines", "deadlines")] = None


class Product(NamedTuple):
    """A routing that a shop knows, for orders that are entered later."""

    name: str
    steps: tuple[Step, ...]
    example: str
    """One of its orders, or empty. Rules and details that were given by order are taken from it."""
    is_whole: bool = True
    """Else its steps are those of an order whose first steps are gone."""


ExceptionKind = Literal["material", "routing", "machine", "held", "deadline", "max_wait", "pin", "promise"]


class PlanException(Frozen):
    """Something that the plan does not do although the shop asks for it: an order is left out, or a limit missed."""

    job: int | str
    kind: ExceptionKind
    message: str

    def __str__(self) -> str:
        return f"{self.job}: {self.message}"


class Handover(Frozen):
    """At this time one person takes a step over from another, whose shift has ended."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    time: Time
    source: str = Field(alias="from")
    to: str


class CrewedChangeover(Frozen):
    """When the changeover before a step is done, and who serves each of its needs."""

    start: Time
    end: Time
    resources: tuple[str, ...]


class RuleField(NamedTuple):
    """A row of the table of fields."""

    name: str
    """The role of its column."""
    default: Any
    kind: Kind
    stored: str
    title: str
    key: str

    @property
    def is_time(self) -> bool:
        return self.kind in ("length", "limit", "start", "end")


def _fields_of(record: type[Step] | type[State] | type[Job]) -> tuple[RuleField, ...]:
    return tuple(
        RuleField(name, record._field_defaults[name], *rule._replace(key=rule.key or name))
        for name, hint in get_type_hints(record, include_extras=True).items()
        for rule in getattr(hint, "__metadata__", ())
    )


def supplier_hours(supplier: object) -> str:
    """The name of a resource that a supplier's steps all need. Suppliers themselves are never closed."""
    return f"{supplier} (open)"


def for_quantity(name: str, value: Any, quantity: Exact) -> Any:
    """A field's value for a whole lot, from that for one piece."""
    if name == "batches":
        return max(1, math.ceil(quantity / value))
    if name == "size":
        return inexact(exact(value) * quantity)
    return tuple((material, inexact(exact(amount) * quantity)) for material, amount in value)


def summed(*lists: Iterable[tuple[str, Time | Exact]]) -> Amounts:
    found = defaultdict[str, Exact](int)
    for material, amount in chain(*lists):
        found[material] += exact(amount)
    return tuple((material, inexact(amount)) for material, amount in sorted(found.items()))


def pieces_to_start(quantity: Exact, yields: Sequence[Exact]) -> list[Exact]:
    """For each of a job's steps, so that `quantity` is left after the last. A yield is the share that is not lost."""
    pieces = []
    for kept in reversed(yields):
        pieces.append(quantity := quantity if kept == 1 else math.ceil(quantity / kept))
    return pieces[::-1]


def worked_out(steps: Sequence[Step], quantity: Exact) -> Iterator[Step]:
    """A routing's steps for an order. Nothing in them goes by a quantity any more."""
    routes = [[1 - exact(step.scrap) for step in route] for _, route in groupby(steps, lambda step: step.route)]
    pieces = (pairwise([*pieces_to_start(quantity, yields), quantity]) for yields in routes)
    for step, (own, good) in zip(steps, chain(*pieces), strict=True):
        values = {
            name: for_quantity(name, getattr(step, name), good if name == "makes" else own) for name in step.per_piece
        }
        values["uses"] = summed(values.get("uses", step.uses), step.fixed_uses)
        modes = (
            mode._replace(fixed=inexact(exact(mode.fixed) + own * exact(mode.per_piece)), per_piece=0)
            for mode in step.modes
        )
        yield step._replace(modes=tuple(modes), per_piece=(), scrap=0, fixed_uses=(), **values)


ROUTING_FIELDS, JOB_FIELDS = _fields_of(Step), _fields_of(Job)
STEP_FIELDS = (*ROUTING_FIELDS, *_fields_of(State))
FIELDS = (*JOB_FIELDS, *STEP_FIELDS)
