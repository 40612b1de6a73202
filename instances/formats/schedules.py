"""Reads a schedule from anywhere: a saved result, a JSON list, a CSV file or a workbook."""

import json
from collections import Counter
from datetime import datetime
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from instances.base_model import plain_errors
from instances.errors import Faults, InputError, in_file, listed, quote
from instances.formats.cells.books.reading import is_workbook, read_workbook, refuse_unknown_sheets
from instances.formats.cells.dates import KnownClock, TimeReader
from instances.formats.cells.delimited import read_delimited
from instances.formats.cells.encodings import decode_text, parse_json
from instances.formats.cells.machine_lists import names_in
from instances.formats.cells.names import spellings
from instances.formats.options import ReadOptions
from instances.formats.proposing.header import Header, HeaderFinder
from instances.formats.state import Reading
from instances.formats.table import Row, Table
from instances.formats.unpacking import File, read_bytes, unpack
from instances.model.records import NO_MACHINE
from instances.model.schedule import Schedule, ScheduledOperation, Served
from instances.model.shop import ShopData, variant_of
from instances.model.times import Exact, Time
from instances.model.variants import as_planned
from instances.model.work import Work

_ROLES = ("job", "operation", "machine", "start", "end")
CHANGEOVER, BY_DAY = "Changeover", ("Release", "Day lists")
"""How our workbook marks rows and sheets that are no part of the schedule."""
FURTHER = "route", "part", "handovers", "changeover"
"""What only some rows have. A cell holds the last two as JSON."""
_FINDER = HeaderFinder(_ROLES)


class ScheduleFile(NamedTuple):
    """A schedule as read from a file, and what was odd about it."""

    schedule: Schedule
    notes: list[str]
    disagreements: list[str]
    """Rows of a workbook's work lists that differ from its sheet with the whole schedule."""
    step_names: tuple[str, ...]
    """One for each entry, if the file has them beside the positions."""


class _Entry(NamedTuple):
    job: str
    step: str
    machine: str
    start: Exact
    end: Exact | None
    start_at: datetime | None
    end_at: datetime | None
    served: tuple[tuple[str, ...], tuple[str, ...]]
    step_name: str
    further: tuple[str, ...]
    """The cells under `FURTHER`."""


def read_schedule(path: Path, shop: ShopData, options: ReadOptions) -> ScheduleFile:
    with in_file(path):
        return parse_schedule(File(path.name, read_bytes(path)), shop, Reading(options))


def parse_schedule(source: File | Table, shop: ShopData, reading: Reading) -> ScheduleFile:
    main, *others = _headers(
        [source] if isinstance(source, Table) else _tables(*unpack(source.content, source.name, reading), reading)
    )
    entries = _entries(main, shop, reading)
    known = {entry for entry, _ in entries}
    disagreements = [
        f"{header.place(row)} differs from sheet {quote(main.table.sheet)}, which is the one checked"
        for header in others
        for entry, row in _entries(header, shop, reading)
        if entry not in known
    ]
    schedule, names = _resolve(entries, main, shop, reading), tuple(entry.step_name for entry, _ in entries)
    return ScheduleFile(schedule, reading.notes, disagreements, names * all(names))


def _tables(data: bytes, name: str, reading: Reading) -> list[Table]:
    if is_workbook(data):
        tables, named = read_workbook(data, name, reading), reading.options.named_sheets
        refuse_unknown_sheets(tables, reading)
        return [table for table in tables if (table.sheet.casefold() in named if named else not table.is_hidden)]
    text = decode_text(data, reading)
    if not name.lower().endswith(".json") and not text.lstrip().startswith(("{", "[")):
        return [read_delimited(text, _FINDER.score)]
    document = parse_json(text)
    items = document.get("schedule") if isinstance(document, dict) else document
    if not isinstance(items, list) or not items or not all(isinstance(item, dict) for item in items):
        raise InputError('expected a list of {"job", "operation", "machine", "start", "end"}, alone or as "schedule"')
    lists = (key for key in ("resources", "setup_resources", *FURTHER) if any(key in item for item in items))
    keys = list(dict.fromkeys([*items[0], *lists]))
    rows = [
        Row(number, ["" if item.get(key) is None else item[key] for key in keys]) for number, item in enumerate(items)
    ]
    names = _step_names(document.get("shop"), items) if isinstance(document, dict) else None
    if isinstance(names, list) and len(names) == len(rows) and "step" not in keys and _is_in_order(items):
        keys, rows = [*keys, "step"], [Row(row.number, [*row.cells, str(names[row.number])]) for row in rows]
    return [Table([Row(0, list(keys)), *rows], is_in_memory=True)]


