"""Times as users write them, and as the whole ticks that the search counts in."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction

from instances.errors import InputError, quote

Time = int | float
Exact = int | Fraction

# Sums of a few path lengths must fit in 64 bits.
MOST_TICKS = 2**60
# Results with decimals are floats, which tell apart any two numbers of 15 digits.
MOST_DECIMAL_TICKS = 10**15
_LARGEST_PLAIN_DENOMINATOR = 86_400


def exact(value: object) -> Exact:
    """The number that a user means: 0.1 is a tenth, and 0.333333333333333 is a third."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{quote(value)} is not a number")
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction):
        return value
    if not math.isfinite(value):
        raise InputError(f"{quote(value)} is not a finite number")
    written = Fraction(str(value))
    if written.denominator > 10**9:
        plain = written.limit_denominator(_LARGEST_PLAIN_DENOMINATOR)
        if abs(plain - written) <= abs(written) / 10**13:
            return plain
    return written


def from_ticks(ticks: int, scale: int) -> Time:
    return ticks // scale if ticks % scale == 0 else ticks / scale


def show(time: Time) -> str:
    """A time for people to read."""
    return str(time) if isinstance(time, int) else f"{time:.10g}"
