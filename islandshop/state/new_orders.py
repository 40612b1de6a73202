"""Adds an order of a known product, or one that is like another."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from instances.errors import InputError, listed, quote, suggestion
from instances.formats.cells.vocabulary import begins_at_the_start, meanings_of, usual_first_step
from instances.model.details import Detail
from instances.model.records import ROUTING_FIELDS, Mode, Product, RuleField, Step, worked_out
from instances.model.shop import ShopData, job_called
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact, exact, inexact
from instances.model.variants import route_variants
from islandshop.state.changes import Order


def routing_for(builder: ShopBuilder, order: Order, whole: Mapping[str, tuple[Step, ...]]) -> tuple[Step, ...]:
    """`whole` has the routings of the jobs that have lost steps."""
    shop = builder.shop
    if (order.product is None) == (order.like is None):
        raise InputError("give either a product, or an order that it is like")
    if order.like is not None:
        if str(order.like) not in whole:
            _refuse_the_rest_of_an_order(shop, job_called(shop, order.like))
        return whole.get(str(order.like)) or steps_of(builder, [job_called(shop, order.like)])[0]
    if not (product := _product_called(shop, str(order.product))).is_whole:
        raise _unknown_routing(product.name, product.steps[0].name)
    example = example_of(shop, order)
    return _with_rules_of(() if example is None else steps_of(builder, [example])[0], product, shop)


def first_route(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    return tuple(step._replace(route="") for step in steps if step.route == steps[0].route)


def _refuse_the_rest_of_an_order(shop: ShopData, job: int) -> None:
    names = shop.step_names[slice(*shop.job_offsets[job : job + 2])]
    if names and not begins_at_the_start(names[0], usual_first_step(shop.step_names[e] for e in shop.job_offsets[:-1])):
        routings = (tuple(step.name for step in each.steps) for each in shop.products if each.is_whole)
        if names not in routings and "/" not in names[0]:  # an entered order begins with its parts
            raise _unknown_routing(shop.job_names[job], names[0])


def _unknown_routing(name: object, first: str) -> InputError:
    return InputError(
        f"the steps of {quote(name)} are known only from {first} on, so there is no date. Name a product whose "
        "routing is in the file, or keep the finished steps in the export."
    )


def example_of(shop: ShopData, order: Order) -> int | None:
    """The job that it is like, or one of its product."""
    examples = {product.name: product.example for product in shop.products}
    return shop.job_indexes().get(str(examples.get(str(order.product)) if order.like is None else order.like))


def add_order(builder: ShopBuilder, order: Order, name: str, steps: tuple[Step, ...], pieces: float) -> list[str]:
    """It becomes the last job. Returns notes."""
    shop, quantity = builder.shop, exact(pieces)
    example = example_of(shop, order)
    index_of, machines = shop.machine_indexes(), []
    for operation, step in enumerate(worked_out(steps, quantity), shop.num_operations):
        if not (modes := [mode for mode in step.modes if mode.machine in index_of]):
            raise InputError(
                f"step {step.name} of {quote(order.product)} needs {listed(mode.machine for mode in step.modes)}, "
                "which no order of this plan uses, so its hours are not known; add the order to the shop's file"
            )
        (machine, duration), *others = ((index_of[mode.machine], exact(mode.fixed)) for mode in modes)
        machines.append(machine)
        builder.durations[operation] = duration
        builder.new_alternatives += [(operation, *other) for other in others]
        builder.needs |= {(operation, option): mode.needs for option, mode in enumerate(modes)}
        builder.setup_needs |= {(operation, option): mode.setup_needs for option, mode in enumerate(modes)}
        builder.own_setups |= {(operation, option): exact(mode.setup) for option, mode in enumerate(modes)}
        builder.set_step(operation, step, shop.num_operations)
    builder.variants += route_variants(((0, step.route) for step in steps), shop.num_operations)
    grown = {
        "job_names": (*shop.job_names, name),
        "job_offsets": (*shop.job_offsets, shop.num_operations + len(steps)),
        "machine_of": (*shop.machine_of, *machines),
        "ticks": (*shop.ticks, *[0] * len(steps)),
        "step_names": shop.step_names and (*shop.step_names, *(step.name for step in steps)),
    }
    builder.shop = shop.model_copy(update=grown | _details(shop, order, exact(order.quantity), steps, example))
    is_per_lot = quantity != 1 and not any(mode.per_piece for step in steps for mode in step.modes)
    return [f"The quantity of {name} changes nothing, as the file has no times per piece for it."] * is_per_lot


def _product_called(shop: ShopData, name: str) -> Product:
    known = {product.name: product for product in shop.products}
    if name not in known:
        hint = suggestion(name[:100], known) if known else " Its file has no products; name an order that it is like."
        raise InputError(f"the shop has no product {quote(name)}.{hint}")
    return known[name]


def steps_of(builder: ShopBuilder, jobs: Iterable[int]) -> list[tuple[Step, ...]]:
    """Each as a product of which the job is one piece. Setups may go by the job's name, which then is its family."""
    shop, options, routings = builder.shop, builder.shop.options(), []

    def mode(operation: int, option: int) -> tuple[str, Exact, Exact]:
        (machine, ticks), setup = options[operation][option], builder.own_setups.get((operation, option), 0)
        return str(shop.machine_names[machine]), setup, Fraction(ticks, shop.scale) - setup

    for job in jobs:
        own, family = range(*shop.job_offsets[job : job + 2]), str(shop.job_names[job]) if shop.rules.setups else ""
        steps = builder.routing_of(job, [[mode(each, at) for at in range(len(options[each]))] for each in own])
        routings.append(
            tuple(step._replace(family=step.family or family, per_piece=("size", "uses", "makes")) for step in steps)
        )
    return routings


