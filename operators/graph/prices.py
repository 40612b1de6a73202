"""What a tick of delay costs at each node of the graph.

Each node waits for one other, its cause, so the critical paths of all jobs form a tree. A job that costs something
sends its price down its own path, and so does a node that misses its deadline.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import ALWAYS_OPEN, NO_DEADLINE, NO_RANK, Array, Problem
from operators.graph.graph import FOLLOWS_LAG, Graph, is_member, is_oven, next_in_load
from operators.graph.time_lags import lag_excess
from operators.graph.timing import beginning, end_on, free_on, last_of_job, link_cause, machine_ready
from operators.schedule.clocks import missed_by, on_clock
from operators.schedule.decoding import charge
from operators.support.kernel import as_index, copy_into, inlined, kernel, unsigned
from operators.support.numba_internals import record

SPAN, LONGEST, LATE = range(3)
"""Indexes of `terms`: how far back a job's price looks, the makespan if that counts, and the length of `late`."""
MAY_END_JOB, HAS_DEADLINE = 1, 2
"""Bits of `is_charged`."""
# Sums of prices must stay exact.
_MOST_FINE = 2.0**40


@record
class Prices(NamedTuple):
    """The tree of causes with its prices, and what the trial in hand has changed."""

    cause: Array
    price: Array
    """By node, the sum of what is sent through it."""
    is_charged: Array
    missed: Array
    tried_missed: Array
    of_missing: Array
    """By node, the ticks by which it misses its deadline, without the trial and with it; and the price of each."""
    late: Array
    """The nodes that missed a deadline when that was last looked at."""
    breakpoints: Array
    """By node, see `slacks.py`."""
    terms: Array

    # By job: what it costs, without the trial and with it; its end, if the makespan counts; what it sends, and where.
    charge: Array
    tried_charge: Array
    completion: Array
    sent: Array
    sender: Array

    # By node, in the trial: how much later it ends, whether it has been visited, how often it has sent the timing back,
    # and its `lags` as they were.
    delay: Array
    is_visited: Array
    returns: Array
    old_lags: Array
    visited: Array
    old_by_link: Array
    """These two are in the order in which the trial has timed the nodes."""


def new_prices(problem: Problem, graph: Graph) -> Prices:
    size, nodes, jobs = len(graph.order), len(graph.position), problem.num_jobs
    is_charged = np.zeros(nodes, np.uint8)
    is_charged[graph.lasts] = MAY_END_JOB
    is_charged[graph.rules & FOLLOWS_LAG > 0] |= HAS_DEADLINE
    is_charged[problem.operation_of[problem.deadline < NO_DEADLINE]] |= HAS_DEADLINE * problem.has_deadlines
    return Prices(
        cause=np.full(nodes, size, np.uint32),
        price=np.zeros(nodes),
        is_charged=is_charged,
        missed=np.zeros(nodes, np.int64),
        of_missing=np.zeros(nodes),
        tried_missed=np.zeros(nodes, np.int64),
        late=np.zeros(size, np.uint32),
        breakpoints=np.zeros((nodes, 4)),
        terms=np.array([1, 0, 0]),
        charge=np.zeros(jobs, np.int64),
        tried_charge=np.zeros(jobs, np.int64),
        completion=np.zeros(jobs, np.int64),
        sent=np.zeros(jobs),
        sender=np.zeros(jobs, np.uint32),
        delay=np.zeros(nodes, np.int64),
        is_visited=np.zeros(nodes, np.bool_),
        returns=np.zeros(nodes, np.uint8),
        old_lags=graph.lags.copy(),
        visited=np.zeros(size, np.uint32),
        old_by_link=np.zeros(size, np.int64),
    )


@kernel
def price_all(problem: Problem, graph: Graph, prices: Prices) -> tuple[int, int]:
    """Works out the whole tree. Returns the cost without missed deadlines, and the ticks by which they are missed."""
    cost, missed = problem.base_cost, 0
    for job in range(problem.num_jobs):
        prices.charge[job] = charge_job(problem, graph, prices, as_index(job))
        cost += prices.charge[job]
    prices.terms[LONGEST] = latest(problem, prices)
    prices.price[:] = 0
    for job in range(problem.num_jobs):
        last = prices.sender[job] = last_of_job(problem, graph, as_index(job))
        prices.price[last] = prices.sent[job] = _price_of_job(problem, graph, prices, as_index(job), last)
    for position in range(len(graph.order) - 1, -1, -1):
        node = graph.order[unsigned(position)]
        prices.missed[node] = missed_at(problem, graph, node) if prices.is_charged[node] & HAS_DEADLINE else 0
        prices.tried_missed[node] = prices.missed[node]
        copy_into(prices.old_lags[node], graph.lags[node])
        prices.price[node] += prices.of_missing[node] * (prices.missed[node] > 0)
        prices.cause[node] = _cause(problem, graph, node)
        prices.price[prices.cause[node]] += prices.price[node]
        cost += graph.own_cost[node] - problem.move_cost * (graph.rank[node] != NO_RANK)
        missed += prices.missed[node]
    return cost + problem.makespan_weight * prices.terms[LONGEST], missed


