"""The machines' sequences in the graph: how nodes are linked into them, with their setups and loads."""

from instances.problem.problem import Array, Problem
from operators.graph.graph import Graph, anchor_of, is_member, is_oven, next_in_load, setup_between
from operators.support.kernel import as_index, inlined, inlined_kernel, kernel, unsigned


@kernel
def link_machines(problem: Problem, genes: Array, graph: Graph) -> None:
    """Gives the nodes the modes and the order of these genes."""
    size = len(genes)
    for anchor in range(size + 1, size + 1 + problem.num_machines):
        graph.before.machine[anchor] = graph.after.machine[anchor] = anchor
    for position in range(size):
        mode = genes[position]
        node = graph.order[position] = problem.operation_of[mode]
        graph.position[node] = position
        _link(problem, graph, node, mode, graph.before.machine[anchor_of(problem, problem.machine_of[mode])])
    for node in graph.order:
        if not _joins(problem, graph, node):
            _refresh(problem, graph, node)


@inlined_kernel
def store(graph: Graph, genes: Array) -> None:
    """Writes the graph as a chromosome, in which the members of a load follow each other."""
    count, root = 0, len(graph.order)
    for node in graph.order:
        member = as_index(root) if is_member(graph, node) else node
        while member != root:
            genes[unsigned(count)], count = graph.mode[member], count + 1
            member = next_in_load(graph, member)


@kernel
def relink(problem: Problem, graph: Graph, node: int, mode: int, previous: int) -> int:
    """Puts a node behind `previous` on the mode's machine. Returns what that adds to the cost of setups and loads.

    Neither the order nor any time is updated. Behind the root, a node is on no machine.
    """
    before, after = graph.before.machine, graph.after.machine
    old_previous, old_next = before[node], after[node]
    after[old_previous], before[old_next] = old_next, old_previous
    _link(problem, graph, node, mode, previous)
    change = _refresh(problem, graph, old_next) + _refresh(problem, graph, node) + _refresh(problem, graph, after[node])
    if graph.has_ovens:
        change += _refresh(problem, graph, old_previous) + _refresh(problem, graph, previous)
    return change


@inlined
def _link(problem: Problem, graph: Graph, node: int, mode: int, previous: int) -> None:
    before, after, following = graph.before.machine, graph.after.machine, graph.after.machine[previous]
    before[node], after[node] = previous, following
    if previous != len(graph.order):
        after[previous], before[following] = node, node
    graph.mode[node], graph.machine[node] = mode, problem.machine_of[mode]
    graph.calendar[node], graph.site[node] = problem.calendar[mode], problem.site[mode]
    graph.release[node], graph.duration[node] = graph.releases[mode], problem.duration[mode]
    graph.setup_row[node], graph.setup_column[node] = problem.setup_row[mode], problem.setup_column[mode]
    if graph.has_ovens and not problem.is_fixed[node]:
        graph.lead[node], graph.mate[node] = node, len(graph.order)


@inlined
def _joins(problem: Problem, graph: Graph, node: int) -> bool:
    """Whether a node's mode puts it into the load before it."""
    size = len(graph.order)
    return bool(graph.has_ovens and node < size > graph.before.machine[node] and problem.side.joins[graph.mode[node]])


@inlined
def _refresh(problem: Problem, graph: Graph, node: int) -> int:
    """Works out a node's setup again, or its whole load. Returns the change in cost."""
    if is_oven(problem, graph, graph.machine[node]):
        return _regroup(problem, graph, node)
    return _set_up(problem, graph, node, 0)


@inlined
def _set_up(problem: Problem, graph: Graph, node: int, cost: int) -> int:
    row, column, old = graph.setup_row[graph.before.machine[node]], graph.setup_column[node], graph.own_cost[node]
    graph.setup[node] = setup_between(problem, row, column)
    graph.own_cost[node] = cost + (problem.setup_costs[unsigned(row) + column] if problem.charges_setups else 0)
    change: int = graph.own_cost[node] - old
    return change


@kernel
def _regroup(problem: Problem, graph: Graph, lead: int) -> int:
    before, after = graph.before.machine, graph.after.machine
    while _joins(problem, graph, lead):
        lead = before[lead]
    last, length, change = lead, problem.duration[graph.mode[lead]], 0
    while _joins(problem, graph, after[last]):
        last = after[last]
        length = max(length, problem.duration[graph.mode[last]])
    while last != lead:
        change -= graph.own_cost[last]
        graph.lead[last], graph.mate[last], graph.duration[last] = lead, before[last], length
        graph.setup[last] = graph.own_cost[last] = 0
        last = before[last]
    graph.lead[lead], graph.mate[lead], graph.duration[lead] = lead, len(graph.order), length
    return change + _set_up(problem, graph, lead, problem.load_weight * length)
