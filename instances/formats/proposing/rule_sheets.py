"""Settles the columns of the tables of rules, and reads the sheet of settings."""

from contextlib import suppress
from datetime import datetime

from instances.base_model import plain_errors
from instances.errors import InputError, in_file, quote
from instances.formats.cells.dates import DateReader
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import unit_called, unit_in
from instances.formats.cells.vocabulary import effect_of, key_of, word_kind
from instances.formats.cells.weekly import RANGE, names_days
from instances.formats.kinds import HOLIDAYS, TABLE_KINDS
from instances.formats.options import JOB_COLUMNS, MORE_JOB_COLUMNS, ReadOptions
from instances.formats.proposing.cell_kinds import kinds_in
from instances.formats.proposing.header import Header
from instances.formats.proposing.layouts.other_shapes import from_dates, from_square, from_weekdays
from instances.formats.proposing.sheets import Sheets, has_title
from instances.formats.proposing.step_roles import settle_job_columns, settle_yields
from instances.formats.state import Reading
from instances.formats.table import Table, Uncalculated


def roles_of(kind: str) -> tuple[str, ...]:
    return *TABLE_KINDS[kind].needed, *TABLE_KINDS[kind].optional, *["setup"] * (kind == "setups")


def find_rules(sheets: Sheets, jobs: set[str]) -> list[Header]:
    """`jobs` are the names of the shop's jobs. A sheet whose title fits but whose columns do not is a question."""
    found, reading = [], sheets.reading
    for table in sheets.unused(None, "orders", *TABLE_KINDS):
        title = sheets.kind_of(table)
        kind = title if title in TABLE_KINDS else "jobs"
        if kind in reading.options.ignored and not table.given_as:
            sheets.take(sheets.headers[table], "none" if title else "")
            continue
        try:
            if header := _header_of(kind, table, sheets, jobs):
                found.append(sheets.take(header, kind))
        except InputError as error:
            if table.given_as:
                with in_file(table.origin):
                    raise
            if kind != "jobs":
                sheets.take(sheets.headers[table], "unclear")
                doubt = f"The {table.name} cannot be read as {kind}: {error} Or is it not meant for the plan?"
                reading.decide_one("sheet", table.sheet, doubt, none="it plays no part")
    return found


def _header_of(kind: str, table: Table, sheets: Sheets, jobs: set[str]) -> Header | None:
    """None for a sheet that turns out not to describe these jobs."""
    header, needed = sheets.header(table, roles_of(kind)), list(TABLE_KINDS[kind].needed)
    if kind == "jobs":
        return _of_jobs(header, sheets, jobs)
    is_about_people = any(key_of(header.text(column)) != "name" for column in header.fitting("resource"))
    if kind == "setups":
        for column in header.fitting("setup")[:1]:
            header.meanings[column] = {**header.meanings[column], "duration": -1}
    elif kind in ("downtime", "overtime"):
        is_for_all = has_title(table, HOLIDAYS) or (table.given_as and header.fits("date"))
        needed = ["machine"] * (is_about_people or not is_for_all) + ["start", "end"] * (not header.fits("date"))
    elif kind == "shifts":
        header = from_weekdays(header) or header
    elif kind == "bom":  # headings such as Part and Item may mean either
        settle_yields(header)
        for column in header.fitting("is_fixed"):  # one with numbers is a question
            header.meanings[column] = header.meanings[column] if "flags" in kinds_in(header.values(column)) else {}
        for column in sorted(header.fitting("material"), key=lambda each: "job" in header.meanings[each])[:1]:
            header.use(column, "material")
    elif kind == "machines" and (plain := header.called("capacity")) is not None and not header.fits("capacity"):
        header.suppose(plain, "capacity")
    if kind in ("shifts", "downtime", "overtime"):
        header.take_hints(*sorted({*needed, "machine"}))
    if not header.fits(*needed):
        may_be_dates = kind == "downtime" and (has_title(table, HOLIDAYS) or table.given_as) and not is_about_people
        other = from_square(header) if kind in ("setups", "transport") else None
        if not (other := from_dates(header) if may_be_dates and not header.fits("machine") else other):
            raise header.missing(TABLE_KINDS[kind].needed)
        header, needed = other, []
    header.adopt(*TABLE_KINDS[kind].needed, *TABLE_KINDS[kind].optional)
    if not all(map(header.has, needed)):
        raise header.missing(TABLE_KINDS[kind].needed)
    header.keep_data_rows(header.columns(*needed, "machine", "date", "days"), sheets.reading)
    if kind == "shifts":
        settle_hours(header)
    return header


