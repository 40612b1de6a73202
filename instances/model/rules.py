"""What a real shop has beyond fixed routes. Times are in the shop's ticks, and jobs and machines are indexes."""

from datetime import datetime, timedelta
from fractions import Fraction
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, NaiveDatetime, WithJsonSchema

from instances.base_model import Frozen
from instances.model.records import (
    FIELDS,
    JOB_FIELDS,
    STEP_FIELDS,
    Amounts,
    CrewedChangeover,
    Handover,
    Kind,
    RuleField,
)
from instances.model.time_zones import TimeZone, skipped_hours
from instances.model.times import Exact, Time, exact

Unit = Literal["seconds", "minutes", "hours", "days"]
SECONDS_IN: dict[Unit, int] = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
WEEK_SECONDS = 7 * 86_400
MOST_UNITS, MOST_NEEDS, MOST_QUANTITY, MOST_DAYS = 10_000, 200, 10**12, 1000
# The nights before the last overtime are listed one by one.
MOST_WEEKS_TO_OVERTIME = 520
# Downtime that ends exactly this long after time 0 never ends. It follows the last of a machine's dated shifts.
FOR_GOOD_SECONDS = 3653 * 86_400
MOST_SPREAD = 2
Spread = Annotated[float, Field(ge=0, le=MOST_SPREAD)]
# JSON Schema's "date-time" demands a time zone.
LocalDate = Annotated[NaiveDatetime, WithJsonSchema({"type": "string", "examples": ["2027-01-04T06:00:00"]})]


class Alternative(NamedTuple):
    operation: int
    machine: int
    ticks: int


class Setup(NamedTuple):
    """Between two families. An operation without a family is of its job's name."""

    machine: int
    earlier: str
    later: str
    ticks: int


class Span(NamedTuple):
    machine: int
    """Or, counting down from -1, a resource."""
    start: int
    end: int


class After(NamedTuple):
    """All that must have ended before an operation, where that is not just the step before it."""

    operation: int
    earlier: tuple[int, ...]


class Wait(NamedTuple):
    """A time of one operation, such as the least from its end to whatever follows it."""

    operation: int
    ticks: int


class Transport(NamedTuple):
    """From one machine to another."""

    source: int
    target: int
    ticks: int


class Resource(NamedTuple):
    """A person or a tool, or several alike."""

    name: str
    skills: tuple[str, ...]
    units: int


class Needs(NamedTuple):
    """The resources or skills that one of an operation's options holds. Option 0 is its own machine."""

    operation: int
    option: int
    names: tuple[str, ...]


class OwnSetup(NamedTuple):
    """So much of an option's duration, at its beginning, is setting up."""

    operation: int
    option: int
    ticks: int


class PresentSetup(NamedTuple):
    """The family that a machine is set up for at time 0."""

    machine: int
    family: str


class Oven(NamedTuple):
    """A machine that works in loads."""

    machine: int
    capacity: Time


class Material(NamedTuple):
    """What there is of a material at time 0, and when how much more arrives."""

    name: str
    stock: Time
    receipts: tuple[tuple[int, Time], ...]


class SetupCost(NamedTuple):
    """Of a `Setup`, which is listed even if it takes no time."""

    machine: int
    earlier: str
    later: str
    cost: Time


class Reliability(NamedTuple):
    """A machine's own spread; and in the shop's unit, its mean working times between failures and to repair one."""

    machine: int
    spread: float | None = None
    mtbf: Time | None = None
    mttr: Time | None = None


class Pin(NamedTuple):
    operation: int
    machine: int | None
    start: int | None


class Variant(NamedTuple):
    """An operation of a job that has routes, or a lot in parts. Its position is that of its step in its route."""

    operation: int
    route: str
    position: int
    part: int = 0
    parts: int = 1


def _written_if_any(default: object = ()) -> Any:
    """For a field that is not stored while it is empty. The keys of an experiment's runs rely on that."""
    return Field(default=default, exclude_if=lambda rows: not rows)


class Planned(NamedTuple):
    """An operation in an earlier plan. Its machine is a name, since the shop may no longer have it."""

    operation: int
    machine: str
    start: int
    end: int


