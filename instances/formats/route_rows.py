"""A table with a row for each job, and its whole route in one cell."""

import re

from instances.errors import Faults, InputError, quote
from instances.formats.columns import Header
from instances.formats.names import Names
from instances.formats.numbers import NumberReader, looks_numeric
from instances.formats.operation_rows import data_rows
from instances.formats.options import Reading
from instances.formats.table import Row
from instances.shop import Label, Shop, build_shop
from instances.times import Exact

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


def read_route_rows(header: Header, reading: Reading) -> Shop:
    table, faults = header.table, Faults()
    used = {role: header.choose(role, reading) for role in ("job", "route")}
    first_route = header.table.rows[min(header.index + 1, len(table.rows) - 1)].text(used["route"])
    if "duration" in header.candidates and not all(map(_pair, _split(first_route))):
        used["duration"] = header.choose("duration", reading)  # a list of machines beside a list of durations

    job_name, machine_name = Names("job", reading), Names("machine", reading)
    written: dict[str, tuple[Row, list[tuple[str, str]]]] = {}
    for row in data_rows(header, used, faults, reading):
        column = used["job"]
        try:
            job = job_name(row.text(column))
            if job in written:
                raise InputError(f"job {quote(job)} is listed twice; see also {table.place(written[job][0])}")
            column = used["route"]
            written[job] = row, _pairs(row, used)
        except InputError as error:
            faults.add(table.place(row, column), str(error))

    durations = (duration for _, pairs in written.values() for _, duration in pairs)
    numbers = NumberReader(durations, reading, table.usual_decimal_mark)
    routes: dict[Label, list[tuple[Label, Exact]]] = {job: [] for job in written}
    for job, (row, pairs) in written.items():
        for machine, duration in pairs:
            try:
                routes[job].append((machine_name(machine), numbers.duration(duration)))
            except InputError as error:
                faults.add(table.place(row, used["route"]), str(error))
    faults.raise_if_any()
    return build_shop(routes)


def _pairs(row: Row, used: dict[str, int]) -> list[tuple[str, str]]:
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
        return list(zip(steps, durations, strict=True))
    pairs = []
    for step in steps:
        if (pair := _pair(step)) is None:
            raise InputError(f"{quote(step)} is not one machine with its duration; write steps as Saw[4] -> Mill[2.5]")
        pairs.append(pair)
    return pairs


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
