"""What a delay costs once it has used up a node's slack, which the tree of prices does not see.

For each node this keeps one such breakpoint: the one that would cost most after a typical delay. It is worked out
now and then, and spares most trials that would be timed only to be taken back.
"""

from instances.problem.problem import ALWAYS_OPEN, CLOCK, DUE, LATE_FEE, LATE_WEIGHT, NO_DEADLINE, Problem
from operators.graph.graph import Graph, is_member
from operators.graph.prices import LONGEST, MAY_END_JOB, Prices
from operators.graph.timing import free_on, machine_ready, over_link
from operators.schedule.clocks import on_clock
from operators.support.kernel import inlined, kernel, unsigned

ALL, OFF_MACHINE = 0, 2
"""Where a node's row of `breakpoints` has a slack and the price beyond it: through any arc, or off its machine."""
# The delays of one move may meet at the same breakpoint, so each counts a little less.
_TRUST = 0.9


@kernel
def find_breakpoints(problem: Problem, graph: Graph, prices: Prices, typical: float) -> None:
    """Passes the breakpoints back from the due dates, the deadlines and the makespan."""
    breakpoints, before = prices.breakpoints, graph.before
    breakpoints[:] = 0
    for position in range(len(graph.order) - 1, -1, -1):
        node = graph.order[unsigned(position)]
        calendar, start = graph.calendar[node], graph.end[node] - graph.duration[node]
        if prices.is_charged[node]:
            _own_breakpoints(problem, graph, prices, node, typical)
        _offer(prices, node, ALL, breakpoints[node, OFF_MACHINE], breakpoints[node, OFF_MACHINE + 1], typical)
        gap = 0 if is_member(graph, node) else start - machine_ready(problem, graph, node)
        _pass(prices, node, before.machine[node], ALL, gap, typical)
        if graph.has_more_links and before.more_offsets[node] < before.more_offsets[node + 1]:
            for index in range(before.more_offsets[node] - 1, before.more_offsets[node + 1]):
                other = before.more[index] if index >= before.more_offsets[node] else before.link[node]
                gap = start - over_link(problem, graph, other, graph.mode[node])
                _pass(prices, node, other, OFF_MACHINE, gap, typical)
        else:
            gap = start - before.by_link[node] if before.by_link[node] > graph.release[node] else NO_DEADLINE
            _pass(prices, node, before.link[node], OFF_MACHINE, gap, typical)
        if graph.has_pools:
            for slot in range(graph.slot_offsets[node], graph.slot_offsets[node + 1]):
                other = graph.slot_node[before.slot[slot]]
                _pass(
                    prices,
                    node,
                    other,
                    ALL,
                    start - free_on(problem, graph, graph.before.slot[slot], calendar),
                    typical,
                )


@inlined
def _own_breakpoints(problem: Problem, graph: Graph, prices: Prices, node: int, typical: float) -> None:
    job, calendar, end = problem.job_of[node], graph.calendar[node], graph.end[node]
    if prices.is_charged[node] & MAY_END_JOB:
        costs = problem.job_costs[job]
        if costs[LATE_WEIGHT] or costs[LATE_FEE]:
            slack = on_clock(problem, max(0, costs[DUE]), costs[CLOCK], calendar) - end
            _offer(
                prices,
                node,
                OFF_MACHINE,
                slack,
                _TRUST * (costs[LATE_WEIGHT] + costs[LATE_FEE] / typical) * (slack >= 0),
                typical,
            )
        if problem.makespan_weight:
            slack = on_clock(problem, prices.terms[LONGEST], ALWAYS_OPEN, calendar) - end
            _offer(prices, node, OFF_MACHINE, slack, _TRUST * problem.makespan_weight * (slack > 0), typical)
    if problem.deadline[graph.mode[node]] < NO_DEADLINE and not prices.missed[node]:
        slack = (
            on_clock(problem, problem.deadline[graph.mode[node]], ALWAYS_OPEN, calendar) - end + graph.duration[node]
        )
        _offer(prices, node, OFF_MACHINE, slack, _TRUST * prices.of_missing[node], typical)


@inlined
def _pass(prices: Prices, node: int, earlier: int, column: int, gap: int, typical: float) -> None:
    """Offers an earlier node what this one costs behind a gap, as the tangent at a typical delay."""
    slack, beyond = prices.breakpoints[node, ALL], prices.breakpoints[node, ALL + 1]
    unseen = _TRUST * prices.price[node] * (prices.cause[node] != earlier)
    beyond *= (gap + slack < typical) | (unseen == 0)
    _offer(prices, earlier, column, gap + slack * beyond / (unseen + beyond + 1e-9), unseen + beyond, typical)


@inlined
def _offer(prices: Prices, node: int, column: int, slack: float, price: float, typical: float) -> None:
    old_slack, old_price = prices.breakpoints[node, column], prices.breakpoints[node, column + 1]
    # A breakpoint that a typical delay does not reach still counts a little.
    wins = price * max(typical - slack, 1e-3) > old_price * max(typical - old_slack, 1e-3)
    prices.breakpoints[node, column] = slack if wins else old_slack
    prices.breakpoints[node, column + 1] = price if wins else old_price


@inlined
def beyond_slack(prices: Prices, node: int, column: int, delay: int) -> float:
    """What a delay costs on top of the node's price."""
    cost: float = prices.breakpoints[node, column + 1] * max(0.0, delay - prices.breakpoints[node, column])
    return cost


@inlined
def delay_cost(prices: Prices, node: int, delay: int) -> float:
    """What it is likely to cost if a node and all behind it are so much later."""
    cost: float = prices.price[node] * delay + beyond_slack(prices, node, ALL, delay)
    return cost
