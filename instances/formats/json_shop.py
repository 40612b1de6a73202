"""Shops as JSON: our own form, and job_shop_lib's matrices."""

from dataclasses import replace
from typing import Any

from instances.base_model import plain_errors
from instances.errors import Faults, InputError, quote
from instances.formats.cells.encodings import parse_json
from instances.formats.cells.machine_lists import list_cell
from instances.formats.in_memory import table_of
from instances.formats.json_documents import OperationDocument, ShopDocument
from instances.formats.json_steps import read_resources, read_steps
from instances.formats.kinds import TABLE_KINDS
from instances.formats.options import JOB_COLUMNS, heading_of, length_as_text
from instances.formats.proposing.tables import propose_rules
from instances.formats.state import Reading
from instances.formats.table import Table
from instances.formats.tables.assembling import finished, has_rules, new_draft, read_rules, with_tables
from instances.formats.tables.draft import Scope
from instances.model.records import NO_MACHINE, STEP_FIELDS
from instances.model.shop import Label, ShopData, shop_from_routes
from instances.model.variants import folded, with_routes

_STEP_KEYS = {"family", *(field.key for field in STEP_FIELDS)}
_FIRST = ("jobs", "machines")


def read_json(text: str, beside: list[Table], reading: Reading) -> ShopData:
    document = parse_json(text)
    if not isinstance(document, dict):
        raise InputError('expected an object with "jobs", or with "duration_matrix" and "machines_matrix"')
    if "duration_matrix" in document or "machines_matrix" in document:
        reading.facts.insert(0, "job_shop_lib JSON")
        shop, dates = _read_matrices(document, reading)
        return with_tables(shop, [*dates, *beside], reading)
    if "schedule" in document and "shop" in document:
        reading.facts.insert(0, "the shop of a saved result")
        with plain_errors():
            shop = folded(ShopData.model_validate(document["shop"])).model_copy(update={"benchmark": False})
        return with_tables(shop, beside, reading)
    reading.facts.insert(0, "JSON")
    with plain_errors("the document"):
        parsed = ShopDocument.model_validate(document)
    routes: dict[Label, list[Any]] = {}
    for index, job in enumerate(parsed.jobs):
        name = index if job.name is None else job.name
        if name in routes:
            raise InputError(f"jobs[{index}]: a second job is called {quote(name)}")
        routes[name] = [
            [
                (NO_MACHINE if each.machine is None else each.machine, each.duration)
                for each in (step, *step.alternatives)
            ]
            for _, step in job.steps()
        ]
    reading.name = parsed.name
    ignored, options = reading.options.ignored, reading.options
    has_resources = parsed.resources and "resources" not in ignored  # then the builder looks for repeated machines
    shop, reading.unit = shop_from_routes(routes, repeats=bool(has_resources)), parsed.unit
    if any(job.routes for job in parsed.jobs):
        shop = with_routes(shop, [name for job in parsed.jobs for name, _ in job.steps()])
    own = {"start": parsed.start, "unit": parsed.unit, "least_run": length_as_text(parsed.least_run)}
    given = parsed.model_dump(include={"spread", "replan_every"}, exclude_none=True)
    reading.uncertainty = {name: str(length_as_text(value)) for name, value in given.items()}
    own["time_zone"] = parsed.time_zone
    reading.options = options.model_copy(update={name: getattr(options, name) or each for name, each in own.items()})
    steps, own_tables = [step for job in parsed.jobs for _, step in job.steps()], _tables_of(parsed, shop, ignored)
    if not (own_tables or beside or parsed.resources or has_rules(reading) or any(map(_says_more, steps))):
        return shop
    tables = propose_rules([*own_tables, *beside], shop, reading)
    draft, first = new_draft(shop, Scope(lists_machines=True), reading, tables), [e for e in tables if e.kind in _FIRST]
    read_rules(first, draft)
    if has_resources:
        read_resources(parsed, draft)
    if parsed.resources or any(map(_says_more, steps)):
        read_steps(parsed, draft)
    if "family" not in ignored:
        draft.families |= {at: str(step.family) for at, step in enumerate(steps) if step.family is not None}
    read_rules([each for each in tables if each not in first], draft)
    return finished(draft)


