"""An operation of the schedule that is being checked, and how messages name it."""

from fractions import Fraction
from typing import NamedTuple

from instances.errors import quote
from instances.model.schedule import ScheduledOperation
from instances.model.shop import ShopData
from instances.model.times import Exact, Time, from_ticks, show

# In ticks. It absorbs the rounding of floats, and is far below any real difference.
TOLERANCE = 1e-6


class Placed(NamedTuple):
    """Its start and end are in ticks."""

    start: Exact
    end: Exact
    entry: ScheduledOperation
    operation: int


def is_off(difference: Exact) -> bool:
    return not -TOLERANCE <= difference <= TOLERANCE


def in_ticks(time: Time, shop: ShopData) -> Exact:
    if isinstance(time, int) or abs(time) > 2**62:
        return int(time) * shop.scale
    ticks = time * shop.scale
    return round(ticks) if abs(ticks - round(ticks)) <= max(abs(ticks) * 1e-14, TOLERANCE / 4) else Fraction(ticks)


def shown(ticks: Exact, shop: ShopData) -> str:
    return show(from_ticks(ticks, shop.scale) if isinstance(ticks, int) else float(ticks / shop.scale))


def name_of(entry: ScheduledOperation) -> str:
    return f"job {quote(entry.job)} operation {entry.operation}" + f" part {entry.part}" * bool(entry.part)


def span_of(entry: ScheduledOperation) -> str:
    return f"{show(entry.start)} to {show(entry.end)}"
