"""What was understood of a shop's file, before any search."""

from pydantic import Field

from instances.base_model import Frozen
from instances.formats.options import Reading
from instances.formats.table import Table
from instances.formats.tables.corrections import corrections_bytes
from instances.model.loads import loads
from instances.model.rules import SECONDS_IN
from instances.model.shop import ShopData, size_of
from instances.model.time_words import moment
from instances.problem.bounds import bounds
from instances.problem.compiling import compile_problem

_MOST_COLUMNS = 100
_LONGEST_EXAMPLE = 40


class InspectedColumn(Frozen):
    heading: str
    role: str | None = Field(description="Null if it is not used.")
    example: str


class InspectedTable(Frozen):
    name: str
    sheet: str = Field(description="What a correction calls it.")
    kind: str | None = Field(description="Null if it is not used.")
    rows: int
    columns: tuple[InspectedColumn, ...]


class WorkedStep(Frozen):
    job: str
    step: str
    machine: str
    duration: str = Field(examples=["20 pcs x 3 min + 15 min = 75 min"])


class WorkCentreLoad(Frozen):
    name: str
    machines: int
    work: float
    open: float
    percent: int | None = Field(description="Null if it is never open in that time.")


class Inspection(Frozen):
    """The tables are there even if the shop cannot be read, so that a column's role can be corrected."""

    problem: str | None = Field(description="Why the shop cannot be read or planned.")
    tables: tuple[InspectedTable, ...]
    notes: tuple[str, ...]
    counts: str | None = None
    worked_steps: tuple[WorkedStep, ...] = ()
    loads: tuple[WorkCentreLoad, ...] = ()
    load_caption: str | None = None
    saved_options: str = Field(description="A file for `corrections`, which gives these reading options again.")


def inspection_of(reading: Reading, shop: ShopData | None, problem: str | None = None) -> Inspection:
    named = [*((table.label or "The table", table) for table in reading.tables), *reading.added_tables]
    found = Inspection(
        problem=problem,
        tables=tuple(_table(name, table) for name, table in named),
        notes=shop.notes if shop else tuple(reading.notes),
        saved_options=corrections_bytes(reading.asked).decode(),
    )
    if not shop:
        return found
    steps = (
        WorkedStep(job=job, step=step, machine=machine, duration=text) for job, step, machine, text in reading.examples
    )
    caption, centres = _loads(shop, reading)
    counts = ", ".join([size_of(shop), *(f"with {rule}" for rule in [", ".join(shop.rules.constraints())] if rule)])
    return found.model_copy(
        update={"counts": counts, "worked_steps": tuple(steps), "loads": centres, "load_caption": caption}
    )


def _table(name: str, table: Table) -> InspectedTable:
    top = table.headings or next((row for row in table.rows[:100] if row.filled > 1), table.rows[0])
    rows = table.data or [row for row in table.rows if row.number > top.number]
    columns = [
        InspectedColumn(
            heading=top.text(column),
            role=None if (role := table.roles.get(column, "none")) == "none" else role,
            example=next(filter(None, (row.text(column) for row in rows[:100])), "")[:_LONGEST_EXAMPLE],
        )
        for column in range(min(len(top.cells), _MOST_COLUMNS))
        if top.text(column) and (table.headings or table.kind in ("", "none", "operations"))
    ]
    kind = None if table.kind in ("", "none") else table.kind
    return InspectedTable(
        name=name[0].upper() + name[1:] if name.startswith("sheet") else name,
        sheet=table.sheet,
        kind=kind,
        rows=len(rows),
        columns=tuple(columns),
    )


def _loads(shop: ShopData, reading: Reading) -> tuple[str, tuple[WorkCentreLoad, ...]]:
    last_due = max((due for due in shop.rules.dues if due is not None), default=0)
    until = last_due if last_due > 0 else bounds(compile_problem(shop)).makespan
    unit = shop.rules.unit or reading.unit
    per_tick = (SECONDS_IN[unit] / 3600 if unit else 1) / shop.scale
    when = moment(shop, until / shop.scale if until % shop.scale else until // shop.scale)
    when += f" {unit}" * bool(unit and not shop.rules.start)
    why = "the last due date" if last_due > 0 else "the earliest time by which all could be done"
    centres = tuple(
        WorkCentreLoad(
            name=load.name,
            machines=load.machines,
            work=round(float(load.work * per_tick), 1),
            open=round(load.open * per_tick, 1),
            percent=round(100 * load.work / load.open) if load.open else None,
        )
        for load in loads(shop, until)
    )
    return f"Work and open time{' in hours' * bool(unit)} until {when}, {why}", centres
