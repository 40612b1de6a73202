"""The ways in which a step can be done: on which machines, with whom, and in what time."""

from functools import cache
from itertools import chain
from typing import NamedTuple

from instances.errors import Faults, InputError, quote
from instances.formats.cells.machine_lists import NOTHING, MachineLists, names_in
from instances.formats.cells.vocabulary import word_kind
from instances.formats.mapping import ShopMapping
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.formats.tables.routes.durations import Durations, Times
from instances.formats.tables.routes.orders import Job
from instances.formats.tables.routes.progress import Amount
from instances.formats.tables.routes.steps import StepOrder, StepRows
from instances.formats.tables.routes.work_centres import WorkCentres
from instances.formats.tables.time_columns import CellFault
from instances.model.records import NO_MACHINE
from instances.model.times import Exact


class Way(NamedTuple):
    """One machine that can do a step, with the row that says so."""

    machine: str
    times: Times
    speed: Exact
    row: Row


class Planned(NamedTuple):
    """What becomes an operation."""

    step: StepRows
    ways: list[Way]
    amount: Amount
    reports: list[Row]
    route: str = ""


class Route(NamedTuple):
    """What becomes a job."""

    job: Job
    planned: list[Planned]


class Ways:
    """Reads the machine columns of a table of steps."""

    def __init__(
        self, mapping: ShopMapping, order: StepOrder, durations: Durations, faults: Faults, reading: Reading
    ) -> None:
        self._table, self._durations, self._faults, self._reading = (table := mapping.steps), durations, faults, reading
        (self._column,), self._stand_ins, self._people = map(table.columns, ("machine", "group", "person"))
        self._alternatives, self._needs = table.columns("alternative"), table.columns("needs")
        self._own_times = dict(zip(self._alternatives, table.columns("alternative_time"), strict=False))
        rows = [row for row in table.rows if not order.is_helper(row)] if table.has("resource_type") else table.rows
        texts = dict.fromkeys(chain.from_iterable(map(self._texts, rows)))
        self._lists = MachineLists(texts, reading, table.headings.text(self._column))
        self.centres = WorkCentres(mapping.centres, self._lists.all_in(texts), durations.unit, reading)
        if mapping.centres:  # a supplier need not be among them
            own = (
                row for row in rows if not any(word_kind(row.text(e), "yes") for e in table.columns("subcontracted"))
            )
            self.centres.ask_about_unlisted(self._lists.all_in({text for row in own for text in self._texts(row)}))
        self._ovens = {
            machine
            for other in (*mapping.centres, *mapping.rules)
            for capacity in other.columns("capacity")
            for row in (row for row in other.rows if row.text(capacity))
            for column in other.columns("machine")
            for machine in self.centres.machines(row.text(column))
        }
        self._has_centres = bool(mapping.centres)
        self._machines_of = cache(self._machines_behind)

    def of(self, step: StepRows) -> list[Way]:
        """None after a fault. Machines that are out of service are among them only if there is no other."""
        ways: list[Way] = []
        for row in step.rows or step.helpers[:1]:
            try:
                ways += self._of_row(row, is_by_hand=not step.rows)
            except InputError as error:
                self._faults.add(self._table.place(row, getattr(error, "column", self._column)), str(error))
        if len(step.rows) > 1:
            self._refuse_repeats(step, ways)
        if step.helpers:
            self._check_helpers(step, ways)
        out = self.centres.out_of_service
        return (out and [way for way in ways if way.machine not in out]) or ways

    def days_of(self, way: Way) -> tuple[Exact, bool] | None:
        return self._durations.days_of(way.row, way.times)

    def helpers(self, step: StepRows, way: Way) -> tuple[str, ...]:
        named = (name for column in self._people for name in names_in(way.row.text(column)))
        return (*(row.text(self._column) for row in step.helpers), *named)

    def _texts(self, row: Row) -> list[str]:
        """Its machines or else its work centre, and then its alternatives."""
        text = row.text(self._column) or next(filter(None, map(row.text, self._stand_ins)), "")
        return [text, *map(row.text, self._alternatives)] if self._alternatives else [text]

    def _of_row(self, row: Row, is_by_hand: bool) -> list[Way]:
        text = row.text(self._column) or self._texts(row)[0] or NO_MACHINE * any(map(row.text, self._needs))
        names = [f"{text} {NO_MACHINE}"] if is_by_hand and text else self._lists.machines(text)
        in_oven = bool(self._ovens) and self._machines_of(names[0])[0][0] in self._ovens
        times = self._durations.read(row, names, None, in_oven)
        if len(names) == 1 and not (self._alternatives or self._has_centres):  # most rows, so it is worth a short cut
            return [Way(names[0], times[0], 1, row)]
        timed = list(zip(names, times, strict=True))
        for column in (each for each in self._alternatives if row.text(each).casefold() not in ("", *NOTHING)):
            try:
                names, own = self._lists.machines(row.text(column)), self._own_times.get(column)
            except InputError as error:
                raise CellFault(error, column) from None
            has_own = own is not None and row.cell(own) != ""
            times = self._durations.read(row, names, own, in_oven) if has_own else [timed[0][1]] * len(names)
            timed += zip(names, times, strict=True)
        ways: dict[str, Way] = {}
        for name, each in timed:
            for machine, setup, speed in self._machines_of(name):
                with_setup = each._replace(setup=setup) if setup and not each.setup else each
                ways.setdefault(machine, Way(machine, with_setup, speed, row))
        return list(ways.values())

    def _machines_behind(self, name: str) -> list[tuple[str, Exact | None, Exact]]:
        """Each with the setup and the speed that its work centre's row adds."""
        setups = {} if self._durations.kind == "total" else self.centres.setups
        speeds = {} if self._durations.has_speed_in_it else self.centres.speeds
        return [(each, setups.get(each), speeds.get(each, 1)) for each in self.centres.machines(name)]

    def _refuse_repeats(self, step: StepRows, ways: list[Way]) -> None:
        """A machine may come twice with different needs."""
        table, seen = self._table, dict[tuple[str, ...], Row]()
        for way in ways:
            needs = [f"{e} {name}" for e in table.columns("needs", "setup_needs") for name in names_in(way.row.text(e))]
            first = seen.setdefault((way.machine, *sorted((*needs, *self.helpers(step, way)))), way.row)
            if first is not way.row:
                job, column = quote(way.row.text(table.column("job", "product") or 0)), table.column("operation")
                cause = f"job {job} has step {quote(way.row.text(column or 0))} twice on {quote(way.machine)}"
                self._faults.add(table.place(way.row, column), f"{cause}; see also {table.place(first)}")

    def _check_helpers(self, step: StepRows, ways: list[Way]) -> None:
        """All are held for the whole step, which lasts as long as its machine's row says."""
        for row in step.helpers:
            if not row.text(self._column):
                self._faults.add(self._table.place(row, self._column), "the person or tool is missing")
            elif self._durations.cell(row) not in ("", *(self._durations.cell(way.row) for way in ways)):
                doubt = f"{self._table.place(row)}: a person or tool has another time than the machine. Which counts?"
                self._reading.decide_one("helper time", "*", doubt, machine="the machine's, for both")