class Replanning(Frozen):
    """The present time and the earlier plan, in ticks."""

    now: int
    earlier: tuple[Planned, ...]
    served: tuple[tuple[int, tuple[str, ...]], ...] = _written_if_any()
    """Operations of the earlier plan, and who served their needs."""
    overdue: tuple[int, ...] = _written_if_any()
    """Operations that were to start before now, and are planned again."""
    set_up_by: tuple[tuple[int, tuple[str, ...]], ...] = _written_if_any()
    """Like `served`, for their setups."""
    handovers: tuple[tuple[int, tuple[Handover, ...]], ...] = _written_if_any()
    changeovers: tuple[tuple[int, CrewedChangeover], ...] = _written_if_any()
    """Those that are over. These two are as in the earlier plan's rows."""
    families_since: int = _written_if_any(0)
    """The time of which the shop gives its machines' present setups."""
    stock_at: int = _written_if_any(0)
    """When its stock was counted. What had begun by then has had its materials."""

    def started(self) -> dict[int, Planned]:
        overdue = set(self.overdue)
        return {each.operation: each for each in self.earlier if each.start < self.now and each[0] not in overdue}


class Rules(Frozen):
    """All that a shop says beyond its fixed routes."""

    alternatives: tuple[Alternative, ...] = ()
    """Beside each operation's own machine."""
    releases: tuple[int, ...] = ()
    dues: tuple[int | None, ...] = ()
    weights: tuple[Time, ...] = ()
    """These three are empty, or have a value for each job."""
    families: tuple[str, ...] = ()
    """Empty, or one for each operation."""
    setups: tuple[Setup, ...] = ()
    downtime: tuple[Span, ...] = ()
    shifts: tuple[Span, ...] = ()
    """Counted from Monday 00:00, and may run into the next week. A machine without any is always open."""
    start: LocalDate | None = None
    """The date of time 0. Without it, time 0 is a Monday at 00:00."""
    unit: Unit | None = None
    replanning: Replanning | None = None
    unread: tuple[tuple[str, str], ...] = ()
    """Stored shops up to version 4 may name a column that could not be read. Experiments' keys include it."""
    after: tuple[After, ...] = _written_if_any()
    waits: tuple[Wait, ...] = _written_if_any()
    transport: tuple[Transport, ...] = _written_if_any()
    resources: tuple[Resource, ...] = _written_if_any()
    needs: tuple[Needs, ...] = _written_if_any()
    pins: tuple[Pin, ...] = _written_if_any()
    subcontracted: tuple[int, ...] = _written_if_any()
    no_pause: tuple[int, ...] = _written_if_any()
    """These two are operations."""
    overtime: tuple[Span, ...] = _written_if_any()
    running: tuple[int, ...] = _written_if_any()
    own_setups: tuple[OwnSetup, ...] = _written_if_any()
    setup_needs: tuple[Needs, ...] = _written_if_any()
    present_setups: tuple[PresentSetup, ...] = _written_if_any()
    least_run: int = _written_if_any(0)
    deadlines: tuple[int | None, ...] = _written_if_any()
    max_waits: tuple[Wait, ...] = _written_if_any()
    blocking: tuple[int, ...] = _written_if_any()
    batches: tuple[tuple[int, int], ...] = _written_if_any()
    ovens: tuple[Oven, ...] = _written_if_any()
    sizes: tuple[tuple[int, Time], ...] = _written_if_any()
    max_durations: tuple[Wait, ...] = _written_if_any()
    materials: tuple[Material, ...] = _written_if_any()
    uses: tuple[tuple[int, Amounts], ...] = _written_if_any()
    makes: tuple[tuple[int, Amounts], ...] = _written_if_any()
    setup_costs: tuple[SetupCost, ...] = _written_if_any()
    by_hand: tuple[int, ...] = _written_if_any()
    """The operations without a machine."""
    earliest_starts: tuple[tuple[int, int], ...] = _written_if_any()
    wait_days: tuple[tuple[int, Time], ...] = _written_if_any()
    duration_days: tuple[tuple[int, Time], ...] = _written_if_any()
    time_zone: TimeZone | None = _written_if_any(None)
    changeover_needs: tuple[tuple[int, str, str, tuple[str, ...]], ...] = _written_if_any()
    """Of a `Setup` that takes time."""
    splits: tuple[tuple[int, int], ...] = _written_if_any()
    variants: tuple[Variant, ...] = _written_if_any()
    spreads: tuple[tuple[int, Spread], ...] = _written_if_any()
    ranges: tuple[
        tuple[int, tuple[Annotated[float, Field(ge=0, le=1)], Annotated[float, Field(ge=1, le=1000)]]], ...
    ] = _written_if_any()
    reliabilities: tuple[Reliability, ...] = _written_if_any()
    spread: Spread | None = Field(default=None, exclude_if=lambda spread: spread is None)
    replan_every: Annotated[Time, Field(gt=0)] | None = _written_if_any(None)
    """In the shop's unit."""

    def away(self) -> set[int]:
        """The operations that hold no machine."""
        return {*self.subcontracted, *self.by_hand}

    def has_process(self) -> bool:
        """Whether a step's time may depend on steps that come later, or on more than its links and what it holds."""
        return bool(self.max_waits or self.blocking or self.batches or self.ovens or self.uses)

    def values(self, field: RuleField) -> dict[int, Any]:
        """What is stored of a field, by job or by operation."""
        rows = getattr(self, field.stored)
        if field in JOB_FIELDS:
            return {job: value for job, value in enumerate(rows) if value is not None}
        return dict.fromkeys(rows, True) if field.kind == "flag" else dict(rows)

    def constraints(self) -> list[str]:
        """What a search must honour beyond the classic problem, in words."""

        def given(*kinds: Kind) -> dict[str, object]:
            titled = (field for field in FIELDS if field.title and field.kind in kinds)
            return {
                field.title: max(values.values(), default=0) > 0 if field.kind == "start" else values
                for field in titled
                for values in [self.values(field)]
            }

        present = {
            "alternative machines": self.alternatives,
            **given("start", "end", "weight"),
            "setups": any(setup.ticks for setup in self.setups),
            "downtime": self.downtime,
            "shifts": self.shifts,
            "summer time": self.start and self.time_zone and skipped_hours(self.time_zone, self.start.year),
            "replanning": self.replanning,
            "routes": any(each.route for each in self.variants),
            "assemblies": dict(self.after).keys() - {each.operation for each in self.variants},
            **given("length", "days"),
            "transport": self.transport,
            "people and tools": self.needs,
            "pins": self.pins,
            **given("flag"),
            "overtime": self.overtime,
            "setters": self.setup_needs or self.changeover_needs,
            **given("limit", "count", "amounts"),
            "ovens": self.ovens,
            "work without a machine": self.by_hand,
        }
        return [name for name, value in present.items() if value]

    def present(self) -> int:
        """The time from which work is planned."""
        return max(self.replanning.now, 0) if self.replanning else 0

    def is_under_way(self) -> bool:
        """Whether the floor has begun, so that a limit may have been lost there."""
        return bool(self.replanning or self.running)

    def begun(self) -> set[int]:
        """The operations that are running, or have started in the earlier plan."""
        return {*self.running, *(self.replanning.started() if self.replanning else ())}

    def have_taken(self) -> set[int]:
        """Those that have begun and took from the shop's stock. Running work had its materials before the count."""
        return self.begun().difference(self.running) if self.uses else set()

    def still_running(self) -> set[int]:
        """The running operations, without those that a replan has as started, since it is later by now."""
        return set(self.running).difference(self.replanning.started() if self.replanning and self.running else ())

    def setters(self) -> dict[tuple[int, int], tuple[str, ...]]:
        """The setup needs by operation and option. Without a setup, nobody is needed for it."""
        with_setup = {each[:2] for each in self.own_setups} if self.setup_needs else set()
        return {each[:2]: each.names for each in self.setup_needs if each[:2] in with_setup}

    def in_unit(self, seconds: int) -> Exact:
        assert self.unit
        return Fraction(seconds, SECONDS_IN[self.unit])

    def waits_in_working_days(self, scale: int) -> dict[int, int]:
        """By operation, in the ticks of so many whole days."""
        return {each: round(exact(days) * self.in_unit(86_400) * scale) for each, days in self.wait_days}

    def skipped_times(self) -> list[tuple[Exact, Exact]]:
        """In the shop's unit, the times that its clocks jump over."""
        if not (self.time_zone and (start := self.start)):
            return []
        spans = (each for each in skipped_hours(self.time_zone, start.year) if each[1] > start)
        seconds = ([(moment - start) // timedelta(seconds=1) for moment in span] for span in spans)
        return [(self.in_unit(max(0, begins)), self.in_unit(ends)) for begins, ends in seconds]

    def week_and_phase(self) -> tuple[Exact, Exact]:
        """In the shop's unit: a week, and how far into its week time 0 is."""
        start = self.start
        into_week = ((start.weekday() * 24 + start.hour) * 60 + start.minute) * 60 + start.second if start else 0
        return self.in_unit(WEEK_SECONDS), self.in_unit(into_week)

    def closed_for_good(self, scale: int) -> dict[int, int]:
        """From when, by `Span.machine`."""
        never = self.in_unit(FOR_GOOD_SECONDS) * scale if self.unit else None
        return {holder: start for holder, start, end in sorted(self.downtime, reverse=True) if end == never}

    def date_at(self, time: Time) -> datetime | None:
        """To the second. None without a start, or beyond the year 9999."""
        if not (self.start and self.unit):
            return None
        try:
            return self.start + timedelta(0, round(time * SECONDS_IN[self.unit]))
        except OverflowError:
            return None

    def check(self, jobs: int, operations: int, machines: int) -> None:
        """The kernels do not check their indexes."""
        if any(len(values) not in (0, jobs) for values in (getattr(self, each.stored) for each in JOB_FIELDS)):
            raise ValueError("releases, dues, weights and deadlines need a value for each job")
        if len(self.families) not in (0, operations):
            raise ValueError("families needs a value for each operation")
        earlier = self.replanning.earlier if self.replanning else ()
        rows = (*self.alternatives, *earlier, *self.after, *self.needs, *self.pins, *self.own_setups, *self.setup_needs)
        rows += self.variants
        named = [*(each[0] for each in rows), *(each for row in self.after for each in row.earlier)]
        named += [*self.by_hand, *(operation for field in STEP_FIELDS for operation in self.values(field))]
        if not all(operation in range(operations) for operation in named):
            raise ValueError("a rule points outside the operations")
        spans = (*self.downtime, *self.shifts, *self.overtime)
        used = [*(each.machine for each in self.alternatives), *(each.machine for each in self.setups)]
        used += [*dict(self.present_setups), *dict(self.ovens), *(each.machine for each in self.setup_costs)]
        used += [each[0] for each in (*self.changeover_needs, *self.reliabilities)]
        used += [pin.machine for pin in self.pins if pin.machine is not None]
        used += [machine for each in self.transport for machine in each[:2]]
        used += [span.machine for span in spans if span.machine not in range(-len(self.resources), 0)]
        if not all(machine in range(machines) for machine in used):
            raise ValueError("a rule points outside machine_names")
        if not all(1 <= each.units <= MOST_UNITS for each in self.resources):
            raise ValueError(f"a resource's count is not from 1 to {MOST_UNITS:,}")
        timed: tuple[Alternative | Setup | Wait | Transport | OwnSetup, ...]
        timed = *self.alternatives, *self.setups, *self.waits, *self.transport, *self.own_setups
        amounts = [*(each.ticks for each in (*timed, *self.max_waits, *self.max_durations)), *self.weights]
        amounts += [self.least_run, *(each.cost for each in self.setup_costs)]
        if min(amounts, default=0) < 0:
            raise ValueError("a duration or a weight is negative")
        self._check_quantities()
        if any(span.end <= span.start for span in spans):
            raise ValueError("a break or a shift does not end after it starts")
        if (self.shifts or self.start or self.wait_days or self.duration_days) and not self.unit:
            raise ValueError("shifts, dates and working days need a unit")
        if any(not 0 < days <= MOST_DAYS for _, days in (*self.wait_days, *self.duration_days)):
            raise ValueError(f"a number of working days is not from 0 to {MOST_DAYS:,}")

    def _check_quantities(self) -> None:
        if any(not 0 < each[1] <= MOST_QUANTITY for each in (*self.batches, *self.splits, *self.sizes, *self.ovens)):
            raise ValueError(f"a capacity, a size or a number of parts is not above 0 and up to {MOST_QUANTITY:,}")
        amounts = [each for _, own in (*self.uses, *self.makes) for each in own]
        quantities = [*(amount for _, amount in amounts), *(each.stock for each in self.materials)]
        quantities += [quantity for each in self.materials for _, quantity in each.receipts]
        if any(not 0 <= each <= MOST_QUANTITY for each in quantities):
            raise ValueError(f"a quantity of a material is not from 0 to {MOST_QUANTITY:,}")
        if {name for name, _ in amounts} - {each.name for each in self.materials}:
            raise ValueError("a step uses or makes what is not among the materials")


def stored_rows(field: RuleField, values: dict[int, Any], jobs: int) -> tuple[Any, ...]:
    """The inverse of `Rules.values`. Jobs have a value each, if any has one. Steps are listed if theirs is set."""
    if field in JOB_FIELDS:
        return tuple(values.get(job, field.default) for job in range(jobs) if values)
    rows = sorted(row for row in values.items() if row[1] != field.default)
    return tuple(operation for operation, _ in rows) if field.kind == "flag" else tuple(rows)
