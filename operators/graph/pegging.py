"""Materials in the graph. Their uses stand in a queue, and each is pegged to the supplies that cover its share.

A receipt is then a release for its users, and an operation that makes a material has an arc to each of its own.
"""

from instances.problem.problem import AMOUNT, MAKER, MATERIAL, TOTAL, Array, Problem
from operators.graph.graph import Graph
from operators.schedule.fixed_point.stock import add_materials
from operators.support.kernel import inlined, kernel, signed, unsigned


@kernel
def queue_uses(problem: Problem, graph: Graph, ends: Array) -> None:
    """Queues the uses in the graph's order, and sorts the supplies by these ends of their makers."""
    side, stock, makers, root = problem.side, graph.stock, graph.before.pegged, len(graph.order)
    for material in range(len(stock.counts)):
        stock.counts[material] = signed(stock.queue_offsets[material])
    for node in graph.order:
        for use in range(side.use_offsets[node], side.use_offsets[node + 1]):
            place = stock.place[use] = stock.counts[side.uses[use, MATERIAL]]
            stock.queue[place], graph.after.pegged[place] = use, node
            stock.counts[side.uses[use, MATERIAL]] += 1
    for row in range(len(makers)):
        for column in range(3):
            stock.supplies[row, column] = side.first_supplies[row, column]
    for material in range(len(stock.counts)):
        stock.counts[material] = side.first_counts[material]
    for node in graph.order:
        add_materials(side, stock.supplies, stock.counts, signed(node), ends[node])
    for material in range(len(stock.counts)):
        for row in range(side.supply_offsets[material], side.supply_offsets[material + 1]):
            maker = stock.supplies[row, MAKER]
            makers[row], stock.make_at[row] = root if maker < 0 else maker, _make_of(problem, maker, material)
        _peg(problem, graph, material)
        _drop_backward_arcs(problem, graph, material)


@inlined
def _make_of(problem: Problem, maker: int, material: int) -> int:
    for make in range(problem.side.make_offsets[max(0, maker)], problem.side.make_offsets[maker + 1]):
        if problem.side.makes[make, MATERIAL] == material:
            return signed(make)
    return -1


@inlined
def _drop_backward_arcs(problem: Problem, graph: Graph, material: int) -> None:
    """A schedule that lacks a material has users ahead of their makers. Such a maker counts as a receipt."""
    stock, makers, root = graph.stock, graph.before.pegged, len(graph.order)
    for place in range(stock.queue_offsets[material], stock.queue_offsets[material + 1]):
        use, user = stock.queue[place], graph.lead[graph.after.pegged[place]]
        for row in range(graph.before.pegs[use, 0], graph.before.pegs[use, 1]):
            if makers[row] != root and graph.position[makers[row]] >= graph.position[user]:
                graph.after.pegs[stock.make_at[row], 1] = 0
                makers[row], stock.make_at[row] = root, -1


@kernel
def swap_uses(problem: Problem, graph: Graph, place: int, other: int) -> None:
    """Lets two uses of a material swap their places in its queue. Doing it again undoes it."""
    stock, users = graph.stock, graph.after.pegged
    stock.queue[place], stock.queue[other] = stock.queue[other], stock.queue[place]
    users[place], users[other] = users[other], users[place]
    stock.place[stock.queue[place]], stock.place[stock.queue[other]] = place, other
    _peg(problem, graph, problem.side.uses[stock.queue[place], MATERIAL])


@kernel
def _peg(problem: Problem, graph: Graph, material: int) -> None:
    stock, row, used = graph.stock, signed(problem.side.supply_offsets[material]), 0
    last = row + stock.counts[material] - 1
    for make in stock.make_at[row : last + 1]:
        if make >= 0:
            graph.after.pegs[make, 1] = 0
    for place in range(stock.queue_offsets[material], stock.queue_offsets[material + 1]):
        use = stock.queue[place]
        while row < last and stock.supplies[unsigned(row), TOTAL] <= used:
            row += 1
        first, used = row, used + problem.side.uses[use, AMOUNT]
        while row < last and stock.supplies[unsigned(row), TOTAL] < used:
            row += 1
        graph.before.pegs[use, 0], graph.before.pegs[use, 1] = first, row + 1
        for make in stock.make_at[first : row + 1]:
            if make >= 0:
                users = graph.after.pegs[make]
                users[0], users[1] = users[0] if users[1] else signed(place), place + 1
