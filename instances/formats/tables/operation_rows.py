"""A table with a row for each operation, or for each machine that can do it."""

import re
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from instances.errors import Faults, InputError, quote
from instances.formats.cells.machine_lists import MachineLists, names_in, with_durations
from instances.formats.cells.names import Names
from instances.formats.cells.numbers import NumberReader
from instances.formats.cells.table import Row
from instances.formats.options import STEP_COLUMNS, Reading
from instances.formats.tables.columns import Header
from instances.formats.tables.data_rows import data_rows
from instances.formats.tables.job_columns import Owner, job_columns, read_job_columns
from instances.formats.tables.step_columns import StepRow, read_step_columns
from instances.model.shop import Label, ShopData, build_shop
from instances.model.times import Exact

_NUMBERED_STEP = re.compile(r"(|.{0,60}?[^\d.,]\.?)((?:^-)?\d{1,18}(?:[.,]\d{1,9})?)")


class _Step(NamedTuple):
    label: str
    choices: list[tuple[Label, Exact]]
    rows: list[Row]
    """For each choice."""


def read_operation_rows(header: Header, reading: Reading) -> ShopData:
    table = header.table
    _settle_order_column(header)
    used: dict[str, int] = {
        role: header.choose(role, reading)
        for role in ("job", "operation", "machine", "duration")
        if role in header.candidates
    }
    faults, optional, of_steps = Faults(), job_columns(header, reading), job_columns(header, reading, STEP_COLUMNS)
    rows = list(data_rows(header, used, faults, reading, optional | of_steps))
    cells = (row.cell(used["duration"]) for row in rows)
    numbers = NumberReader(cells, reading, table.usual_decimal_mark, header.row.text(used["duration"]))
    job_name = Names("job", reading)
    lists = MachineLists((row.text(used["machine"]) for row in rows), reading, header.row.text(used["machine"]))
    jobs: dict[Label, list[_Step]] = {}
    for row in rows:
        column = used["job"]
        try:
            job = job_name(row.text(column))
            machines = lists.machines(row.text(column := used["machine"]))
            choices = with_durations(machines, row.cell(column := used["duration"]), numbers)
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
            jobs.setdefault(job, []).append(_Step(label, choices, [row] * len(choices)))
    if "operation" in used:
        _sort_steps(jobs, header, used["operation"], of_steps.get("needs"), faults, reading)
    else:
        reading.facts.append("steps in the order of the rows")
    faults.raise_if_any()
    shop = build_shop({job: [step.choices for step in steps] for job, steps in jobs.items()})
    reading.unit = numbers.unit
    if optional:
        placed = enumerate((job, step) for job, steps in enumerate(jobs.values()) for step in steps)
        owners = [Owner(row, job, range(index, index + 1)) for index, (job, step) in placed for row in step.rows]
        reading.rule_readers.append(("jobs", partial(read_job_columns, header, optional, owners, reading)))
    if of_steps:
        placed = enumerate((job, step) for job, steps in enumerate(jobs.values()) for step in steps)
        own = [
            StepRow(row, job, index, [option]) for index, (job, step) in placed for option, row in enumerate(step.rows)
        ]
        reading.rule_readers.append(("steps", partial(read_step_columns, header, of_steps, own, reading)))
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


def _sort_steps(
    jobs: dict[Label, list[_Step]], header: Header, column: int, needs: int | None, faults: Faults, reading: Reading
) -> None:
    """By number, where a job's steps are numbers after one prefix: 10, 20, 100 or Op1, Op2, Op10."""
    keys = {label: step_key(label) for label in {step.label for steps in jobs.values() for step in steps}}
    mostly_numbers = 2 * sum(key is not None and not key[0] for key in keys.values()) > len(keys)
    for job, steps in jobs.items():
        prefixes = {key[0] if (key := keys[step.label]) else None for step in steps}
        if len(prefixes) == 1 and None not in prefixes:
            steps.sort(key=lambda step: keys[step.label] or ())
            for index in reversed(range(1, len(steps))):
                if keys[steps[index - 1].label] == keys[steps[index].label]:
                    _merge(steps[index - 1], steps.pop(index), job, header, column, needs, faults)
        elif mostly_numbers:
            for step in steps:
                if (key := keys[step.label]) is None or key[0]:
                    faults.add(
                        header.table.place(step.rows[0], column), f"the step {quote(step.label)} is not a number"
                    )
        else:
            reading.note(
                f"Steps in {header.heading(column)} are not numbers, so they keep the order of the rows"
                f"{', where `after` says no other' if header.also('after') is not None else ''}. "
                "If another column numbers them, use --operation-column."
            )
            if any(earlier.label == step.label for earlier, step in pairwise(steps)):
                reading.note("Rows with the same step's name follow each other. To offer a choice, number the steps.")


def _merge(
    step: _Step, same: _Step, job: Label, header: Header, column: int, needs: int | None, faults: Faults
) -> None:
    """Rows with the same number offer a choice of machines, or of needs."""

    def ways(each: _Step) -> set[tuple[Label, tuple[str, ...]]]:
        texts = ("" if needs is None else row.text(needs) for row in each.rows)
        return {
            (machine, tuple(sorted(names_in(text)))) for (machine, _), text in zip(each.choices, texts, strict=True)
        }

    if twice := {machine for machine, _ in ways(step) & ways(same)}:
        cause = f"job {quote(job)} has step {quote(same.label)} twice on {quote(min(twice, key=str))}"
        faults.add(header.table.place(same.rows[0], column), f"{cause}; see also {header.table.place(step.rows[0])}")
    step.choices.extend(same.choices)
    step.rows.extend(same.rows)


def step_key(label: str) -> tuple[str, Exact] | None:
    if not (match := _NUMBERED_STEP.fullmatch(label)):
        return None
    number = int(match[2]) if match[2].isdecimal() else Fraction(match[2].replace(",", "."))
    return match[1].casefold().strip(), number
