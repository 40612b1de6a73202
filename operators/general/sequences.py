"""A schedule as a sequence on each machine, in which an operation can move to any place on any of its machines.

Operations are nodes 0 to size - 1. Each machine and then each job has one more node, its anchor, which closes its
sequence to a ring and ends when the machine is ready or the job released. A node has one neighbour in its job on each
side, so this is the one general structure that takes a job to be a chain.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.classic.graph import Side, link_after
from operators.general.clocks import on_clock, reading_at
from operators.support.bitset import include, new_bitset, take_highest, take_lowest
from operators.support.kernel import inlined, inlined_kernel, kernel, signed, unsigned
from operators.support.records import record


@record
class Sequences(NamedTuple):
    """Each machine's sequence as a linked list, with the times that follow from it."""

    before: Side
    """Its `reach` is each node's end, on the clock of its `calendar`."""
    after: Side
    calendar: Array
    mode: Array
    machine: Array
    duration: Array
    setup_row: Array
    setup_column: Array
    setup: Array
    """The one before each node."""
    order: Array
    position: Array
    """An order of the nodes in which no link points backwards, and each node's place in it. Anchors have place 0."""
    marked: Array
    """A bitset of positions, which is empty between calls."""
    held: Array


def new_sequences(problem: Problem) -> Sequences:
    size = len(problem.job_of)
    first_job = size + problem.num_machines
    nodes = first_job + problem.num_jobs

    def indexes(count: int = nodes) -> Array:
        return np.zeros(count, np.uint32)

    def times() -> Array:
        return np.zeros(nodes, np.int64)

    before, after = Side(times(), indexes(), indexes()), Side(times(), indexes(), indexes())
    firsts, lasts, anchors = problem.job_offsets[:-1], problem.job_offsets[1:] - 1, np.arange(first_job, nodes)
    before.job[1:size], after.job[:size] = np.arange(size - 1), np.arange(1, size + 1)
    before.job[firsts], after.job[lasts], before.job[anchors], after.job[anchors] = anchors, anchors, lasts, firsts
    before.reach[first_job:] = problem.release[firsts]
    setup_row = indexes()
    setup_row[size:first_job] = problem.first_row
    return Sequences(
        before=before,
        after=after,
        calendar=indexes(),
        mode=indexes(),
        machine=indexes(),
        duration=times(),
        setup_row=setup_row,
        setup_column=indexes(),
        setup=times(),
        order=indexes(size),
        position=indexes(),
        marked=new_bitset(size),
        held=indexes(2 * size),
    )


@kernel
def load(problem: Problem, genes: Array, graph: Sequences) -> None:
    size = len(genes)
    for machine in range(problem.num_machines):
        graph.before.machine[size + machine] = graph.after.machine[size + machine] = size + machine
        graph.before.reach[size + machine] = reading_at(problem, machine, problem.machine_ready[machine])
    for position in range(size):
        mode = genes[position]
        node = graph.order[position] = problem.operation_of[mode]
        graph.position[node] = position
        _link(problem, graph, node, mode, graph.before.machine[size + problem.machine_of[mode]])
        graph.before.reach[node] = timed(problem, graph, node)


@inlined_kernel
def store(graph: Sequences, genes: Array) -> None:
    for position in range(len(genes)):
        genes[unsigned(position)] = graph.mode[graph.order[unsigned(position)]]


@inlined
def arrival(problem: Problem, graph: Sequences, node: int, calendar: int) -> int:
    """When a node's job is ready for it, on a calendar's clock."""
    earlier = graph.before.job[node]
    end: int = graph.before.reach[earlier]
    return on_clock(problem, end, graph.calendar[earlier], calendar) if problem.has_breaks else end


@inlined
def machine_ready(graph: Sequences, node: int) -> int:
    """When a node's machine is set up for it."""
    ready: int = graph.before.reach[graph.before.machine[node]] + graph.setup[node]
    return ready


@inlined
def timed(problem: Problem, graph: Sequences, node: int) -> int:
    """A node's end, from the ends of the two before it."""
    duration: int = graph.duration[node]
    return max(arrival(problem, graph, node, graph.calendar[node]), machine_ready(graph, node)) + duration


