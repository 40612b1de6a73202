"""The objective: the terms that it can have, and the value of a schedule."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from instances.errors import InputError, quote, suggestion
from instances.model.calendars import Calendars
from instances.model.measures import load_ticks, places, reordered, setup_cost, setup_ticks
from instances.model.schedule import Schedule, completions, first_starts
from instances.model.shop import ShopData
from instances.model.times import Exact, Time, exact, inexact, to_ticks
from instances.model.variants import unfolded


class Term(NamedTuple):
    """One measure of a schedule. `problem/costs.py` tells the search how to count it."""

    title: str
    columns: tuple[str, ...]
    """Those that it needs of the jobs' columns."""
    value: Callable[[ShopData, Schedule], Exact]
    wants_idle: bool = False
    """Whether it can fall when work starts later than it could."""
    is_time: bool = True


def job_weights(shop: ShopData) -> tuple[Sequence[int], int]:
    """As whole numbers, and how many of those make a weight of 1."""
    if not shop.rules.weights:
        return [1] * shop.num_jobs, 1
    return to_ticks([exact(weight) for weight in shop.rules.weights])[:2]


def _delays(shop: ShopData, schedule: Schedule, dates: Sequence[int | None]) -> Iterator[tuple[Fraction, Fraction]]:
    """The weight and the delay of each job that ends after its date."""
    weights, scale = job_weights(shop)
    for weight, date, end in zip(weights, dates, completions(shop, schedule), strict=True):
        if date is not None and end > date:
            yield Fraction(weight, scale), Fraction(end - date, shop.scale)


def _makespan(shop: ShopData, schedule: Schedule) -> Exact:
    return Fraction(max(completions(shop, schedule)), shop.scale)


def _tardiness(shop: ShopData, schedule: Schedule) -> Exact:
    return sum(weight * delay for weight, delay in _delays(shop, schedule, shop.rules.dues))


def _flowtime(shop: ShopData, schedule: Schedule) -> Exact:
    return sum(weight * time for weight, time in _delays(shop, schedule, shop.rules.releases or [0] * shop.num_jobs))


def _late_jobs(shop: ShopData, schedule: Schedule) -> Exact:
    return sum(weight for weight, _ in _delays(shop, schedule, shop.rules.dues))


def _earliness(shop: ShopData, schedule: Schedule) -> Exact:
    weights, scale = job_weights(shop)
    jobs = zip(weights, shop.rules.dues, completions(shop, schedule), strict=True)
    return Fraction(sum(weight * max(0, due - end) for weight, due, end in jobs if due is not None), scale * shop.scale)


def _lead_time(shop: ShopData, schedule: Schedule) -> Exact:
    weights, scale = job_weights(shop)
    jobs = zip(weights, first_starts(shop, schedule), completions(shop, schedule), strict=True)
    return Fraction(sum(weight * (end - start) for weight, start, end in jobs), scale * shop.scale)


def _setups(shop: ShopData, schedule: Schedule) -> Exact:
    return Fraction(setup_ticks(shop, places(shop, schedule)), shop.scale)


def _setup_cost(shop: ShopData, schedule: Schedule) -> Exact:
    return setup_cost(shop, places(shop, schedule))


def _load_time(shop: ShopData, schedule: Schedule) -> Exact:
    return Fraction(load_ticks(shop, places(shop, schedule)), shop.scale)


def _moves(shop: ShopData, schedule: Schedule) -> Exact:
    return reordered(shop, places(shop, schedule))


TERMS = {
    "makespan": Term("Makespan", (), _makespan),
    "tardiness": Term("Tardiness", ("due", "weight"), _tardiness),
    "flowtime": Term("Flow time", ("weight",), _flowtime),
    "late_jobs": Term("Late weight", ("due", "weight"), _late_jobs, is_time=False),
    "earliness": Term("Earliness", ("due", "weight"), _earliness, wants_idle=True),
    "lead_time": Term("Lead time", ("weight",), _lead_time, wants_idle=True),
    "setups": Term("Setup time", (), _setups),
    "setup_cost": Term("Setup cost", (), _setup_cost, is_time=False),
    "load_time": Term("Load time", (), _load_time),
    "moves": Term("Moves", (), _moves, is_time=False),
}
BALANCED, BUFFER, WORK_BUFFER = "balanced", "buffer", "work_buffer"
"""More names in an objective: a sum whose weights follow from the shop; and how long before its due date each job is
aimed, on the clock or in the working time of its last step's machine."""
_BUFFERS = BUFFER, WORK_BUFFER
_WEIGHT = re.compile(r"[0-9]{1,15}(\.[0-9]{0,15})?|\.[0-9]{1,15}")
_LONGEST_OBJECTIVE = 500


