"""Tabu search on a chromosome: on the whole of a small shop, and window by window on a large one."""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import Array
from islands.effort import LARGEST_WINDOW
from islands.messages import Candidate
from operators.genetic.decoding import evaluate, new_scratch
from operators.makespan import tabu
from operators.makespan.graph import load_window, new_graph
from operators.makespan.reinsertion import reinsert
from operators.makespan.relinking import middle_times, sorted_by
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER
from operators.support.rng import below, uniform

# A move takes time in proportion to the window's size. This much is some tens of milliseconds.
_MOVES_TIMES_SIZE_PER_CALL = 4_000_000
_JOBS_REINSERTED_PER_SWEEP, _JOBS_REINSERTED_PER_CALL = 100, 10


class LocalSearch:
    """Each search yields its best so far every few tens of milliseconds. That is never worse than its start."""

    def __init__(self, shop: ClassicArrays, rng: Array, target: int, largest_window: int = LARGEST_WINDOW) -> None:
        self._shop, self._rng, self._target = shop, rng, target
        self._capacity = min(len(shop.duration), largest_window)
        self._graph, self._memory = new_graph(shop, self._capacity), tabu.new_memory(self._capacity)
        self._scratch, self._tails = new_scratch(shop), np.zeros(len(shop.duration), np.int64)
        self.moves = 0

    def improve(self, genes: Array, patience: int, rival: int = NEVER) -> Iterator[Candidate]:
        """With a `rival` makespan, the search is a short one, and goes deep only if it comes close to that."""
        if len(genes) > self._capacity:
            yield from self._sweep(genes.copy(), patience)
            return
        genes, window = sorted_by(middle_times(self._shop, genes), genes), slice(0, len(genes))
        yield from self.improve_window(genes, window, patience if rival == NEVER else max(1, patience // 4))
        if rival != NEVER and self._memory.counters[tabu.BEST] <= 1.003 * rival:
            yield from self._search(genes, window, 4 * patience)

    def improve_window(self, genes: Array, window: slice, patience: int) -> Iterator[Candidate]:
        """In place."""
        self._begin(genes, window)
        return self._search(genes, window, patience)

    def clocks_around(self, genes: Array, window: slice) -> tuple[Array, Array]:
        """When each job and machine comes free before a window, and how long it is needed after it."""
        self._begin(genes, window)
        return self._scratch.clocks_before[0], self._scratch.clocks_after[0]

    def _sweep(self, genes: Array, patience: int) -> Iterator[Candidate]:
        yield from self.reinsert_jobs(genes)
        # Each sweep cuts the schedule in other places, so that no pair of operations stays out of reach.
        genes = sorted_by(middle_times(self._shop, genes, uniform(self._rng)), genes)
        stride = max(1, int(self._capacity * (0.25 + 0.25 * uniform(self._rng))))
        for start in range(-below(self._rng, stride), len(genes) - stride, stride):
            window = slice(max(start, 0), min(start + 2 * stride, len(genes)))
            yield from self.improve_window(genes, window, patience)

    def reinsert_jobs(self, genes: Array) -> Iterator[Candidate]:
        """No window can move a long job as a whole."""
        shop, scratch = self._shop, self._scratch
        makespan = evaluate(shop, genes, scratch)
        first = below(self._rng, shop.num_jobs)
        for offset in range(min(shop.num_jobs, _JOBS_REINSERTED_PER_SWEEP)):
            if offset % _JOBS_REINSERTED_PER_CALL == 0:
                yield genes, makespan
                genes[:] = sorted_by(middle_times(shop, genes, earliness=0), genes)
            makespan = reinsert(shop, genes, (first + offset) % shop.num_jobs, makespan, self._tails, scratch)

    def _begin(self, genes: Array, window: slice) -> None:
        clocks = self._scratch.clocks_before[0], self._scratch.clocks_after[0]
        load_window(self._shop, genes, window.start, window.stop, self._graph, *clocks)
        tabu.begin(self._graph, self._memory)

    def _search(self, genes: Array, window: slice, patience: int) -> Iterator[Candidate]:
        graph, memory, size = self._graph, self._memory, window.stop - window.start
        moves_per_call = _MOVES_TIMES_SIZE_PER_CALL // (size + 200)
        over = False
        while not over:
            before = int(memory.counters[tabu.MOVES])
            over = tabu.search(graph, memory, patience, self._target, moves_per_call, self._rng)
            self.moves += int(memory.counters[tabu.MOVES]) - before
            genes[window] = graph.operation[memory.best_order[:size]]
            yield genes, evaluate(self._shop, genes, self._scratch)
