"""What every kind of island does: follow orders, keep its record, and exchange individuals."""

import math
import time
from abc import ABC, abstractmethod

import numpy as np

from islands.messages import Charter, Improvement, IslandState, Migrants, Order, Report
from islands.shops import AnyShop
from operators.arrays import Array, FlatShop
from operators.decoding import start_times
from operators.extended.decoding import decoded
from operators.kernel import NEVER
from operators.rng import new_stream


class Subpopulation(ABC):
    """Plain state and the steps that advance it. Generation 0 is the initial population."""

    def __init__(self, shop: AnyShop, charter: Charter) -> None:
        self.shop = shop.writable()
        self.target = charter.target
        self.budget = charter.budget
        self.start = None if charter.start is None else charter.start.copy()
        self.rng = new_stream(charter.seed, charter.index)
        self.generation = 0
        self.best_cost = NEVER
        self.best_genes = np.empty(0, np.uint32)
        self._improvements: list[Improvement] = []
        self._search_began = 0.0

    @property
    @abstractmethod
    def populated(self) -> bool:
        """Whether the initial population is complete."""

    @property
    def between_generations(self) -> bool:
        return self.populated

    @abstractmethod
    def work(self, order: Order) -> None:
        """Search for a moment: a small part of a second, whatever the size of the shop."""

    @abstractmethod
    def members(self) -> Migrants:
        """Everyone, the best first."""

    @abstractmethod
    def admit(self, immigrants: Migrants) -> None:
        """Take in individuals from the predecessor in the ring."""

    @abstractmethod
    def state(self) -> IslandState:
        """A copy, from which `restore` goes on exactly as this island will."""

    def restore(self, state: IslandState) -> None:
        self.generation, self.rng[0], self.best_cost = state.generation, state.rng, state.best_cost

    def advance(self, order: Order) -> Report:
        self._search_began = time.perf_counter() - order.elapsed
        if order.immigrants is not None:
            self.admit(order.immigrants)
            self.record(order.immigrants.genes[0], order.immigrants.costs[0])
        while not self._has_finished(order):
            self.work(order)
            if self.best_cost < NEVER and self.elapsed() >= order.elapsed + order.seconds:
                break
        improvements, self._improvements = tuple(self._improvements), []
        leads = improvements and self.best_cost <= order.record
        return Report(
            generation=self.generation,
            finished=self._has_finished(order),
            improvements=improvements,
            best_timetable=timetable(self.shop, self.best_genes) if leads else None,
            emigrants=self._emigrants(order.emigrant_share),
        )

    def elapsed(self) -> float:
        return time.perf_counter() - self._search_began

    def record(self, genes: Array, cost: int) -> None:
        """Remember an individual if it is the best that this island has held."""
        if cost >= self.best_cost:
            return
        self.best_genes, self.best_cost = genes.copy(), int(cost)
        if self._improvements and self._improvements[-1].generation == self.generation:
            self._improvements.pop()
        self._improvements.append(Improvement(generation=self.generation, seconds=self.elapsed(), cost=self.best_cost))

    def _has_finished(self, order: Order) -> bool:
        at_barrier = self.between_generations and self.generation >= order.until_generation
        return at_barrier or self.best_cost <= self.target

    def _emigrants(self, share: float) -> Migrants | None:
        if share == 0 or not self.populated:
            return None
        members = self.members()
        count = max(1, math.floor(share * len(members.costs) + 0.5))
        return Migrants(genes=members.genes[:count], costs=members.costs[:count])


def timetable(shop: AnyShop, genes: Array) -> Array:
    if isinstance(shop, FlatShop):
        return start_times(shop, genes)
    _, starts, ends, options = decoded(shop, genes)
    return np.stack((starts, ends, shop.machine_of[options]))
