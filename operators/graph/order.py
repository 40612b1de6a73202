"""The graph's topological order, which is mended after its arcs have changed."""

from instances.problem.problem import Problem
from operators.graph.graph import Arcs, Graph, is_member, next_in_load
from operators.graph.sequences import relink
from operators.support.bitset import include, take_highest, take_lowest
from operators.support.kernel import NEVER, as_index, inlined, kernel, signed, unsigned


@inlined
def mark_successors(graph: Graph, node: int, above: int, most: int) -> int:
    """Marks the positions of the nodes that wait for one, within these limits. Returns the highest of all, or -1."""
    highest = _mark(graph, graph.after.machine[node], above, most)
    return max(highest, _mark_off_machine(graph, graph.after, node, above, most))


@inlined
def _mark_predecessors(graph: Graph, node: int, above: int, most: int) -> int:
    highest, root = _mark(graph, graph.before.machine[node], above, most), as_index(len(graph.order))
    member = root if is_member(graph, node) else node
    while member != root:
        highest = max(highest, _mark_off_machine(graph, graph.before, member, above, most))
        member = next_in_load(graph, member)
    return highest


@inlined
def _mark_off_machine(graph: Graph, arcs: Arcs, node: int, above: int, most: int) -> int:
    highest = _mark_end(graph, arcs, arcs.link[node], above, most)
    if graph.has_more_links:
        for index in range(arcs.more_offsets[node], arcs.more_offsets[node + 1]):
            highest = max(highest, _mark_end(graph, arcs, arcs.more[index], above, most))
    if graph.has_pools:
        for slot in range(graph.slot_offsets[node], graph.slot_offsets[node + 1]):
            highest = max(highest, _mark_end(graph, arcs, graph.slot_node[arcs.slot[slot]], above, most))
    if graph.has_makers:
        for peg in range(arcs.peg_offsets[node], arcs.peg_offsets[node + 1]):
            for index in range(arcs.pegs[peg, 0], arcs.pegs[peg, 1]):
                highest = max(highest, _mark_end(graph, arcs, arcs.pegged[unsigned(index)], above, most))
    return highest


@inlined
def _mark_end(graph: Graph, arcs: Arcs, node: int, above: int, most: int) -> int:
    return _mark(graph, arcs.arc_end[node] if graph.has_ovens else node, above, most)


@inlined
def _mark(graph: Graph, node: int, above: int, most: int) -> int:
    position, is_operation = signed(graph.position[node]), node < len(graph.order)
    include(graph.marked, position, is_operation & (position > above) & (position <= most))
    return position if is_operation else -1


@inlined
def mend_order(graph: Graph, node: int) -> bool:
    """Puts all that a node waits for before it, unless that is a cycle. Other arcs may point backwards meanwhile."""
    while node < len(graph.order):
        latest = _mark_predecessors(graph, node, NEVER, NEVER)
        if latest < graph.position[node]:
            break
        if latest == graph.position[node] or not _put_before(graph, graph.order[unsigned(latest)], as_index(node)):
            return False
    return True


@kernel
def insert(problem: Problem, graph: Graph, node: int, mode: int, previous: int) -> None:
    """Puts a node behind `previous` on the mode's machine, unless that closes a cycle. No time is updated."""
    for own_mode, own_previous in ((mode, previous), (graph.mode[node], graph.before.machine[node])):
        relink(problem, graph, node, own_mode, own_previous)
        if mend_order(graph, node) and mend_order(graph, graph.after.machine[node]):
            return


@kernel
def _put_before(graph: Graph, earlier: int, later: int) -> bool:
    """Mend the order for an arc that points backwards in it, unless that arc closes a cycle.

    This is Pearce and Kelly's way: between the two, only what leads to `earlier` and what follows from `later` changes
    places, so the cost does not grow with the number of machines.
    """
    order, position, marked, stack, size = graph.order, graph.position, graph.marked, graph.stack, len(graph.order)
    first, last = signed(position[later]), signed(position[earlier])
    place, stop = first, size  # what follows is stacked from `size` upwards, and what leads from there downwards
    while 0 <= place < last:
        node = stack[unsigned(stop)] = order[unsigned(place)]
        mark_successors(graph, node, place, last)
        place, stop = take_lowest(marked, place, last), stop + 1
    if place == last:
        return False
    place, start = last, size
    while place >= 0:
        start -= 1
        node = stack[unsigned(start)] = order[unsigned(place)]
        _mark_predecessors(graph, node, first, place - 1)
        place = take_highest(marked, first, place)
    for index in range(start, stop):
        include(marked, position[stack[unsigned(index)]], True)
    for index in range(start, stop):
        first = take_lowest(marked, first, last)
        order[unsigned(first)], position[stack[unsigned(index)]] = stack[unsigned(index)], first
    return True
