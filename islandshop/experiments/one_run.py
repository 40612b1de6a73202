"""One run of an experiment, on whichever backend."""

from typing import Any

from coordinator.model import Model
from instances.model.shop import ShopData
from islandshop.api import solve
from islandshop.experiments.store import row_of
from islandshop.shop import public_shop


def run_once(shop: ShopData, model: Model, options: dict[str, Any]) -> dict[str, object]:
    """Returns its row for the store."""
    return row_of(solve(public_shop(shop), model, backend="inline", **options))
