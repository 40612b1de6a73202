"""The changes that one trial makes to the graph's arcs. Each is logged, so that any number of them can be undone."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import NO_RANK, Array, Problem
from operators.graph.graph import Graph, is_member, next_in_load
from operators.graph.order import mend_order
from operators.graph.pegging import swap_uses
from operators.graph.sequences import relink
from operators.graph.units import has_slots, move_slot, swap_rests
from operators.support.kernel import as_index, inlined, kernel, signed, unsigned
from operators.support.numba_internals import record

LOGGED, TOUCHED, COST = range(3)
"""Indexes of `counts`. The cost is what setups, loads and a replan's moves have added."""
PASSED, REWIRED, MOVED = 1, 2, 3
"""Values of `change`: a node has only lost an arc to a later one, has other arcs into it, or has been relinked."""
_PLACE, _SLOT, _RESTS, _USES, _RANK = range(5)
# A trial takes a node off its machine and puts it back, may make it a lead, and ranks it. Two such may overlap.
_MOST_EDITS_OF_A_NODE = 12


@record
class Edits(NamedTuple):
    """The log of the trial in hand, and the nodes whose arcs or modes it has changed."""

    log: Array
    touched: Array
    change: Array
    counts: Array


def new_edits(graph: Graph) -> Edits:
    size, nodes = len(graph.order), len(graph.position)
    change = np.where(np.arange(nodes) < size, 0, MOVED).astype(np.uint8)  # anchors have no times to work out
    log = np.empty((_MOST_EDITS_OF_A_NODE * (size + graph.no_slot), 4), np.int64)
    return Edits(log, np.zeros(size, np.uint32), change, np.zeros(3, np.int64))


@inlined
def _log(edits: Edits, kind: int, first: int, second: int, third: int) -> None:
    row = edits.log[unsigned(edits.counts[LOGGED])]
    row[0], row[1], row[2], row[3] = kind, first, second, third
    edits.counts[LOGGED] += 1


@inlined
def _touch(edits: Edits, node: int, change: int) -> None:
    if not edits.change[node]:
        edits.touched[unsigned(edits.counts[TOUCHED])] = node
        edits.counts[TOUCHED] += 1
    edits.change[node] = max(edits.change[node], change)


@kernel
def move_node(problem: Problem, graph: Graph, edits: Edits, node: int, mode: int, previous: int) -> None:
    """Gives a node a mode, and the place behind `previous`. A lead hands its load over to the next member first."""
    heir = as_index(len(graph.order)) if is_member(graph, node) else next_in_load(graph, node)
    if heir < len(graph.order):
        _relink(problem, graph, edits, heir, as_index(graph.mode[heir] - 1), node)
    _relink(problem, graph, edits, node, mode, previous)


@kernel
def _relink(problem: Problem, graph: Graph, edits: Edits, node: int, mode: int, previous: int) -> None:
    old_mode, old_previous = graph.mode[node], graph.before.machine[node]
    _log(edits, _PLACE, node, old_mode, old_previous)
    _touch(edits, node, MOVED)
    _touch(edits, old_previous, PASSED)
    _touch(edits, graph.after.machine[node], REWIRED)
    if graph.has_ovens:
        _touch(edits, graph.lead[node], REWIRED)
    edits.counts[COST] += relink(problem, graph, node, mode, previous)
    _touch(edits, graph.after.machine[node], REWIRED)
    if problem.calendar[old_mode] != graph.calendar[node] or problem.site[old_mode] != graph.site[node]:
        _touch(edits, graph.after.link[node], REWIRED)


@kernel
def move_slots(graph: Graph, edits: Edits, node: int, gaps: Array) -> None:
    """Puts a node's slots into these gaps."""
    first = signed(graph.slot_offsets[node])
    for slot in range(first, graph.slot_offsets[node + 1] if has_slots(graph, node) else first):
        _log(edits, _SLOT, slot, graph.before.slot[slot], 0)
        _touch_around(graph, edits, graph.before.slot[slot])
        _touch_around(graph, edits, as_index(slot))
        move_slot(graph, as_index(slot), gaps[slot - first])
        _touch_around(graph, edits, as_index(slot))


