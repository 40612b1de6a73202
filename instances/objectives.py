"""What a schedule costs. A cost is a whole number: ticks, times whole weights if the objective is a sum."""

from collections.abc import Iterable
from typing import NamedTuple, get_args

from instances.errors import InputError, quote
from instances.rules import Objective
from instances.shop import Shop
from instances.times import Time, exact, from_ticks, to_ticks

_COLUMNS_NEEDED = {"makespan": (), "tardiness": ("due", "weight"), "flowtime": ("weight",)}


class Costing(NamedTuple):
    """Both sums charge each job its weight for each tick after a date: its due date, or its release."""

    objective: Objective
    weights: tuple[int, ...]
    dates: tuple[int, ...]
    scale: int
    """So many make one of the objective's own unit."""

    def cost(self, completions: Iterable[int]) -> int:
        if self.objective == "makespan":
            return max(completions)
        jobs = zip(self.weights, self.dates, completions, strict=True)
        return sum(weight * max(0, completion - date) for weight, date, completion in jobs)

    def value(self, cost: int) -> Time:
        return from_ticks(cost, self.scale)


def costing(shop: Shop, objective: Objective) -> Costing:
    rules, nothing = shop.rules, (0,) * shop.num_jobs
    if objective not in _COLUMNS_NEEDED:
        raise InputError(f"objective: {quote(objective)} is none of {', '.join(get_args(Objective))}")
    if objective == "makespan":
        return Costing(objective, nothing, nothing, shop.scale)
    for column, cause in rules.unread:
        if column in _COLUMNS_NEEDED[objective]:
            raise InputError(f"objective: {objective} needs the {column} column, which cannot be read: {cause}")
    weights, scale, _ = to_ticks([exact(weight) for weight in rules.weights] or [1] * shop.num_jobs)
    if objective == "flowtime":
        return Costing(objective, weights, rules.releases or nothing, scale * shop.scale)
    if all(due is None for due in rules.dues):
        raise InputError("objective: tardiness needs due dates, and the shop has none; add a column `due`")
    weights = tuple(0 if due is None else weight for weight, due in zip(weights, rules.dues, strict=True))
    return Costing(objective, weights, tuple(due or 0 for due in rules.dues), scale * shop.scale)
