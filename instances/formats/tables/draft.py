"""A shop while its tables are being read: its builder, and what the file names that the shop does not have."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction

from instances.errors import InputError, in_file, quote
from instances.formats.cells.dates import DateReader, TimeReader, length_in
from instances.formats.cells.names import Names
from instances.formats.cells.numbers import NumberReader, spread_in
from instances.formats.cells.vocabulary import matches
from instances.formats.mapping import MappedTable
from instances.formats.state import Reading
from instances.model.records import ExceptionKind, PlanException
from instances.model.rules import SECONDS_IN, Unit
from instances.model.shop import ShopData
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact, inexact
from instances.questions import UNITS, choices


@dataclass
class Scope:
    """What the file names, but the shop does not have under that name. Its other tables may speak of these."""

    left_out: set[str] = field(default_factory=set)
    """Jobs with nothing left to do."""
    left_out_steps: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    """By job and step, what such a step came after."""
    begun: set[str] = field(default_factory=set)
    """Jobs of which a step is done before any that is still to do."""
    exceptions: dict[str, PlanException] = field(default_factory=dict)
    """By job. These stay in the shop until all that waits for them is known."""
    centres: dict[str, list[str]] = field(default_factory=dict)
    """The machines that each name of a work centre or a machine stands for, whether they have work or not."""
    lists_machines: bool = False
    """Whether no table of shifts may name a further one."""
    parts: dict[str, list[str]] = field(default_factory=dict)
    """The jobs of an order that has several parts."""
    products: dict[str, str] = field(default_factory=dict)
    quantities: dict[str, Exact] = field(default_factory=dict)
    """These two are by job."""
    left: dict[int, Exact] = field(default_factory=dict)
    """By operation, its pieces to make as a share of its order's quantity, where that is not 1."""
    yields: dict[int, Exact] = field(default_factory=dict)
    """By operation that loses some of those, the share that it does not."""
    leads: dict[int, Exact] = field(default_factory=dict)
    """By job, how long before its parent starts it must have ended."""
    has_shifts: bool = False
    is_of_products: bool = False
    """Whether each job stands for a product, and so has no quantity."""
    has_routings: bool = False
    """Whether the steps are listed by product."""
    helpers: dict[str, str] = field(default_factory=dict)
    """The one spelling of each person, tool and skill, if case is ignored."""

    def pieces(self, job: object, operation: int, are_good: bool = False) -> Exact:
        """Those that an operation starts with, or else those that it ends with."""
        pieces = self.quantities.get(str(job), 1) * self.left.get(operation, 1)
        return math.floor(pieces * self.yields[operation]) if are_good and operation in self.yields else pieces

    def leave_out(self, job: str, kind: ExceptionKind, message: str) -> None:
        self.exceptions.setdefault(job, PlanException(job=job, kind=kind, message=message))


class Draft(ShopBuilder):
    """A builder with the calendar that the options give."""

    def __init__(self, shop: ShopData, scope: Scope, reading: Reading) -> None:
        super().__init__(shop)
        self.scope, self.reading, options = scope, reading, reading.options
        if options.unit and self.time_unit not in (None, options.unit):
            raise InputError(f"unit: the shop's durations are in {self.time_unit}, not in {options.unit}")
        self.unit = self.unit or options.unit
        self.time_zone = options.time_zone or (reading.earlier or shop).rules.time_zone
        reading.options = options.model_copy(update={"time_zone": self.time_zone})
        if options.start:
            self._set_start(options.start)
        if options.least_run:
            self.unit = self.time_unit
            self.least_run = length_in(self.unit, "least_run", options.least_run)
        if spread := reading.uncertainty.get("spread"):
            with in_file("spread"):
                self.spread = spread_in(spread)
        if every := reading.uncertainty.get("replan_every"):
            self.unit = self.time_unit
            self.replan_every = inexact(length_in(self.unit, "replan_every", every)) or None

    @property
    def time_unit(self) -> Unit | None:
        """The unit of the durations. A shop only keeps it if something needs it."""
        return self.unit or self.reading.unit

    def needed_unit(self, by: str) -> Unit:
        if not (unit := self.time_unit):
            raise self.reading.refusal("unit", f"{by} the unit of the durations. Which is it?", *UNITS)
        self.unit = unit
        return unit

    def calendar(self, cell: object) -> tuple[datetime, Unit]:
        if not self.start:
            self.start = datetime.now().replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)
            monday = self.start.replace(hour=0) + timedelta(days=7 - self.start.weekday())
            starts = {f"{self.start:%Y-%m-%d %H:%M}": "at the next full hour", f"{monday:%Y-%m-%d}": "next Monday"}
            doubt = f"The shop has dates, such as {quote(cell)}. When does the plan start? Any other date will do too."
            self.reading.ask("start", doubt, *choices("start", starts))
        return self.start, self.needed_unit("Dates need")

    def finished(self) -> ShopData:
        if any(self.values["wait_days"].values()) or any(self.values["duration_days"].values()):
            self.needed_unit("Working days need")
        return super().finished()

    def times(self, table: MappedTable, *columns: int) -> TimeReader:
        says_date = all(matches("date", table.text(column)) for column in columns)
        may_be_days = not table.table.is_literal and (says_date or bool(self.start and not table.table.is_in_memory))
        cells = (row.cell(column) for row in table.rows for column in columns)
        return TimeReader(cells, self, self.reading, table.table.usual_decimal_mark, may_be_days)

    def numbers(self, table: MappedTable, role: str) -> NumberReader:
        cells = (row.cell(column) for column in table.columns(role) for row in table.rows)
        return NumberReader(cells, self.reading, table.table.usual_decimal_mark)

    def factor(self, what: str, own: Unit | None) -> Exact:
        """Turns times in a unit of their own into the shop's."""
        if own and not self.time_unit:
            answers = sorted(UNITS, key=lambda answer: answer.text != own)
            self.reading.ask("unit", f"The {what} are in {own}, and the durations name no unit. Which is it?", *answers)
        return Fraction(SECONDS_IN[own], SECONDS_IN[self.time_unit]) if own and self.time_unit else 1

    def helper(self, name: str) -> str:
        """The spelling of a person, a tool or a skill, which several tables name."""
        return Names("resource", self.reading, self.scope.helpers)(name) if self.reading.options.ignore_case else name

    def _set_start(self, text: str) -> None:
        try:
            if (start := DateReader([text], self.reading).read(text)) is None:
                raise InputError(f"{quote(text)} is not a date, such as 2027-01-04 06:00")
            if self.start and self.start != start:
                raise InputError(f"the shop already counts its times from {self.start}")
        except InputError as error:
            raise InputError(f"start: {error}") from None
        self.start = start
        self.reading.facts.append(f"{self.needed_unit('A start needs')} from {start:%Y-%m-%d %H:%M}")
