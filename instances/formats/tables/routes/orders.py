"""Finds the jobs: each with its rows in the table of steps, and with its rows in a table of orders."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from instances.errors import Faults, InputError, counted, quote, suggestion
from instances.formats.cells.names import Names, spellings
from instances.formats.mapping import MappedTable
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.formats.tables.draft import Scope
from instances.model.shop import refuse_too_many


class Job(NamedTuple):
    """An order or a routing, with its rows."""

    name: str
    rows: list[Row]
    """Orders of one product share this list. It is empty for an order without a routing."""
    orders: Sequence[Row] = ()
    routes: Sequence[tuple[str, list[Row]]] = ()
    """Its rows by the name of their route, if it has routes."""


def own_jobs(table: MappedTable, scope: Scope, faults: Faults, reading: Reading) -> list[Job]:
    """The jobs as the table of steps names them. An order with several parts is a job for each."""
    key, product = ("product", None) if table.kind == "routings" else ("job", table.column("product"))
    (column,), name_of, by_name = table.columns(key), Names("job", reading), defaultdict(list)
    for row in table.rows:
        try:
            by_name[name_of(row.text(column))].append(row)
        except InputError as error:
            faults.add(table.place(row, column), str(error))
    if (part := table.column("part")) is not None and len(parts := _parted(by_name, part)) > len(by_name):
        jobs = [Job(_part_name(*names, scope, reading), own) for names, own in parts.items()]
        scope.products |= {job.name: "" if product is None else job.rows[0].text(product) for job in jobs}
        return jobs
    if product is not None:
        parts = _parted(by_name, product)
        if len(parts) > len(by_name) and _are_apart(parts, table.column("operation")):
            return [Job(_part_name(*names, scope, reading), own) for names, own in parts.items()]
        if len(parts) > len(by_name) and not table.said(product):
            answers = table.answer(product, "none", "one route"), table.answer(product, "part", "each made by itself")
            reading.ask("column", f"Some orders have several of {table.heading(product)}. What are they?", *answers)
        scope.products |= dict(reversed(parts.keys()))
    return [Job(name, own) for name, own in by_name.items()]


def _parted(by_name: dict[str, list[Row]], column: int) -> dict[tuple[str, str], list[Row]]:
    """The rows by job and by their value in a column, where an empty cell has the one above."""
    parts = defaultdict(list)
    for name, own in by_name.items():
        part = next(filter(None, (row.text(column) for row in own)), "")
        for row in own:
            parts[name, part := row.text(column) or part].append(row)
    return parts


def _are_apart(parts: dict[tuple[str, str], list[Row]], step: int | None) -> bool:
    """Whether the parts of some order number their steps each for itself, or have several without numbers."""
    if step is None:
        counts = Counter(name for name, _ in parts)
        return any(len(rows) > 1 and counts[name] > 1 for (name, _), rows in parts.items())
    labels = {(*key, row.text(step)) for key, rows in parts.items() for row in rows}
    return len(labels) > len({(name, label) for name, _, label in labels})


def _part_name(order: str, product: str, scope: Scope, reading: Reading) -> str:
    name = f"{order}/{product}" if product else order
    scope.parts.setdefault(order, []).append(name)
    scope.products[name] = product
    reading.note("Some orders have several parts, so each order and part is a job, called ORDER/PART.")
    return name


def following_routings(
    routings: list[Job], table: MappedTable, scope: Scope, faults: Faults, reading: Reading
) -> list[Job]:
    """A job for each row of the orders."""
    by_product, name_of, jobs = {job.name: job.rows for job in routings}, Names("order", reading), dict[str, Job]()
    known, (product_column,) = spellings(list(by_product), reading), table.columns("product")
    job_column, lines, seen = table.columns("job" if table.has("job") else "product")[0], Counter[str](), set()
    has_parts = job_column != product_column and len(table.values(job_column)) < len(table.rows)
    for row in table.rows:
        try:
            order, text = name_of(row.text(job_column)), row.text(product_column)
        except InputError as error:
            faults.add(table.place(row, job_column), str(error))
            continue
        if (cells := tuple(row.cells)) in seen:
            doubt = f"The order {quote(order)} has two rows that are alike. Is it to be made twice?"
            if reading.decide_one("repeated order", order, doubt, twice="yes", once="no, once") == "once":
                continue
        seen.add(cells)
        product = known(text) or text
        name = _part_name(order, product, scope, reading) if has_parts else order
        lines[name] += 1
        if lines[name] > 1:
            reading.note("Rows that repeat an order and its product are jobs of their own, marked (2) and so on.")
            name = f"{name} ({lines[name]})"
            scope.parts.get(order, [""])[-1] = name
        jobs[name], scope.products[name] = Job(name, by_product.get(product, []), [row]), product
        if product not in by_product:
            hint = suggestion(text[:100], by_product) if len(scope.exceptions) < 20 else ""
            scope.leave_out(
                name, "routing", f"Its product {quote(text)} has no routing.{hint}" if text else "It names no product."
            )
    refuse_too_many(sum(len(job.rows) for job in jobs.values()))
    scope.left_out |= (unordered := by_product.keys() - set(scope.products.values())) - jobs.keys()
    reading.facts.append(f"{counted(len(jobs), 'order')} on {counted(len(by_product) - len(unordered), 'routing')}")
    reading.facts += [f"{counted(len(unordered), 'product')} not ordered"] * bool(unordered)
    return list(jobs.values())


def beside_own_steps(jobs: list[Job], table: MappedTable, scope: Scope, faults: Faults, reading: Reading) -> list[Job]:
    """The jobs with their rows among the orders, and one without steps for each order that has none."""
    jobs, rows_of = list(jobs), defaultdict[str, list[Row]](list)
    known, (column,) = spellings([*(job.name for job in jobs), *scope.parts], reading), table.columns("job")
    product_column, of_work = table.column("product"), table.columns("quantity", "status", "done", "remaining")
    for row in (row for row in table.rows if row.text(column)):
        product = "" if product_column is None else row.text(product_column)
        order = known(text := row.text(column)) or text
        if not (known(text) or order in rows_of):
            jobs.append(Job(order, []))
            scope.leave_out(order, "routing", "It has no steps.")
        parts = scope.parts.get(order, [order])
        for name in [name for name in parts if scope.products.get(name) == product] or parts:
            rows_of[name].append(row)
            scope.products.setdefault(name, product)
            for each in (each for each in of_work if rows_of[name][0].text(each) != row.text(each)):
                faults.add(table.place(row, each), f"{table.place(rows_of[name][0])} has another for this order")
    return [job._replace(orders=rows_of.get(job.name, ())) for job in jobs]
