"""Reads a schedule from anywhere: a saved result, a JSON list, a CSV file or a workbook."""

import re
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from instances.errors import Faults, InputError, listed, quote
from instances.formats.columns import Header, HeaderFinder
from instances.formats.delimited import read_delimited
from instances.formats.encodings import decode_text
from instances.formats.json_shop import parse_json
from instances.formats.numbers import NumberReader
from instances.formats.operation_rows import data_rows
from instances.formats.options import Reading, ReadOptions
from instances.formats.table import Row, Table, clean
from instances.formats.unpacking import read_bytes, unpack
from instances.formats.workbook import read_workbook
from instances.schedule import Schedule, ScheduledOperation
from instances.shop import Shop
from instances.times import Exact, Time

_ROLES = ("job", "operation", "machine", "start", "end")
_FINDER = HeaderFinder(_ROLES, {})


class ScheduleFile(NamedTuple):
    schedule: Schedule
    notes: list[str]
    disagreements: list[str]
    """Rows of a workbook's work lists that differ from its sheet with the whole schedule."""


class _Entry(NamedTuple):
    job: str
    step: str
    machine: str
    start: Exact
    end: Exact | None


def read_schedule(path: Path, shop: Shop, options: ReadOptions) -> ScheduleFile:
    reading = Reading(options)
    try:
        main, *others = _headers(_tables(*unpack(read_bytes(path), path.name, reading), reading))
        entries = _entries(main, reading)
        known = {entry for entry, _ in entries}
        disagreements = [
            f"{header.table.place(row)} differs from sheet {quote(main.table.sheet)}, which is the one checked"
            for header in others
            for entry, row in _entries(header, reading)
            if entry not in known
        ]
        schedule = _resolve(entries, main, shop, reading)
    except InputError as error:
        raise InputError(f"{path}: {_with_own_flags(str(error))}") from None
    return ScheduleFile(schedule, list(map(_with_own_flags, reading.notes)), disagreements)


def _with_own_flags(message: str) -> str:
    """The plain flags are about the shop's file."""
    return re.sub(r" --(sheet|encoding|decimal)\b", r" --schedule-\1", message)


def _tables(data: bytes, name: str, reading: Reading) -> list[Table]:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, reading)
    text = decode_text(data, reading)
    if not name.lower().endswith(".json") and not text.lstrip().startswith(("{", "[")):
        return [read_delimited(text, _FINDER.score, reading)]
    document = parse_json(text)
    items = document.get("schedule") if isinstance(document, dict) else document
    if not isinstance(items, list) or not items or not all(isinstance(item, dict) for item in items):
        raise InputError('expected a list of {"job", "operation", "machine", "start", "end"}, alone or as "schedule"')
    keys = list(items[0])
    rows = [Row(number, [item.get(key, "") for key in keys]) for number, item in enumerate(items)]
    return [Table([Row(0, list(keys)), *rows], is_json=True)]


def _headers(tables: list[Table]) -> list[Header]:
    """The tables that hold a schedule, the one to check first."""
    headers = [_FINDER.find(table) for table in tables if table.rows]
    if not headers:
        raise InputError("the file is empty")
    fitting = [header for header in headers if {"job", "start"} <= header.candidates.keys()]
    if not fitting:
        raise max(headers, key=lambda header: len(header.candidates)).missing(("job", "start"))
    fitting.sort(key=lambda header: header.table.sheet.casefold() != "schedule")
    if len(fitting) > 1 and fitting[0].table.sheet.casefold() != "schedule":
        raise InputError(f"choose a sheet with --sheet: {listed(header.table.sheet for header in fitting)}")
    return fitting


def _entries(header: Header, reading: Reading) -> list[tuple[_Entry, Row]]:
    used = {role: header.candidates[role][0] for role in _ROLES if role in header.candidates}
    for column in header.candidates.get("operation", ()):
        if header.row.text(column).casefold() == "operation":  # our workbooks have the step's name too
            used["operation"] = column
    faults, table = Faults(), header.table
    rows = list(data_rows(header, used, faults, reading))
    times = [used[role] for role in ("start", "end") if role in used]
    numbers = NumberReader((row.cell(column) for row in rows for column in times), reading, table.usual_decimal_mark)
    entries = []
    for row in rows:
        job, step, machine = (row.text(used[role]) if role in used else "" for role in _ROLES[:3])
        try:
            start = numbers.number(row.cell(column := used["start"]))
            end = numbers.number(row.cell(column := used["end"])) if "end" in used else None
            entries.append((_Entry(job, step, machine, start, end), row))
        except InputError as error:
            faults.add(table.place(row, column), str(error))
    faults.raise_if_any()
    return entries


