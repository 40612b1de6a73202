"""The two forms in which a shop reaches the islands. The classic one has kernels of its own, for their speed."""

from typing import Literal

import numpy as np

from instances.objectives import costing
from instances.remaining import remaining
from instances.rules import Objective
from instances.shop import Shop
from islands.settings import IslandSettings
from operators.arrays import Array, FlatShop, flatten
from operators.decoding import start_times
from operators.extended.arrays import ExtendedShop, flatten_extended
from operators.extended.decoding import decoded

AnyShop = FlatShop | ExtendedShop
Kernels = Literal["none", "tabu", "extended"]


def is_classic(shop: Shop, objective: Objective) -> bool:
    return objective == "makespan" and not shop.rules.constraints()


def for_islands(shop: Shop, objective: Objective) -> AnyShop:
    if is_classic(shop, objective):
        return flatten(shop)
    return flatten_extended(shop, remaining(shop), costing(shop, objective))


def kernels_for(shop: AnyShop, settings: IslandSettings) -> Kernels:
    return "extended" if isinstance(shop, ExtendedShop) else settings.local_search


def timetable(shop: AnyShop, genes: Array) -> Array:
    if isinstance(shop, FlatShop):
        return start_times(shop, genes)
    _, starts, ends, options = decoded(shop, genes)
    return np.stack((starts, ends, shop.machine_of[options]))