@kernel
def cross_units(graph: Graph, edits: Edits, gap: int, other: int) -> None:
    _log(edits, _RESTS, gap, other, 0)
    swap_rests(graph, gap, other)
    _touch_around(graph, edits, gap)
    _touch_around(graph, edits, other)


@inlined
def _touch_around(graph: Graph, edits: Edits, gap: int) -> None:
    _touch(edits, graph.slot_node[gap], PASSED)
    _touch(edits, graph.slot_node[graph.after.slot[gap]], REWIRED)


@inlined
def requeue(problem: Problem, graph: Graph, edits: Edits, first: int, last: int) -> None:
    """Swaps two places in a material's queue, which may change the supplies of all between."""
    _log(edits, _USES, first, last, 0)
    swap_uses(problem, graph, first, last)
    for user in graph.after.pegged[first : last + 1]:
        _touch(edits, user, REWIRED)


@inlined
def complete(problem: Problem, graph: Graph, edits: Edits) -> bool:
    """Mends the order and counts a replan's moves, unless the edits have closed a cycle."""
    is_acyclic = _mend(graph, edits)
    if is_acyclic and problem.move_cost:
        _rank(problem, graph, edits)
    return is_acyclic


@kernel
def _rank(problem: Problem, graph: Graph, edits: Edits) -> None:
    logged = edits.counts[LOGGED]
    for is_ranking in (False, True):  # a node is ranked among the others as they are after all edits
        for row in edits.log[:logged]:
            if row[0] == _PLACE:
                node = as_index(row[1])
                rank = rank_at(problem, graph, graph.mode[node], node, node) if is_ranking else NO_RANK
                _log(edits, _RANK, node, graph.rank[node], 0)
                edits.counts[COST] += problem.move_cost * (signed(rank == NO_RANK) - (graph.rank[node] == NO_RANK))
                graph.rank[node] = rank


@kernel
def _mend(graph: Graph, edits: Edits) -> bool:
    for node in edits.touched[: edits.counts[TOUCHED]]:
        if edits.change[node] == PASSED:
            continue
        if not mend_order(graph, node) or (is_member(graph, node) and not mend_order(graph, graph.lead[node])):
            return False
    return True


@inlined
def rank_at(problem: Problem, graph: Graph, mode: int, previous: int, gone: int) -> int:
    """A mode is unmoved if its rank lies between those of the nearest unmoved nodes, apart from one that is gone."""
    rank, size, following = problem.old_rank[mode], len(graph.order), graph.after.machine[previous]
    if rank == NO_RANK:
        return NO_RANK
    while previous < size and (previous == gone or graph.rank[previous] == NO_RANK):
        previous = graph.before.machine[previous]
    while following < size and (following == gone or graph.rank[following] == NO_RANK):
        following = graph.after.machine[following]
    return rank if graph.rank[previous] < rank and (following >= size or rank < graph.rank[following]) else NO_RANK


@inlined
def undo(problem: Problem, graph: Graph, edits: Edits) -> None:
    """Gives the graph the arcs that it had before the trial."""
    for index in range(edits.counts[LOGGED] - 1, -1, -1):
        row = edits.log[unsigned(index)]
        if row[0] == _PLACE:
            relink(problem, graph, as_index(row[1]), as_index(row[2]), as_index(row[3]))
        elif row[0] == _SLOT:
            move_slot(graph, as_index(row[1]), as_index(row[2]))
        elif row[0] == _RESTS:
            swap_rests(graph, as_index(row[1]), as_index(row[2]))
        elif row[0] == _USES:
            swap_uses(problem, graph, row[1], row[2])
        else:
            graph.rank[row[1]] = row[2]
    _mend(graph, edits)
    forget(edits)


@inlined
def forget(edits: Edits) -> None:
    for node in edits.touched[: edits.counts[TOUCHED]]:
        edits.change[node] = 0
    edits.counts[LOGGED] = edits.counts[TOUCHED] = edits.counts[COST] = 0
