"""The columns that describe a step: beside its machine and duration, or in a table of steps. And the table of pins."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from instances.errors import Faults, InputError, quote
from instances.formats.cells.dates import means_no_date
from instances.formats.cells.machine_lists import NOTHING, names_in, parts_of
from instances.formats.cells.numbers import NumberReader, looks_numeric, range_in, spread_in
from instances.formats.cells.vocabulary import word_kind
from instances.formats.mapping import MappedTable
from instances.formats.options import PER_PIECE_COLUMNS, STEP_COLUMNS
from instances.formats.table import Row
from instances.formats.tables.draft import Draft, Scope
from instances.formats.tables.rule_table import RuleTable, quantity_in
from instances.formats.tables.step_names import StepNames
from instances.formats.tables.time_columns import TimeColumn
from instances.model.records import STEP_FIELDS, Amounts, Kind, Link, RuleField, for_quantity, summed
from instances.model.rules import MOST_NEEDS
from instances.model.shop import ShopData, job_holding
from instances.model.times import Exact, inexact
from instances.model.variants import route_spans

Value = TypeVar("Value")
_TIMES = re.compile(r"([0-9][0-9.,]{0,15})(?: ?[×*] ?| ?x )(.+)")  # noqa: RUF001


class StepRow(NamedTuple):
    """A row, and which options of which operation it is about."""

    row: Row
    job: int
    operation: int
    options: Sequence[int]


def read_steps_table(mapped: MappedTable, draft: Draft) -> None:
    """With a machine, a row's needs are for that machine alone."""
    if not mapped.has(*STEP_COLUMNS, "setup"):
        raise InputError(f"{mapped.place(mapped.headings)}: no column for any of {', '.join(STEP_COLUMNS)}")
    table, names, options, rows = RuleTable(mapped, draft), StepNames(draft), draft.shop.options(), []
    for row in table.rows():
        with table.noting():
            if names.is_left_out(table.text("job"), table.text("operation")):
                continue
            operation = names.step(job := names.job(table.text("job")), table.text("operation"))
            machines = table.machines()[0] if table.has("machine") else dict(options[operation])
            if not (own := [index for index, each in enumerate(options[operation]) if each.machine in machines]):
                raise InputError(f"the step cannot be done on {quote(table.text('machine'))}")
            rows.append(StepRow(row, job, operation, own))
    read_step_columns(mapped, rows, draft, (*STEP_COLUMNS, "setup"))


def read_step_columns(table: MappedTable, rows: Sequence[StepRow], draft: Draft, roles: Sequence[str]) -> None:
    """Needs and setups are those of their own row. Any other value may stand in any of a step's rows."""
    faults, names, columns = Faults(), StepNames(draft), table.by_role(*roles)
    if "successors" in columns:  # its cells have been turned round
        columns["after"] = columns["successors"]

    def values(column: int, read: Callable[[StepRow, int], Value]) -> dict[int, Value]:
        found: dict[int, tuple[Value, Row]] = {}
        for step in (each for each in rows if each.row.cell(column) != ""):
            try:
                first, first_row = found.setdefault(step.operation, (value := read(step, column), step.row))
                if first != value:
                    raise InputError(f"{table.roles[column]} differs from {table.place(first_row, column)}; give one")
            except InputError as error:
                faults.add(table.place(step.row, column), str(error))
        return {operation: value for operation, (value, _) in found.items()}

    def lengths(field: RuleField) -> dict[int, Exact]:
        """Several waits, such as for cooling and for moving, add up."""
        total = defaultdict[int, Exact](int)
        for column in table.columns(field.name):
            times = TimeColumn(table, column, draft.reading)
            draft.factor(field.title or "longest durations", min(times.units, default=None))
            found = values(column, lambda step, _: times.length(step.row, draft.time_unit))  # noqa: B023
            is_0_none = field.kind == "limit" and 0 in found.values() and _means_none_by_0(table, column, draft)
            for operation in (each for each, time in found.items() if time or not is_0_none):
                total[operation] += found[operation]
        return total

    def moments(column: int) -> dict[int, Exact]:
        times = draft.times(table, column)
        return values(column, lambda step, _: 0 if means_no_date(cell := step.row.cell(column)) else times.time(cell))

    numbers = NumberReader([], draft.reading, table.table.usual_decimal_mark)
    readers: dict[Kind, Callable[[StepRow, int], object]] = {
        "flag": _answer,
        "count": lambda step, column: _count(step.row.cell(column), numbers),
        "size": lambda step, column: inexact(quantity_in(step.row.cell(column), numbers, may_be_0=False)),
        "days": lambda step, column: inexact(quantity_in(step.row.cell(column), numbers)),
        "share": lambda step, column: spread_in(step.row.cell(column), table.text(column)),
        "range": lambda step, column: range_in(step.row.text(column)),
        "amounts": lambda step, column: _amounts(step.row.text(column), numbers),
    }
    for field in STEP_FIELDS:
        for role in (role for role in columns if PER_PIECE_COLUMNS.get(role, role) == field.name):
            found: dict[int, Any]
            if field.kind == "start":
                found = moments(columns[role])
            else:
                found = lengths(field) if field.is_time else values(columns[role], readers[field.kind])
            _set_field(
                field, found, role != field.name or (field.kind == "amounts" and draft.scope.has_routings), draft
            )
    if "setup" in columns:
        _read_own_setups(table, rows, draft, faults)
    links = {}
    if "after" in columns:
        links = values(
            columns["after"], lambda e, column: names.links(e.job, e.operation, names_in(e.row.text(column)))
        )
    faults.raise_if_any()
    _add_links(links, draft)
    _read_needs(table, rows, columns, draft)
    _ask_about_setters(table, draft)


