"""The deadlines, longest waits and pins that have been lost on the floor. Each becomes an exception of the plan."""

from collections.abc import Sequence

import numpy as np

from instances.model.links import predecessors
from instances.model.measures import places
from instances.model.records import ExceptionKind, PlanException
from instances.model.replan import fixed_operations
from instances.model.schedule import Schedule, completions
from instances.model.shop import ShopData, job_holding, step_name
from instances.model.time_words import days_text, moment_of
from instances.model.times import from_ticks
from instances.model.variants import unfolded
from instances.problem.bounds import heads_and_ends, least_by_job
from instances.problem.compiling import compile_problem


def without_lost_limits(shop: ShopData) -> ShopData:
    """The shop without the limits that would be missed even if nothing else were in the way."""
    rules = shop.rules
    if not (rules.is_under_way() and (rules.deadlines or rules.max_waits or rules.pins)):
        return shop
    rules = (shop := unfolded(shop)).rules
    free = shop.model_copy(update={"rules": rules.model_copy(update={"deadlines": (), "max_waits": ()})})
    fixed, (heads, ends) = fixed_operations(shop), heads_and_ends(problem := compile_problem(free))
    starts = [fixed[at].start if at in fixed else head for at, head in enumerate(heads)]
    return _without_missed(shop, starts, ends, least_by_job(problem, np.array(ends)).tolist())


def without_missed_limits(shop: ShopData, schedule: Schedule) -> ShopData:
    """The shop without the limits that the best schedule of a search misses."""
    placed = places(shop := unfolded(shop), schedule)
    _, starts, ends = zip(*(placed.get(each, (0, 0, 0)) for each in range(shop.num_operations)), strict=True)
    return _without_missed(shop, starts, ends, completions(shop, schedule))


def _without_missed(shop: ShopData, starts: Sequence[int], ends: Sequence[int], of_jobs: Sequence[int]) -> ShopData:
    """A longest wait is only given up once its step has begun. Until then the step can be put off."""
    rules, longest, found = shop.rules, dict(shop.rules.max_waits), []
    begun = {*fixed_operations(shop), *rules.running}

    def miss(job: int, kind: ExceptionKind, limit: str, ticks: int) -> None:
        message = f"{limit} is missed by {days_text(shop, from_ticks(ticks, shop.scale))}."
        found.append(PlanException(job=shop.job_names[job], kind=kind, message=message))

    deadlines = list(rules.deadlines)
    for job, limit in enumerate(rules.deadlines):
        if limit is not None and of_jobs[job] > limit:
            kind: ExceptionKind = "promise" if str(shop.job_names[job]) in shop.promised else "deadline"
            miss(job, kind, f"Its {kind} of {moment_of(shop, limit)}", of_jobs[job] - limit)
            deadlines[job] = None
    for later, own in enumerate(predecessors(shop) if longest else ()):
        for each in (each for each in own if each in longest and each in begun and later not in begun):
            if (excess := starts[later] - ends[each] - longest[each]) > 0:
                miss(
                    job_holding(shop, each), "max_wait", f"The longest wait after step {step_name(shop, each)}", excess
                )
                del longest[each]
    pins = list(rules.pins)
    for at, (operation, _, start) in enumerate(rules.pins if rules.replanning else ()):
        if start is not None and operation not in begun and starts[operation] > start:
            limit_text = f"The pin of step {step_name(shop, operation)} to {moment_of(shop, start)}"
            miss(job_holding(shop, operation), "pin", limit_text, starts[operation] - start)
            pins[at] = pins[at]._replace(start=None)
    kept = {
        "max_waits": tuple(each for each in rules.max_waits if each.operation in longest),
        "deadlines": tuple(deadlines),
        "pins": tuple(pin for pin in pins if pin[1:] != (None, None)),
    }
    return shop.model_copy(update={"rules": rules.model_copy(update=kept), "exceptions": (*shop.exceptions, *found)})
