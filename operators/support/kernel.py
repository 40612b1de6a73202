"""How kernels are compiled, and the types they share."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from instances.problem import problem

Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares numba its check for negative ones. Arithmetic on it must stay unsigned too:
# numba turns uint64 + int64 into a float.
unsigned: Callable[[Any], int] = cast(Any, np.uint64)
ONE = unsigned(1)
signed: Callable[[Any], int] = cast(Any, np.int64)
as_index: Callable[[Any], int] = cast(Any, np.uint32)
"""The type that arrays of indexes hold. A variable that is given two types becomes a wider one."""

NEVER = 2**62
"""A time later than any in a schedule."""

# Kernels also compile in the constants of `Problem`.
_SOURCES = [*sorted(Path(__file__).parents[1].rglob("*.py")), Path(problem.__file__)]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]


def _compile(function: Function, **options: bool) -> Function:
    # numba's cache misses edits to a callee in another file, but it names its files after the function.
    function.__qualname__ += f"_{_DIGEST}"
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, which frees it from counting references to its arrays."""
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of kernels that is copied into them. Python gets it uncompiled, which saves most of its compile time."""
    return cast(Function, register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function))


def inlined_kernel(function: Function) -> Function:
    """One that Python calls too."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    return _compile(function, _nrt=True)


@inlined
def copy_into(target: problem.Array, source: problem.Array) -> None:
    for index in range(len(source)):
        target[unsigned(index)] = source[unsigned(index)]
