"""A researcher's own operators as settings: how they are named, found again, and told apart."""

import functools
import hashlib
import importlib
import pickle
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import CodeType
from typing import Any

from instances.errors import InputError, quote

Function = Callable[..., Any]
Own = Function | str
"""The function, or its name as `module:function`. Reading a name never imports anything."""
_NAME = re.compile(r"[\w.]{1,200}:[\w.<>]{1,300}")


class OperatorError(InputError):
    """A user's function has failed, and would fail again."""


class Packed:
    """A function with all that it needs, on its way to a process that may not have its file."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.content = name, content

    def __call__(self, *arguments: object) -> Any:
        return unpacked(self)(*arguments)


def unpacked(function: Function) -> Function:
    return _loaded(function.content) if isinstance(function, Packed) else function


@functools.lru_cache(maxsize=32)  # so that a process compiles it once for all its runs
def _loaded(content: bytes) -> Function:
    function: Function = pickle.loads(content)
    return function


def is_own(value: object) -> bool:
    return callable(value) or (isinstance(value, str) and _NAME.fullmatch(value) is not None)


def name_of(value: object) -> str:
    if isinstance(value, functools.partial):
        return name_of(value.func)
    if not callable(value) or isinstance(value, Packed):
        return str(getattr(value, "name", value))
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"{re.sub(r'[^0-9A-Za-z_.]', '_', getattr(named, '__module__', None) or '__main__')}:{named.__qualname__}"


def imported(own: Own, folders: Sequence[Path] = ()) -> Function:
    """The module is looked for in these folders, in the current one, and then where Python looks."""
    if not isinstance(own, str):
        return own
    module, _, path = own.partition(":")
    added = [str(folder.absolute()) for folder in (*folders, Path())]
    sys.path[:0] = added
    try:
        importlib.invalidate_caches()
        function: object = functools.reduce(getattr, path.split("."), importlib.import_module(module))
    except Exception as error:  # a module's own code may raise anything
        raise OperatorError(
            f"the operator {quote(own)} cannot be imported ({type(error).__name__}: {error})"
        ) from error
    finally:
        for entry in added:
            sys.path.remove(entry)
    if not callable(function):
        raise OperatorError(f"the operator {quote(own)} is not a function")
    return function


def digest_of(function: Function) -> str:
    """Changes with its code, its closure, and the functions and plain values of its module that it names."""
    seen: set[int] = set()

    def described(value: Any) -> object:
        value = getattr(value, "py_func", value)
        if isinstance(value, int | float | str | bytes | None):
            return value
        if isinstance(value, tuple | list | frozenset | dict):
            parts = [repr(described(each)) for each in (value.items() if isinstance(value, dict) else value)]
            return sorted(parts) if isinstance(value, frozenset) else parts
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, described(value.co_consts)
        if isinstance(value, functools.partial):
            return described((value.func, value.args, value.keywords))
        if hasattr(value, "tolist") and not isinstance(value, type):
            return value.tolist()
        if id(value) in seen or not callable(value) or isinstance(value, type):
            return None
        seen.add(id(value))
        if not hasattr(value, "__code__"):
            return described((type(value).__call__, getattr(value, "__dict__", None)))
        is_beside = value.__module__ == name_of(function).partition(":")[0]
        named = [value.__globals__.get(name) for name in value.__code__.co_names]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return described((value.__code__, value.__defaults__, cells, named)) if is_beside else name_of(value)

    return hashlib.sha256(repr(described(function)).encode()).hexdigest()[:16]
