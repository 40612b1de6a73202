"""The columns that describe a job: beside its operations, or in a table of jobs."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from instances.errors import Faults, InputError, quote
from instances.formats.cells.dates import TimeReader, means_no_date
from instances.formats.cells.machine_lists import names_in
from instances.formats.cells.names import Names
from instances.formats.cells.numbers import unit_in
from instances.formats.cells.vocabulary import PRIORITIES, weight_of
from instances.formats.mapping import MappedTable
from instances.formats.table import Row
from instances.formats.tables.draft import Draft
from instances.formats.tables.step_names import StepNames
from instances.formats.tables.time_columns import TimeColumn
from instances.model.records import JOB_FIELDS, RuleField
from instances.model.times import Time, inexact
from instances.questions import choices

_Read = Callable[[Row], object]
"""Gives None for a cell that says nothing."""


class Owner(NamedTuple):
    """A row, and the job and the operations that it is about."""

    row: Row
    job: int
    operations: range


def read_jobs_table(table: MappedTable, draft: Draft) -> None:
    shop, faults, names, owners = draft.shop, Faults(), StepNames(draft), []
    (column,), part, products = table.columns("job"), table.column("product"), draft.scope.products
    for row in table.rows:
        try:
            jobs = names.jobs(row.text(column))
        except InputError as error:
            faults.add(table.place(row, column), str(error))
            continue
        own = [job for job in jobs if part is not None and products.get(str(shop.job_names[job])) == row.text(part)]
        owners += [Owner(row, job, range(*shop.job_offsets[job : job + 2])) for job in own or jobs]
    faults.raise_if_any()
    read_job_columns(table, owners, draft)


def read_job_columns(table: MappedTable, owners: Sequence[Owner], draft: Draft) -> None:
    """A value may stand in any of a job's rows, or in all of them."""
    faults, columns = Faults(), table.by_role(*(field.name for field in JOB_FIELDS))
    times = draft.times(table, *table.columns(*(field.name for field in JOB_FIELDS if field.is_time)))
    if table.has("parent", "parent_step", "after_jobs"):
        _read_links(table, owners, draft, faults)
    for field in (field for field in JOB_FIELDS if field.name in columns):
        read = _dates(table, field, times, draft) if field.is_time else _weights(table, draft)
        draft.values[field.name].update(_values(table, field.name, owners, read, faults))
    if table.has("priority"):
        draft.values["weight"].update(_values(table, "priority", owners, _priorities(table, draft), faults))
    for column in table.columns("lead"):
        leads = TimeColumn(table, column, draft.reading)
        draft.factor("times ahead of a parent", min(leads.units, default=None))
        draft.scope.leads |= _values(table, "lead", owners, partial(leads.length, target=draft.time_unit), faults)
    read_families(table, owners, draft, faults)
    faults.raise_if_any()


def read_families(table: MappedTable, owners: Sequence[Owner], draft: Draft, faults: Faults) -> None:
    """A job that names only one family has it in all its operations."""
    if (column := table.column("family")) is None:
        return
    name_of = str if table.table.is_literal else Names("family", draft.reading)
    families = _values(table, "family", owners, lambda row: name_of(row.text(column)), faults)
    named: dict[int, set[object]] = {}
    for _, job, operations in owners:
        named.setdefault(job, set()).update(families[each] for each in operations if each in families)
    for _, job, operations in (owner for owner in owners if len(named[owner.job]) == 1):
        draft.families |= dict.fromkeys(operations, str(*named[job]))
    draft.families |= {operation: str(family) for operation, family in families.items()}


def _dates(table: MappedTable, field: RuleField, times: TimeReader, draft: Draft) -> _Read:
    (column,), is_end, known = table.columns(field.name), field.kind == "end", dict[object, object]()
    cells = [cell for cell in {row.cell(column) for row in table.rows} if not means_no_date(cell)]
    are_days, unit = is_end and not table.table.is_literal and times.are_midnights(cells), unit_in(table.text(column))

    def read(row: Row) -> object:
        if (cell := row.cell(column)) not in known and not means_no_date(cell):
            factor = draft.factor(f"times in {table.heading(column)}", unit) if unit and not times.date(cell) else 1
            known[cell] = times.time(cell, is_end, are_days) * factor
        return known.get(cell)

    return read


