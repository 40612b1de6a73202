"""What a user can say about a file when it cannot be guessed."""

import codecs
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Literal

from pydantic import Field, ValidationInfo, field_validator

from instances.base_model import Frozen
from instances.model.records import JOB_FIELDS, STEP_FIELDS
from instances.model.rules import Unit
from instances.model.time_zones import known_zone
from instances.model.times import digits
from instances.questions import Options

Format = Literal["standard", "flexible", "taillard", "json", "csv", "xlsx"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]
# Rows without headings have their values in these orders.
JOB_COLUMNS = tuple(dict.fromkeys(("release", "due", "weight", "family", *(field.name for field in JOB_FIELDS))))
MORE_JOB_COLUMNS = ("parent", "parent_step", "after_jobs", "priority", "lead")
STEP_COLUMNS = tuple(dict.fromkeys(("after", "wait", "needs", *(each.name for each in STEP_FIELDS), "setup_needs")))
PER_PIECE_COLUMNS = {"size_per_piece": "size", "batch_pieces": "batches"}
"""Further columns of a step, each with the field that follows from it and the order's quantity."""
STEP_COLUMNS += tuple(PER_PIECE_COLUMNS)
WORK_COLUMNS = ("quantity", "status", "done", "remaining", "setup", "unit", "alternative", "resource_type")


def heading_of(role: str) -> str:
    """One that can only mean this role. A plain deadline is a due date, and a size or a weight could be anything."""
    certain = {"deadline": "hard deadline", "size": "load size", "capacity": "load capacity", "weight": "job weight"}
    certain |= {"earliest_start": "step earliest start", "wait_days": "wait (working days)"}
    certain |= {"duration_days": "working days at supplier", "split": "number of splits"}
    return certain.get(role, role.replace("_", " "))


def length_as_text(length: object) -> object:
    """For an option that takes a number in the shop's unit, or a text such as `30 min`."""
    if isinstance(length, timedelta):
        return f"{digits(length.total_seconds())} s"
    return digits(length) if isinstance(length, int | float) and not isinstance(length, bool) else length


class ReadOptions(Frozen):
    """What a user can say about how to read a file."""

    format: Format | None = Field(default=None, description="The file's format, if it cannot be told from its content.")
    encoding: str | None = Field(default=None, description="The text's encoding, such as cp1252 or cp949.")
    instance: str | None = Field(default=None, description="Which instance of a collection, or file of an archive.")
    sheet: str | None = Field(default=None, description="The sheet that holds the table.")
    machine_sheet: str | None = Field(default=None, description="The sheet of machines, beside one of durations.")
    duration_sheet: str | None = Field(default=None, description="The sheet of durations, beside one of machines.")
    job_column: str | None = Field(default=None, description="The heading of the jobs' column.")
    operation_column: str | None = Field(default=None, description="The heading of the column that orders the steps.")
    machine_column: str | None = Field(default=None, description="The heading of the machines' column.")
    duration_column: str | None = Field(default=None, description="The heading of the durations' column.")
    route_column: str | None = Field(default=None, description="The heading of a column with whole routes.")
    column: tuple[str, ...] = Field(
        default=(), description="A column's role, as HEADING=ROLE or SHEET!HEADING=ROLE. May be repeated."
    )
    per_piece: bool = Field(default=False, description="A time whose heading does not say is for one piece.")
    per_order: bool = Field(default=False, description="A time whose heading does not say is for the whole quantity.")
    priority: Literal["1-first", "1-last"] | None = Field(
        default=None, description="How to read priorities in numbers."
    )
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark.")
    ignore_case: bool = Field(default=False, description="Treat names such as Saw and saw as one.")
    machine_separator: str | None = Field(
        default=None, min_length=1, description="What parts the machines that one cell lists, or `none`."
    )
    start: str | None = Field(default=None, description="The date of time 0, such as 2027-01-04 06:00.")
    unit: Unit | None = Field(default=None, description="The unit of the durations, for dates and shifts.")
    time_zone: str | None = Field(default=None, description="That of the shop's clock, such as Europe/Berlin.")
    least_run: str | None = Field(
        default=None, description="A step starts only where it can work for so long, or end, before a break."
    )
    date_order: DateOrder | None = Field(default=None, description="How to read a date such as 03/04/2027.")
    ignore: str | None = Field(default=None, description="Columns and sheets to leave out, such as release,shifts.")
    answer: tuple[str, ...] = Field(
        default=(), description="The answer to a question, as TOPIC:NAME=ANSWER. May be repeated."
    )
    assume: bool = Field(default=False, description="Take the proposed answer to each open question.")
    strict: bool = Field(default=False, description="Refuse a file from which an order would be left out.")

    def with_answer(self, options: Options) -> "ReadOptions":
        """These and further options. Corrections and answers add up, and a later one goes first."""
        added = {name: (*getattr(self, name), *value) for name, value in options.items() if isinstance(value, tuple)}
        bases = {"per_piece": False, "per_order": False} if options.keys() & {"per_piece", "per_order"} else {}
        return self.model_copy(update={**bases, **options, **added})

    @property
    def ignored(self) -> set[str]:
        return set((self.ignore or "").lower().replace(",", " ").split())

    @property
    def named_sheets(self) -> set[str]:
        return {name.casefold() for name in (self.sheet, self.machine_sheet, self.duration_sheet) if name}

    @field_validator("column", "answer", mode="before")
    @classmethod
    def _as_texts(cls, column: object) -> object:
        if isinstance(column, Mapping):
            return tuple(f"{heading}={role}" for heading, role in column.items())
        return (column,) if isinstance(column, str) else column or ()

    @field_validator("answer")
    @classmethod
    def _are_answers(cls, answers: tuple[str, ...]) -> tuple[str, ...]:
        if not all(":" in each.rpartition("=")[0] for each in answers):
            raise ValueError("must be TOPIC:NAME=ANSWER, as a question offers it")
        return answers

    @field_validator("per_order")
    @classmethod
    def _is_not_both(cls, per_order: bool, info: ValidationInfo) -> bool:
        if per_order and info.data.get("per_piece"):
            raise ValueError("a time is per piece or per order, not both")
        return per_order

    @field_validator("start", mode="before")
    @classmethod
    def _as_text(cls, start: object) -> object:
        return start.isoformat() if isinstance(start, date) else start

    @field_validator("time_zone")
    @classmethod
    def _is_a_time_zone(cls, name: str | None) -> str | None:
        return name and known_zone(name)

    @field_validator("least_run", mode="before")
    @classmethod
    def _length_as_text(cls, length: object) -> object:
        return length_as_text(length)

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError):
            raise ValueError("there is no such text encoding") from None
        return encoding
