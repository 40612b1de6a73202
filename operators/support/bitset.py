"""A set of positions as bits, from which they are taken in order at little cost for the gaps between them."""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from instances.problem.problem import Array
from operators.support.kernel import ONE, inlined, inlined_kernel, signed, unsigned

_SIX, _LOW_BITS = unsigned(6), unsigned(63)


def new_bitset(size: int) -> Array:
    return np.zeros(size // 64 + 1, np.uint64)


@inlined_kernel
def include(bits: Array, position: int, wanted: bool) -> None:
    bits[unsigned(position) >> _SIX] |= unsigned(wanted) << (unsigned(position) & _LOW_BITS)


@inlined_kernel
def take_lowest(bits: Array, first: int, last: int) -> int:
    """Of a set that lies from `first` to `last`. Gives -1 if it is empty."""
    for index in range(first >> 6, (last >> 6) + 1):
        word = bits[unsigned(index)]
        if word != 0:
            bits[unsigned(index)] = word & (word - ONE)
            return (index << 6) + signed(trailing_zeros(word))
    return -1


@inlined_kernel
def take_highest(bits: Array, first: int, last: int) -> int:
    for index in range(last >> 6, (first >> 6) - 1, -1):
        word = bits[unsigned(index)]
        if word != 0:
            bit = _LOW_BITS - leading_zeros(word)
            bits[unsigned(index)] = word ^ (ONE << bit)
            return (index << 6) + signed(bit)
    return -1


@inlined
def clear(bits: Array, first: int, last: int) -> None:
    for index in range(first >> 6, (last >> 6) + 1):
        bits[unsigned(index)] = 0
