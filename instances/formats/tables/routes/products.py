"""Keeps each product's routing with the shop, ordered or not, so that a new order of it can be planned."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial

from instances.errors import Faults, InputError
from instances.formats.cells.vocabulary import begins_at_the_start, usual_first_step
from instances.formats.options import STEP_COLUMNS
from instances.formats.state import Reading
from instances.formats.tables.draft import Draft, Scope
from instances.formats.tables.job_columns import read_families
from instances.formats.tables.routes.backlog import Backlog
from instances.formats.tables.routes.durations import Durations
from instances.formats.tables.routes.rule_columns import add_step_rules, owners_of
from instances.formats.tables.routes.ways import Planned, Route, Way, Ways
from instances.model.records import Product, Step
from instances.model.shop import build_shop
from instances.model.times import Exact, inexact
from instances.model.variants import with_routes

_OF_ROUTINGS = [role for role in STEP_COLUMNS if role != "earliest_start"]


def products_of(
    routings: dict[str, Route], backlog: Backlog, ways: Ways, durations: Durations, scope: Scope, reading: Reading
) -> tuple[Product, ...]:
    """Rules that cannot be read for a product leave that product out."""
    table, example_of = backlog.steps.table, {product: job for job, product in reversed(scope.products.items())}
    options = reading.options.model_copy(update={"start": None, "least_run": None})

    def read(roles: list[str], names: list[str]) -> list[Product]:
        """Reads them as a shop with a job for each product, so that the same readers serve."""
        routes, faults = [routings[name] for name in names], Faults()
        own = Scope(
            helpers=scope.helpers, is_of_products=True, has_routings=scope.has_routings, has_shifts=scope.has_shifts
        )
        own.quantities = {name: scope.quantities.get(routings[name].job.name, 1) for name in names}
        shop = build_shop({name: [(0, 0)] * len(routings[name].planned) for name in names})
        labels = tuple(each.step.label for route in routes for each in route.planned)
        shop = shop.model_copy(update={"step_names": labels if all(labels) else ()})
        shop = with_routes(shop, [each.route for route in routes for each in route.planned])
        draft = Draft(shop, own, Reading(options, unit=reading.unit))
        read_families(table, owners_of(routes), draft, faults)
        faults.raise_if_any()
        add_step_rules(table, ways, routes, draft, roles)
        times = ([[_times(way, each, durations) for way in each.ways] for each in route.planned] for route in routes)
        return [product(names[job], draft.routing_of(job, modes)) for job, modes in enumerate(times)]

    def product(name: str, steps: tuple[Step, ...]) -> Product:
        if backlog.yields:
            yields = (backlog.yield_of(each.step) for each in routings[name].planned)
            steps = tuple(step._replace(scrap=inexact(1 - kept)) for step, kept in zip(steps, yields, strict=True))
        is_whole = backlog.by_product or begins_at_the_start(routings[name].planned[0].step.label, usual)
        return Product(name, steps, example_of.get(name, ""), is_whole)

    usual = usual_first_step(route.planned[0].step.label for route in routings.values())

    found = {each.name: each for each in _those_that_can(partial(read, [*_OF_ROUTINGS, "successors"]), list(routings))}
    # An order's links may name other orders. Those between its own steps are then taken from it later.
    linked = [name for name in routings if name not in found and name in example_of]
    without_links = [role for role in _OF_ROUTINGS if role != "after"]
    found |= {each.name: each for each in _those_that_can(partial(read, without_links), linked)}
    return tuple(found[name] for name in routings if name in found)


def _those_that_can(read: Callable[[list[str]], list[Product]], names: list[str]) -> list[Product]:
    with suppress(InputError):
        return read(names)
    half = len(names) // 2
    return _those_that_can(read, names[:half]) + _those_that_can(read, names[half:]) if half else []


def _times(way: Way, planned: Planned, durations: Durations) -> tuple[str, Exact, Exact]:
    """A time for an order's whole quantity is shared out over its pieces. One for a routing's is fixed."""
    work, fixed, quantity = way.times.work, way.times.fixed, planned.amount.quantity
    if way.speed != 1:
        work, fixed = Fraction(work) / way.speed, Fraction(fixed) / way.speed
    fixed += way.times.setup
    if way.times.lot > 1:
        return way.machine, fixed, Fraction(work) / way.times.lot
    if way.times.lot and (durations.is_per_piece or quantity):
        return way.machine, fixed, work if durations.is_per_piece else Fraction(work) / (quantity or 1)
    return way.machine, fixed + work, 0
