"""Makes the kind of island that the settings describe."""

from functools import cache

from instances.shop import Shop
from islands.genetic import GeneticSubpopulation
from islands.messages import Charter, Order
from islands.settings import GeneticIsland
from islands.subpopulation import Subpopulation
from operators.arrays import FlatShop, flatten
from operators.rng import new_stream, uniform


def found(shop: FlatShop, charter: Charter) -> Subpopulation:
    return GeneticSubpopulation(shop, charter, charter.settings)


def start_numba() -> None:
    """The first call of any kernel makes numba set itself up, which islands can all do at once."""
    uniform(new_stream(0, 0))


@cache
def compile_kernels(local_search: str) -> None:
    """Compile or load the kernels of one kind of island, so that this does not count as search time."""
    shop = flatten(Shop.from_jobs([[(0, 2), (1, 1)], [(0, 1), (1, 2)], [(1, 1), (0, 1)]]))
    charter = Charter(settings=GeneticIsland(size=2), seed=0, index=0, target=-1)
    found(shop, charter).advance(Order(until_generation=1, seconds=3600, elapsed=0, emigrant_share=1))
