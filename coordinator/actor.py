"""The Ray actor that carries the ring. See islands/worker_path.py for why it imports late."""

from __future__ import annotations

import pickle
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import ray

from islands.worker_path import drop_shadowing_folders

if TYPE_CHECKING:
    from coordinator.plan import Plan
    from coordinator.ring import Outcome, Status
    from islands.messages import Charter, Order, Report
    from operators.arrays import FlatShop

_BATCH_SECONDS = 0.2


class ActorFleet:
    def __init__(self, islands: Sequence[Any]) -> None:
        self._islands = islands

    def found(self, shop: FlatShop, charters: Sequence[Charter]) -> None:
        pairs = list(zip(self._islands, charters, strict=True))
        # One island of each kind compiles, and the others then find the kernels in numba's cache.
        compilers = {charter.settings.local_search: island for island, charter in reversed(pairs)}
        ray.get([island.compile_kernels.remote(kind) for kind, island in compilers.items()])
        shared_shop = ray.put(shop)
        ray.get([island.found.remote(shared_shop, charter) for island, charter in pairs])

    def advance(self, orders: Sequence[Order]) -> list[Report]:
        pairs = zip(self._islands, orders, strict=True)
        replies = ray.get([island.advance.remote(pickle.dumps(order)) for island, order in pairs])
        return [pickle.loads(reply) for reply in replies]


class Coordinator:
    """Serves one run at a time; `begin` starts the next."""

    def __init__(self) -> None:
        drop_shadowing_folders()
        from coordinator.ring import Ring

        self._new_ring = Ring

    def begin(self, islands: Sequence[Any], shop: FlatShop, plan: Plan) -> None:
        self._ring = self._new_ring(ActorFleet(islands), shop, plan)

    def steps(self) -> list[Status]:
        """Step for a moment. The islands would idle through a trip to the driver after every short epoch."""
        until = time.perf_counter() + _BATCH_SECONDS
        statuses = [self._ring.step()]
        while statuses[-1].stop_reason is None and time.perf_counter() < until:
            statuses.append(self._ring.step())
        return statuses

    def outcome(self) -> Outcome | None:
        return self._ring.outcome()