@inlined
def setup_between(problem: Problem, row: int, column: int) -> int:
    return problem.setups[unsigned(row) + column] if problem.has_setups else 0


@inlined
def last_of_job(problem: Problem, job: int) -> int:
    return unsigned(problem.job_offsets[job + 1] - 1)


@inlined
def makespan(problem: Problem, graph: Sequences) -> int:
    """Of a problem without breaks."""
    longest = 0
    for job in range(problem.num_jobs):
        longest = max(longest, graph.before.reach[last_of_job(problem, job)])
    return longest


@kernel
def insert(problem: Problem, graph: Sequences, node: int, mode: int, previous: int) -> bool:
    """Put `node` after `previous` on the mode's machine, unless that closes a cycle. No time is updated."""
    before, after, position, size = graph.before, graph.after, graph.position, len(graph.order)
    old_previous, old_next = before.machine[node], after.machine[node]
    after.machine[old_previous], before.machine[old_next] = old_next, old_previous
    before.machine[node] = after.machine[node] = size
    following, fits = after.machine[previous], True
    forwards = previous < size and position[previous] > position[node]
    if forwards or (following < size and position[following] < position[node]):
        fits = _put_before(graph, previous if forwards else node, node if forwards else following)
    if fits:
        graph.setup[old_next] = setup_between(problem, graph.setup_row[old_previous], graph.setup_column[old_next])
        _link(problem, graph, node, mode, previous)
    else:
        link_after(before.machine, after.machine, node, old_previous)
    return fits


@inlined
def _link(problem: Problem, graph: Sequences, node: int, mode: int, previous: int) -> None:
    link_after(graph.before.machine, graph.after.machine, node, previous)
    graph.mode[node], graph.machine[node] = mode, problem.machine_of[mode]
    graph.duration[node] = problem.duration[mode]
    graph.setup_row[node], graph.setup_column[node] = problem.setup_row[mode], problem.setup_column[mode]
    if problem.has_breaks:
        graph.calendar[node], anchor = problem.calendar_of[graph.machine[node]], graph.before.job[node]
        # A job's anchor takes the clock of its first node, which spares converting the release time and again.
        if anchor >= len(graph.order) and graph.calendar[anchor] != graph.calendar[node]:
            graph.calendar[anchor] = graph.calendar[node]
            graph.before.reach[anchor] = reading_at(problem, graph.machine[node], problem.release[node])
    following = graph.after.machine[node]
    graph.setup[node] = setup_between(problem, graph.setup_row[previous], graph.setup_column[node])
    graph.setup[following] = setup_between(problem, graph.setup_row[node], graph.setup_column[following])


@inlined
def _put_before(graph: Sequences, earlier: int, later: int) -> bool:
    """Mend the order for a new link that points backwards in it, unless that link closes a cycle.

    This is Pearce and Kelly's way: between the two, only what leads to `earlier` and what follows from `later` changes
    places, so the cost does not grow with the number of machines.
    """
    order, position, marked, held, size = graph.order, graph.position, graph.marked, graph.held, len(graph.order)
    first, last = signed(position[later]), signed(position[earlier])
    place, stop = first, size  # what follows is held from `size` upwards, and what leads from there downwards
    while 0 <= place < last:
        node = held[unsigned(stop)] = order[unsigned(place)]
        for other in (graph.after.job[node], graph.after.machine[node]):
            include(marked, position[other], (other < size) & (position[other] <= last))
        place, stop = take_lowest(marked, place, last), stop + 1
    if place == last:
        return False
    place, start = last, size
    while place >= 0:
        start -= 1
        node = held[unsigned(start)] = order[unsigned(place)]
        for other in (graph.before.job[node], graph.before.machine[node]):
            include(marked, position[other], position[other] > first)
        place = take_highest(marked, first, place)
    for index in range(start, stop):
        include(marked, position[held[unsigned(index)]], True)
    for index in range(start, stop):
        first = take_lowest(marked, first, last)
        order[unsigned(first)], position[held[unsigned(index)]] = held[unsigned(index)], first
    return True
