"""The Ray actor that carries the ring. See islands/worker_path.py for why it imports late."""

from __future__ import annotations

import pickle
import secrets
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import ray

from islands.actor import Member

if TYPE_CHECKING:
    from coordinator.messages import Brief, Place
    from islands.messages import Charter, IslandState, Order, Report
    from islands.shops import AnyShop

_BATCH_SECONDS = 0.2


class ActorFleet:
    """An island that takes longer than `timeout` to answer is taken to hang."""

    def __init__(self, islands: Sequence[Any], places: tuple[Place, ...], timeout: float) -> None:
        self._islands, self.places, self._timeout = islands, places, timeout
        self._attempt = secrets.randbits(31)

    def found(self, shop: AnyShop, charters: Sequence[Charter]) -> None:
        from islands.shops import kernels_for

        crew = list(zip(self._islands, charters, self.places, strict=True))
        # On each node one island of each kind compiles, and the others then find the kernels in numba's cache.
        compilers = {(kernels_for(shop, each.settings), node): island for island, each, (_, node) in reversed(crew)}
        ray.get([island.compile_kernels.remote(kind) for (kind, _), island in compilers.items()])
        shared_shop = ray.put(shop)
        ray.get([island.found.remote(self._attempt, shared_shop, charter) for island, charter, _ in crew])

    def advance(self, orders: Sequence[Order]) -> list[Report]:
        pairs = zip(self._islands, orders, strict=True)
        calls = [island.advance.remote(self._attempt, pickle.dumps(order)) for island, order in pairs]
        return [pickle.loads(reply) for reply in ray.get(calls, timeout=self._timeout)]

    def states(self) -> list[IslandState]:
        return ray.get([island.state.remote() for island in self._islands], timeout=self._timeout)


class Coordinator(Member):
    """Serves one run at a time; `begin` starts the next."""

    def __init__(self, fingerprint: str) -> None:
        super().__init__(fingerprint)
        if not self._fault:
            from coordinator.ring import Ring

            self._new_ring = Ring

    def begin(
        self, islands: Sequence[Any], places: tuple[Place, ...], timeout: float, shop: AnyShop, brief: Brief
    ) -> None:
        self._ring = self._new_ring(ActorFleet(islands, places, timeout), shop, brief)

    def steps(self) -> bytes:
        """Step for a moment. The islands would idle through a trip to the driver after every short epoch."""
        until = time.perf_counter() + _BATCH_SECONDS
        steps = [self._ring.step()]
        while steps[-1].status.stop_reason is None and time.perf_counter() < until:
            steps.append(self._ring.step())
        return pickle.dumps(steps)
