"""An island on which every individual is improved by local search. A generation is one child."""

from collections.abc import Iterator

from islands.extended_toolkit import ExtendedToolkit
from islands.local_search import Candidate
from islands.messages import Charter, IslandState, Migrants, Order
from islands.settings import MemeticIsland
from islands.shops import AnyShop
from islands.subpopulation import Subpopulation
from islands.survivors import Survivors
from islands.toolkit import ClassicToolkit, Toolkit
from operators.arrays import FlatShop
from operators.rng import below

# Survivors first keep this share of the founders' mean distance, and none once so much of the budget is spent.
_FIRST_SPACING, _SPACING_ENDS_AT = 0.4, 0.85
# On a slow computer the island settles for fewer founders.
_MOST_SPENT_ON_FOUNDERS = 0.4


class MemeticSubpopulation(Subpopulation):
    def __init__(self, shop: AnyShop, charter: Charter, settings: MemeticIsland) -> None:
        super().__init__(shop, charter)
        self.first_spacing: float | None = None
        # The individual in hand draws from a copy, so the state always tells how to make that individual again.
        self._draws = self.rng.copy()
        self.toolkit: Toolkit
        if isinstance(self.shop, FlatShop):
            self.toolkit = ClassicToolkit(self.shop, charter, settings, self._draws)
        else:
            self.toolkit = ExtendedToolkit(self.shop, charter, settings, self._draws)
        self.effort = self.toolkit.effort
        self.survivors = Survivors(len(shop.job_of), self.toolkit.places)
        self._in_hand: Iterator[Candidate] | None = None
        self._latest: Candidate

    @property
    def populated(self) -> bool:
        return self.first_spacing is not None

    @property
    def between_generations(self) -> bool:
        return self.populated and self._in_hand is None

    def work(self, order: Order) -> None:
        if self._in_hand is None:
            self.generation += self.populated
            self._draws[:] = self.rng
            self._in_hand = self._child() if self.populated else self._founder()
        if candidate := next(self._in_hand, None):
            self._latest = candidate
            self.record(*candidate)
        else:
            self._in_hand, self.rng[:] = None, self._draws
            self._settle(self._latest, self._spent(order))

    def state(self) -> IslandState:
        child_in_hand = self.populated and self._in_hand is not None
        return IslandState(
            generation=self.generation - child_in_hand,
            rng=int(self.rng[0]),
            best_cost=self.best_cost,
            genes=self.survivors.genes,
            costs=self.survivors.costs,
            first_spacing=self.first_spacing,
        )

    def restore(self, state: IslandState) -> None:
        super().restore(state)
        self.first_spacing = state.first_spacing
        # Backwards, since each goes ahead of its equals.
        self.admit(Migrants(genes=state.genes[::-1].copy(), costs=state.costs[::-1]))

    def members(self) -> Migrants:
        return Migrants(genes=self.survivors.genes, costs=self.survivors.costs)

    def admit(self, immigrants: Migrants) -> None:
        for genes, cost in zip(immigrants.genes, immigrants.costs, strict=True):
            self.survivors.add(genes, cost)

    def _settle(self, newcomer: Candidate, spent: float) -> None:
        self.survivors.add(*newcomer)
        count = len(self.survivors)
        if self.first_spacing is not None:
            self.survivors.cull(self.effort.size, self.first_spacing * max(0, 1 - spent / _SPACING_ENDS_AT))
        elif count >= self.effort.size or (count > 1 and spent > _MOST_SPENT_ON_FOUNDERS):
            self.first_spacing = _FIRST_SPACING * self.survivors.mean_distance()

    def _spent(self, order: Order) -> float:
        if self.budget.generations is None and self.budget.seconds is not None:
            return self.elapsed() / self.budget.seconds
        return self.generation / max(1, min(order.horizon, self.effort.most_children))

    def _founder(self) -> Iterator[Candidate]:
        first = len(self.survivors) == 0
        if first and self.start is not None:
            best = self.start, self.toolkit.cost(self.start)
            yield best
        else:
            for best in self.toolkit.start(first):
                yield best
        yield from self.toolkit.improve(best[0])

    def _child(self) -> Iterator[Candidate]:
        survivors, count = self.survivors, len(self.survivors)
        if self.effort.size == 1:
            return self.toolkit.improve(survivors.genes[0])
        father = below(self._draws, count)
        mother = (father + 1 + below(self._draws, count - 1)) % count
        parents = survivors.genes[father], survivors.genes[mother]
        genes = self.toolkit.child(*parents, survivors.distances[father, mother])
        return self.toolkit.improve(genes, rival=int(survivors.costs[-1]))
