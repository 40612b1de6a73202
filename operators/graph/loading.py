"""Between a chromosome and the graph."""

import numpy as np

from instances.problem.problem import ALWAYS_OPEN, NO_RANK, Array, Problem
from operators.graph.graph import EARLIEST_END, Graph, is_oven
from operators.graph.pegging import queue_uses
from operators.graph.sequences import link_machines
from operators.graph.time_lags import set_lags
from operators.graph.timing import end_on, timed
from operators.graph.units import assign_units
from operators.schedule.clocks import convert
from operators.schedule.decoding import Decoded, by_start, in_time_order
from operators.schedule.old_order import in_old_order
from operators.support.kernel import kernel


def load(problem: Problem, genes: Array, graph: Graph) -> Decoded:
    """Makes the graph that of a chromosome, in the order of time, so that a move's effects stay close together."""
    genes, times = in_time_order(problem, genes)
    if graph.has_side_constraints:
        genes = by_start(problem, times.genes, times.starts)
    link_machines(problem, genes, graph)
    add_arcs(problem, graph, times.starts, times.ends, times.served)
    time_all(problem, graph)
    if problem.move_cost:
        unmoved = in_old_order(problem, genes)
        graph.rank[:] = NO_RANK
        graph.rank[problem.operation_of[unmoved]] = problem.old_rank[unmoved]
    return times


def add_arcs(problem: Problem, graph: Graph, starts: Array, ends: Array, served: Array) -> None:
    """Adds what a chromosome leaves to its times: who serves each node, what supplies it, and its time lags."""
    if graph.has_pools:
        assign_units(problem, graph, starts, ends, served, np.empty_like(graph.slot_node))
    if graph.has_side_constraints:
        queue_uses(problem, graph, ends)
        set_lags(problem, graph, starts, ends)


@kernel
def time_all(problem: Problem, graph: Graph) -> None:
    """Times every node. An earliest end that does not bind is dropped, which spares later trials a look at it."""
    for node in graph.order:
        needed = 0 if is_oven(problem, graph, graph.machine[node]) else graph.lags[node, EARLIEST_END]
        graph.lags[node, EARLIEST_END] -= needed
        while True:
            graph.end[node] = timed(problem, graph, node)
            if needed == 0 or end_on(problem, graph, node, ALWAYS_OPEN) >= needed:
                break
            graph.lags[node, EARLIEST_END], needed = needed, 0


def genes_by_start(problem: Problem, genes: Array, beginnings: Array) -> Array:
    """A graph's genes in the order of time, in which the decoder starts none later. `beginnings` are by node."""
    size, modes = len(genes), np.sort(genes)
    starts = convert(problem, beginnings[:size] + 1, problem.calendar[modes], ALWAYS_OPEN)
    if problem.has_side_constraints:  # a first batch may have left what has started
        starts[problem.is_fixed] = 0
    return by_start(problem, genes, starts)
