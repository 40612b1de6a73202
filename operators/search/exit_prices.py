"""What it costs to keep each operation waiting. A window prices its exits by this, as it cannot see what follows.

Each job's cost of delay is passed back along the graph's arcs. The arcs into an operation share its price by how
nearly it waits for each, since any of them may be critical after the next change.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    CLOCK,
    DUE,
    LATE_FEE,
    LATE_WEIGHT,
    NO_DEADLINE,
    Array,
    Problem,
)
from operators.graph.graph import (
    BLOCKS,
    BLOCKS_UNTIL,
    USES,
    Graph,
    is_member,
    next_in_load,
)
from operators.graph.timing import end_on, free_on, machine_ready, not_before, over_link
from operators.schedule.clocks import convert, missed_by, on_clock
from operators.schedule.decoding import charge_all
from operators.support.kernel import as_index, inlined, kernel, signed, unsigned
from operators.support.numba_internals import record

LINK, MACHINE, UNIT, SUPPLY = range(4)
"""Kinds of arc."""
FAR = 1e18


@record
class DelayPrices(NamedTuple):
    """What it costs to start each node later, and the arcs into the nodes. Times are on the node's own clock."""

    price: Array
    """For each tick."""
    slack: Array
    """How much later it can be before any job costs more."""
    leeway: Array
    """Likewise before a deadline is missed."""
    arcs_from: Array
    """By position, how many arcs lead there or further. The rest is by arc, the last node's first."""
    earlier: Array
    later: Array
    kind: Array
    pool: Array
    gap: Array
    """How much later the earlier node can end before it delays the later. Across a relay's seam it may be below 0."""
    share: Array
    """Of the later node's price."""


def new_delay_prices(problem: Problem, graph: Graph) -> DelayPrices:
    size = len(graph.order)
    arcs = size + len(problem.predecessors) + graph.no_slot + len(problem.side.uses) + len(problem.side.first_supplies)
    by_node, by_arc = np.zeros((3, len(graph.position))), (*np.zeros((4, arcs), np.int64), *np.zeros((2, arcs)))
    return DelayPrices._make((*by_node, np.zeros(size + 1, np.int64), *by_arc))


def price_delays(
    problem: Problem, graph: Graph, prices: DelayPrices, first: int, softness: int, of_missing: float
) -> tuple[float, int]:
    """Prices the nodes from a position on. Returns the sum of their own prices, and the makespan.

    `softness` is the time within which two things count as nearly simultaneous. `of_missing` is the price of an
    operation that misses its deadline.
    """
    prices.price[:], prices.slack[:], prices.leeway[:] = 0, FAR, FAR
    jobs, clocks, ends = problem.job_of[graph.lasts], graph.calendar[graph.lasts], graph.end[graph.lasts]
    times = convert(problem, ends, clocks, ALWAYS_OPEN)
    completions = np.maximum.reduceat(times, graph.last_offsets[:-1])
    costs, completion, makespan = problem.job_costs[jobs], completions[jobs], int(completions.max())
    sooner, later = np.zeros((2, len(jobs)), np.int64)
    charge_all(problem, jobs, ends - softness, clocks, sooner)
    charge_all(problem, jobs, ends + softness, clocks, later)
    shares = np.exp((completions - makespan) / softness)
    rates = (later - sooner) / (2 * softness) + problem.makespan_weight * (shares / shares.sum())[jobs]
    prices.price[graph.lasts] = rates * (times == completion)

    due = np.maximum(convert(problem, costs[:, DUE].clip(min=0), costs[:, CLOCK], ALWAYS_OPEN), completion)
    is_dated = (costs[:, LATE_WEIGHT] > 0) | ((costs[:, LATE_FEE] > 0) & (completion <= costs[:, DUE]))
    limits = np.minimum(np.where(is_dated, due, NO_DEADLINE), makespan if problem.makespan_weight else NO_DEADLINE)
    prices.slack[graph.lasts] = convert(problem, limits, ALWAYS_OPEN, clocks) - ends
    of_jobs = float(prices.price.sum())
    return of_jobs + _pass_back(problem, graph, prices, first, float(softness), float(of_missing)), makespan


