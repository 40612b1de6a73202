"""Makes a planner's change to a shop, and says in words what was done."""

from collections.abc import Iterable
from statistics import median_low
from typing import NamedTuple

from instances.errors import InputError, quote, suggestion
from instances.formats.cells.dates import time_in
from instances.formats.cells.vocabulary import weight_of
from instances.model.records import Step, supplier_hours
from instances.model.rules import MOST_UNITS, Resource
from instances.model.shop import ShopData, job_called, machine_called, real_machines, step_name
from instances.model.shop_builder import ShopBuilder
from instances.model.time_words import due_text, moment
from instances.model.times import Time, exact, inexact, show
from instances.model.variants import operations_at
from islandshop.state.changes import Change, Hours, NewDates, NewMachine, NewOrder, NewPin
from islandshop.state.new_machines import add_machine
from islandshop.state.new_orders import add_order


class Made(NamedTuple):
    change: Change
    """With the name that a new order or machine was given."""
    text: str


def noting(shop: ShopData, *notes: str) -> ShopData:
    return shop.model_copy(update={"notes": tuple(dict.fromkeys((*shop.notes, *notes)))})


def make(
    builder: ShopBuilder, change: Change, notes: list[str], steps: tuple[Step, ...] = (), pieces: float | None = None
) -> Made:
    """An order needs its `steps`, which are for one of its `pieces`. A machine needs a builder that is unchanged."""
    shop = builder.shop
    if isinstance(change, Hours):
        text = _add_hours(builder, change, notes)
    elif isinstance(change, NewMachine):
        like = machine_called(shop, change.like)
        name = _free_name(change.name, f"{change.like} #", 2, [*builder.holder_names(), *dict(shop.work_centres)])
        add_machine(builder, like, name)
        change, text = change.model_copy(update={"name": name}), f"Another {change.like}"
    elif isinstance(change, NewOrder):
        name = _free_name(change.name, "New order ", 1, map(str, shop.job_names))
        notes += add_order(builder, change, name, steps, pieces or change.quantity)
        what = change.product if change.like is None else f"order {change.like}"
        text = ", ".join([f"{name}: {show(change.quantity)} x {what}", *set_dates(builder, shop.num_jobs, change)])
        change = change.model_copy(update={"name": name})
    elif isinstance(change, NewDates):
        if not (done := set_dates(builder, job_called(shop, change.job), change)):
            raise InputError("give a due date, a release or a priority")
        text = f"{change.job} {', '.join(done)}"
    else:
        text = _set_pin(builder, change)
    return Made(change, text)


def _free_name(given: str | None, stem: str, first: int, taken: Iterable[str]) -> str:
    taken = set(taken)
    if given is not None and (given := given.strip()) in taken:
        raise InputError(f"name: {quote(given)} is taken already")
    return given or next(name for n in range(first, len(taken) + 3) if (name := f"{stem}{n}") not in taken)


def _add_hours(builder: ShopBuilder, change: Hours, notes: list[str]) -> str:
    shop = builder.shop
    start, end = time_in(shop, "start", change.start), time_in(shop, "end", change.end, end_of_day=True)
    if end <= start:
        raise InputError(f"end: the {change.kind} must end after it starts")
    named = dict(shop.work_centres) | {each.name: (-1 - index,) for index, each in enumerate(shop.rules.resources)}
    named |= {name: (index,) for name, index in shop.machine_indexes().items()}
    if change.machine is not None and str(change.machine) not in named:
        hint = suggestion(str(change.machine)[:100], named)
        raise InputError(f"the shop has no machine or resource {quote(change.machine)}.{hint}")
    holders = named.get(str(change.machine), ()) if change.machine is not None else None
    if change.kind == "downtime":
        closed = [*(holders or real_machines(shop)), *_close_suppliers(builder, holders or ())]
        builder.downtime += [(each, start, end) for each in closed]
    else:
        with_shifts = {*(shift.machine for shift in shop.rules.shifts), *shop.rules.closed_for_good(shop.scale)}
        if not with_shifts.intersection(holders or with_shifts):
            raise InputError("overtime changes nothing here, as there are no shifts and work goes on day and night")
        builder.refuse_late_overtime(end)
        notes += builder.add_overtime((each, start, end) for each in sorted(holders or with_shifts))
    whose = "all" if change.machine is None else change.machine
    return f"{change.kind.title()} for {whose}, {moment(shop, inexact(start))} to {moment(shop, inexact(end))}"


def set_dates(builder: ShopBuilder, job: int, change: NewDates | NewOrder) -> list[str]:
    shop, values, done = builder.shop, builder.values, []
    if change.due is not None:
        values["due"][job] = time_in(shop, "due", change.due, end_of_day=True)
        done.append(f"due {due_text(shop, inexact(values['due'][job]))}")
    if change.release is not None:
        values["release"][job] = time_in(shop, "release", change.release)
        done.append(f"released at {moment(shop, inexact(values['release'][job]))}")
    if change.priority is not None:
        weight = _weight(change.priority, shop, job) if isinstance(change.priority, str) else change.priority
        values["weight"][job] = inexact(exact(weight))
        done.append(f"priority {change.priority if isinstance(change.priority, str) else show(weight)}")
    return done


def _weight(word: str, shop: ShopData, job: int) -> Time:
    """Beside the shop's usual weight. High never lowers an order's own, and low never raises it."""
    if (factor := weight_of(word[:100])) is None:
        raise InputError(f"priority: {quote(word)} is neither a number nor low, normal, high or rush")
    weights = shop.rules.weights or (1,)
    are_words = set(weights) <= {0.5, 1, 2, 4}
    weight = factor if are_words else inexact(exact(factor) * exact(median_low(weights) or 1))
    own = weights[job] if job < len(weights) else weight
    return max(weight, own) if factor > 1 else min(weight, own) if factor < 1 else weight


def _close_suppliers(builder: ShopBuilder, machines: Iterable[int]) -> list[int]:
    """Gives the steps of each supplier among these a resource that can be closed, and returns those as holders."""
    shop, holders = builder.shop, []
    options = shop.options() if shop.rules.subcontracted else []
    for machine in machines:
        own = [
            (each, at) for each in shop.rules.subcontracted for at, way in enumerate(options[each]) if way[0] == machine
        ]
        if own and (name := supplier_hours(shop.machine_names[machine])) not in builder.resources:
            builder.resources[name] = Resource(name, (), min(len(own), MOST_UNITS))
            builder.needs |= {option: (*builder.needs.get(option, ()), name) for option in own}
        holders += [-1 - list(builder.resources).index(name)] if own else []
    return holders


def _set_pin(builder: ShopBuilder, change: NewPin) -> str:
    shop = builder.shop
    operation = operations_at(shop, change.job, change.route, change.operation)[0]
    what = f"{change.job} step {step_name(shop, operation)}"
    if change.machine is None and change.start is None:
        if builder.pins.pop(operation, None) is None:
            raise InputError(f"{shop.describe(operation)} has no pin")
        return f"{what} no longer pinned"
    start = None if change.start is None else time_in(shop, "start", change.start)
    builder.pins[operation] = None if change.machine is None else machine_called(shop, change.machine), start
    where = "" if change.machine is None else f" to {change.machine}"
    return f"{what} pinned{where}" + ("" if start is None else f" at {moment(shop, inexact(start))}")
