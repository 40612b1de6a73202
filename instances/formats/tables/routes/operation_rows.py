"""The one path from a mapping to a shop."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache
from itertools import islice

from instances.errors import Faults, InputError, listed
from instances.formats.mapping import TIME_ROLES, ShopMapping
from instances.formats.options import JOB_COLUMNS, MORE_JOB_COLUMNS, STEP_COLUMNS
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.formats.tables.assembling import finished, has_rules, kinds_of, new_draft, read_rules
from instances.formats.tables.draft import Scope
from instances.formats.tables.routes.backlog import Backlog
from instances.formats.tables.routes.details import details_of
from instances.formats.tables.routes.durations import Durations, Times, check_total, durations_of
from instances.formats.tables.routes.products import products_of
from instances.formats.tables.routes.progress import ALL
from instances.formats.tables.routes.rule_columns import add_job_rules, add_step_rules
from instances.formats.tables.routes.running import read_stages, set_running
from instances.formats.tables.routes.steps import StepOrder, StepRows, with_predecessors
from instances.formats.tables.routes.ways import Planned, Route, Way, Ways
from instances.model.rules import SECONDS_IN
from instances.model.shop import MOST_OPERATIONS, Label, ShopData, build_shop
from instances.model.times import Exact
from instances.model.variants import with_routes

_JOBS_WORKED_OUT, _STEPS_WORKED_OUT = 3, 20
_ROWS_COMPARED = 200
_MOST_CHOICES = 5 * MOST_OPERATIONS
# Rates and speeds divide, and many of them together would need ticks too fine to count a year in.
_FINEST_SCALE = 10**6
_OF_RULES = (
    *JOB_COLUMNS,
    *MORE_JOB_COLUMNS,
    *STEP_COLUMNS,
    "setup",
    "teardown",
    "successors",
    "person",
    "resource_type",
)
_Timed = dict[Label, list[list[tuple[Label, Exact]]]]
_StepsOf = Callable[[list[Row]], list[StepRows]]
_WaysOf = Callable[[StepRows], list[Way]]


def shop_of(mapping: ShopMapping, reading: Reading) -> ShopData:
    table, scope, faults = mapping.steps, Scope(), Faults()
    backlog, durations = Backlog(mapping, scope, faults, reading), durations_of(table, reading)
    for column in table.columns("successors"):
        with_predecessors(backlog.all_rows(), table.columns("operation")[0], column)
    order, reading.unit = StepOrder(table, faults, reading), durations.unit
    ways = Ways(mapping, order, durations, faults, reading)
    # A routing is read once, however many orders follow it.
    steps_of, ways_of = _once_for_each(order.steps), cache(ways.of) if backlog.by_product else ways.of
    routes = _routes(backlog, steps_of, ways_of, durations.is_per_piece)
    faults.sort_by_line()
    faults.raise_if_any()
    backlog.note_what_is_left_out([job for job, _ in routes])
    backlog.ask_about_begun_orders([job for job, _ in routes])
    _leave_out_what_cannot_be_made(routes, ways.centres.out_of_service, scope)
    if table.has("total") and len(table.columns(*TIME_ROLES)) > 1:
        work = ((job, each.step) for job, own in routes for each in own if each.step.rows)
        samples = [(step.rows[0], backlog.whole_amount(job, step)) for job, step in islice(work, _ROWS_COMPARED)]
        check_total(table, durations, samples, reading)
    stages, timed = read_stages(backlog, routes, reading), _timed(routes, durations, "job" not in table.numbered)
    if durations.kind == "rate" or table.has("basis") or ways.centres.speeds or backlog.is_begun:
        _round_if_too_fine(timed, durations, reading)
    names_steps = table.has("operation") and "operation" not in table.numbered
    _add_examples([each for each in routes[:_JOBS_WORKED_OUT] if each.job.rows], durations, names_steps, reading)
    told = list(reading.notes), list(reading.questions)
    routings = _routings(backlog, steps_of, ways_of, ways.centres.out_of_service, faults)
    reading.notes, reading.questions = told  # on what nobody has ordered they would only puzzle
    shop, planned = build_shop(timed), [each for _, own in routes for each in own]
    scope.centres, tables = ways.centres.by_name(), [*mapping.rules, *mapping.centres]
    scope.has_shifts = any("shifts" in kinds_of(each) for each in tables)
    _count_pieces(routes, backlog, scope)
    products, used = products_of(routings, backlog, ways, durations, scope, reading), shop.machine_indexes()
    about: dict[str, object] = {
        "products": products,
        "open_steps": stages.opened,
        "step_names": tuple(each.step.label for each in planned if names_steps),
        "work_centres": ways.centres.numbered(shop.machine_indexes()),
        "job_details": mapping.orders
        and details_of(mapping.orders, [min(e.job.orders, default=None) for e in routes], reading),
        "step_details": details_of(table, [each.ways[0].row for each in planned], reading),
    }
    # A new order may need a machine of which all of today's steps are done.
    idle = {
        mode.machine: None for each in products for step in each.steps for mode in step.modes if not backlog.by_product
    }
    about["machine_names"] = (*shop.machine_names, *(each for each in idle if each not in used))
    shop = with_routes(shop.model_copy(update=about), [each.route for each in planned])
    is_plain = not (tables or mapping.orders or stages.running or scope.exceptions or table.has(*_OF_RULES))
    if is_plain and not has_rules(reading):
        return shop
    draft = new_draft(shop, scope, reading, tables)
    add_job_rules(mapping, routes, draft)
    add_step_rules(table, ways, routes, draft, (*STEP_COLUMNS, "successors"))
    read_rules(tables, draft)
    if stages.running:
        set_running(stages.running, draft)
    return finished(draft)


def _leave_out_what_cannot_be_made(routes: list[Route], out_of_service: set[str], scope: Scope) -> None:
    """An order without a routing gets a step of no time, so that other orders can name it until it is taken out."""
    machine = next((way.machine for _, planned in routes for each in planned for way in each.ways), "none")
    for job, planned in routes:
        planned[:] = _in_service(planned, out_of_service)
        for each in (each for each in planned if out_of_service and each.ways[0].machine in out_of_service):
            machines = listed(way.machine for way in each.ways)
            scope.leave_out(job.name, "machine", f"It needs {machines}, which is out of service.")
        if not planned:
            planned.append(Planned(StepRows("", []), [Way(machine, Times(0, 0), 1, Row(0, []))], ALL, []))


def _in_service(planned: list[Planned], out: set[str]) -> list[Planned]:
    """Without the routes that need a machine which is `out` of service, unless all do."""
    lost = {each.route for each in planned if out and each.ways and each.ways[0].machine in out}
    return [each for each in planned if each.route not in lost] or planned


def _count_pieces(routes: list[Route], backlog: Backlog, scope: Scope) -> None:
    for operation, (job, each) in enumerate((job, each) for job, planned in routes for each in planned):
        share, ordered = each.amount.left, scope.quantities.get(job.name)
        if backlog.has_losses and ordered and each.amount.quantity:
            share *= Fraction(each.amount.quantity) / ordered
            if (kept := backlog.yield_of(each.step)) != 1:
                scope.yields[operation] = kept
        if share != 1:
            scope.left[operation] = share


def _once_for_each(steps: _StepsOf) -> _StepsOf:
    known: dict[int, list[StepRows]] = {}
    return lambda rows: known[id(rows)] if id(rows) in known else known.setdefault(id(rows), steps(rows))


def _routings(
    backlog: Backlog, steps_of: _StepsOf, ways_of: _WaysOf, out: set[str], faults: Faults
) -> dict[str, Route]:
    """By product. A fault in one that nobody has ordered only leaves it out, as a machine that is `out` does."""
    routings = {}
    for product, job in backlog.by_their_product().items():
        with faults.overlooked():
            planned = [
                Planned(step, ways_of(step), ALL if backlog.by_product else backlog.whole_amount(job, step), [], name)
                for name, rows in job.routes or [("", job.rows)]
                for step in steps_of(rows)
            ]
            planned = _in_service(planned, out)
            if planned and all(each.ways and each.ways[0].machine not in out for each in planned) and not faults.count:
                routings[product] = Route(job, planned)
    return routings


def _routes(backlog: Backlog, steps_of: _StepsOf, ways_of: _WaysOf, is_per_piece: bool) -> list[Route]:
    routes, choices = [], 0
    for job in backlog.jobs:
        planned = [
            Planned(step, ways_of(step), amount, reports, name)
            for name, rows in backlog.routes_left(job, steps_of)
            for step, amount, reports in backlog.work_of(job, steps_of(rows), is_per_piece)
        ]
        if planned or not (job.rows or backlog.is_over(job)):
            routes.append(Route(job, planned))
        if (choices := choices + sum(len(each.ways) for each in planned)) > _MOST_CHOICES:
            raise InputError(f"the steps have more than {_MOST_CHOICES:,} choices of machine, which is the limit")
    return routes


def _timed(routes: list[Route], durations: Durations, names_jobs: bool) -> _Timed:
    duration = durations.duration
    return {
        job.name if names_jobs else int(job.name): [
            [(way.machine, duration(way.times, amount, way.speed)) for way in ways] for _, ways, amount, *_ in planned
        ]
        for job, planned in routes
    }


def _round_if_too_fine(timed: _Timed, durations: Durations, reading: Reading) -> None:
    steps, scale = [step for route in timed.values() for step in route], 1
    for denominator in {time.denominator for step in steps for _, time in step}:
        scale = min(math.lcm(scale, denominator), _FINEST_SCALE + 1)
    if scale > _FINEST_SCALE:
        per_unit, what = (SECONDS_IN[durations.unit], "seconds") if durations.unit else (1000, "thousandths")
        reading.note(f"The durations that were worked out are rounded up to whole {what}.")
        for step in steps:
            step[:] = [(machine, Fraction(math.ceil(time * per_unit), per_unit)) for machine, time in step]


def _add_examples(routes: Iterable[Route], durations: Durations, names_steps: bool, reading: Reading) -> None:
    for job, planned in routes:
        for position, (step, ways, amount, *_) in enumerate(planned[:_STEPS_WORKED_OUT]):
            shown = ways[:_STEPS_WORKED_OUT]
            sums = [durations.in_words(way.times, amount, way.speed) for way in shown]
            label = step.label if names_steps else str(position)
            machines = " or ".join(way.machine for way in shown) + " or ..." * (len(ways) > len(shown))
            reading.examples.append((job.name, label, machines, " or ".join(sums if len(set(sums)) > 1 else sums[:1])))