@kernel
def _pass_back(
    problem: Problem, graph: Graph, prices: DelayPrices, first: int, softness: float, of_missing: float
) -> float:
    """Returns the prices that missed deadlines add."""
    added, count, root = 0.0, 0, as_index(len(graph.order))
    for position in range(len(graph.order) - 1, first - 1, -1):
        node, own = graph.order[unsigned(position)], count
        mode, calendar, start = graph.mode[node], graph.calendar[node], graph.end[node] - graph.duration[node]
        if problem.deadline[mode] < NO_DEADLINE:
            latest = on_clock(problem, problem.deadline[mode], ALWAYS_OPEN, calendar)
            prices.leeway[node] = min(prices.leeway[node], max(0, latest - start))
            fine = of_missing * (missed_by(problem, mode, start) > 0)
            prices.price[node], added = prices.price[node] + fine, added + fine

        previous = graph.before.machine[node]
        if previous != root:
            gap = 0 if is_member(graph, node) else start - machine_ready(problem, graph, node)
            count = _add(prices, count, previous, node, MACHINE, gap)
        released, member = FAR, root if is_member(graph, node) else node
        while member != root:
            count, waited = _add_off_machine(problem, graph, prices, member, count)
            released, member = min(released, waited), next_in_load(graph, member)

        # What waits for its release, and not for an arc, passes on less.
        total, prices.arcs_from[position] = _nearness(released, softness), count
        for arc in range(own, count):
            prices.share[arc] = _nearness(prices.gap[arc], softness)
            total += prices.share[arc]
        for arc in range(own, count):
            earlier, later = prices.earlier[arc], prices.later[arc]
            prices.share[arc] /= total
            prices.price[later], prices.slack[later] = prices.price[node], prices.slack[node]
            prices.leeway[later] = prices.leeway[node]
            for payer in (earlier, _freeing(problem, graph, earlier) if prices.kind[arc] == MACHINE else earlier):
                prices.slack[payer] = min(prices.slack[payer], max(0, prices.slack[node] + prices.gap[arc]))
                prices.leeway[payer] = min(prices.leeway[payer], prices.leeway[node] + max(0, prices.gap[arc]))
            prices.price[payer] += prices.share[arc] * prices.price[node]
    return added


@inlined
def _add_off_machine(problem: Problem, graph: Graph, prices: DelayPrices, node: int, count: int) -> tuple[int, float]:
    """Adds a node's other arcs. Returns the number of arcs, and how long ago it was released if no link is later."""
    mode, calendar, start = graph.mode[node], graph.calendar[node], graph.end[node] - graph.duration[node]
    release = graph.release[node]
    if graph.rules[node] & USES:
        supplied, maker = not_before(problem, graph, node, mode)
        release = max(release, supplied * (maker == len(graph.order)))
        for use in range(graph.before.peg_offsets[node], graph.before.peg_offsets[node + 1]):
            for maker in graph.before.pegged[graph.before.pegs[use, 0] : graph.before.pegs[use, 1]]:
                if maker != len(graph.order):
                    count = _add(prices, count, maker, node, SUPPLY, start - end_on(problem, graph, maker, calendar))
    released = float(start - release)
    for link in range(problem.predecessor_offsets[node], problem.predecessor_offsets[node + 1]):
        ready = over_link(problem, graph, problem.predecessors[link], mode)
        released = FAR if ready > release else released
        count = _add(prices, count, problem.predecessors[link], node, LINK, start - ready)
    for slot in range(graph.slot_offsets[node], graph.slot_offsets[node + 1]):
        if graph.slot_pool[slot] >= 0:
            gap, prices.pool[count] = graph.before.slot[slot], graph.slot_pool[slot]
            count = _add(
                prices, count, graph.slot_node[gap], node, UNIT, start - free_on(problem, graph, gap, calendar)
            )
    return count, released


@inlined
def _freeing(problem: Problem, graph: Graph, node: int) -> int:
    """The node itself, or the follower for whose start it keeps its machine beyond its end."""
    if graph.rules[node] & BLOCKS and graph.lags[node, BLOCKS_UNTIL] > end_on(problem, graph, node, ALWAYS_OPEN):
        return signed(graph.after.link[node])
    return signed(node)


@inlined
def _add(prices: DelayPrices, count: int, earlier: int, later: int, kind: int, gap: int) -> int:
    prices.earlier[count], prices.later[count], prices.kind[count], prices.gap[count] = earlier, later, kind, gap
    return count + 1


@inlined
def _nearness(gap: float, softness: float) -> float:
    return math.exp(-min(gap / softness, 50)) if gap > 0 else 1.0
