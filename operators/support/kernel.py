"""How kernels are compiled, and the types they share."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from instances.problem import problem
from operators.support.cache_folder import cache_folder
from operators.support.numba_internals import internals, record

Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares numba its check for negative ones. Arithmetic on it must stay unsigned too:
# numba turns uint64 + int64 into a float.
unsigned: Callable[[Any], int] = cast(Any, np.uint64)
ONE = unsigned(1)
signed: Callable[[Any], int] = cast(Any, np.int64)
flag: Callable[[Any], bool] = cast(Any, np.bool_)
"""A constant argument would make numba compile its kernel once more. Through these, it is an ordinary value."""
as_index: Callable[[Any], int] = cast(Any, np.uint32)
"""The type that arrays of indexes hold. A variable that is given two types becomes a wider one."""

NEVER = 2**62
"""A time later than any in a schedule."""


_configuring = threading.Lock()
DISPATCHERS: list[Any] = []
"""Of the kernels that Python has called."""

record(problem.Problem)
record(problem.Teams)
record(problem.Hedging)
record(problem.SideConstraints)


def kernel(function: Function, inline: bool = False) -> Function:
    """A function that Python calls, and that is compiled or loaded then. Kernels may call it too."""

    @cache
    def compiled() -> Any:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **internals().kernel_options)(function)
        _enable_caching(dispatcher)
        DISPATCHERS.append(dispatcher)
        return dispatcher

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    _as_part(call, function, inline)
    return cast(Function, call)


def inlined_kernel(function: Function) -> Function:
    """One that is copied into the kernels that call it."""
    return kernel(function, inline=True)


def inlined(function: Function) -> Function:
    """A part of kernels that is copied into them. Python gets it uncompiled."""
    _as_part(function, function, inline=True)
    return function


def _enable_caching(dispatcher: Any) -> None:
    if caching := internals().caching:
        caching.enable_caching(dispatcher)
    elif folder := cache_folder():
        with _configuring, suppress(RuntimeError):  # the folder can no longer be written
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder / "plain")
            try:
                dispatcher.enable_caching()
            finally:
                numba.config.CACHE_DIR = usual


def _as_part(name: Callable[..., Any], function: Callable[..., Any], inline: bool) -> None:
    options = internals().part_options | {"error_model": "numpy", "forceinline": inline}
    overload(name, jit_options=options, strict=False)(lambda *_, **__: function)


@inlined
def copy_into(target: problem.Array, source: problem.Array) -> None:
    for index in range(len(source)):
        target[unsigned(index)] = source[unsigned(index)]