def _read_needs(table: MappedTable, rows: Sequence[StepRow], columns: dict[str, int], draft: Draft) -> None:
    for role, needs in (("needs", draft.needs), ("setup_needs", draft.setup_needs)):
        crew = table.column("crew") if role == "needs" else None
        for row, _, operation, options in rows if role in columns else ():
            if not (text := row.text(columns[role])):
                continue
            names = tuple(map(draft.helper, needs_in(text)))
            if crew is not None and names and row.text(crew) not in ("", "1", *map(str, Counter(names).values())):
                if len(names) > 1 or not row.text(crew).isdecimal():
                    cause = f"a crew is a whole number of one need; else write the needs as `2 x {names[0]}`"
                    raise InputError(f"{table.place(row, crew)}: {cause}")
                names *= min(int(row.text(crew)), MOST_NEEDS + 1)
            needs.update(dict.fromkeys(((operation, option) for option in options), names))


def _means_none_by_0(table: MappedTable, column: int, draft: Draft) -> bool:
    """A system that cannot leave a cell empty writes 0 where there is no limit."""
    if table.table.is_literal or any(row.cell(column) == "" for row in table.rows) or table.said(column):
        return False
    doubt = f"What does 0 mean in {table.heading(column)}?"
    return draft.reading.decide_one("zero", table.text(column), doubt, none="no limit", limit="a limit of 0") == "none"


def _set_field(field: RuleField, found: dict[int, Any], is_per_piece: bool, draft: Draft) -> None:
    """An order gets the values for the pieces that are still to make, and a product keeps those for one piece."""
    shop, scope = draft.shop, draft.scope
    found = {each: value for each, value in found.items() if value or field.kind != "count"}  # exports have 0 for none
    if scope.is_of_products and field.kind in ("size", "amounts") and not (is_per_piece or scope.has_routings):
        found = {
            each: for_quantity(field.name, value, Fraction(1, 1) / _quantity(each, shop, scope))
            for each, value in found.items()
        }
        is_per_piece = True
    elif is_per_piece and not scope.is_of_products:
        if field.kind == "count" and found and not scope.quantities:
            raise InputError("the pieces in a transfer batch need the orders' quantities; add a column Quantity")
        jobs = {each: shop.job_names[job_holding(shop, each)] for each in found}
        pieces = {each: scope.pieces(job, each, are_good=field.name == "makes") for each, job in jobs.items()}
        found = {each: for_quantity(field.name, value, pieces[each]) for each, value in found.items()}
    for operation in found if is_per_piece and scope.is_of_products else ():
        draft.per_piece[operation].add(field.name)
    draft.values[field.name].update(found)


def _quantity(operation: int, shop: ShopData, scope: Scope) -> Exact:
    return scope.quantities.get(str(shop.job_names[job_holding(shop, operation)]), 1)


def _count(cell: object, numbers: NumberReader) -> int:
    if (number := quantity_in(cell, numbers)).denominator != 1:
        raise InputError(f"{quote(cell)} is not a whole number")
    return int(number)


