"""A job-shop scheduler: an island-model genetic algorithm on Ray. Only the names listed here are public."""

from islandshop import _shadowing  # noqa: F401

# isort: split

from coordinator.model import Model
from coordinator.presets import load_model
from instances.errors import InputError
from instances.schedule import ScheduledOperation
from instances.shop import Shop
from islands.settings import GeneticIsland, MemeticIsland
from islandshop.api import Interrupted, check, load, solve, warm_ray
from islandshop.result import VERSION as __version__
from islandshop.result import Progress, Result, load_result

__all__ = [
    "GeneticIsland",
    "InputError",
    "Interrupted",
    "MemeticIsland",
    "Model",
    "Progress",
    "Result",
    "ScheduledOperation",
    "Shop",
    "__version__",
    "check",
    "load",
    "load_model",
    "load_result",
    "solve",
    "warm_ray",
]
