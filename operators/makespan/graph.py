"""A stretch of a schedule as a disjunctive graph, with heads and tails kept up to date under moves.

The stretch, or window, is a slice of a chromosome; it may be the whole. Its operations are nodes 0 to
size - 1. Each machine and each job has one more node, its anchor, which stands for all that is outside: it
comes before the first operation with the time at which that may start, and after the last with the time that
is needed afterwards. So a path through the window is exactly as long as it is in the whole schedule.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array
from operators.genetic.decoding import place, place_all
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import ONE, inlined, inlined_kernel, kernel, unsigned
from operators.support.numba_internals import record


@record
class Side(NamedTuple):
    """The graph seen towards the start of the schedule, or towards its end."""

    path: Array
    """The longest path from a node to that side, with its own duration: its head or tail, plus itself."""
    job: Array
    machine: Array
    """A node's neighbours on that side."""


@record
class Graph(NamedTuple):
    """A schedule as its disjunctive graph, with heads and tails."""

    before: Side
    after: Side
    duration: Array
    order: Array
    """The operations' nodes in a topological order."""
    position: Array
    operation: Array
    """The shop's number of each node."""
    slot: Array
    """Numbers the nodes of each machine."""
    entries: Array
    """The anchors through which a longest path may enter."""
    counts: Array
    anchor_of: Array
    marked: Array
    held: Array


SIZE, MACHINES_END, ENTRIES, WIDEST = range(4)
"""Indexes of `Graph.counts`. Machines' anchors are the nodes from SIZE up to MACHINES_END."""


def new_graph(shop: ClassicArrays, capacity: int) -> Graph:
    """Room for windows of up to `capacity` operations."""
    nodes = capacity + min(capacity, shop.num_machines) + min(capacity, shop.num_jobs)

    def indexes(count: int = nodes) -> Array:
        return np.zeros(count, np.uint32)

    return Graph(
        before=Side(np.zeros(nodes, np.int64), indexes(), indexes()),
        after=Side(np.zeros(nodes, np.int64), indexes(), indexes()),
        duration=np.zeros(nodes, np.int64),
        order=indexes(),
        position=indexes(),
        operation=indexes(),
        slot=indexes(),
        entries=indexes(),
        counts=np.zeros(4, np.int64),
        anchor_of=indexes(shop.num_jobs + shop.num_machines),
        marked=np.zeros(nodes, np.uint8),
        held=indexes(),
    )


@kernel
def load_window(
    shop: ClassicArrays, genes: Array, start: int, stop: int, graph: Graph, clock_before: Array, clock_after: Array
) -> None:
    clock_before[:] = 0
    clock_after[:] = 0
    place_all(shop, genes[:start], clock_before)
    for position in range(len(genes) - 1, stop - 1, -1):
        place(shop, genes[unsigned(position)], clock_after)

    size = stop - start
    for node in range(size):
        graph.operation[node] = genes[start + node]
        graph.duration[node] = shop.duration[genes[start + node]]
        graph.order[node] = graph.position[node] = node
    graph.anchor_of[:] = 0
    clocks = (clock_before, clock_after)
    machines_end = _chain(
        graph, size, size, shop.machine_of, shop.num_jobs, clocks, graph.before.machine, graph.after.machine
    )
    jobs_end = _chain(graph, size, machines_end, shop.job_of, 0, clocks, graph.before.job, graph.after.job)
    graph.counts[SIZE], graph.counts[MACHINES_END] = size, machines_end

    widest = 0
    for anchor in range(size, machines_end):
        node, count = graph.after.machine[anchor], 0
        while node != anchor:
            graph.slot[node] = count
            node, count = graph.after.machine[node], count + 1
        widest = max(widest, count)
        graph.entries[anchor - size] = anchor
    entries = machines_end - size
    for anchor in range(machines_end, jobs_end):
        machine = shop.num_jobs + shop.machine_of[graph.operation[graph.after.job[anchor]]]
        if graph.before.path[anchor] > clock_before[machine]:  # else the machine's entry is never shorter
            graph.entries[entries] = anchor
            entries += 1
    graph.counts[ENTRIES], graph.counts[WIDEST] = entries, widest
    update_paths(graph, 0, size - 1)


