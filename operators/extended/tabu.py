"""Tabu search for the makespan, on shops without breaks: a tail has no fixed length where machines pause."""

from operators.arrays import Array
from operators.extended.arrays import ExtendedShop
from operators.extended.insertions import BEST, BEST_AT, MOVES, NODE, OPTION, PREVIOUS, Memory, choose_move, pair
from operators.extended.sequences import Sequences, insert, makespan, store
from operators.kernel import as_index, inlined, kernel, signed, unsigned
from operators.rng import below

_LEAST_TENURE, _MORE_TENURE = 3, 6


def begin(memory: Memory, genes: Array, cost: int, thrift: float) -> None:
    """On a graph that has just been loaded with these genes."""
    memory.option_until[:] = memory.pair_until[:] = memory.counters[:] = 0
    memory.counters[BEST], memory.best[:], memory.thrift[0] = cost, genes, thrift


@kernel
def search(
    shop: ExtendedShop, graph: Sequences, memory: Memory, patience: int, target: int, most_moves: int, rng: Array
) -> bool:
    """Make up to `most_moves` moves. Returns whether the search is over."""
    counters, position, size = memory.counters, graph.position, len(graph.order)
    first, last = 0, size - 1
    for made in range(most_moves + 1):
        _update_paths(graph, first, last)
        longest = makespan(shop, graph)
        if longest < counters[BEST]:
            counters[BEST], counters[BEST_AT] = longest, counters[MOVES]
        if longest == counters[BEST]:  # the latest of equals, so that searches drift across plateaus
            store(graph, memory.best)
        if counters[BEST] <= target or counters[MOVES] - counters[BEST_AT] >= patience:
            return True
        if made == most_moves:
            break
        length = choose_move(shop, graph, longest, memory, rng)
        node, option, previous = as_index(counters[NODE]), as_index(counters[OPTION]), as_index(counters[PREVIOUS])
        old_previous, old_next = graph.before.machine[node], graph.after.machine[node]
        if length == 0:
            return True
        counters[MOVES] += 1
        _forbid_undoing(graph, memory, node, option, previous, length, rng)
        insert(shop, graph, node, option, previous)
        first = min(signed(position[node]), signed(position[old_next]) if old_next < size else size)
        last = signed(max(position[node], position[old_previous]))
    return False


@inlined
def _update_paths(graph: Sequences, first: int, last: int) -> None:
    before, after, setup = graph.before, graph.after, graph.setup
    for position in range(first, len(graph.order)):
        node = graph.order[unsigned(position)]
        by_machine = before.reach[before.machine[node]] + setup[node]
        before.reach[node] = max(before.reach[before.job[node]], by_machine) + graph.duration[node]
    for position in range(last, -1, -1):
        node = graph.order[unsigned(position)]
        by_machine = after.reach[after.machine[node]] + setup[after.machine[node]]
        after.reach[node] = max(after.reach[after.job[node]], by_machine) + graph.duration[node]


@inlined
def _forbid_undoing(
    graph: Sequences, memory: Memory, node: int, option: int, previous: int, path_length: int, rng: Array
) -> None:
    now = memory.counters[MOVES]
    if option != graph.option[node]:
        memory.option_until[graph.option[node]] = now + _LEAST_TENURE + below(rng, _MORE_TENURE + path_length // 7)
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
