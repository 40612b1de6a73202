"""Times a trial exactly, visiting only the nodes that it reaches, and gives up once it must cost too much.

A node's delay is at least that of its cause, wherever the trial has left their arc alone. So price times extra delay,
summed over the nodes visited, only grows. If costs are convex, that sum is a lower bound on the trial's cost.

A time lag sends the timing back to an earlier node. If the same one does so again and again, it is taken to lie on a
cycle of positive length, and the trial fails.
"""

from instances.problem.problem import Problem
from operators.graph.edits import MOVED, PASSED, TOUCHED, Edits
from operators.graph.graph import FOLLOWS_LAG, Graph, is_oven
from operators.graph.order import mark_successors
from operators.graph.prices import HAS_DEADLINE, MAY_END_JOB, Prices, charge_job, missed_at, update_tree
from operators.graph.time_lags import keep_lags
from operators.graph.timing import timed
from operators.support.bitset import clear, include, take_lowest
from operators.support.kernel import NEVER, inlined, signed, unsigned

_MOST_RETURNS = 5


@inlined
def retime(problem: Problem, graph: Graph, prices: Prices, edits: Edits, most: float) -> tuple[int, int, float, int]:
    """Returns what the jobs cost more, or NEVER if the trial costs over `most`; the missed ticks that it adds, and
    their price; and the number of nodes visited."""
    position, last = len(graph.order), 0
    for node in edits.touched[: edits.counts[TOUCHED]]:
        first = signed(graph.position[graph.lead[node] if graph.has_ovens else node])
        include(graph.marked, first, edits.change[node] != PASSED)
        position, last = min(position, first), max(last, signed(graph.position[node]))
    count, change, missed, fines, farthest = 0, 0, 0, 0.0, last
    of_charges, of_delays, is_summed = 0.0, 0.0, False  # the two parts of the bound
    while True:
        position = take_lowest(graph.marked, position, farthest)
        if position < 0:
            return change, missed, fines, count
        if position > last and not is_summed:
            of_delays, is_summed = 0.0, True
            for index in range(count):
                of_delays += _extra(prices, prices.visited[unsigned(index)])
        if is_summed and of_charges + of_delays > most:
            break
        node = graph.order[unsigned(position)]
        if not (graph.has_side_constraints and prices.is_visited[node]):
            prices.visited[unsigned(count)], prices.old_by_link[unsigned(count)] = node, graph.before.by_link[node]
            count += 1
        delay = timed(problem, graph, node) - graph.end[node]
        graph.end[node] += delay
        prices.delay[node] += delay
        of_delays += _extra(prices, node)
        # In another mode, the same reading may be another time.
        if delay != 0 or edits.change[node] == MOVED or is_oven(problem, graph, graph.machine[node]):
            farthest = max(farthest, mark_successors(graph, node, -1, NEVER))
            if prices.is_charged[node] & MAY_END_JOB:
                job = problem.job_of[node]
                more = -prices.tried_charge[job] + charge_job(problem, graph, prices, job)
                change += more
                if not problem.makespan_weight:
                    of_charges += more - prices.sent[job] * delay * (prices.sender[job] == node)
        if graph.has_side_constraints:
            prices.is_visited[node] = True
        if graph.has_side_constraints and graph.rules[node] & FOLLOWS_LAG:
            lowest, highest = keep_lags(
                problem, graph, edits, node, prices.returns[node] == 0 and prices.delay[node] <= 0
            )
            if lowest <= position:
                prices.returns[node] += 1
                position, last, is_summed = lowest, max(last, position), False
            farthest = max(farthest, highest)
            if prices.returns[node] > _MOST_RETURNS:
                break
        if prices.is_charged[node] & HAS_DEADLINE:
            more = missed_at(problem, graph, node) - prices.tried_missed[node]
            prices.tried_missed[node] += more
            missed, fines = missed + more, fines + prices.of_missing[node] * more
            of_charges += prices.of_missing[node] * (more - delay * (prices.missed[node] > 0))
    clear(graph.marked, position, farthest)
    return NEVER, missed, fines, count


@inlined
def _extra(prices: Prices, node: int) -> float:
    extra: float = prices.price[node] * (prices.delay[node] - prices.delay[prices.cause[node]])
    return extra


@inlined
def commit(problem: Problem, graph: Graph, prices: Prices, count: int) -> None:
    """Makes the trial's times those of the graph."""
    visited, position = prices.visited[:count], 0
    for node in visited:
        _leave(problem, graph, prices, node, True)
        if graph.has_side_constraints:
            include(graph.marked, graph.position[node], True)
    for index in range(len(visited) if graph.has_side_constraints else 0):  # time lags upset the order of the visits
        position = take_lowest(graph.marked, position, len(graph.order))
        visited[index] = graph.order[unsigned(position)]
    update_tree(problem, graph, prices, visited)


@inlined
def restore(problem: Problem, graph: Graph, prices: Prices, count: int) -> None:
    """Gives the nodes visited their old times, once the trial's edits have been undone."""
    visited = prices.visited[:count]
    for index in range(len(visited)):
        node = visited[unsigned(index)]
        graph.end[node] -= prices.delay[node]
        graph.before.by_link[node] = prices.old_by_link[unsigned(index)]
        _leave(problem, graph, prices, node, False)
        if prices.is_charged[node] & HAS_DEADLINE:
            prices.tried_missed[node] = prices.missed[node]
        if prices.is_charged[node] & MAY_END_JOB:
            prices.tried_charge[problem.job_of[node]] = prices.charge[problem.job_of[node]]
    for node in visited[: len(visited) if problem.makespan_weight else 0]:
        if prices.is_charged[node] & MAY_END_JOB:
            charge_job(problem, graph, prices, problem.job_of[node])


@inlined
def _leave(problem: Problem, graph: Graph, prices: Prices, node: int, is_kept: bool) -> None:
    prices.delay[node] = 0
    if graph.has_side_constraints:
        prices.is_visited[node] = False
    if graph.has_side_constraints and graph.rules[node] & FOLLOWS_LAG:
        prices.returns[node] = 0
        source, target = (graph.lags, prices.old_lags) if is_kept else (prices.old_lags, graph.lags)
        for link in range(problem.predecessor_offsets[node], problem.predecessor_offsets[node + 1]):
            for column in range(2):
                target[problem.predecessors[link], column] = source[problem.predecessors[link], column]
