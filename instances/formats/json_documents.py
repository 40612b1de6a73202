"""The keys of a JSON shop."""

from typing import Literal

from pydantic import ConfigDict, Field, StrictBool, StrictFloat, StrictInt, StrictStr

from instances.base_model import Frozen
from instances.model.rules import MOST_UNITS, Unit

_Name = StrictInt | StrictStr
_Number = StrictInt | StrictFloat
_NumberOrText = _Number | StrictStr


class AlternativeDocument(Frozen):
    machine: _Name
    duration: _Number
    needs: list[_Name] | None = None


class LinkDocument(Frozen):
    """Without a job it is the operation's own, and without an operation all of that job."""

    job: _Name | None = None
    operation: StrictInt | None = None


class PinDocument(Frozen):
    machine: _Name | None = None
    start: _NumberOrText | None = None


class OperationDocument(AlternativeDocument):
    alternatives: list[AlternativeDocument] = Field(default_factory=list)
    family: _Name | None = None
    after: list[LinkDocument] | None = None
    wait: _Number = Field(default=0, ge=0)
    pin: PinDocument | None = None
    subcontracted: StrictBool = False
    no_pause: StrictBool = False


class ResourceDocument(Frozen):
    name: _Name
    skills: list[_Name] = Field(default_factory=list)
    count: StrictInt = Field(default=1, ge=1, le=MOST_UNITS)


class JobDocument(Frozen):
    name: _Name | None = None
    operations: list[OperationDocument]
    release: _NumberOrText | None = None
    due: _NumberOrText | None = None
    weight: _Number | None = None
    family: _Name | None = None


class SetupDocument(Frozen):
    model_config = ConfigDict(serialize_by_alias=True)

    machine: _Name
    earlier: _Name = Field(alias="from")
    to: _Name
    duration: _Number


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

    format_version: Literal[1, 2, 3] = 1
    name: str = ""
    start: StrictStr | None = None
    unit: Unit | None = None
    jobs: list[JobDocument]
    setups: list[SetupDocument] = Field(default_factory=list)
    downtime: list[DowntimeDocument] = Field(default_factory=list)
    shifts: list[ShiftDocument] = Field(default_factory=list)
    overtime: list[DowntimeDocument] = Field(default_factory=list)
    transport: list[TransportDocument] = Field(default_factory=list)
    resources: list[ResourceDocument] = Field(default_factory=list)