def _resolve(entries: list[tuple[_Entry, Row]], header: Header, shop: Shop, reading: Reading) -> Schedule:
    """Fill in what the file leaves out, and undo what a spreadsheet program does to names such as 007."""
    jobs, machines = _spellings(shop.job_names), _spellings(shop.machine_names)
    job_index = {str(name): index for index, name in enumerate(shop.job_names)}
    named = [entry._replace(job=jobs.get(entry.job, entry.job)) for entry, _ in entries]
    if any(entry.job != read.job for entry, (read, _) in zip(named, entries, strict=True)):
        reading.note("Some job names have lost their leading zeros; they were matched by their number.")
    faults, schedule = Faults(), []
    for entry, position, (_, row) in zip(named, _positions(named, header, shop, reading), entries, strict=True):
        if position is None:
            faults.add(header.table.place(row), f"job {quote(entry.job)} has no operation {quote(entry.step)}")
            continue
        machine, end = machines.get(entry.machine, entry.machine), entry.end
        job = job_index.get(entry.job)
        if job is not None and position < shop.job_offsets[job + 1] - shop.job_offsets[job]:
            operation = shop.job_offsets[job] + position
            if "machine" not in header.candidates:
                machine = str(shop.machine_names[shop.machine_of[operation]])
            if end is None:
                end = entry.start + Fraction(shop.ticks[operation], shop.scale)
        start, finish = _time(entry.start), _time(entry.start if end is None else end)
        schedule.append(ScheduledOperation(job=entry.job, operation=position, machine=machine, start=start, end=finish))
    faults.raise_if_any()
    return tuple(schedule)


def _spellings(names: tuple[int | str, ...]) -> dict[str, str]:
    texts = list(map(str, names))
    bare = {text: text.lstrip("0") or "0" for text in texts if text.isdecimal()}
    counts = Counter(bare.values())
    cleaned = {clean(text): text for text in texts}
    return (
        {short: text for text, short in bare.items() if counts[short] == 1} | cleaned | {text: text for text in texts}
    )


def _positions(entries: list[_Entry], header: Header, shop: Shop, reading: Reading) -> list[int | None]:
    """Operations count from 0, unless the shop's own step names or counting from 1 fit better."""
    if "operation" not in header.candidates:
        reading.note("There is no operation column, so each job's rows are taken in the order of their starts.")
        seen: Counter[str] = Counter()
        positions: list[int | None] = [None] * len(entries)
        for index in sorted(range(len(entries)), key=lambda index: (entries[index].start, entries[index].end or 0)):
            positions[index] = seen[entries[index].job]
            seen[entries[index].job] += 1
        return positions
    spans = {str(job): range(*shop.job_offsets[index : index + 2]) for index, job in enumerate(shop.job_names)}
    numbers = [int(entry.step) if entry.step.isdecimal() and len(entry.step) < 19 else None for entry in entries]
    by_name = {
        (job, shop.step_names[operation]): operation - span.start
        for job, span in spans.items()
        for operation in (span if shop.step_names else ())
    }
    readings: dict[str, list[int | None]] = {
        "": numbers,
        "Operations are named by the shop's own steps.": [by_name.get((entry.job, entry.step)) for entry in entries],
        "Operations are counted from 1.": [number - 1 if number else None for number in numbers],
    }

    def fit(note: str) -> int:
        pairs = zip(entries, readings[note], strict=True)
        return sum(position is not None and position < len(spans.get(entry.job, ())) for entry, position in pairs)

    if note := max(readings, key=fit):
        reading.note(note)
    return readings[note]


def _time(value: Exact) -> Time:
    if not -(2**63) <= value <= 2**63:
        raise InputError(f"the time {quote(value)} is too large")
    return int(value) if value.denominator == 1 else float(value)
