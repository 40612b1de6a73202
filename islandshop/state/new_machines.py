"""Adds a machine that is like one of the shop's."""

from collections import Counter
from fractions import Fraction
from typing import Any

from instances.model.records import Product
from instances.model.shop import real_machines
from instances.model.shop_builder import ShopBuilder


def add_machine(builder: ShopBuilder, like: int, name: str) -> None:
    """It has the other's holidays, which are the downtime of all machines, but not its breakdowns."""
    shop, new = builder.shop, len(builder.machine_names)
    builder.machine_names.append(name)
    for operation, options in enumerate(shop.options()):
        copied = [index for index, option in enumerate(options) if option.machine == like]
        for added, index in enumerate(copied, len(options)):
            builder.new_alternatives.append((operation, new, Fraction(options[index].ticks, shop.scale)))
            builder.copy_option(operation, index, added)
    tables: tuple[dict[tuple[int, str, str], Any], ...] = builder.setups, builder.setup_costs, builder.changeover_needs
    for table in tables:
        table |= {(new, old, later): value for (own, old, later), value in table.items() if own == like}
    for own in (builder.capacities, *builder.of_machines.values()):
        own |= {new: own[like]} if like in own else {}
    for (source, target), time in list(builder.transport.items()):
        sources, targets = ([each, new] if each == like else [each] for each in (source, target))
        builder.transport |= {(one, other): time for one in sources for other in targets}
    sharing = Counter(span[1:] for span in set(builder.downtime) if span[0] >= 0)
    is_dated = like in shop.rules.closed_for_good(shop.scale)
    closed = [span for span in builder.downtime if is_dated or sharing[span[1:]] >= len(real_machines(shop)) > 1]
    for rows, spans in (
        (builder.shifts, builder.shifts),
        (builder.overtime, builder.overtime),
        (builder.downtime, closed),
    ):
        rows += [(new, start, end) for holder, start, end in spans if holder == like]
    centres = tuple((centre, (*own, new) if like in own else own) for centre, own in shop.work_centres)
    products = tuple(_also_on(product, str(shop.machine_names[like]), name) for product in shop.products)
    builder.shop = shop.model_copy(update={"work_centres": centres, "products": products})


def _also_on(product: Product, like: str, name: str) -> Product:
    steps = (
        step._replace(
            modes=(*step.modes, *(mode._replace(machine=name) for mode in step.modes if mode.machine == like))
        )
        for step in product.steps
    )
    return product._replace(steps=tuple(steps))
