"""A memetic island's tools for shops with more rules, and for the objectives that are sums."""

from collections.abc import Iterator

import numpy as np

from islands.effort import plan_annealing, plan_insertions
from islands.extended_search import Annealing, InsertionSearch
from islands.local_search import Candidate
from islands.messages import Charter
from islands.settings import MemeticIsland
from operators.arrays import Array, FlatShop
from operators.extended.arrays import ExtendedShop, without_breaks
from operators.extended.decoding import decoded
from operators.extended.dispatch import RANKS, climb, new_floor
from operators.kernel import NEVER
from operators.relinking import machine_ranks, recombine, sorted_by
from operators.rng import uniform

# Divided by the number of options, this many take some tens of milliseconds.
_DISPATCHES_PER_CALL = 300_000
# Critical moves alone cannot reach every schedule, and a shop this small has time for a search from anywhere.
_SMALL = 40
_FOUNDERS_LONGER = 4
_ACCEPTANCE_IF_SMALL, _ACCEPTANCE_OF_FOUNDER, _ACCEPTANCE_OF_CHILD = 0.3, 0.15, 0.05
_TRIALS_PER_ROUGH_MOVE = 15


class ExtendedToolkit:
    def __init__(self, shop: ExtendedShop, charter: Charter, settings: MemeticIsland, rng: Array) -> None:
        self._shop, self._rng, self._size = shop, rng, len(shop.job_of)
        self._by_tabu = shop.by_makespan and not shop.has_breaks
        self.effort = (plan_insertions if self._by_tabu else plan_annealing)(shop, settings, charter.budget)
        self._annealing = Annealing(shop, rng, charter.target)
        if shop.by_makespan:
            self._tabu = InsertionSearch(without_breaks(shop), rng, charter.target if self._by_tabu else -1)
        self._shortest = np.minimum.reduceat(shop.duration, shop.option_offsets[:-1]).astype(float)

    def cost(self, genes: Array) -> int:
        return decoded(self._shop, genes).cost

    def start(self, first: bool) -> Iterator[Candidate]:
        shop, total = self._shop, np.concatenate(([0], np.cumsum(self._shortest)))
        work = np.diff(total[shop.job_offsets])
        floor = new_floor(shop, total[:-1] - total[shop.job_offsets[shop.job_of]])
        rule, best, cost = self._rule(work), np.empty(self._size, np.uint32), NEVER
        spread, per_call = (
            2 * max(rule[RANKS:].std(), work.mean() / 4),
            max(1, _DISPATCHES_PER_CALL // len(shop.duration)),
        )
        for done in range(0, self.effort.round_trips, per_call):
            steps = min(per_call, self.effort.round_trips - done)
            cost = climb(shop, rule, spread, steps, best, cost, floor, self._rng)
            yield best, cost

    def _rule(self, work: Array) -> Array:
        """Long jobs first for the makespan. For a sum, a mix of early dates and little work for the weight."""
        shop = self._shop

        def draw(low: float, high: float) -> float:
            return low + (high - low) * uniform(self._rng)

        if shop.by_makespan:
            return np.concatenate(([1, draw(0.1, 2), draw(2, 10), draw(0.5, 3)], -work))
        weight = np.maximum(shop.weight / max(shop.weight.mean(), 1e-9), 0.05)
        share = draw(0, 1)
        dates = np.where(shop.weight > 0, np.maximum(shop.date, 0), shop.date.max() + work.sum())
        ranks = share * dates + (1 - share) * draw(1, 4) * work / weight
        return np.concatenate(([draw(0.05, 0.5), draw(0.5, 4), draw(2, 10), draw(0.5, 3)], ranks))

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        patience = self.effort.patience
        if self._size <= _SMALL:
            for best in self._annealing.improve(genes, 1000 + 100 * self._size, _ACCEPTANCE_IF_SMALL):
                yield best
            genes = best[0].copy()
        if self._by_tabu:
            yield from self._tabu.improve(genes, patience, rival)
            return
        if self._shop.by_makespan and self._size > _SMALL and uniform(self._rng) < 0.5:
            # Tabu search is so much faster that it pays to have it roughly order a shop with breaks.
            given = genes, self.cost(genes)
            for genes, _ in self._tabu.improve(given[0], 1 + patience // _TRIALS_PER_ROUGH_MOVE):  # noqa: B007
                yield given
        if rival == NEVER:
            yield from self._annealing.improve(genes, _FOUNDERS_LONGER * patience, _ACCEPTANCE_OF_FOUNDER)
        else:
            yield from self._annealing.improve(genes, patience, _ACCEPTANCE_OF_CHILD)

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        """Each operation keeps the machine that it has in the parent whose timing it takes."""
        if self._size <= _SMALL and uniform(self._rng) < 0.5:
            return self._at_random()
        shop, parents = self._shop, (decoded(self._shop, father), decoded(self._shop, mother))
        times = parents[0].starts / 2 + parents[0].ends / 2, parents[1].starts / 2 + parents[1].ends / 2
        orders = shop.operation_of[father], shop.operation_of[mother]
        order, from_father = recombine(self._assigned(parents[0].options), *orders, times, distance, self._rng)
        if from_father is None:
            from_father = np.array([uniform(self._rng) < 0.5 for _ in range(min(self._size, 1009))])
        genes: Array = np.where(np.resize(from_father, self._size), parents[0].options, parents[1].options)[order]
        return genes

    def _at_random(self) -> Array:
        shop = self._shop
        times, choices = np.array([uniform(self._rng) for _ in range(2 * self._size)]).reshape(2, -1)
        options = shop.option_offsets[:-1] + (choices * np.diff(shop.option_offsets)).astype(np.uint32)
        in_job_order = times[np.lexsort((times, shop.job_of))]
        genes: Array = options[sorted_by(in_job_order, np.arange(self._size))]
        return genes

    def places(self, genes: Array) -> Array:
        assigned = self._assigned(np.sort(genes))
        return np.stack((machine_ranks(assigned, self._shop.operation_of[genes]), assigned.machine_of.astype(np.int32)))

    def _assigned(self, options: Array) -> FlatShop:
        """The classic shop that these choices make."""
        shop = self._shop
        machines, durations = shop.machine_of[options], shop.duration[options]
        return FlatShop(shop.job_offsets, shop.job_of, machines, durations, shop.num_jobs, shop.num_machines)