def _weights(table: MappedTable, draft: Draft) -> _Read:
    (column,), numbers = table.columns("weight"), draft.numbers(table, "weight")

    def read(row: Row) -> Time:
        if (number := numbers.number(row.cell(column))) < 0:
            raise InputError(f"the weight {row.cell(column)} is negative")
        return inexact(number)

    return read


def _priorities(table: MappedTable, draft: Draft) -> _Read:
    """Words have their weights. Numbers may count either way, unless they are all the same."""
    (column,), reading = table.columns("priority"), draft.reading
    texts = table.values(column)
    numbers = {text: int(match[1]) for text in texts if (match := re.fullmatch(r"[Pp]?(\d{1,6})(?:[.,]0+)?", text))}
    weights = {text: weight for text in texts if (weight := weight_of(text[:100])) is not None}
    for text in sorted(texts - numbers.keys() - weights.keys())[:30]:
        doubt = f"The priority {quote(text)} in {table.heading(column)} is not understood. What is it?"
        weights[text] = weight_of(reading.decide_one("priority", text, doubt, **{e: e for e in PRIORITIES})) or 1
    if numbers and not reading.options.priority and (weights or len(set(numbers.values())) > 1):
        ends = choices("priority", {"1-first": "the lowest number", "1-last": "the highest number"})
        doubt = f"{table.heading(column)} has numbers. Which is the most urgent?"
        reading.ask("priority", doubt, table.answer(column, "none", "none, as all count alike"), *ends)
    elif numbers and reading.options.priority:
        least, most, is_first = min(numbers.values()), max(numbers.values()), reading.options.priority == "1-first"
        weights |= {text: most + 1 - number if is_first else number + (least == 0) for text, number in numbers.items()}
    return lambda row: weights.get(row.text(column), 1 if weights else None)


def _read_links(table: MappedTable, owners: Sequence[Owner], draft: Draft, faults: Faults) -> None:
    """A parent starts after the job, or else its `parent step` does. The job starts after its `after jobs`."""
    names, columns, seen = StepNames(draft), table.by_role("parent", "parent_step", "after_jobs"), set()
    parents = table.values(columns["parent"]) if "parent" in columns else ()
    if parents and not (table.table.given_as or any(map(names.knows, parents))):
        draft.reading.note(f"The column {table.heading(columns['parent'])} names no job of this shop.")
        columns = table.by_role("after_jobs")
    for row, job, _ in owners:
        texts = {role: row.text(column) for role, column in columns.items()}
        parent, step, earlier = (texts.get(role, "") for role in ("parent", "parent_step", "after_jobs"))
        if (job, parent, step, earlier) in seen:
            continue
        seen.add((job, parent, step, earlier))
        role = "parent" if parent else "parent_step"
        try:
            if step and not parent:
                raise InputError("there is a parent step, but no parent")
            if step and not names.is_left_out(parent, step):
                whole, role = names.job(parent), "parent_step"
                draft.after_jobs += [(each, job) for each in names.on_each_route(whole, step)]
            elif parent and not step:
                draft.parents += [(job, each) for each in names.jobs(parent)]
            role = "after_jobs"
            draft.parents += [(each, job) for name in names_in(earlier) for each in names.jobs(name)]
        except InputError as error:
            advice = " If it is finished, take it out of this cell." * (role == "after_jobs")
            faults.add(table.place(row, columns[role]), f"{error}{advice}")


def _values(table: MappedTable, role: str, owners: Sequence[Owner], read: _Read, faults: Faults) -> dict[int, Any]:
    """By job, or for a family by operation."""
    (column,), found = table.columns(role), dict[int, tuple[object, Row]]()
    last: object = None
    for row, job, operations in owners:
        if (cell := row.cell(column)) == "" or (role != "family" and (job, cell) == last):
            continue
        last = job, cell
        try:
            value = read(row)
            for key in () if value is None else operations if role == "family" else [job]:
                first, first_row = found.setdefault(key, (value, row))
                if first != value:
                    raise InputError(f"{role} differs from {table.place(first_row, column)}; give one value")
        except InputError as error:
            faults.add(table.place(row, column), str(error))
    return {key: value for key, (value, _) in found.items()}