@inlined
def raise_fines(graph: Graph, prices: Prices, factor: float) -> None:
    """Lists the nodes that miss a deadline, and makes that dearer for each. So the search leaves a local minimum."""
    prices.terms[LATE] = 0
    for node in graph.order:
        if prices.missed[node]:
            prices.late[prices.terms[LATE]], prices.terms[LATE] = node, prices.terms[LATE] + 1
            more = math.floor(min(prices.of_missing[node] * (factor - 1), _MOST_FINE - prices.of_missing[node]))
            prices.of_missing[node] += more
            _reroute(graph, prices, as_index(len(graph.order)), node, float(more))


@inlined
def charge_job(problem: Problem, graph: Graph, prices: Prices, job: int) -> int:
    """What a job costs with the graph's times. It notes that as tried."""
    last = last_of_job(problem, graph, job)
    cost = prices.tried_charge[job] = charge(problem, job, graph.end[last], graph.calendar[last])
    if problem.makespan_weight:
        prices.completion[job] = end_on(problem, graph, last, ALWAYS_OPEN)
    return cost


@inlined
def missed_at(problem: Problem, graph: Graph, node: int) -> int:
    """The ticks by which a node misses its deadline, or a time lag that cannot be kept otherwise."""
    mode, missed = graph.mode[node], 0
    if problem.deadline[mode] < NO_DEADLINE:
        missed = missed_by(problem, mode, beginning(problem, graph, node))
    if is_oven(problem, graph, graph.machine[node]):  # a load may last longer than its deadline counts on
        missed = max(missed, end_on(problem, graph, node, ALWAYS_OPEN) - problem.side.ends_by[node])
    if graph.rules[node] & FOLLOWS_LAG:
        missed += lag_excess(problem, graph, node)
    return missed


@inlined
def latest(problem: Problem, prices: Prices) -> int:
    """The makespan, if that counts."""
    longest = 0
    for job in range(problem.num_jobs if problem.makespan_weight else 0):
        longest = max(longest, prices.completion[unsigned(job)])
    return longest


@inlined
def update_tree(problem: Problem, graph: Graph, prices: Prices, visited: Array) -> None:
    """Brings the tree up to date for the nodes that a trial has visited, which are in the graph's order."""
    root = as_index(len(graph.order))
    for node in visited:
        cause, old_cause = _cause(problem, graph, node), prices.cause[node]
        if cause != old_cause:
            prices.cause[node] = cause
            _reroute(graph, prices, old_cause, cause, prices.price[node])
    for node in visited:
        if prices.is_charged[node] & MAY_END_JOB:
            job = problem.job_of[node]
            prices.charge[job] = prices.tried_charge[job]
            _reprice(problem, graph, prices, job)
        if prices.is_charged[node] & HAS_DEADLINE:
            was_late, prices.missed[node] = prices.missed[node] > 0, prices.tried_missed[node]
            _reroute(graph, prices, root, node, prices.of_missing[node] * (1.0 * (prices.missed[node] > 0) - was_late))
    for job in range(problem.num_jobs if problem.makespan_weight else 0):
        if prices.sent[job] or prices.completion[job] == prices.terms[LONGEST]:
            _reprice(problem, graph, prices, as_index(job))


@inlined
def _cause(problem: Problem, graph: Graph, node: int) -> int:
    ready, cause = machine_ready(problem, graph, node), graph.before.machine[node]
    calendar, root = graph.calendar[node], as_index(len(graph.order))
    member = root if is_member(graph, node) else node
    while member != root:
        arrives = on_clock(problem, graph.before.by_link[member], graph.calendar[member], calendar)
        if ready < arrives:
            ready, cause = arrives, link_cause(problem, graph, member)
        if graph.has_pools:
            for slot in range(graph.slot_offsets[member], graph.slot_offsets[member + 1]):
                free = free_on(problem, graph, graph.before.slot[slot], calendar)
                if free > ready:
                    ready, cause = free, graph.slot_node[graph.before.slot[slot]]
        member = next_in_load(graph, member)
    return min(cause, root)


@inlined
def _price_of_job(problem: Problem, graph: Graph, prices: Prices, job: int, last: int) -> float:
    """What it would save for each tick if it ended a span earlier. Prices are whole 64ths, so they add up exactly."""
    span = prices.terms[SPAN]
    saved = prices.charge[job] - charge(problem, job, graph.end[last] - span, graph.calendar[last])
    of_makespan: int = problem.makespan_weight * (prices.completion[job] == prices.terms[LONGEST])
    return float(math.floor(64.0 * saved / span + 0.999) / 64 + of_makespan)


@inlined
def _reprice(problem: Problem, graph: Graph, prices: Prices, job: int) -> None:
    last = last_of_job(problem, graph, job)
    price = _price_of_job(problem, graph, prices, job, last)
    _reroute(graph, prices, prices.sender[job], last, prices.sent[job])
    _reroute(graph, prices, as_index(len(graph.order)), last, price - prices.sent[job])
    prices.sent[job], prices.sender[job] = price, last


@inlined
def _reroute(graph: Graph, prices: Prices, old: int, new: int, amount: float) -> None:
    """Take an amount off the path from one node and put it on that from another, as far as the two differ."""
    root = len(graph.order)
    while amount != 0 and old != new:
        if new == root or (old != root and graph.position[old] > graph.position[new]):
            prices.price[old] -= amount
            old = prices.cause[old]
        else:
            prices.price[new] += amount
            new = prices.cause[new]
