"""The inline backend: every island in this process."""

import os
import socket
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from coordinator.messages import Brief, Place
from coordinator.plan import threads_for
from coordinator.ring import Ring
from islands.founding import compile_kernels, found
from islands.messages import Charter, IslandState, Order, Report
from islands.shops import AnyShop, kernels_for
from islands.subpopulation import Subpopulation


class InlineFleet:
    def __init__(self, threads: Executor) -> None:
        self._threads = threads
        self.islands: list[Subpopulation] = []
        self.places: tuple[Place, ...] = ()

    def found(self, shop: AnyShop, charters: Sequence[Charter]) -> None:
        for charter in charters:
            compile_kernels(kernels_for(shop, charter.settings))
        self.islands = [found(shop, charter) for charter in charters]
        self.places = ((os.getpid(), socket.gethostname()),) * len(charters)

    def advance(self, orders: Sequence[Order]) -> list[Report]:
        return list(self._threads.map(Subpopulation.advance, self.islands, orders))

    def states(self) -> list[IslandState]:
        return [island.state() for island in self.islands]


@contextmanager
def inline_ring(shop: AnyShop, brief: Brief) -> Iterator[Ring]:
    with ThreadPoolExecutor(threads_for(brief.plan.model, brief.plan.limits), thread_name_prefix="island") as threads:
        yield Ring(InlineFleet(threads), shop, brief)