def _amounts(text: str, numbers: NumberReader) -> Amounts:
    """Such as `Steel: 5; 4 x Bolt`. A bare name is one of it."""
    found = []
    for part in (
        parts_of(text, "|" if "|" in text else re.compile(r"[;\n]|, | \+ ")) if text.casefold() not in NOTHING else ()
    ):
        name, sign, amount = max(part.rpartition(":"), part.rpartition("="), key=lambda parts: len(parts[0]))
        if not (sign and looks_numeric(amount.strip())):
            amount, name = match.groups() if (match := _TIMES.fullmatch(part)) else ("1", part)
        found.append((name.strip(), quantity_in(amount.strip(), numbers)))
    return summed(found)


def needs_in(text: str) -> tuple[str, ...]:
    """`3 x fit` is three of them."""
    found = ((_TIMES.fullmatch(name), name) for name in names_in(text))
    counted = (
        (min(int(match[1]), MOST_NEEDS + 1), match[2]) if match and match[1].isdecimal() else (1, name)
        for match, name in found
    )
    return tuple(name for count, name in counted for _ in range(count))


def _read_own_setups(table: MappedTable, rows: Sequence[StepRow], draft: Draft, faults: Faults) -> None:
    """In a table of steps, which leaves the durations as they are."""
    times = TimeColumn(table, column := table.columns("setup")[0], draft.reading)
    draft.factor("setups", min(times.units, default=None))
    for row, _, operation, options in (step for step in rows if step.row.cell(column) != ""):
        try:
            draft.own_setups |= {(operation, option): times.length(row, draft.time_unit) for option in options}
        except InputError as error:
            faults.add(table.place(row, column), str(error))


def _ask_about_setters(table: MappedTable, draft: Draft) -> None:
    if (column := table.column("needs")) is None or table.has("setup_needs") or table.said(column):
        return
    held = {name for option, time in draft.own_setups.items() if time for name in draft.needs.get(option, ())}
    for setter in sorted(name for name in held if word_kind(name[:100], "setter"))[:1]:
        answers = table.answer(column, "needs", "all of the step"), table.answer(column, "setup_needs", "its setup")
        draft.reading.ask("column", f"For what is {quote(setter)} needed?", *answers)


def _answer(step: StepRow, column: int) -> bool:
    text = step.row.text(column)
    if not (answer := "no" if text == "-" else word_kind(text[:100], "yes", "no")):
        raise InputError(f"{quote(text)} is neither yes nor no")
    return answer == "yes"


def _add_links(links: dict[int, set[Link]], draft: Draft) -> None:
    """Where a step is after a later row of its job, the rows' order says nothing, and so an empty cell means none."""
    job_of = draft.shop.job_of()
    for steps in (span for job in {job_of[each] for each in links} for span in route_spans(draft.shop, job)):
        own = {operation: links[operation] for operation in steps if operation in links}
        # Other orders in every one of a job's rows are about the job, whose steps still follow each other.
        first = own.get(steps.start)
        if first and all(each is None for _, each in first) and all(own.get(other) == first for other in steps):
            own = {steps.start: first}
        for operation, earlier in own.items():
            draft.set_after(operation, earlier)
        if any(each in steps and (each or 0) > operation for operation, earlier in own.items() for _, each in earlier):
            for operation in (each for each in steps[1:] if each not in draft.after):
                draft.after[operation] = ()
                draft.reading.note("Where steps are not listed in their order, an empty `after` means after nothing.")


def read_pins(mapped: MappedTable, draft: Draft) -> None:
    table, times = RuleTable(mapped, draft), draft.times(mapped, *mapped.columns("start"))
    names, seen = StepNames(draft), dict[int, Row]()
    for row in table.rows():
        with table.noting():
            if names.is_left_out(table.text("job"), table.text("operation")):
                continue
            operation = names.step(names.job(table.text("job")), table.text("operation"))
            if not (table.has("machine") or table.has("start")):
                raise InputError("a pin needs a machine, a start or both")
            machines = table.machines()[0] if table.has("machine") else []
            if table.has("machine") and len(machines) != 1:
                raise InputError("a pin names one machine, which can do the step")
            pin = min(machines, default=None), times.time(table.cell("start")) if table.has("start") else None
            if seen.setdefault(operation, row) is not row and draft.pins[operation] != pin:
                raise InputError(f"{mapped.place(seen[operation])} pins this step otherwise")
            draft.pins[operation] = pin