def _with_rules_of(example: tuple[Step, ...], product: Product, shop: ShopData) -> tuple[Step, ...]:
    """What the routing leaves open may have been said of the product's orders, in a table of jobs or steps."""
    alike, steps = {(step.route, step.name): step for step in example}, []
    is_family = any(product.name in (setup.earlier, setup.later) for setup in shop.rules.setups)
    usual_family = example[0].family if example else ""
    for step in product.steps:
        other = alike.get((step.route, step.name), step)
        known = {mode.machine: mode for mode in other.modes}
        modes = (_with_people_of(known.get(mode.machine, mode), mode) for mode in step.modes)
        steps.append(
            step._replace(
                modes=tuple(modes),
                after=other.after if step.after is None and len(example) == len(product.steps) else step.after,
                family=step.family or (product.name if is_family else other.family or usual_family),
                **{field.name: getattr(other, field.name) for field in _left_open(step)},
            )
        )
    return tuple(steps)


def _left_open(step: Step) -> list[RuleField]:
    """Without what goes by another order's quantity."""
    unset = (
        each for each in ROUTING_FIELDS if getattr(step, each.name) == each.default and each.name not in step.per_piece
    )
    return [each for each in unset if each.kind != "amounts"]


def _with_people_of(example: Mode, mode: Mode) -> Mode:
    return mode._replace(needs=mode.needs or example.needs, setup_needs=mode.setup_needs or example.setup_needs)


def _details(
    shop: ShopData, order: Order, quantity: Exact, steps: tuple[Step, ...], example: int | None
) -> dict[str, object]:
    """Work lists show its product and quantity, and of its steps what those of the example say in words."""
    known: dict[str, Detail] = (
        {} if order.product is None else {"product": order.product, "quantity": inexact(quantity)}
    )

    def row(headings: tuple[str, ...], alike: tuple[Detail, ...] = ()) -> tuple[Detail, ...]:
        roles = (next((role for role in (*known, "step_name") if role in meanings_of(each)), "") for each in headings)
        return tuple(
            alike[at] if role == "step_name" and alike else known.get(role, "") for at, role in enumerate(roles)
        )

    found: dict[str, object] = {}
    if of_jobs := shop.job_details:
        found["job_details"] = of_jobs.with_rows([row(of_jobs.headings)])
    if of_steps := shop.step_details:
        own = range(0) if example is None or not shop.step_names else range(*shop.job_offsets[example : example + 2])
        alike = {shop.step_names[each]: of_steps.of(each) for each in own}
        found["step_details"] = of_steps.with_rows([row(of_steps.headings, alike.get(step.name, ())) for step in steps])
    return found
