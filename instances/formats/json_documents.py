"""The keys of a JSON shop."""

import re
from operator import not_
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    create_model,
    model_validator,
)

from instances.base_model import Frozen
from instances.formats.table import clean
from instances.model.records import JOB_FIELDS, STEP_FIELDS, Kind
from instances.model.rules import MOST_DAYS, MOST_QUANTITY, MOST_SPREAD, MOST_UNITS, Unit
from instances.model.time_zones import TimeZone
from instances.version import FORMAT_VERSION


def _cleaned(name: object) -> object:
    return clean(name) if isinstance(name, str) else name


def _unquoted(number: object) -> object:
    """Some programs write numbers in quotes."""
    is_quoted = isinstance(number, str) and re.fullmatch(r"-?[0-9]{1,18}(\.[0-9]{1,18})?", number)
    return (float if "." in str(number) else int)(str(number)) if is_quoted else number


_Name = Annotated[StrictInt | StrictStr, BeforeValidator(_cleaned)]
_Whole = Annotated[StrictInt, BeforeValidator(_unquoted)]
_Number = Annotated[StrictInt | StrictFloat, BeforeValidator(_unquoted)]
_NumberOrText = StrictInt | StrictFloat | StrictStr
_Size = Annotated[_Number, Field(gt=0, le=MOST_QUANTITY)]
_Quantity = Annotated[_Number, Field(ge=0, le=MOST_QUANTITY)]
_Spread = Annotated[_Number, Field(ge=0, le=MOST_SPREAD)] | None
_TYPES: dict[Kind, Any] = {
    "flag": StrictBool,
    "length": Annotated[_Number, Field(ge=0)],
    "limit": Annotated[_Number, Field(ge=0)] | None,
    "count": Annotated[_Whole, Field(ge=1, le=MOST_QUANTITY)],
    "size": _Size,
    "amounts": dict[Annotated[StrictStr, BeforeValidator(_cleaned)], _Quantity],
    "days": Annotated[_Number, Field(ge=0, le=MOST_DAYS)],
    "start": _NumberOrText | None,
    "end": _NumberOrText | None,
    "weight": _Number | None,
    "share": _Spread,
    "range": Annotated[list[_Quantity], Field(min_length=2, max_length=2)] | None,
}


class AlternativeDocument(Frozen):
    machine: _Name | None = None
    duration: _Number
    needs: list[_Name] | None = None
    setup: Annotated[_Number, Field(ge=0)] | None = None
    setup_needs: list[_Name] | None = None


class LinkDocument(Frozen):
    """Without a job it is the operation's own, and without an operation all of that job."""

    job: _Name | None = None
    operation: _Whole | None = None


class PinDocument(Frozen):
    machine: _Name | None = None
    start: _NumberOrText | None = None


if TYPE_CHECKING:
    _StepFields = AlternativeDocument
    _JobFields = Frozen
else:
    _OF_STEPS = {each.key: (_TYPES[each.kind], {} if each.kind == "amounts" else each.default) for each in STEP_FIELDS}
    _StepFields = create_model("StepFields", __base__=AlternativeDocument, **_OF_STEPS)
    _JobFields = create_model(
        "JobFields", __base__=Frozen, **{each.name: (_TYPES[each.kind], None) for each in JOB_FIELDS}
    )


class OperationDocument(_StepFields):
    alternatives: list[AlternativeDocument] = Field(default_factory=list)
    family: _Name | None = None
    after: list[LinkDocument] | None = None
    pin: PinDocument | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_a_duration(cls, step: object) -> object:
        """A supplier's working days stand for it."""
        return {"duration": 0} | step if isinstance(step, dict) and "duration_days" in step else step


class ResourceDocument(Frozen):
    name: _Name
    skills: list[_Name] = Field(default_factory=list)
    count: _Whole = Field(default=1, ge=1, le=MOST_UNITS)


class MachineDocument(Frozen):
    name: _Name
    family: _Name | None = None
    capacity: _Size | None = None
    spread: _Spread = None
    mtbf: _Size | None = None
    mttr: _Size | None = None


class ReceiptDocument(Frozen):
    time: _NumberOrText
    quantity: _Quantity


class MaterialDocument(Frozen):
    name: _Name
    stock: _Quantity = 0
    receipts: list[ReceiptDocument] = Field(default_factory=list)


class RouteDocument(Frozen):
    name: _Name
    operations: list[OperationDocument] = Field(min_length=1)


class JobDocument(_JobFields):
    name: _Name | None = None
    operations: list[OperationDocument] = Field(default_factory=list, exclude_if=not_)
    routes: list[RouteDocument] = Field(default_factory=list, exclude_if=not_)
    family: _Name | None = None

    @model_validator(mode="after")
    def _has_one_list(self) -> Self:
        if len(self.model_fields_set & {"operations", "routes"}) != 1:
            raise ValueError("a job needs either operations or routes")
        if len({str(route.name) for route in self.routes} - {""}) < len(self.routes):
            raise ValueError("each route needs a name of its own")
        return self

    def steps(self) -> list[tuple[str, OperationDocument]]:
        """Those of all routes, each with its route's name."""
        of_routes = [(str(route.name), step) for route in self.routes for step in route.operations]
        return of_routes or [("", step) for step in self.operations]


class SetupDocument(Frozen):
    model_config = ConfigDict(serialize_by_alias=True)

    machine: _Name
    earlier: _Name = Field(alias="from")
    to: _Name
    duration: _Number
    cost: _Quantity | None = None
    needs: list[_Name] = Field(default_factory=list)


class TransportDocument(Frozen):
    model_config = ConfigDict(serialize_by_alias=True)

    source: _Name = Field(alias="from")
    to: _Name
    duration: _Number


class DowntimeDocument(Frozen):
    machine: _Name
    start: _NumberOrText
    end: _NumberOrText


class ShiftDocument(DowntimeDocument):
    days: StrictStr = "daily"


class ShopDocument(Frozen):
    """A shop as JSON has it."""

    format_version: Annotated[Literal[1, 2, 3, 4, 5], BeforeValidator(_unquoted)] = FORMAT_VERSION
    name: str = ""
    start: StrictStr | None = None
    unit: Unit | None = None
    time_zone: TimeZone | None = None
    least_run: Annotated[_Number, Field(ge=0)] | None = None
    spread: _Spread = None
    replan_every: _Size | None = None
    machines: list[MachineDocument] = Field(default_factory=list)
    jobs: list[JobDocument]
    setups: list[SetupDocument] = Field(default_factory=list)
    downtime: list[DowntimeDocument] = Field(default_factory=list)
    shifts: list[ShiftDocument] = Field(default_factory=list)
    overtime: list[DowntimeDocument] = Field(default_factory=list)
    transport: list[TransportDocument] = Field(default_factory=list)
    resources: list[ResourceDocument] = Field(default_factory=list)
    materials: list[MaterialDocument] = Field(default_factory=list)
