"""The tables of setups, transport and opening hours. Each row is about one machine, a list of them, or all."""

from collections.abc import Callable
from fractions import Fraction
from itertools import product

from instances.errors import InputError, listed, quote
from instances.formats.cells.dates import TimeReader
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import NumberReader
from instances.formats.cells.table import Row
from instances.formats.cells.weekly import DAY_SECONDS, days_in, time_of_day
from instances.formats.options import Reading
from instances.formats.tables.columns import Header
from instances.formats.tables.rule_table import RuleTable, to_unit_of_shop
from instances.model.rules import MOST_WEEKS_TO_OVERTIME, SECONDS_IN, WEEK_SECONDS
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact

_FOR_EVER = {"inf", "infinity", "∞", "never", "forever", "for ever"}


def read_setups(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """A row that names its machine goes before one for all."""
    table, unknown = RuleTable(header, ("machine", "from", "to", "duration"), reading, builder), dict[str, str]()
    heading = header.row.text(table.columns["duration"])
    numbers = NumberReader(table.cells("duration"), reading, table.table.usual_decimal_mark, heading)
    family = _family_finder(builder, reading, unknown, table.place)
    found: dict[tuple[bool, int, str, str], tuple[Exact, Row]] = {}
    for row in table.rows:
        with table.reading(row):
            (machines, named), change = table.machines(), (family(table.text("from")), family(table.text("to")))
            time = numbers.duration(table.cell("duration"))
            for machine in machines:
                first, first_row = found.setdefault((named, machine, *change), (time, row))
                if first != time:
                    raise InputError(f"{table.table.place(first_row)} gives this setup another duration")
    table.faults.raise_if_any()
    factor = to_unit_of_shop("setups", numbers, reading, builder)
    for (_, machine, earlier, later), (time, _) in sorted(found.items(), key=lambda item: item[0][0]):
        builder.setups[machine, earlier, later] = time * factor
    if unknown:
        name, place = next(iter(unknown.items()))
        reading.note(f"No job is of the family {listed(unknown)}; see {place} for {quote(name)}.")


def _family_finder(
    builder: ShopBuilder, reading: Reading, unknown: dict[str, str], place: Callable[[], str]
) -> Callable[[str], str]:
    """A standing table of setups may well list a family of which there is no order just now."""
    shop = builder.shop
    families = {
        builder.families.get(operation) or str(shop.job_names[job]) for operation, job in enumerate(shop.job_of())
    }
    as_family, as_job = spellings(sorted(families), reading), spellings(shop.job_names, reading)

    def family(text: str) -> str:
        if name := as_family(text):
            return name
        if as_job(text):
            raise InputError(f"job {quote(text)} has a family, so its setups go by that")
        if not builder.families:
            raise InputError(f"the shop has no job {quote(text)}, and no column `family`")
        unknown.setdefault(text, place())
        return text

    return family


def read_transport(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """A row goes before those that name fewer of their two ends."""
    table = RuleTable(header, ("from", "to", "duration"), reading, builder)
    heading = header.row.text(table.columns["duration"])
    numbers = NumberReader(table.cells("duration"), reading, table.table.usual_decimal_mark, heading)
    found: dict[tuple[int, int, int], tuple[Exact, Row]] = {}
    for row in table.rows:
        with table.reading(row):
            (sources, from_named), (targets, to_named) = table.machines("from"), table.machines("to")
            time = numbers.duration(table.cell("duration"))
            table.count(pairs := len(sources) * len(targets))
            for source, target in (pair for pair in product(sources, targets) if pair[0] != pair[1] or pairs == 1):
                first, first_row = found.setdefault((from_named + to_named, source, target), (time, row))
                if first != time:
                    raise InputError(f"{table.table.place(first_row)} gives this transport another duration")
    table.faults.raise_if_any()
    factor, names = to_unit_of_shop("transport times", numbers, reading, builder), builder.shop.machine_names
    builder.transport |= {(source, target): time * factor for (_, source, target), (time, _) in sorted(found.items())}
    one_way = [way for way, time in builder.transport.items() if time and way[::-1] not in builder.transport]
    if one_way and not table.table.is_json:
        here, there = (quote(names[each]) for each in one_way[0])
        reading.note(f"A transport that is not listed takes no time, such as that back from {there} to {here}.")


def read_downtime(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    builder.downtime += _dated_spans("break", header, reading, builder)


def read_overtime(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    spans, names = _dated_spans("overtime", header, reading, builder), builder.holder_names()
    if always_open := {span[0] for span in spans} - {shift[0] for shift in builder.shifts}:
        reading.note(f"Overtime changes nothing without shifts: {listed(names[each] for each in sorted(always_open))}.")
    builder.overtime += spans


def _dated_spans(what: str, header: Header, reading: Reading, builder: ShopBuilder) -> list[tuple[int, Exact, Exact]]:
    table, spans = RuleTable(header, ("machine", "start", "end"), reading, builder), []
    times = TimeReader(
        table.cells("start", "end"), builder.start, builder.unit, reading, table.table.usual_decimal_mark
    )
    for row in table.rows:
        with table.reading(row):
            (machines, _), start = table.machines(or_resources=True), times.time(table.cell("start"))
            if what == "break" and table.text("end").casefold() in _FOR_EVER:
                raise InputError("the machine is never open again; give an end, or take it out of the routes")
            if (end := times.time(table.cell("end"), end_of_day=True)) <= start:
                when = "before" if end < start else "when"
                raise InputError(f"the {what} ends {when} it starts, at {row.text(table.columns['start'])}")
            if (
                what == "overtime"
                and builder.unit
                and end * SECONDS_IN[builder.unit] > MOST_WEEKS_TO_OVERTIME * WEEK_SECONDS
            ):
                raise InputError(f"overtime must end within {MOST_WEEKS_TO_OVERTIME} weeks of time 0")
            spans += [(machine, start, end) for machine in machines]
    table.faults.raise_if_any()
    return spans


def read_shifts(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """Rows for all machines apply to those that have none of their own."""
    if not (unit := builder.unit or reading.unit):
        raise InputError("shifts need the unit of the durations; give it with --unit")
    table = RuleTable(header, ("machine", "days", "start", "end"), reading, builder)
    weeks: dict[bool, dict[int, set[tuple[int, int]]]] = {False: {}, True: {}}
    closed_at: dict[int, str] = {}
    for row in table.rows:
        with table.reading(row):
            (machines, named), days = (
                table.machines(or_resources=True),
                days_in(table.text("days") if "days" in table.columns else "*"),
            )
            spans = set()
            if days:
                start, end = time_of_day(table.cell("start")), time_of_day(table.cell("end"))
                if start % DAY_SECONDS == end % DAY_SECONDS and end <= start:
                    raise InputError(
                        "the shift ends when it starts, and so is never open; a whole day is 0:00 to 24:00"
                    )
                length, start = end - start + DAY_SECONDS * (end < start), start % DAY_SECONDS
                spans = {(day * DAY_SECONDS + start, day * DAY_SECONDS + start + length) for day in days}
            for machine in machines:
                weeks[named].setdefault(machine, set()).update(spans)
                closed_at[machine] = table.place() if not days else closed_at.get(machine, "")
    shifts, names = weeks[False] | weeks[True], builder.holder_names()
    for machine in (machine for machine, spans in shifts.items() if not spans):
        table.faults.add(closed_at[machine], f"machine {quote(names[machine])} is never open")
    table.faults.raise_if_any()
    builder.unit, builder.shifts = unit, [shift for shift in builder.shifts if shift[0] not in shifts]
    for machine, spans in shifts.items():
        builder.shifts += [(machine, *(Fraction(each, SECONDS_IN[unit]) for each in span)) for span in sorted(spans)]  # type: ignore[misc]
    if always_open := set(range(builder.shop.num_machines)) - {machine for machine, _, _ in builder.shifts}:
        reading.facts.append(f"no shifts, so open day and night: {listed(names[each] for each in sorted(always_open))}")
    if shifts and not builder.start:
        reading.note("Time 0 is taken to be a Monday at 00:00. To change that, use --start.")