def terms_of(objective: str) -> dict[str, Exact]:
    """The weight of each term in a name such as `tardiness`, or a sum such as `tardiness=2,setups=3`."""
    return {name: Fraction(weight) for name, weight in _written_terms(objective).items() if name not in _BUFFERS}


def buffer_of(objective: str) -> Exact:
    """In the shop's unit."""
    return max(Fraction(_written_terms(objective).get(name, 0)) for name in _BUFFERS)


def aimed(shop: ShopData, objective: str) -> ShopData:
    """The shop with the due dates that the objective aims at."""
    if not (ticks := math.ceil(buffer_of(objective) * shop.scale - Fraction(1, 1000))):  # it was written in decimals
        return shop
    calendars, is_work = Calendars(shop), WORK_BUFFER in _written_terms(objective)

    def sooner(job: int, due: int) -> int:
        if not is_work:
            return due - ticks
        hours = calendars.of(shop.machine_of[shop.job_offsets[job + 1] - 1])
        work = hours.open_before(max(due, 0)) - ticks
        return hours.finish(0, work) if work > 0 else min(due - ticks, work)

    dues = tuple(None if due is None else sooner(job, due) for job, due in enumerate(shop.rules.dues))
    return shop.model_copy(update={"rules": shop.rules.model_copy(update={"dues": dues})})


def wants_idle(objective: str) -> bool:
    return any(name == BALANCED or TERMS[name].wants_idle for name in terms_of(objective))


def aims_at_due_dates(objective: str) -> bool:
    return any(name == BALANCED or "due" in TERMS[name].columns for name in terms_of(objective))


def _written_terms(objective: str) -> dict[str, Decimal]:
    if len(objective) > _LONGEST_OBJECTIVE:
        raise InputError(f"is longer than {_LONGEST_OBJECTIVE} characters")
    terms = {}
    for part in objective.split(","):
        name, has_weight, weight = (text.strip() for text in part.partition("="))
        if name not in (*TERMS, BALANCED, *_BUFFERS):
            hint = " Write decimals with a point." if name.isdigit() else suggestion(name, [*TERMS, BALANCED])
            raise InputError(f"{quote(name)} is none of {', '.join(TERMS)}, {BALANCED}.{hint}")
        if name in terms:
            raise InputError(f"{name} is named twice")
        if has_weight and not _WEIGHT.fullmatch(weight):
            raise InputError(f"the weight of {name} must be a number such as 2 or 0.5, not {quote(weight)}")
        terms[name] = Decimal(weight if has_weight else 1).normalize(Context(prec=30))
    if not any(weight for name, weight in terms.items() if name not in _BUFFERS):
        raise InputError("at least one weight must be above 0")
    return {name: weight for name, weight in terms.items() if weight}


def plainly_written(objective: str) -> str:
    """Without spaces, and without weights of 1 or terms of weight 0."""
    terms = _written_terms(objective)
    return ",".join(
        name if weight == 1 and name not in _BUFFERS else f"{name}={weight:f}" for name, weight in terms.items()
    )


Objective = Annotated[str, AfterValidator(plainly_written)]


def default_objective(shop: ShopData) -> str:
    return BALANCED if any(due is not None for due in shop.rules.dues) else "makespan"


def title_of(objective: str) -> str:
    return TERMS[objective].title if objective in TERMS else "Objective"


def refuse_missing_data(shop: ShopData, objective: str) -> None:
    for name in terms_of(objective):
        columns = TERMS["tardiness" if name == BALANCED else name].columns
        if "due" in columns and all(due is None for due in shop.rules.dues):
            raise InputError(f"objective: {name} needs due dates, and the shop has none; add a column `due`")
        if name == "moves" and not shop.rules.replanning:
            raise InputError("objective: moves are counted from an earlier plan; give `replan` and `now`")


def notes_on_idle_terms(shop: ShopData, objective: str) -> list[str]:
    """On those that are 0 for every schedule of this shop."""
    rules = shop.rules
    lacks = {"setups": not rules.setups, "setup_cost": not rules.setup_costs, "load_time": not rules.ovens}
    what = {"setups": "changeovers", "setup_cost": "costs of changeovers", "load_time": "ovens"}
    return [
        f"The aim {TERMS[name].title.lower()} has nothing to work on, as the shop has no {what[name]}."
        for name in terms_of(objective)
        if lacks.get(name)
    ]


def objective_value(shop: ShopData, schedule: Schedule, objective: str) -> Time:
    refuse_missing_data(shop := aimed(unfolded(shop), objective), objective)
    value = sum(weight * TERMS[name].value(shop, schedule) for name, weight in terms_of(objective).items())
    return inexact(value)
