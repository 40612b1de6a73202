"""A table with a row for each operation."""

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from instances.errors import Faults, InputError, counted, quote
from instances.formats.columns import Header
from instances.formats.names import Names
from instances.formats.numbers import NumberReader
from instances.formats.options import Reading
from instances.formats.table import Row
from instances.shop import Label, Shop, build_shop
from instances.times import Exact

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "합계"}
_NUMBERED_STEP = re.compile(r"(|.{0,60}?[^\d.,]\.?)((?:^-)?\d{1,18}(?:[.,]\d{1,9})?)")


class _Step(NamedTuple):
    label: str
    machine: str
    duration: Exact
    row: Row


def data_rows(header: Header, used: dict[str, int], faults: Faults, reading: Reading) -> Iterator[Row]:
    """The rows below the header. Any that is not data is named in a note."""
    table, width = header.table, len(header.row.cells)
    columns = ", ".join(f"{role} = {header.heading(column)}" for role, column in used.items())
    reading.facts.append(f"sheet {quote(table.sheet)}; {columns}" if table.sheet else columns)
    if header.index:
        reading.facts.append(f"{counted(header.index, 'row')} above the header skipped")
    unused = [column for column in range(width) if column not in used.values() and header.row.text(column)]
    if unused:
        reading.facts.append(f"not used: {', '.join(map(header.heading, unused[:8]))}{', ...' * (len(unused) > 8)}")
    skipped = []
    for row in table.rows[header.index + 1 :]:
        if row.cells == header.row.cells or (
            not all(row.text(column) for column in used.values()) and _is_remark(row, used)
        ):
            skipped.append(row)
        elif table.separator in (",", " ") and any(row.cells[width:]):
            cause = f"{len(row.cells)} cells under {width} headings; a value with a separator in it needs quotes"
            faults.add(table.place(row), cause)
        else:
            yield row
    if skipped:
        places = "; ".join(table.place(row) for row in skipped[:10])
        reading.note(f"Skipped {counted(len(skipped), 'row')} of totals, comments or repeated headings: {places}.")


def _is_remark(row: Row, used: dict[str, int]) -> bool:
    first = str(next(cell for cell in row.cells if cell != ""))
    is_comment = row.filled == 1 and first.startswith("#")
    has_machine = "machine" in used and row.text(used["machine"]) not in ("", first)
    is_total = first.casefold().rstrip(":") in _TOTALS and not has_machine
    return is_comment or is_total or not any(row.text(column) for column in used.values())


def read_operation_rows(header: Header, reading: Reading) -> Shop:
    table = header.table
    _settle_order_column(header)
    used: dict[str, int] = {
        role: header.choose(role, reading)
        for role in ("job", "operation", "machine", "duration")
        if role in header.candidates
    }
    faults = Faults()
    rows = list(data_rows(header, used, faults, reading))
    cells = (row.cell(used["duration"]) for row in rows)
    numbers = NumberReader(cells, reading, table.usual_decimal_mark, header.row.text(used["duration"]))
    job_name, machine_name = Names("job", reading), Names("machine", reading)
    jobs: dict[Label, list[_Step]] = {}
    for row in rows:
        column = used["job"]
        try:
            job = job_name(row.text(column))
            machine = machine_name(row.text(column := used["machine"]))
            duration = numbers.duration(row.cell(column := used["duration"]))
            label = row.text(column := used["operation"]) if "operation" in used else ""
            if "operation" in used and not label:
                raise InputError("the step is missing")
        except InputError as error:
            unsaved = table.sheet and row.cell(column) == ""
            faults.add(
                table.place(row, column),
                f"{error}{' (or is a formula that was never calculated)' if unsaved else ''}",
            )
        else:
            jobs.setdefault(job, []).append(_Step(label, machine, duration, row))
    if "operation" in used:
        _sort_steps(jobs, header, used["operation"], faults, reading)
    else:
        reading.facts.append("steps in the order of the rows")
    faults.raise_if_any()
    shop = build_shop({job: [(step.machine, step.duration) for step in steps] for job, steps in jobs.items()})
    labels = tuple(step.label for steps in jobs.values() for step in steps) if "operation" in used else ()
    return shop.model_copy(update={"step_names": labels})


def _settle_order_column(header: Header) -> None:
    """Beside a job column and with no step column, an "order" that differs within a job is the step."""
    job, *others = header.candidates["job"]
    orders = [column for column in others if header.row.text(column).casefold() == "order"]
    if orders and "operation" not in header.candidates:
        pairs = {(row.text(job), row.text(orders[0])) for row in header.table.rows[header.index + 1 :]}
        if len(pairs) > len({name for name, _ in pairs}):
            header.candidates["job"].remove(orders[0])
            header.candidates["operation"] = orders[:1]


def _sort_steps(jobs: dict[Label, list[_Step]], header: Header, column: int, faults: Faults, reading: Reading) -> None:
    """By number, where a job's steps are numbers after one prefix: 10, 20, 100 or Op1, Op2, Op10."""
    keys = {label: step_key(label) for label in {step.label for steps in jobs.values() for step in steps}}
    mostly_numbers = 2 * sum(key is not None and not key[0] for key in keys.values()) > len(keys)
    for job, steps in jobs.items():
        prefixes = {key[0] if (key := keys[step.label]) else None for step in steps}
        if len(prefixes) == 1 and None not in prefixes:
            steps.sort(key=lambda step: keys[step.label] or ())
            for earlier, step in pairwise(steps):
                if keys[earlier.label] == keys[step.label]:
                    other = header.table.place(earlier.row)
                    cause = f"job {quote(job)} has step {quote(step.label)} twice; see also {other}"
                    faults.add(header.table.place(step.row, column), cause)
        elif mostly_numbers:
            for step in steps:
                if (key := keys[step.label]) is None or key[0]:
                    faults.add(header.table.place(step.row, column), f"the step {quote(step.label)} is not a number")
        else:
            reading.note(
                f"Steps in {header.heading(column)} are not numbers, so they keep the order of the rows. "
                "If another column numbers them, use --operation-column."
            )


def step_key(label: str) -> tuple[str, Exact] | None:
    if not (match := _NUMBERED_STEP.fullmatch(label)):
        return None
    number = int(match[2]) if match[2].isdecimal() else Fraction(match[2].replace(",", "."))
    return match[1].casefold().strip(), number
