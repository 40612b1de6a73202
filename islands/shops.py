"""The two forms in which a shop reaches the islands. The classic one has kernels of its own, for their speed."""

from typing import Literal

from instances.objectives import costing
from instances.remaining import remaining
from instances.rules import Objective
from instances.shop import Shop
from islands.settings import IslandSettings
from operators.arrays import FlatShop, flatten
from operators.extended.arrays import ExtendedShop, flatten_extended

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
