"""Tabu search on a graph. It can be paused after any move and continued with no effect on its course."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array
from operators.makespan.graph import SIZE, WIDEST, Graph, allows, longest_path, move
from operators.makespan.neighbourhood import Moves, list_moves, new_moves
from operators.support.kernel import NEVER, copy_into, inlined, kernel, unsigned
from operators.support.numba_internals import record
from operators.support.rng import below

# Each node has this many cells for "must not come before" marks, so memory is linear. On a machine with
# more operations some share a cell, which now and then forbids a move needlessly.
_MOST_SLOTS = 128
# A long move is judged by the pairs at its two ends, which keeps a long block linear.
_MOST_PAIRS_CHECKED = 8

MOVES, BEST, BEST_AT, WIDTH = range(4)
"""Indexes of `Memory.counters`."""


@record
class Memory(NamedTuple):
    """What a tabu search remembers between its moves."""

    forbidden_until: Array
    best_order: Array
    counters: Array
    moves: Moves


def new_memory(capacity: int) -> Memory:
    return Memory(
        forbidden_until=np.zeros(capacity * _MOST_SLOTS, np.int32),
        best_order=np.zeros(capacity, np.uint32),
        counters=np.zeros(4, np.int64),
        moves=new_moves(capacity),
    )


@kernel
def begin(graph: Graph, memory: Memory) -> None:
    size, width = graph.counts[SIZE], 1
    while width < min(graph.counts[WIDEST], _MOST_SLOTS):
        width *= 2
    memory.forbidden_until[: size * width] = 0
    counters = memory.counters
    counters[MOVES], counters[BEST], counters[BEST_AT], counters[WIDTH] = 0, longest_path(graph), 0, width
    copy_into(memory.best_order, graph.order[:size])


@kernel
def search(graph: Graph, memory: Memory, patience: int, target: int, most_moves: int, rng: Array) -> bool:
    """Make up to `most_moves` moves. Returns whether the search is over.

    It is over at `target`, after `patience` moves without a better makespan, or when no move is left.
    """
    counters, moves = memory.counters, memory.moves
    # A longer critical path has more ways to walk in a cycle, and needs a longer memory.
    tenure, spread = min(max(graph.counts[SIZE] // 330, 3), 8), 6 + graph.counts[SIZE] // 1500
    makespan = longest_path(graph)
    for _ in range(most_moves):
        if counters[BEST] <= target or counters[MOVES] - counters[BEST_AT] >= patience:
            return True
        chosen = _choose(graph, memory, list_moves(graph, makespan, moves, rng), rng)
        if chosen < 0:
            return True
        node, past = moves.node[chosen], moves.target[chosen]
        counters[MOVES] += 1
        _forbid_undoing(graph, memory, node, past, counters[MOVES] + tenure + below(rng, spread))
        move(graph, node, past)
        makespan = longest_path(graph)
        if makespan < counters[BEST]:
            counters[BEST], counters[BEST_AT] = makespan, counters[MOVES]
        if makespan == counters[BEST]:  # the latest of equals, so that searches drift across plateaus
            copy_into(memory.best_order, graph.order[: graph.counts[SIZE]])
    return False


@inlined
def _choose(graph: Graph, memory: Memory, count: int, rng: Array) -> int:
    """The best move that is not tabu or promises a record. Failing that any move, and failing that -1."""
    moves = memory.moves
    chosen, least, ties = -1, NEVER, 0
    for index in range(count):
        estimate = moves.estimate[unsigned(index)]
        if estimate > least:
            continue
        node, target = moves.node[unsigned(index)], moves.target[unsigned(index)]
        if estimate >= memory.counters[BEST] and _is_tabu(graph, memory, node, target):
            continue
        if allows(graph, node, target):
            ties = ties + 1 if estimate == least else 1
            if ties == 1 or below(rng, ties) == 0:
                chosen, least = index, estimate
    if chosen < 0:
        for index in range(count):
            if allows(graph, moves.node[index], moves.target[index]):
                ties += 1
                chosen = index if below(rng, ties) == 0 else chosen
    return chosen


@inlined
def _cell(graph: Graph, memory: Memory, first: int, second: int) -> int:
    width = memory.counters[WIDTH]
    return unsigned(first * width + (graph.slot[second] & (width - 1)))


@inlined
def _is_tabu(graph: Graph, memory: Memory, node: int, target: int) -> bool:
    """Whether the move would restore the order of a pair that was recently reversed."""
    later = graph.position[node] < graph.position[target]
    back = graph.before.machine if later else graph.after.machine
    passed = target
    for _ in range(_MOST_PAIRS_CHECKED):
        cell = _cell(graph, memory, passed, node) if later else _cell(graph, memory, node, passed)
        if memory.forbidden_until[cell] > memory.counters[MOVES]:
            return True
        passed = back[passed]
        if passed == node:
            return False
    passed = graph.after.machine[node] if later else graph.before.machine[node]
    cell = _cell(graph, memory, passed, node) if later else _cell(graph, memory, node, passed)
    return bool(memory.forbidden_until[cell] > memory.counters[MOVES])


@inlined
def _forbid_undoing(graph: Graph, memory: Memory, node: int, target: int, until: int) -> None:
    later = graph.position[node] < graph.position[target]
    back = graph.before.machine if later else graph.after.machine
    passed = target
    while passed != node:
        cell = _cell(graph, memory, node, passed) if later else _cell(graph, memory, passed, node)
        memory.forbidden_until[cell] = until
        passed = back[passed]
