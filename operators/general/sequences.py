"""A schedule as a sequence on each machine, in which an operation can move to any place on any of its machines.

Operations are nodes 0 to size - 1. Each machine and then each job has one more node, its anchor, which closes its
sequence to a ring and ends when the machine is ready or the job released. A node has one neighbour in its job on each
side, so this is the one general structure that takes a job to be a chain.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.classic.graph import Side, link_after
from operators.general.clocks import reading_at, time_of
from operators.support.kernel import inlined, kernel, signed, unsigned


class Sequences(NamedTuple):
    """Each machine's sequence as a linked list, with the times that follow from it."""

    before: Side
    """Its `reach` is each node's end."""
    after: Side
    done: Array
    """Each node's end on its machine's clock."""
    mode: Array
    machine: Array
    duration: Array
    setup_row: Array
    setup_column: Array
    setup: Array
    """The one before each node."""
    order: Array
    position: Array
    marked: Array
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
    before.reach[size:] = np.concatenate((problem.machine_ready, problem.release[firsts]))
    setup_row = indexes()
    setup_row[size:first_job] = problem.first_row
    return Sequences(
        before=before,
        after=after,
        done=times() if problem.has_breaks else before.reach,
        mode=indexes(),
        machine=indexes(),
        duration=times(),
        setup_row=setup_row,
        setup_column=indexes(),
        setup=times(),
        order=indexes(size),
        position=indexes(),
        marked=np.zeros(nodes, np.uint8),
        held=indexes(),
    )


@kernel
def load(problem: Problem, genes: Array, graph: Sequences) -> None:
    size = len(genes)
    for machine in range(problem.num_machines):
        graph.before.machine[size + machine] = graph.after.machine[size + machine] = size + machine
        graph.done[size + machine] = reading_at(problem, machine, problem.machine_ready[machine])
    for position in range(size):
        mode = genes[position]
        node = graph.order[position] = problem.operation_of[mode]
        graph.position[node] = position
        _link(problem, graph, node, mode, graph.before.machine[size + problem.machine_of[mode]])
        graph.done[node], graph.before.reach[node] = timed(problem, graph, node)


@inlined
def store(graph: Sequences, genes: Array) -> None:
    for position in range(len(genes)):
        genes[unsigned(position)] = graph.mode[graph.order[unsigned(position)]]


@inlined
def timed(problem: Problem, graph: Sequences, node: int) -> tuple[int, int]:
    """A node's end, on its machine's clock and in real time, from the ends of the two before it."""
    machine = graph.machine[node]
    arrival = reading_at(problem, machine, graph.before.reach[graph.before.job[node]])
    done = max(arrival, graph.done[graph.before.machine[node]] + graph.setup[node]) + graph.duration[node]
    return done, time_of(problem, machine, done)


@inlined
def setup_between(problem: Problem, row: int, column: int) -> int:
    return problem.setups[unsigned(row) + column] if problem.has_setups else 0


@inlined
def last_of_job(problem: Problem, job: int) -> int:
    return unsigned(problem.job_offsets[job + 1] - 1)


@inlined
def makespan(problem: Problem, graph: Sequences) -> int:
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
    following, fits = after.machine[previous], True
    if previous < size and position[previous] > position[node]:
        fits = _carry_past(graph, before, node, previous, 1)
    elif following < size and position[following] < position[node]:
        fits = _carry_past(graph, after, node, following, -1)
    if fits:
        graph.setup[old_next] = setup_between(problem, graph.setup_row[old_previous], graph.setup_column[old_next])
        _link(problem, graph, node, mode, previous)
    else:
        after.machine[old_previous] = before.machine[old_next] = node
    return fits


@inlined
def _link(problem: Problem, graph: Sequences, node: int, mode: int, previous: int) -> None:
    link_after(graph.before.machine, graph.after.machine, node, previous)
    graph.mode[node], graph.machine[node] = mode, problem.machine_of[mode]
    graph.duration[node] = problem.duration[mode]
    graph.setup_row[node], graph.setup_column[node] = problem.setup_row[mode], problem.setup_column[mode]
    following = graph.after.machine[node]
    graph.setup[node] = setup_between(problem, graph.setup_row[previous], graph.setup_column[node])
    graph.setup[following] = setup_between(problem, graph.setup_row[node], graph.setup_column[following])


@inlined
def _carry_past(graph: Sequences, behind: Side, node: int, target: int, step: int) -> bool:
    """Move `node` in the order to just past `target`, with all that depends on it, unless the target does."""
    order, marked, held = graph.order, graph.marked, graph.held
    first, stop = signed(graph.position[node]), signed(graph.position[target]) + step
    marked[node] = 1
    for read in range(first + step, stop, step):
        other = order[unsigned(read)]
        marked[other] = marked[behind.job[other]] | marked[behind.machine[other]]
    if marked[target]:
        for read in range(first, stop, step):
            marked[order[unsigned(read)]] = 0
        return False
    write, count = first, 0
    for read in range(first, stop, step):
        other = held[unsigned(count)] = order[unsigned(read)]
        order[unsigned(write)], graph.position[other] = other, write
        count += marked[other]
        write += step - step * signed(marked[other])
    for index in range(count):
        other = order[unsigned(write)] = held[unsigned(index)]
        graph.position[other], marked[other] = write, 0
        write += step
    return True
