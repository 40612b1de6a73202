"""A table with a row for each job, and its whole route in one cell."""

import re
from functools import partial

from instances.errors import Faults, InputError, quote
from instances.formats.cells.machine_lists import MachineLists, parts_of, with_durations
from instances.formats.cells.names import Names
from instances.formats.cells.numbers import NumberReader, looks_numeric
from instances.formats.cells.table import Row
from instances.formats.options import Reading
from instances.formats.tables.columns import Header
from instances.formats.tables.data_rows import data_rows
from instances.formats.tables.job_columns import Owner, job_columns, read_job_columns
from instances.model.shop import Label, ShopData, Step, build_shop, refuse_repeats

# The first kind that a cell has outside brackets parts its steps. A comma between digits is a decimal one.
_SEPARATORS = [
    re.compile(rf"(?:{separator})(?![^(\[]{{0,40}}[)\]])")
    for separator in (
        r"-{1,2}>|=>|[→⇒➔\n]",
        r"[;|]",
        r"(?<=[\d)\] ])>",
        r"(?<=[)\]])\s*[-,/]?",
        r"(?<!\d),|,(?!\d)",
        r" - ",
    )
]
_STEP_FORMS = [
    re.compile(form)
    for form in (
        r"[(\[]([^,;]+)[,;](.+)[)\]]",  # (Saw, 4)
        r"(.+)[(\[]([^(\[]+)[)\]]",  # Saw[4]
        r"(.+?)[:=@/](.+)",  # Saw: 4
        r"(.+) (-?[\d.,:]+ ?[^\W\d]*)",  # Saw 4
    )
]

_Choices = list[tuple[str, str]]


def read_route_rows(header: Header, reading: Reading) -> ShopData:
    table, faults = header.table, Faults()
    used = {role: header.choose(role, reading) for role in ("job", "route")}
    first_route = header.table.rows[min(header.index + 1, len(table.rows) - 1)].text(used["route"])
    if "duration" in header.candidates and not all(map(_choices, _split(first_route))):
        used["duration"] = header.choose("duration", reading)  # a list of machines beside a list of durations

    job_name, optional = Names("job", reading), job_columns(header, reading)
    written: dict[str, tuple[Row, list[_Choices]]] = {}
    for row in data_rows(header, used, faults, reading, optional):
        column = used["job"]
        try:
            job = job_name(row.text(column))
            if job in written:
                raise InputError(f"job {quote(job)} is listed twice; see also {table.place(written[job][0])}")
            column = used["route"]
            written[job] = row, _steps(row, used)
        except InputError as error:
            faults.add(table.place(row, column), str(error))

    pairs = [pair for _, steps in written.values() for step in steps for pair in step]
    numbers = NumberReader((duration for _, duration in pairs), reading, table.usual_decimal_mark)
    lists = MachineLists((machines for machines, _ in pairs), reading)
    routes: dict[Label, list[Step]] = {job: [] for job in written}
    for job, (row, steps) in written.items():
        for step in steps:
            try:
                choices = [each for text, time in step for each in with_durations(lists.machines(text), time, numbers)]
                refuse_repeats([machine for machine, _ in choices])
                routes[job].append(choices)
            except InputError as error:
                faults.add(table.place(row, used["route"]), str(error))
    faults.raise_if_any()
    shop, reading.unit = build_shop(routes), numbers.unit
    if optional:
        rows = enumerate(row for row, _ in written.values())
        owners = [Owner(row, job, range(*shop.job_offsets[job : job + 2])) for job, row in rows]
        reading.rule_readers.append(("jobs", partial(read_job_columns, header, optional, owners, reading)))
    return shop


def _steps(row: Row, used: dict[str, int]) -> list[_Choices]:
    steps = _split(row.text(used["route"]))
    if not steps:
        raise InputError("the route is missing")
    if "duration" in used:
        durations = _split(row.text(used["duration"]))
        if len(steps) != len(durations):
            steps, durations = (
                re.split(r"\s*,\s*", parts[0]) if len(parts) == 1 else parts for parts in (steps, durations)
            )
        if len(steps) != len(durations):
            raise InputError(f"the route has {len(steps)} machines and {len(durations)} durations")
        return [[pair] for pair in zip(steps, durations, strict=True)]
    choices = list(map(_choices, steps))
    if [] in choices:
        step = steps[choices.index([])]
        raise InputError(f"{quote(step)} is not one machine with its duration; write steps as Saw[4] -> Mill[2.5]")
    return choices


def _choices(step: str) -> _Choices:
    """Saw[4], Saw|Laser[4] or Saw[4]|Laser[2]; none if it is no such thing."""
    if pair := _pair(step):
        return [pair]
    pairs = list(map(_pair, parts_of(step, re.compile(r"\|| or "))))
    return [pair for pair in pairs if pair] if all(pairs) else []


def _split(route: str) -> list[str]:
    for separator in _SEPARATORS:
        parts = [part.strip() for part in separator.split(route) if part.strip()]
        if len(parts) > 1:
            return parts
    return [route.rstrip(";|, ")] if route else []


def _pair(step: str) -> tuple[str, str] | None:
    for form in _STEP_FORMS:
        if len(step) < 500 and (match := form.fullmatch(step)) and looks_numeric(match[2].strip()):
            machine = match[1].strip()
            # A machine with a duration inside its name is two steps whose separator was not understood.
            several = re.search(r"[(\[:=] ?[\d.,:]+[)\]]?(\W|$)| [\d.,]+ \S", machine)
            bracketed = step[-1] in ")]" and not re.search(r"[(\[][\d.,: ]+[)\]]", machine)
            return (machine, match[2].strip()) if bracketed or not several else None
    return None