def _step_names(saved: object, items: list[dict[str, object]]) -> object:
    """Those of a saved result's rows."""
    names = saved.get("step_names") if isinstance(saved, dict) else None
    if not (names and any("route" in item or "part" in item for item in items)):
        return names
    with plain_errors():
        rows = [ScheduledOperation.model_validate(item) for item in items]
        return list(as_planned(ShopData.model_validate(saved), rows).step_names)


def _is_in_order(items: list[dict[str, object]]) -> bool:
    """As a saved result has them, unless it was edited."""
    steps = (
        [item.get("operation") for item in same if not item.get("part")]
        for _, same in groupby(items, lambda item: item.get("job"))
    )
    return all(own == list(range(len(own))) for own in steps)


def _headers(tables: list[Table]) -> list[Header]:
    """The tables that hold a schedule, the one to check first."""
    headers = [
        _FINDER.find(table) for table in tables if table.rows and not (table.sheet in BY_DAY and len(tables) > 2)
    ]
    if not headers:
        raise InputError("the file is empty")
    fitting = [header for header in headers if header.fits("job", "start")]
    if not fitting:
        raise max(headers, key=lambda header: sum(map(header.fits, _ROLES))).missing(("job", "start"))
    fitting.sort(key=lambda header: header.table.sheet.casefold() != "schedule")
    if len(fitting) > 1 and fitting[0].table.sheet.casefold() != "schedule":
        raise InputError(
            f"call one sheet Schedule; the workbook has {listed(header.table.sheet for header in fitting)}"
        )
    return fitting


def _entries(header: Header, shop: ShopData, reading: Reading) -> list[tuple[_Entry, Row]]:
    headed = {header.headings.text(each).casefold(): each for each in reversed(range(len(header.headings.cells)))}
    # In a shop without needs, `resources` may mean the machine. Our own files have the step's name too.
    served, setters = headed.get("resources") if shop.rules.needs else None, headed.get("setup_resources")
    named, setters = headed.get("step") if "operation" in headed else None, setters or headed.get("setters")
    rules = shop.rules
    may_have = rules.variants, rules.splits or rules.ovens, rules.resources, rules.changeover_needs
    further = [headed.get(name) if has_any else None for name, has_any in zip(FURTHER, may_have, strict=True)]
    header.roles = {each: "none" for each in (served, named, *further) if each is not None}
    header.adopt(*_ROLES, "start_at", "end_at")
    used, faults, table = header.by_role(*_ROLES), Faults(), header.table
    header.keep_data_rows(used.values(), reading)
    rows = header.rows
    if header.table.sheet.casefold() != "schedule" and "operation" in used:  # a machine's sheet has its changeovers
        rows = [row for row in rows if row.text(used["job"]) or not row.text(used["operation"]).startswith(CHANGEOVER)]
    dated = [header.column(role) for role in ("start_at", "end_at")]
    columns = [column for column in (used["start"], used.get("end"), *dated) if column is not None]
    cells = (row.cell(column) for row in rows for column in columns)
    clock, has_long_unit = KnownClock(shop.rules.start, shop.rules.unit), shop.rules.unit in ("hours", "days")
    times = TimeReader(cells, clock, reading, table.usual_decimal_mark, may_be_days=bool(clock.start and has_long_unit))
    entries = []
    for row in rows:
        job, step, machine = (row.text(used[role]) if role in used else "" for role in _ROLES[:3])
        try:
            start = times.time(row.cell(column := used["start"]))
            end = times.time(row.cell(column := used["end"])) if "end" in used else None
            start_at, end_at = (
                times.date(row.cell(column := each)) if each is not None and shop.rules.start else None
                for each in dated
            )
            name, *cells_beyond = (_text(row, each) for each in (named, *further))
            people = _served(row, served), _served(row, setters)
            entries.append(
                (_Entry(job, step, machine, start, end, start_at, end_at, people, name, tuple(cells_beyond)), row)
            )
        except InputError as error:
            faults.add(table.place(row, column), str(error))
    faults.raise_if_any()
    return entries


def _text(row: Row, column: int | None) -> str:
    if column is None:
        return ""
    return json.dumps(cell) if isinstance(cell := row.cell(column), list | dict) else row.text(column)


