"""Times as users write them, and as the whole ticks that the search counts in."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from instances.errors import InputError, quote

Time = int | float
Exact = int | Fraction

# Sums of a few path lengths must fit in 64 bits.
MOST_TICKS = 2**60
# Results with decimals are floats, and spreadsheets keep 15 digits of those.
MOST_DECIMAL_TICKS = 10**14
_LARGEST_PLAIN_DENOMINATOR = 86_400
_ROUNDED_SCALE = 10**6


def exact(value: object) -> Exact:
    """The number that a user means: 0.1 is a tenth, and 0.333333333333333 is a third."""
    if type(value) is int:  # the usual case, for which the tests below take ten times as long
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{quote(value)} is not a number")
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, Fraction):
        return value
    if not math.isfinite(value):
        raise InputError(f"{quote(value)} is not a finite number")
    return plainest(Fraction(str(value)))


def plainest(written: Fraction) -> Fraction:
    """A long row of decimals is mostly a plain fraction that some program has rounded."""
    if written.denominator > 10**9:
        plain = written.limit_denominator(_LARGEST_PLAIN_DENOMINATOR)
        if abs(plain - written) <= abs(written) / 10**13:
            return plain
    return written


def to_ticks(times: Sequence[Exact]) -> tuple[tuple[int, ...], int, tuple[str, ...]]:
    """Whole ticks, how many of them make a unit, and a note if that took rounding."""
    scale = 1
    for denominator in {time.denominator for time in times}:
        scale = math.lcm(scale, denominator)
        if scale > MOST_DECIMAL_TICKS:
            break
    else:
        ticks = tuple(time.numerator * (scale // time.denominator) for time in times)
        if scale == 1 or sum(ticks) <= MOST_DECIMAL_TICKS:
            return ticks, scale, ()
    # A step must not round to nothing, as it would then no longer wait for its machine.
    ticks = tuple(max(round(time * _ROUNDED_SCALE), int(time > 0)) for time in times)
    note = "The durations have too many decimals to add up exactly, so they were rounded to six."
    return ticks, _ROUNDED_SCALE, (note,)


def from_ticks(ticks: int, scale: int) -> Time:
    return ticks // scale if ticks % scale == 0 else ticks / scale


def inexact(time: Exact) -> Time:
    return from_ticks(time.numerator, time.denominator)


def show(time: Time) -> str:
    """A time for people to read."""
    return str(time) if isinstance(time, int) else f"{time:.10g}"


def digits(time: Time) -> str:
    """A time for a file: without an exponent, and never with three decimals, which could be thousands."""
    text = format(Decimal(str(time)), "f")
    return text + "0" if text[-4:-3] == "." else text
