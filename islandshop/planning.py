"""From a user's shop and settings to the ring's plan, which knows only numbers and ticks."""

import math
from itertools import pairwise

import numpy as np

from coordinator.model import Model
from coordinator.plan import Limits, Plan
from instances.bounds import bounds
from instances.checker import violations
from instances.errors import Faults, InputError
from instances.frozen import plain_errors
from instances.objectives import costing
from instances.remaining import remaining
from instances.rules import Objective
from instances.schedule import Schedule
from instances.shop import Shop
from instances.times import MOST_TICKS, Time, exact
from operators.arrays import Array


def refuse_unsupported(shop: Shop, model: Model, objective: Objective) -> None:
    costing(shop, objective)
    needs = [*shop.rules.constraints(), *[f"the objective {objective}"] * (objective != "makespan")]
    if needs and any(island.local_search == "none" for island in model.islands):
        raise InputError(
            f"model: {model.name} has the paper's islands, which solve only the classic problem and cannot honour "
            f"{', '.join(needs)}. Use the default model, memetic."
        )


def make_plan(
    shop: Shop, model: Model, seed: int, limits: Limits, start: Schedule | None, objective: Objective = "makespan"
) -> Plan:
    refuse_unsupported(shop, model, objective)
    costs, least, genes = costing(shop, objective), bounds(shop), None
    target = -1 if limits.target is None else math.floor(exact(limits.target) * costs.scale)
    if start is not None:
        genes = _genes_like(shop, _places_in(shop, start))
    elif replanning := shop.rules.replanning:
        genes = _genes_like(shop, {each.operation: (each.machine, each.start) for each in replanning.earlier})
    with plain_errors():
        return Plan(
            model=model,
            seed=seed,
            limits=limits.or_budget_of(model),
            objective=objective,
            target_cost=min(target, MOST_TICKS),
            lower_bound=least.cost(costs),
            makespan_bound=least.makespan,
            start=genes,
        )


def _places_in(shop: Shop, schedule: Schedule) -> dict[int, tuple[str, Time]]:
    faults = Faults()
    for violation in violations(shop, schedule):
        faults.add("the schedule to start from does not fit this shop", violation)
    faults.raise_if_any()
    first_of = dict(zip(map(str, shop.job_names), shop.job_offsets, strict=False))
    return {first_of[str(entry.job)] + entry.operation: (str(entry.machine), entry.start) for entry in schedule}


def _genes_like(shop: Shop, places: dict[int, tuple[str, Time]]) -> Array:
    """The operations by start time, and new ones last. Decoding starts none later than a feasible schedule does."""
    options, index_of = remaining(shop).options, shop.machine_indexes()
    timed: list[tuple[Time, int]] = []
    first_option = 0
    for first, stop in pairwise(shop.job_offsets):
        latest: Time = 0
        for operation in range(first, stop):
            name, start = places.get(operation, ("", math.inf))
            ranks = [(machine != index_of.get(name), ticks) for machine, ticks in options[operation]]
            latest = max(latest, start)
            timed.append((latest, first_option + ranks.index(min(ranks))))
            first_option += len(ranks)
    return np.array([option for _, option in sorted(timed)], np.uint32)