def _served(row: Row, column: int | None) -> tuple[str, ...]:
    if column is None or (cell := row.cell(column)) is None:
        return ()
    return tuple(map(str, cell) if isinstance(cell, list) else names_in(row.text(column)))


def _resolve(entries: list[tuple[_Entry, Row]], header: Header, shop: ShopData, reading: Reading) -> Schedule:
    """Fill in what the file leaves out, and undo what a spreadsheet program does to names such as 007."""
    jobs, machines = spellings(shop.job_names, reading), spellings(shop.machine_names, reading)
    job_index, machine_index = shop.job_indexes(), shop.machine_indexes()
    work = None if header.has("end") else Work(shop)
    people = spellings([each.name for each in shop.rules.resources], reading)
    if (shop.rules.alternatives or shop.rules.variants) and not header.has("machine"):
        raise header.missing(("job", "machine", "start"))
    if (shop.rules.ovens or shop.rules.variants or shop.rules.splits) and work:
        raise header.missing(("job", "start", "end"))
    named = [entry._replace(job=jobs(entry.job) or entry.job) for entry, _ in entries]
    if any(entry.job != read.job for entry, (read, _) in zip(named, entries, strict=True)):
        reading.note("Some job names have lost their leading zeros; they were matched by their number.")
    faults, schedule = Faults(), []
    for entry, position, (_, row) in zip(named, _positions(named, header, shop, reading), entries, strict=True):
        if position is None:
            faults.add(header.table.place(row), f"job {quote(entry.job)} has no operation {quote(entry.step)}")
            continue
        machine, end = machines(entry.machine) or entry.machine or (NO_MACHINE if shop.rules.by_hand else ""), entry.end
        job = job_index.get(entry.job)
        resources, setters = (tuple(people(name) or name for name in names) for names in entry.served)
        served = Served(resources, setters)
        if job is not None and position < shop.job_offsets[job + 1] - shop.job_offsets[job]:
            operation = shop.job_offsets[job] + position
            if not header.has("machine"):
                machine = str(shop.machine_names[shop.machine_of[operation]])
            if work:
                index, begin = machine_index.get(machine, shop.machine_of[operation]), entry.start * shop.scale
                done = work.end(operation, index, served, (int(begin), int(begin)))
                end = Fraction(begin + (shop.ticks[operation] if done is None else done - int(begin)), shop.scale)
        start, finish = _time(entry.start), _time(entry.start if end is None else end)
        times = {
            "start": start,
            "end": finish,
            "start_at": entry.start_at,
            "end_at": entry.end_at,
            "resources": served.resources,
            "setup_resources": served.setters,
        }
        try:
            with plain_errors():
                given = {key: text for key, text in zip(FURTHER, entry.further, strict=True) if text}
                parsed = {key: parse_json(given[key]) for key in FURTHER[2:] if key in given}
                place = {"job": entry.job, "operation": position, "machine": machine} | times
                schedule.append(ScheduledOperation.model_validate(place | given | parsed))
        except InputError as error:
            faults.add(header.table.place(row), str(error))
    faults.raise_if_any()
    return tuple(schedule)


def _positions(entries: list[_Entry], header: Header, shop: ShopData, reading: Reading) -> list[int | None]:
    """Operations count from 0, unless the shop's own step names or counting from 1 fit better."""
    if not header.has("operation"):
        reading.note("There is no operation column, so each job's rows are taken in the order of their starts.")
        seen: Counter[str] = Counter()
        positions: list[int | None] = [None] * len(entries)
        for index in sorted(range(len(entries)), key=lambda index: (entries[index].start, entries[index].end or 0)):
            positions[index] = seen[entries[index].job]
            seen[entries[index].job] += 1
        return positions
    spans = {str(job): range(*shop.job_offsets[index : index + 2]) for index, job in enumerate(shop.job_names)}
    wholes = (entry.step.removesuffix(".0") for entry in entries)
    numbers = [int(step) if step.isdecimal() and len(step) < 19 else None for step in wholes]
    if 0 in numbers and None not in numbers and all(entry.step_name for entry in entries):
        return numbers  # of a shop that may have had more steps
    by_name = {
        (job, variant.route or None, shop.step_names[operation]): variant.position
        for job, span in spans.items()
        for operation in (span if shop.step_names else ())
        for variant in [variant_of(shop, operation)]
    }
    readings: dict[str, list[int | None]] = {
        "": numbers,
        "Operations are named by the shop's own steps.": [
            by_name.get((e.job, e.further[0] or None, e.step)) for e in entries
        ],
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