def _tables_of(parsed: ShopDocument, shop: ShopData, ignored: set[str]) -> list[Table]:
    """The lists that have the form of a table, so that the same readers serve."""
    rows = parsed.model_dump(include=TABLE_KINDS.keys() - {"jobs", "resources", "machines", "materials"})
    rows["setups"] = [each | {"needs": list_cell(list(map(str, each["needs"])))} for each in rows["setups"]]
    rows["machines"] = [tuple(dict(each).values()) for each in parsed.machines]
    rows["materials"] = [(each.name, each.stock) for each in parsed.materials]
    rows["receipts"] = [(each.name, at.time, at.quantity) for each in parsed.materials for at in each.receipts]
    described = [job.model_dump(include=set(JOB_COLUMNS) - ignored, exclude_none=True) for job in parsed.jobs]
    if any(described):
        jobs = zip(shop.job_names, described, strict=True)
        rows["jobs"] = [{"job": name} | {heading_of(key): each for key, each in own.items()} for name, own in jobs]
    return [table for kind, own in rows.items() if kind not in ignored for table in _literal(kind, own)]


def _literal(kind: str, rows: list[Any]) -> list[Table]:
    table = table_of(rows, TABLE_KINDS[kind].columns)
    return [replace(table, is_literal=True, given_as=kind, origin=kind)] if table else []


def _says_more(step: OperationDocument) -> bool:
    needs = any(each.needs or each.setup or each.setup_needs for each in (step, *step.alternatives))
    return bool(needs or step.after is not None or step.pin) or not step.model_fields_set.isdisjoint(_STEP_KEYS)


def _read_matrices(document: dict[str, Any], reading: Reading) -> tuple[ShopData, list[Table]]:
    machines, durations = _matrix(document, "machines_matrix"), _matrix(document, "duration_matrix")
    faults = Faults()
    if len(machines) != len(durations):
        faults.add("machines_matrix", f"it has {len(machines)} jobs and duration_matrix has {len(durations)}")
    routes: list[list[Any]] = []
    for job, (choices, times) in enumerate(zip(machines, durations, strict=False)):
        if len(choices) != len(times):
            faults.add(f"machines_matrix[{job}]", f"it has {len(choices)} machines for {len(times)} durations")
        steps = zip(choices, times, strict=False)
        routes.append(
            [
                [(each, time) for each in (choice if isinstance(choice, list) and choice else [choice])]
                for choice, time in steps
            ]
        )
    tables = _matrix_dates(document, faults, reading)
    faults.raise_if_any()
    reading.name = name if isinstance(name := document.get("name"), str) else ""
    return shop_from_routes(routes), tables


def _matrix_dates(document: dict[str, Any], faults: Faults, reading: Reading) -> list[Table]:
    """job_shop_lib has dates for each operation. A job's release is its first one's, and it is due with its last."""
    keys = "release_dates_matrix", "due_dates_matrix", "deadlines_matrix"
    releases, dues, deadlines = (_matrix(document, key) if document.get(key) else [] for key in keys)
    if any(any(row[:-1]) for row in deadlines):
        faults.add("deadlines_matrix", "Islandshop cannot honour a deadline for any but a job's last operation")
    for job, row in enumerate(releases):
        if any(later and later != row[0] for later in row[1:]):
            faults.add(f"release_dates_matrix[{job}]", "Islandshop cannot honour a release for a later operation")
    if any(any(row[:-1]) for row in dues):
        doubt = "due_dates_matrix: only a job's last operation can have a due date. May the others be passed over?"
        reading.decide_one("due dates", "*", doubt, last="yes")
    tables = []
    for column, matrix, position in (("release", releases, 0), ("due", dues, -1), ("deadline", deadlines, -1)):
        rows = [{"job": job, heading_of(column): row[position]} for job, row in enumerate(matrix) if row]
        if any(row[heading_of(column)] for row in rows) and column not in reading.options.ignored:
            tables += _literal("jobs", rows)
    return tables


def _matrix(document: dict[str, Any], key: str) -> list[list[Any]]:
    matrix = document.get(key)
    if not isinstance(matrix, list) or not all(isinstance(row, list) for row in matrix):
        raise InputError(f"{key}: expected a list with a list for each job")
    return matrix
