"""Packs a user's operators for nodes that may not have the user's files."""

import os
import site
import sys
import sysconfig
import threading
from functools import cache
from pathlib import Path
from types import ModuleType

from ray import cloudpickle

from coordinator.model import Model, changing_operators
from islands.own_functions import OperatorError, Own, Packed, name_of
from islands.worker_path import PACKAGES

_SENT_BY_NAME = (*PACKAGES, "islandshop", "ray")
_lock = threading.Lock()


def packed(model: Model) -> Model:
    return changing_operators(model, _pack)


def _pack(function: Own) -> Packed:
    """What is installed goes by its name. All else goes whole, as far as the function uses it."""
    with _lock:
        registered = cloudpickle.cloudpickle.list_registry_pickle_by_value()
        modules = [
            module for name, module in list(sys.modules.items()) if name not in registered and _is_users(name, module)
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return Packed(name_of(function), cloudpickle.dumps(function))
        except Exception as error:
            cause = f"the operator {name_of(function)} holds something that cannot be sent to another process ({error})"
            raise OperatorError(f"{cause}; make that inside the function, or use the inline backend") from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _is_users(name: str, module: object) -> bool:
    if not isinstance(module, ModuleType) or name.partition(".")[0] in _SENT_BY_NAME or module.__name__ != name:
        return False
    file = vars(module).get("__file__")
    return isinstance(file, str) and file.endswith(".py") and not file.startswith(_installed_places())


@cache
def _installed_places() -> tuple[str, ...]:
    places = (
        *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
    return tuple(f"{Path(place)}{os.sep}" for place in places)
