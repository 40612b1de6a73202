"""The columns that describe a job: beside its operations, or in a table of jobs."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from instances.errors import Faults, InputError, quote, suggestion
from instances.formats.cells.dates import TimeReader
from instances.formats.cells.names import Names, spellings
from instances.formats.cells.numbers import NumberReader
from instances.formats.cells.table import Row
from instances.formats.options import JOB_COLUMNS, PARENT_COLUMNS, Reading
from instances.formats.tables.columns import Header
from instances.formats.tables.data_rows import data_rows, says_total
from instances.formats.tables.step_names import StepNames
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Time, from_ticks

_MASS = re.compile(r"(?<![a-z])(kg|g|t|lbs?|tons?|tonnes?)(?![a-z])", re.IGNORECASE)


class Owner(NamedTuple):
    row: Row
    job: int
    operations: range


def job_columns(
    header: Header, reading: Reading, roles: Sequence[str] = (*JOB_COLUMNS, *PARENT_COLUMNS)
) -> dict[str, int]:
    found = {role: header.also(role) for role in roles if role not in reading.options.ignored}
    taken = {columns[0] for columns in header.candidates.values()}
    return {
        role: column
        for role, column in found.items()
        if column is not None
        and column not in taken
        and not (role == "weight" and _MASS.search(header.heading(column)))
    }


def read_jobs_table(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    shop, table, faults, columns = builder.shop, header.table, Faults(), job_columns(header, reading)
    if not columns and not reading.options.ignored:
        raise header.missing(JOB_COLUMNS, has_flags=False)
    names, index_of, owners = spellings(shop.job_names, reading), shop.job_indexes(), []
    column = best_job_column(header, builder, reading)
    for row in data_rows(header, {"job": column}, faults, reading, optional=columns):
        if (name := names(row.text(column))) is None and says_total(row.text(column)):
            reading.note(f"Skipped a row of totals: {table.place(row)}.")
        elif name is None:
            hint = suggestion(row.text(column)[:100], index_of) if faults.count < 20 else ""
            faults.add(table.place(row, column), f"the shop has no job {quote(row.text(column))}.{hint}")
        else:
            owners.append(Owner(row, index_of[name], range(*shop.job_offsets[index_of[name] : index_of[name] + 2])))
    faults.raise_if_any()
    read_job_columns(header, columns, owners, reading, builder)


def best_job_column(header: Header, builder: ShopBuilder, reading: Reading) -> int:
    """A list of orders may have a product and an order number, of which the shop uses one."""
    names, rows = spellings(builder.shop.job_names, reading), header.table.rows[header.index + 1 :]
    return max(header.candidates["job"], key=lambda column: sum(names(row.text(column)) is not None for row in rows))


def read_job_columns(
    header: Header, columns: dict[str, int], owners: Sequence[Owner], reading: Reading, builder: ShopBuilder
) -> None:
    """A value may stand in any of a job's rows, or in all of them."""
    mark, faults = header.table.usual_decimal_mark, Faults()

    def cells(*roles: str) -> list[object]:
        return [owner.row.cell(columns[role]) for role in roles if role in columns for owner in owners]

    times = TimeReader(cells("release", "due"), builder.start, builder.unit, reading, mark)
    numbers, family = NumberReader(cells("weight"), reading, mark), Names("family", reading)

    def weight(cell: object) -> Time:
        if (number := numbers.number(cell)) < 0:
            raise InputError(f"the weight {cell} is negative")
        return from_ticks(number.numerator, number.denominator)

    readers: dict[str, tuple[Callable[[Row, int], object], dict[int, Any]]] = {
        "release": (lambda row, column: times.time(row.cell(column)), builder.releases),
        "due": (lambda row, column: times.time(row.cell(column), end_of_day=True), builder.dues),
        "weight": (lambda row, column: weight(row.cell(column)), builder.weights),
        "family": (lambda row, column: family(row.text(column)), builder.families),
    }
    if columns.keys() & set(PARENT_COLUMNS):
        _read_parents(header, columns, owners, reading, builder, faults)
    for role, column in (item for item in columns.items() if item[0] in readers):
        # A plan for the makespan does without these two, and so must not fail over them.
        can_wait = role in ("due", "weight") and not builder.start and not header.table.is_rules_only
        (read, values), own_faults = readers[role], Faults() if can_wait else faults
        found = _values(header, role, column, owners, read, own_faults)
        if can_wait and own_faults.count:
            builder.unread[role] = own_faults.first
            reading.note(f"The column {header.heading(column)} is not used: {own_faults.first}.")
        else:
            builder.unread.pop(role, None)
            values.update(found)
    faults.raise_if_any()


def _read_parents(
    header: Header,
    columns: dict[str, int],
    owners: Sequence[Owner],
    reading: Reading,
    builder: ShopBuilder,
    faults: Faults,
) -> None:
    """A parent starts after the job, or else its `parent step` does."""
    names, known = StepNames(builder.shop, reading), spellings(builder.shop.job_names, reading)
    parents = {owner.row.text(columns["parent"]) for owner in owners if "parent" in columns} - {""}
    if parents and not any(map(known, parents)) and not header.table.is_rules_only:
        reading.note(f"The column {header.heading(columns['parent'])} is not used, as it names no job of this shop.")
        return
    for row, job, _ in owners:
        parent, step = (row.text(columns[role]) if role in columns else "" for role in PARENT_COLUMNS)
        column = columns.get("parent", columns.get("parent_step"))
        try:
            if step and not parent:
                raise InputError("there is a parent step, but no parent")
            if step:
                whole, column = names.job(parent), columns["parent_step"]
                builder.after_jobs.append((names.step(whole, step), job))
            elif parent:
                builder.parents.append((job, names.job(parent)))
        except InputError as error:
            faults.add(header.table.place(row, column), str(error))


def _values(
    header: Header, role: str, column: int, owners: Sequence[Owner], read: Callable[[Row, int], object], faults: Faults
) -> dict[int, object]:
    """By job, or for a family by operation."""
    found: dict[int, tuple[object, Row]] = {}
    for row, job, operations in owners:
        if row.cell(column) == "":
            continue
        try:
            value = read(row, column)
            for key in operations if role == "family" else [job]:
                first, first_row = found.setdefault(key, (value, row))
                if first != value:
                    other = header.table.place(first_row, column)
                    raise InputError(f"{role} differs from {other}; give one value, or use --ignore {role}")
        except InputError as error:
            faults.add(header.table.place(row, column), str(error))
    values = {key: value for key, (value, _) in found.items()}
    return _with_whole_jobs(values, owners) if role == "family" else values


def _with_whole_jobs(families: dict[int, object], owners: Sequence[Owner]) -> dict[int, object]:
    """A job that names only one family has it in all its operations."""
    named: dict[int, set[object]] = {}
    for _, job, operations in owners:
        named.setdefault(job, set()).update(families[each] for each in operations if each in families)
    whole = {
        each: name
        for _, job, operations in owners
        if len(named[job]) == 1
        for name in named[job]
        for each in operations
    }
    return whole | families
