"""Tells the tables of rules from a shop's routes, and finds their columns."""

import re
from functools import partial

from instances.errors import InputError, quote
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import unit_in
from instances.formats.cells.table import Table
from instances.formats.options import JOB_COLUMNS, PARENT_COLUMNS, Reading
from instances.formats.tables.columns import Header, HeaderFinder
from instances.formats.tables.job_columns import best_job_column, job_columns, read_jobs_table
from instances.formats.tables.kinds import TABLE_KINDS
from instances.model.shop_builder import ShopBuilder

_TITLES = {name: kind.titles for name, kind in TABLE_KINDS.items()} | {"settings": "settings? einstellungen"}


def kind_of_title(title: str) -> str | None:
    word = re.sub(r"[\W_]", "", title.casefold())
    return next((kind for kind, names in _TITLES.items() if re.fullmatch(names.replace(" ", "|"), word)), None)


def finder_for(kind: str) -> HeaderFinder:
    return HeaderFinder((*TABLE_KINDS[kind].needed, *TABLE_KINDS[kind].optional), {})


def header_of(kind: str, table: Table) -> Header:
    header = finder_for(kind).find(table)
    if "setup" in header.candidates:
        header.candidates["duration"] = header.candidates["setup"]
    if not header.candidates.keys() >= set(TABLE_KINDS[kind].needed):
        raise header.missing(TABLE_KINDS[kind].needed, has_flags=False)
    for role in (*JOB_COLUMNS, *PARENT_COLUMNS):
        header.candidates.pop(role, None)
    return header


def take_rule_sheets(tables: list[Table], reading: Reading) -> list[Table]:
    """Returns the other sheets. One whose title fits but whose columns do not may be about something else."""
    others = []
    for table in tables:
        kind = kind_of_title(table.sheet)
        if kind in reading.options.ignored or not _take(kind, table, reading):
            others.append(table)
    return others


def _take(kind: str | None, table: Table, reading: Reading) -> bool:
    if kind == "settings":
        return _take_settings(table, reading)
    try:
        header = header_of(kind or "jobs", table)
    except InputError as error:
        if kind not in (None, "jobs"):
            reading.note(f"The sheet {quote(table.sheet)} is not used: {error}")
        return False
    if kind in (None, "jobs") and ("jobs" in reading.options.ignored or not job_columns(header, reading)):
        return False
    read = TABLE_KINDS[kind].read if kind else _read_if_about_these_jobs
    reading.rule_readers.append((kind or "jobs", partial(read, header, reading)))
    return True


def _read_if_about_these_jobs(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    column, names = best_job_column(header, builder, reading), spellings(builder.shop.job_names, reading)
    if all(names(row.text(column)) for row in header.table.rows[header.index + 1 :]):
        read_jobs_table(header, reading, builder)
    else:
        sheet = quote(header.table.sheet)
        reading.note(f"The sheet {sheet} is not used, as it lists other jobs. To have it read, call it Jobs.")


def _take_settings(table: Table, reading: Reading) -> bool:
    """Rows of a name and a value. The options go first."""
    found: dict[str, object] = {}
    for row in table.rows:
        name, value = [*(column for column in range(len(row.cells)) if row.text(column)), len(row.cells)][:2]
        key = row.text(name).casefold().rstrip(":").removesuffix(" date")
        if key == "unit" and row.text(value):
            if unit := unit_in(row.text(value)):
                found[key] = unit
            else:
                cause = f"{quote(row.text(value))} is not seconds, minutes, hours or days"
                reading.note(f"The unit in {table.place(row, value)} is not used: {cause}.")
        elif key == "start" and row.text(value):
            found[key] = row.text(value)
            if not reading.options.start:
                reading.start_place = table.place(row, value)
    reading.options = reading.options.model_copy(update=found | reading.options.model_dump(exclude_none=True))
    return bool(found)
