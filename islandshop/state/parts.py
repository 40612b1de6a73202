"""The parts of a new order that are not to spare. Their steps become the first of the order's own."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from instances.errors import InputError, quote
from instances.formats.cells.vocabulary import meanings_of
from instances.model.records import Step, worked_out
from instances.model.shop import ShopData, job_holding, step_name
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact, exact, inexact
from instances.model.variants import spare_operations
from islandshop.state.changes import Order
from islandshop.state.new_orders import example_of, first_route, routing_for

_MOST_STEPS = 10_000


class Parts:
    """A part is a product in the bill, or a job that the order's example waits for."""

    def __init__(self, builder: ShopBuilder, whole: Mapping[str, tuple[Step, ...]]) -> None:
        self._builder, self._shop, self._whole, self._steps = builder, builder.shop, whole, list[Step]()
        self._products = {product.name for product in builder.shop.products}
        self._spare = defaultdict[str, Exact](int, {name: exact(stock) for name, stock in builder.stocks.items()})
        for name, _, quantity in builder.receipts:
            self._spare[name] += exact(quantity)
        undone = spare_operations(builder.shop)
        for sign, field in ((1, "makes"), (-1, "uses")):
            for name, amount in (each for at, own in builder.values[field].items() if at not in undone for each in own):
                self._spare[name] += sign * exact(amount)

    def and_steps_of(self, order: Order) -> tuple[Step, ...]:
        """All of them, worked out for the order's quantity."""
        self._add(order, exact(order.quantity), ())
        return tuple(self._steps)

    def _add(self, order: Order, quantity: Exact, path: tuple[str, ...]) -> list[int]:
        """Adds an order's parts and then its steps. Returns the positions of those that none of its own follows."""
        name = str(order.product if order.like is None else order.like)
        if name in path or len(self._steps) > _MOST_STEPS or len(path) > 100:
            cause = "is a part of itself" if name in path else f"has parts with more than {_MOST_STEPS:,} steps"
            raise InputError(f"{quote(name if name in path else path[0])} {cause}")
        steps = list(worked_out(first_route(routing_for(self._builder, order, self._whole)), quantity))
        parts = self._linked(order, quantity, steps, (*path, name))
        for at, step in enumerate(steps):
            taken = {material: exact(amount) for material, amount in step.uses}
            for material, amount in taken.items():
                lacking = amount - max(0, self._spare[material]) if material in self._products else 0
                if lacking > 0:
                    parts[at] += self._add(Order(product=material), math.ceil(lacking), (*path, name))
                    taken[material] -= lacking
                self._spare[material] -= taken[material]
            steps[at] = step._replace(uses=tuple((each, inexact(amount)) for each, amount in taken.items() if amount))
        first = len(self._steps)
        earlier = [(at - 1,) * bool(at) if step.after is None else step.after for at, step in enumerate(steps)]
        last = [at for at in range(len(steps)) if not any(at in own for own in earlier)]
        for at, step in enumerate(steps):
            step = step._replace(after=(*parts[at], *(first + each for each in earlier[at])))
            if path:  # a part goes on as a whole
                step = step._replace(name=f"{name}/{step.name}", batches=1 if at in last else step.batches)
            self._steps.append(step)
        return [first + at for at in last]

    def _linked(self, order: Order, quantity: Exact, steps: list[Step], path: tuple[str, ...]) -> dict[int, list[int]]:
        """By position, the last steps of copies of the jobs that its example waits for there."""
        shop, found, copies = self._shop, defaultdict[int, list[int]](list), dict[int, list[int]]()
        if (example := example_of(shop, order)) is None:
            return found
        own, names = range(*shop.job_offsets[example : example + 2]), [step.name for step in steps]
        times = quantity if order.like is not None else Fraction(quantity) / _quantity_of(shop, example, quantity)
        for operation in own:
            at = names.index(name) if (name := step_name(shop, operation)) in names else 0
            links = self._builder.after.get(operation, ())
            for job in sorted({job_holding(shop, each) for each in links if each not in own}):
                if job not in copies:
                    product = _detail_of(shop, job, "product")
                    copies[job] = (
                        self._add(Order(product=product), math.ceil(times * _quantity_of(shop, job, 1)), path)
                        if product in self._products
                        else self._add(Order(like=shop.job_names[job]), times, path)
                    )
                found[at] += copies[job]
        return found


def _detail_of(shop: ShopData, job: int, role: str) -> str:
    """What the user's own columns say of it."""
    for details, owner in ((shop.job_details, job), (shop.step_details, shop.job_offsets[job])):
        for heading, cell in zip(details.headings, details.of(owner), strict=True) if details else ():
            if role in meanings_of(heading):
                return str(cell)
    return ""


def _quantity_of(shop: ShopData, job: int, otherwise: Exact) -> Exact:
    number = _detail_of(shop, job, "quantity")
    return (Fraction(number) if re.fullmatch(r"\d+(\.\d\d?)?", number) else 0) or otherwise
