"""Makes the kind of island that the settings describe."""

from functools import cache

import numpy as np

from instances.rules import Rules
from instances.shop import Shop
from islands.genetic import GeneticSubpopulation
from islands.local_search import LocalSearch
from islands.memetic import MemeticSubpopulation
from islands.messages import Budget, Charter, Order
from islands.settings import GeneticIsland, IslandSettings, MemeticIsland
from islands.shops import AnyShop, Kernels, for_islands
from islands.subpopulation import Subpopulation
from operators.arrays import Array, FlatShop, flatten
from operators.relinking import relink
from operators.rng import new_stream, uniform


def found(shop: AnyShop, charter: Charter) -> Subpopulation:
    island: Subpopulation
    if isinstance(charter.settings, MemeticIsland):
        island = MemeticSubpopulation(shop, charter, charter.settings)
    else:
        assert isinstance(shop, FlatShop)
        island = GeneticSubpopulation(shop, charter, charter.settings)
    if charter.state:
        island.restore(charter.state)
    return island


def start_numba() -> None:
    """The first call of any kernel makes numba set itself up, which islands can all do at once."""
    uniform(new_stream(0, 0))


@cache
def compile_kernels(kernels: Kernels) -> None:
    """Compile or load the kernels of one kind of island, so that this does not count as search time."""
    small = Shop.from_jobs([[(0, 2), (1, 1)], [(0, 1), (1, 2)], [(1, 1), (0, 1)]])
    shop, genes = flatten(small), np.arange(small.num_operations, dtype=np.uint32)
    if kernels == "extended":
        released = small.model_copy(update={"rules": Rules(releases=(1, 0, 0))})
        _run_briefly(for_islands(released, "makespan"), MemeticIsland(size=2, patience=5), None)
    else:
        _run_briefly(shop, MemeticIsland(size=2, patience=5) if kernels == "tabu" else GeneticIsland(size=2), genes)
    # A short run on a small shop may never get to these.
    if kernels != "none":
        relink(shop, genes, genes, 0, new_stream(0, 0))
    if kernels == "tabu":
        list(LocalSearch(shop, new_stream(0, 0), -1).reinsert_jobs(genes))


def _run_briefly(shop: AnyShop, settings: IslandSettings, start: Array | None) -> None:
    charter = Charter(settings=settings, seed=0, index=0, target=-1, budget=Budget(generations=1), start=start)
    found(shop, charter).advance(Order(until_generation=1, horizon=1, seconds=3600, elapsed=0, emigrant_share=1))
