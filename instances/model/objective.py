"""The objective: the terms that it can have, and the value of a schedule."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from instances.errors import InputError, quote
from instances.model.schedule import Schedule, completions
from instances.model.shop import ShopData
from instances.model.times import Exact, Time, exact, from_ticks, to_ticks


class Term(NamedTuple):
    """One measure of a schedule. `problem/costs.py` tells the search how to count it."""

    title: str
    columns: tuple[str, ...]
    """Those that it needs of the jobs' columns."""
    value: Callable[[ShopData, Schedule], Exact]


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


TERMS = {
    "makespan": Term("Makespan", (), _makespan),
    "tardiness": Term("Tardiness", ("due", "weight"), _tardiness),
    "flowtime": Term("Flow time", ("weight",), _flowtime),
}


def terms_of(objective: str) -> dict[str, Exact]:
    """The weight of each term."""
    if objective not in TERMS:
        raise InputError(f"{quote(objective)} is none of {', '.join(TERMS)}")
    return {objective: 1}


def _known(objective: str) -> str:
    terms_of(objective)
    return objective


Objective = Annotated[str, AfterValidator(_known)]


def title_of(objective: str) -> str:
    return TERMS[objective].title


def refuse_missing_data(shop: ShopData, objective: str) -> None:
    for name in terms_of(objective):
        for column, cause in shop.rules.unread:
            if column in TERMS[name].columns:
                raise InputError(f"objective: {name} needs the {column} column, which cannot be read: {cause}")
        if "due" in TERMS[name].columns and all(due is None for due in shop.rules.dues):
            raise InputError(f"objective: {name} needs due dates, and the shop has none; add a column `due`")


def objective_value(shop: ShopData, schedule: Schedule, objective: str) -> Time:
    refuse_missing_data(shop, objective)
    value = sum(weight * TERMS[name].value(shop, schedule) for name, weight in terms_of(objective).items())
    return from_ticks(value.numerator, value.denominator)
