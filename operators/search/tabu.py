"""Tabu search for the makespan, on a graph without breaks, pools or deadlines, where every path has a fixed length."""

from instances.problem.problem import Array, Problem
from operators.graph.graph import Graph
from operators.graph.order import insert
from operators.graph.sequences import store
from operators.moves.insertions import BEST, BEST_AT, MODE, MOVES, NODE, PREVIOUS, Memory, by_links, choose_move, pair
from operators.support.kernel import NEVER, as_index, inlined, kernel, signed, unsigned
from operators.support.rng import below

_LEAST_TENURE, _MORE_TENURE = 3, 6


def begin(memory: Memory, duration_weight: float) -> None:
    """Forgets the last search, for a graph that has just been loaded."""
    memory.mode_until[:] = memory.pair_until[:] = memory.counters[:] = 0
    memory.counters[BEST], memory.duration_weight[0] = NEVER, duration_weight


@kernel
def search(
    problem: Problem, graph: Graph, memory: Memory, patience: int, target: int, most_moves: int, rng: Array
) -> bool:
    """Make up to `most_moves` moves. Returns whether the search is over."""
    counters, position, size = memory.counters, graph.position, len(graph.order)
    first, last = 0, size - 1
    for made in range(most_moves + 1):
        _update_paths(problem, graph, first, last)
        longest = 0
        for node in graph.lasts:
            longest = max(longest, graph.before.path[node])
        if longest < counters[BEST]:
            counters[BEST], counters[BEST_AT] = longest, counters[MOVES]
        if longest == counters[BEST]:  # the latest of equals, so that searches drift across plateaus
            store(graph, memory.best)
        if counters[BEST] <= target or counters[MOVES] - counters[BEST_AT] >= patience:
            return True
        if made == most_moves:
            break
        length = choose_move(problem, graph, longest, memory, rng)
        node, mode, previous = as_index(counters[NODE]), as_index(counters[MODE]), as_index(counters[PREVIOUS])
        old_previous, old_next = graph.before.machine[node], graph.after.machine[node]
        if length == 0:
            return True
        counters[MOVES] += 1
        _forbid_undoing(graph, memory, node, mode, previous, length, rng)
        insert(problem, graph, node, mode, previous)
        first = min(signed(position[node]), signed(position[old_next]) if old_next < size else size)
        last = signed(max(position[node], position[old_previous]))
    return False


@inlined
def _update_paths(problem: Problem, graph: Graph, first: int, last: int) -> None:
    """Works out the heads from position `first` on, and the tails up to `last`."""
    before, after, setup = graph.before, graph.after, graph.setup
    for position in range(first, len(graph.order)):
        node = graph.order[unsigned(position)]
        head = before.by_link[node] = max(graph.release[node], by_links(problem, graph, 1, node, graph.site[node]))
        before.path[node] = max(head, before.path[before.machine[node]] + setup[node]) + graph.duration[node]
    for position in range(last, -1, -1):
        node = graph.order[unsigned(position)]
        tail = after.by_link[node] = by_links(problem, graph, -1, node, graph.site[node])
        after.path[node] = (
            max(tail, after.path[after.machine[node]] + setup[after.machine[node]]) + graph.duration[node]
        )


@inlined
def _forbid_undoing(
    graph: Graph, memory: Memory, node: int, mode: int, previous: int, path_length: int, rng: Array
) -> None:
    now = memory.counters[MOVES]
    if mode != graph.mode[node]:
        memory.mode_until[graph.mode[node]] = now + _LEAST_TENURE + below(rng, _MORE_TENURE + path_length // 7)
        return
    until = now + _LEAST_TENURE + below(rng, _MORE_TENURE)
    if previous < len(graph.order) and graph.position[previous] > graph.position[node]:
        while previous != node:
            memory.pair_until[pair(node, previous)] = until
            previous = graph.before.machine[previous]
    else:
        passed = graph.after.machine[previous]
        while passed != node:
            memory.pair_until[pair(passed, node)] = until
            passed = graph.after.machine[passed]
