"""Changes to Ray's private parts for the length of a block. Each is looked up late, and may be missing."""

import importlib
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any


def internal(path: str) -> Any:
    """Such as `_private.node:Node.start_monitor`. None if this Ray does not have it."""
    module, _, names = path.partition(":")
    try:
        found = importlib.import_module(f"ray.{module}")
        for name in filter(None, names.split(".")):
            found = getattr(found, name)
    except (ImportError, AttributeError):
        return None
    return found


@contextmanager
def replaced(owner: object, **attributes: object) -> Iterator[None]:
    """Those that the owner has."""
    with ExitStack() as stack:
        for name in (name for name in attributes if hasattr(owner, name)):
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, attributes[name])
        yield


@contextmanager
def callers_settings_kept(environment: Mapping[str, str]) -> Iterator[None]:
    """Set variables for the block, and keep `ray.init` from the caller's environment, SIGTERM handler and output."""
    before, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
    os.environ.update(environment)
    os.environ.setdefault("RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO", "0")  # or older Rays print a tip about GPUs
    try:
        # Ray would print its notices of dead workers on standard output, in the middle of a result.
        with (
            replaced(internal("_private.utils"), set_sigterm_handler=lambda _: None),
            replaced(internal("_private.worker"), listen_error_messages=lambda *_: None),
        ):
            yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