def _of_jobs(header: Header, sheets: Sheets, jobs: set[str]) -> Header | None:
    """A list of orders may have a product and an order number, of which the shop uses one."""
    if not header.fits("job"):
        raise header.missing(("job",))
    known, is_titled = spellings(list(jobs), sheets.reading), sheets.kind_of(header.table) == "jobs"
    job = max(header.fitting("job"), key=lambda column: sum(map(bool, map(known, header.values(column)))))
    if not any(map(header.fits, (*JOB_COLUMNS, *MORE_JOB_COLUMNS, "after"))):
        raise header.missing(JOB_COLUMNS)
    if not (is_titled or all(map(known, header.values(job)))):
        return None
    header.use(job, "job")
    header.adopt("product")
    header.keep_data_rows([job], sheets.reading)
    settle_job_columns(header, sheets.reading, of_orders=True)
    return header


def settle_hours(header: Header) -> None:
    """Settles the columns of shifts. A break is a pair of columns, a column of ranges, or a row that says so."""
    header.adopt("start", "end", "days")
    for column in header.free():
        texts = header.values(column)
        if texts and not header.has("days") and all(map(names_days, texts)):
            header.use(column, "days")
    for start, end in zip(sorted(header.fitting("break_start")), sorted(header.fitting("break_end")), strict=False):
        header.use(start, "break_start")
        header.use(end, "break_end")
    for column in (each for each in range(len(header.meanings)) if each not in header.roles):
        texts = {text[:100] for text in header.values(column)}
        if "break" in header.meanings[column] and any(map(RANGE.search, texts)):
            header.use(column, "break")
        elif any(word_kind(text, "break") for text in texts):
            header.use(column, "period")


def take_settings(table: Table, sheets: Sheets) -> None:
    """Adds its rows of a name and a value to the reading's options, which go first."""
    reading, found, answers = sheets.reading, dict[str, object](), list[str]()
    for row in table.rows:
        name, value = [*(column for column in range(len(row.cells)) if row.text(column)), len(row.cells)][:2]
        key, text = row.text(name).casefold().rstrip(":").removesuffix(" date"), row.text(value)
        if key in ("unit", "start") and isinstance(cell := row.cell(value), Uncalculated):
            raise InputError(f"{table.place(row, value)}: {cell.fault}")
        if not text:
            continue
        if key == "unit" and (unit := unit_called(text) or unit_in(text)):
            found[key] = unit
        elif key == "start":
            found[key] = text
            if (given := reading.options.start) and _date_in(row.cell(value), reading) != _date_in(given, reading):
                reading.note(f"The start in {table.place(row, value)} gives way to {given}, which was asked for.")
        elif key_of(key) == "timezone":
            with in_file(table.place(row, value)), plain_errors():
                found["time_zone"] = ReadOptions(time_zone=text).time_zone
        elif key == "answer":
            answers.append(text)
        elif key_of(key) in ("leastrun", "minimumrun"):
            found["least_run"] = f"{text} {unit_in(key) or ''}".strip()
        elif key in ("spread", "replan every"):
            reading.uncertainty[key.replace(" ", "_")] = text
        elif effect := effect_of(key) or (key == "unit" and "times have no unit"):
            doubt = f"The setting {quote(row.text(name))} in {table.place(row)} is not understood, so {effect}."
            reading.decide_one("setting", row.text(name), f"{doubt} Is that right?", none="it plays no part")
    own = reading.options.model_dump(exclude_none=True) | {"answer": (*answers, *reading.options.answer)}
    reading.options = reading.options.model_copy(update=found | own)
    sheets.take(sheets.headers[table], "settings" if found or answers or reading.uncertainty else "none")


def _date_in(cell: object, reading: Reading) -> datetime | None:
    with suppress(InputError):
        return DateReader([cell], reading).read(cell)
    return None
