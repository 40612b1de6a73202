"""The inline backend: every island in this process."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from coordinator.plan import Plan
from coordinator.ring import Ring
from islands.founding import compile_kernels, found
from islands.messages import Charter, Order, Report
from islands.subpopulation import Subpopulation
from operators.arrays import FlatShop


class InlineFleet:
    def __init__(self, threads: Executor) -> None:
        self._threads = threads
        self.islands: list[Subpopulation] = []

    def found(self, shop: FlatShop, charters: Sequence[Charter]) -> None:
        for charter in charters:
            compile_kernels(charter.settings.local_search)
        self.islands = [found(shop, charter) for charter in charters]

    def advance(self, orders: Sequence[Order]) -> list[Report]:
        return list(self._threads.map(Subpopulation.advance, self.islands, orders))


@contextmanager
def inline_ring(shop: FlatShop, plan: Plan) -> Iterator[Ring]:
    # Islands work side by side, as the kernels release the GIL. The paper's short runs are the exception:
    # they are made by the hundred, and taking turns costs a fifth less CPU.
    take_turns = plan.limits.time_limit is None and not plan.model.has_local_search
    workers = 1 if take_turns else len(plan.model.islands)
    with ThreadPoolExecutor(workers, thread_name_prefix="island") as threads:
        yield Ring(InlineFleet(threads), shop, plan)
