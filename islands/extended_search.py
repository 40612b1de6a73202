"""The two local searches for shops with rules. Each yields its best so far every few tens of milliseconds."""

from collections.abc import Iterator

from islands.local_search import Candidate
from operators.arrays import Array
from operators.extended import insertions, tabu
from operators.extended.annealing import anneal, new_furnace
from operators.extended.arrays import ExtendedShop
from operators.extended.decoding import decoded
from operators.extended.sequences import Sequences, load, new_sequences, store
from operators.kernel import NEVER
from operators.relinking import sorted_by
from operators.rng import uniform

# Divided by the shop's size, this many take some tens of milliseconds.
_MOVES_PER_CALL, _TRIALS_PER_CALL = 2_000_000, 4_000_000
_LAST_ACCEPTANCE = 0.003


class InsertionSearch:
    """Tabu search for the makespan."""

    def __init__(self, shop: ExtendedShop, rng: Array, target: int) -> None:
        self._shop, self._rng, self._target = shop, rng, target
        self._graph, self._memory = new_sequences(shop), insertions.new_memory(shop)

    def improve(self, genes: Array, patience: int, rival: int = NEVER) -> Iterator[Candidate]:
        """With a `rival` makespan, the search is a short one, and goes deep only if it comes close to that."""
        # Thrift helps where all machines are full, and harms where some are not, so each search draws its own.
        tabu.begin(self._memory, genes, _load(self._shop, genes, self._graph), thrift=uniform(self._rng) ** 2)
        yield from self._search(patience if rival == NEVER else max(1, patience // 4))
        if rival != NEVER and self._memory.counters[insertions.BEST] <= 1.003 * rival:
            yield from self._search(4 * patience)

    def _search(self, patience: int) -> Iterator[Candidate]:
        memory, over = self._memory, False
        per_call = max(1, _MOVES_PER_CALL // (len(self._shop.duration) + 200))
        while not over:
            over = tabu.search(self._shop, self._graph, memory, patience, self._target, per_call, self._rng)
            yield memory.best, int(memory.counters[insertions.BEST])


class Annealing:
    def __init__(self, shop: ExtendedShop, rng: Array, target: int) -> None:
        self._shop, self._rng, self._target = shop, rng, target
        self._graph, self._furnace = new_sequences(shop), new_furnace(shop)
        self._first_temperature = 0.1 * max(shop.duration.mean(), 1) * max(shop.weight.mean(), 1)

    def improve(self, genes: Array, trials: int, first_acceptance: float) -> Iterator[Candidate]:
        """The share of worse moves that is accepted falls from `first_acceptance` to almost none."""
        shop, furnace, current = self._shop, self._furnace, genes.copy()
        furnace.best[:], best_cost = genes, decoded(shop, genes).cost
        furnace.temperature[0] = self._first_temperature
        calls = max(10, -(-trials * (len(genes) + 100) // _TRIALS_PER_CALL))
        for call in range(calls):
            acceptance = first_acceptance * (_LAST_ACCEPTANCE / first_acceptance) ** (call / (calls - 1))
            cost, count = _load(shop, current, self._graph), -(-trials // calls)
            best_cost = anneal(shop, self._graph, furnace, cost, best_cost, self._target, count, acceptance, self._rng)
            store(self._graph, current)
            yield furnace.best, best_cost


def _load(shop: ExtendedShop, genes: Array, graph: Sequences) -> int:
    """In the order of time, so that a move's effects stay close together. Returns the cost."""
    cost, starts, _, options = decoded(shop, genes)
    load(shop, options[sorted_by(starts, shop.operation_of[genes])], graph)
    return cost
