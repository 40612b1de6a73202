"""Tabu search for the makespan, on shops without breaks: a tail has no fixed length where machines pause."""

from instances.problem.problem import Array, Problem
from operators.general.insertions import BEST, BEST_AT, MODE, MOVES, NODE, PREVIOUS, Memory, choose_move, pair
from operators.general.sequences import Sequences, insert, makespan, store
from operators.support.kernel import as_index, inlined, kernel, signed, unsigned
from operators.support.rng import below

_LEAST_TENURE, _MORE_TENURE = 3, 6


def begin(memory: Memory, genes: Array, cost: int, duration_weight: float) -> None:
    """On a graph that has just been loaded with these genes."""
    memory.mode_until[:] = memory.pair_until[:] = memory.counters[:] = 0
    memory.counters[BEST], memory.best[:], memory.duration_weight[0] = cost, genes, duration_weight


@kernel
def search(
    problem: Problem, graph: Sequences, memory: Memory, patience: int, target: int, most_moves: int, rng: Array
) -> bool:
    """Make up to `most_moves` moves. Returns whether the search is over."""
    counters, position, size = memory.counters, graph.position, len(graph.order)
    first, last = 0, size - 1
    for made in range(most_moves + 1):
        _update_paths(graph, first, last)
        longest = makespan(problem, graph)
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
    graph: Sequences, memory: Memory, node: int, mode: int, previous: int, path_length: int, rng: Array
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