@inlined
def _chain(
    graph: Graph,
    size: int,
    free_node: int,
    owner_of: Array,
    first_owner: int,
    clocks: tuple[Array, Array],
    previous: Array,
    following: Array,
) -> int:
    """Link the nodes of each owner, a job or a machine, into a ring through a new anchor."""
    for node in range(size):
        owner = first_owner + owner_of[graph.operation[node]]
        if graph.anchor_of[owner] == 0:
            graph.anchor_of[owner] = previous[free_node] = following[free_node] = free_node
            graph.before.path[free_node], graph.after.path[free_node] = clocks[0][owner], clocks[1][owner]
            graph.duration[free_node] = 0
            free_node += 1
        link_after(previous, following, node, previous[graph.anchor_of[owner]])
    return free_node


@inlined
def link_after(previous: Array, following: Array, node: int, other: int) -> None:
    beyond = following[other]
    following[other], previous[node] = node, other
    following[node], previous[beyond] = beyond, node


@inlined
def update_paths(graph: Graph, first: int, last: int) -> None:
    """After a change between two positions of the order: heads before it and tails after it still hold."""
    for position in range(first, graph.counts[SIZE]):
        _update_path(graph.before, graph.duration, graph.order[unsigned(position)])
    for position in range(last, -1, -1):
        _update_path(graph.after, graph.duration, graph.order[unsigned(position)])


@inlined
def _update_path(side: Side, duration: Array, node: int) -> None:
    side.path[node] = max(side.path[side.job[node]], side.path[side.machine[node]]) + duration[node]


@inlined
def entry_length(graph: Graph, anchor: int) -> tuple[int, int]:
    """The longest path that enters through an anchor, and its first node."""
    node = graph.after.machine[anchor] if anchor < graph.counts[MACHINES_END] else graph.after.job[anchor]
    return graph.before.path[anchor] + graph.after.path[node], node


@inlined_kernel
def longest_path(graph: Graph) -> int:
    longest = 0
    for index in range(graph.counts[ENTRIES]):
        longest = max(longest, entry_length(graph, graph.entries[unsigned(index)])[0])
    return longest


@inlined_kernel
def allows(graph: Graph, node: int, target: int) -> bool:
    """Whether `node` can move along its machine to just past `target` without closing a cycle."""
    if graph.position[node] < graph.position[target]:
        return _may_pass(graph, graph.before, graph.after, node, target)
    return _may_pass(graph, graph.after, graph.before, node, target)


@inlined
def _may_pass(graph: Graph, behind: Side, ahead: Side, node: int, target: int) -> bool:
    """Seen in the direction of the move.

    A cycle needs a path from the node's job neighbour to the target. Such a path would show in both the
    heads and the tails, so either can rule it out. Unlike the usual test, this holds with zero durations.
    """
    neighbour = ahead.job[node]
    too_late = behind.path[neighbour] > behind.path[target] - graph.duration[target]
    too_short = ahead.path[neighbour] - graph.duration[neighbour] < ahead.path[target]
    return bool((neighbour >= graph.counts[SIZE]) | ((neighbour != target) & (too_late | too_short)))


@inlined_kernel
def move(graph: Graph, node: int, target: int) -> None:
    """Move `node` along its machine to just past `target`, if the graph `allows` it."""
    here, there = np.int64(graph.position[node]), np.int64(graph.position[target])
    if here < there:
        _move_ahead(graph, graph.before, graph.after, node, target, 1)
    else:
        _move_ahead(graph, graph.after, graph.before, node, target, -1)
    update_paths(graph, min(here, there), max(here, there))  # type: ignore[arg-type]


@inlined
def _move_ahead(graph: Graph, behind: Side, ahead: Side, node: int, target: int, step: int) -> None:
    """Relink, then repair the order between the two: whatever now depends on `node` goes along with it."""
    ahead.machine[behind.machine[node]] = ahead.machine[node]
    behind.machine[ahead.machine[node]] = behind.machine[node]
    link_after(behind.machine, ahead.machine, node, target)

    order, marked, held = graph.order, graph.marked, graph.held
    write: int = np.int64(graph.position[node])  # type: ignore[assignment]
    held[0], marked[node], count = node, 1, ONE
    for read in range(write + step, graph.position[target] + step, step):
        other = order[unsigned(read)]
        goes_along = marked[behind.job[other]] | marked[behind.machine[other]]
        # Written to both lists and counted in one, which is cheaper than a branch.
        marked[other] = goes_along
        held[count] = order[unsigned(write)] = other
        graph.position[other] = write
        count += unsigned(goes_along)
        write += step - step * np.int64(goes_along)  # type: ignore[assignment]
    for index in range(count):
        other = order[unsigned(write)] = held[index]
        graph.position[other] = write
        marked[other] = 0
        write += step
