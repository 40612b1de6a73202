"""The named public benchmarks: their sizes, published bounds, and where their files are.

The figures in catalog.csv are from github.com/ScheduleOpt/benchmarks, at the commit in library.py.
"""

import csv
from functools import cache
from importlib.resources import files

from instances.base_model import Frozen
from instances.model.shop import ShopData

_ALIASES = {"mt06": "ft06", "mt6": "ft06", "mt10": "ft10", "mt20": "ft20"}


class Benchmark(Frozen):
    """A public instance's size and published bounds, and where to get it."""

    name: str
    jobs: int
    machines: int
    operations: int
    lower_bound: int
    best_known: int
    time_seed: int | None = None
    machine_seed: int | None = None
    path: str = ""
    sha256: str = ""


@cache
def benchmarks() -> dict[str, Benchmark]:
    rows = csv.DictReader(files(__package__).joinpath("catalog.csv").read_text("utf-8").splitlines())
    return {row["name"]: Benchmark.model_validate({k: v for k, v in row.items() if v}) for row in rows}


def find_benchmark(name: str) -> Benchmark | None:
    return benchmarks().get(_ALIASES.get(name.lower(), name.lower()))


def best_known(shop: ShopData) -> int | None:
    """The best published makespan, if the shop was loaded by a benchmark's name."""
    benchmark = find_benchmark(shop.name) if shop.benchmark else None
    return benchmark.best_known if benchmark else None
