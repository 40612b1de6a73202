"""An island on which every individual is improved by tabu search. A generation is one child."""

from collections.abc import Iterator

from islands.effort import plan_effort
from islands.local_search import Candidate, LocalSearch
from islands.messages import Charter, IslandState, Migrants, Order
from islands.settings import MemeticIsland
from islands.starts import dispatched_start, paced_start
from islands.subpopulation import Subpopulation
from islands.survivors import Survivors
from operators.arrays import FlatShop
from operators.decoding import evaluate, new_scratch
from operators.relinking import recombine
from operators.rng import below

# Survivors first keep this share of the founders' mean distance, and none once so much of the budget is spent.
_FIRST_SPACING, _SPACING_ENDS_AT = 0.4, 0.85
# On a slow computer the island settles for fewer founders.
_MOST_SPENT_ON_FOUNDERS = 0.4


class MemeticSubpopulation(Subpopulation):
    def __init__(self, shop: FlatShop, charter: Charter, settings: MemeticIsland) -> None:
        super().__init__(shop, charter)
        self.effort = plan_effort(len(shop.duration), settings, charter.budget)
        self.survivors = Survivors(self.shop)
        self.first_spacing: float | None = None
        # The individual in hand draws from a copy, so the state always tells how to make that individual again.
        self._draws = self.rng.copy()
        self._search = LocalSearch(self.shop, self._draws, charter.target)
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
            best_makespan=self.best_makespan,
            genes=self.survivors.genes,
            makespans=self.survivors.makespans,
            first_spacing=self.first_spacing,
        )

    def restore(self, state: IslandState) -> None:
        super().restore(state)
        self.first_spacing = state.first_spacing
        # Backwards, since each goes ahead of its equals.
        self.admit(Migrants(genes=state.genes[::-1].copy(), makespans=state.makespans[::-1]))

    def members(self) -> Migrants:
        return Migrants(genes=self.survivors.genes, makespans=self.survivors.makespans)

    def admit(self, immigrants: Migrants) -> None:
        for genes, makespan in zip(immigrants.genes, immigrants.makespans, strict=True):
            self.survivors.add(genes, makespan)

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
            best = self.start, evaluate(self.shop, self.start, new_scratch(self.shop))
            yield best
        else:
            for best in dispatched_start(self.shop, self.effort.round_trips, self._draws):
                yield best
            if first:
                best = min(best, paced_start(self.shop), key=lambda candidate: candidate[1])
        yield from self._search.improve(best[0], self.effort.patience)

    def _child(self) -> Iterator[Candidate]:
        survivors, count = self.survivors, len(self.survivors)
        if self.effort.size == 1:
            return self._search.improve(survivors.genes[0], self.effort.patience)
        father = below(self._draws, count)
        mother = (father + 1 + below(self._draws, count - 1)) % count
        parents = survivors.genes[father], survivors.genes[mother]
        genes = recombine(self.shop, *parents, survivors.distances[father, mother], self._draws)
        return self._search.improve(genes, self.effort.patience, rival=int(survivors.makespans[-1]))
