"""The tables of setups, downtime and shifts. Each row is about one machine, a list of them, or all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from instances.errors import Faults, InputError, listed, quote, suggestion
from instances.formats.cells.dates import TimeReader
from instances.formats.cells.machine_lists import parts_of
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import NumberReader
from instances.formats.cells.table import Row
from instances.formats.cells.weekly import DAY_SECONDS, days_in, time_of_day
from instances.formats.options import Reading
from instances.formats.tables.columns import Header
from instances.formats.tables.data_rows import data_rows
from instances.model.rules import SECONDS_IN
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact

_MOST_ENTRIES = 2_000_000
_FOR_EVER = {"inf", "infinity", "∞", "never", "forever", "for ever"}


class _Rows:
    """Goes through a table, and notes each fault at the cell that was last asked for."""

    def __init__(self, header: Header, roles: tuple[str, ...], reading: Reading, builder: ShopBuilder) -> None:
        self.columns = {role: header.candidates[role][0] for role in roles if role in header.candidates}
        self.table, self.faults, self._column, self._entries = header.table, Faults(), 0, 0
        self.rows = list(data_rows(header, self.columns, self.faults, reading))
        if "machine" not in self.columns:
            reading.note(
                f"There is no column for the machine, so the rows below {self.table.place(header.row)} are for all."
            )
        self._index_of, self._spelling = builder.shop.machine_indexes(), spellings(builder.shop.machine_names, reading)

    @contextmanager
    def reading(self, row: Row) -> Iterator[None]:
        self._row = row
        try:
            yield
        except InputError as error:
            self.faults.add(self.place(), str(error))
        if self._entries > _MOST_ENTRIES:
            raise InputError(f"the table has more than {_MOST_ENTRIES:,} entries, counting each machine")

    def place(self) -> str:
        return self.table.place(self._row, self._column)

    def cells(self, *roles: str) -> list[object]:
        return [row.cell(self.columns[role]) for row in self.rows for role in roles]

    def cell(self, role: str) -> object:
        self._column = self.columns[role]
        if (cell := self._row.cell(self._column)) == "":
            raise InputError(f"the {role} is missing" + "; write * for all" * (role in ("machine", "days")))
        return cell

    def text(self, role: str) -> str:
        self.cell(role)
        return self._row.text(self._column)

    def machines(self) -> tuple[list[int], bool]:
        """And whether the row names them, rather than meaning all."""
        text = self.text("machine") if "machine" in self.columns else None
        if text is None or (self._spelling(text) is None and text.casefold() in ("*", "all")):
            self._entries += len(self._index_of)
            return list(self._index_of.values()), False
        machines = []
        for part in [text] if self._spelling(text) else parts_of(text) or [text]:
            if (name := self._spelling(part)) is None:
                hint = suggestion(part[:100], self._index_of) if self.faults.count < 20 else ""
                raise InputError(f"the shop has no machine {quote(part)}.{hint}")
            machines.append(self._index_of[name])
        self._entries += len(machines)
        return machines, True


def read_setups(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """A row that names its machine goes before one for all."""
    table, unknown = _Rows(header, ("machine", "from", "to", "duration"), reading, builder), dict[str, str]()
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
    factor = _to_unit_of_shop(numbers, reading, builder)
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


def _to_unit_of_shop(numbers: NumberReader, reading: Reading, builder: ShopBuilder) -> Exact:
    unit = builder.unit or reading.unit
    if numbers.unit and not unit:
        reading.note(f"The setups are in {numbers.unit}, and the durations are taken to be so too. If not, use --unit.")
    return Fraction(SECONDS_IN[numbers.unit], SECONDS_IN[unit]) if numbers.unit and unit else 1


def read_downtime(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    table = _Rows(header, ("machine", "start", "end"), reading, builder)
    times = TimeReader(
        table.cells("start", "end"), builder.start, builder.unit, reading, table.table.usual_decimal_mark
    )
    for row in table.rows:
        with table.reading(row):
            (machines, _), start = table.machines(), times.time(table.cell("start"))
            if table.text("end").casefold() in _FOR_EVER:
                raise InputError("the machine is never open again; give an end, or take it out of the routes")
            if (end := times.time(table.cell("end"), end_of_day=True)) <= start:
                when = "before" if end < start else "when"
                raise InputError(f"the break ends {when} it starts, at {row.text(table.columns['start'])}")
            builder.downtime += [(machine, start, end) for machine in machines]
    table.faults.raise_if_any()


def read_shifts(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """Rows for all machines apply to those that have none of their own."""
    if not (unit := builder.unit or reading.unit):
        raise InputError("shifts need the unit of the durations; give it with --unit")
    table = _Rows(header, ("machine", "days", "start", "end"), reading, builder)
    weeks: dict[bool, dict[int, set[tuple[int, int]]]] = {False: {}, True: {}}
    closed_at: dict[int, str] = {}
    for row in table.rows:
        with table.reading(row):
            (machines, named), days = table.machines(), days_in(table.text("days") if "days" in table.columns else "*")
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
    shifts, names = weeks[False] | weeks[True], builder.shop.machine_names
    for machine in (machine for machine, spans in shifts.items() if not spans):
        table.faults.add(closed_at[machine], f"machine {quote(names[machine])} is never open")
    table.faults.raise_if_any()
    builder.unit, builder.shifts = unit, [shift for shift in builder.shifts if shift[0] not in shifts]
    for machine, spans in shifts.items():
        builder.shifts += [(machine, *(Fraction(each, SECONDS_IN[unit]) for each in span)) for span in sorted(spans)]  # type: ignore[misc]
    if always_open := set(range(len(names))) - {machine for machine, _, _ in builder.shifts}:
        reading.facts.append(f"no shifts, so open day and night: {listed(names[each] for each in sorted(always_open))}")
    if shifts and not builder.start:
        reading.note("Time 0 is taken to be a Monday at 00:00. To change that, use --start.")
