"""What it costs to delay each operation of a network's schedule. This is `exit_prices.py` for any number of arcs.

An arc leads into an operation from each predecessor, from the last on its machine, and from the last users of each of
its pools. They share its price by how nearly it waits for each. Times are on the later operation's clock.
"""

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
    Network,
    Problem,
    rows_of,
)
from operators.general.clocks import convert, on_clock
from operators.general.decoding import charge
from operators.general.ready_times import CAUSE, END, NOBODY, SITE, START, ReadyTimes
from operators.support.kernel import kernel
from operators.support.records import record

LINK, MACHINE, POOL = range(3)
_MOST_USERS, _FAR = 12, 1e18


@record
class Arcs(NamedTuple):
    """Between positions in the chromosome, sorted by the earlier one."""

    earlier: Array
    later: Array
    kind: Array
    ready: Array
    """When the earlier one lets the later start, on the clock; or 0 for a pool."""
    gap: Array
    share: Array


@record
class Prices(NamedTuple):
    """By position."""

    price: Array
    slack: Array
    """How much later it can be before any job costs more."""
    leeway: Array
    """Likewise before a deadline is missed."""


def arcs_of(problem: Problem, network: Network, genes: Array, placed: Array, softness: float) -> Arcs:
    """`placed` is that of `ReadyTimes`, for these genes."""
    operations, machines = problem.operation_of[genes], problem.machine_of[genes]
    position, rows = np.argsort(operations), placed[operations]

    counts, links = rows_of(problem.predecessor_offsets, operations)
    earlier, later = position[problem.predecessors[links]], np.repeat(np.arange(len(genes)), counts)
    ready = (
        rows[earlier, END]
        + network.wait[operations[earlier]]
        + network.transport[rows[earlier, SITE], rows[later, SITE]]
    )
    found = [(earlier, later, LINK, ready, 1.0)]

    on_machines = np.flatnonzero(machines != network.unlimited)
    earlier, later = _neighbours(on_machines, machines[on_machines], 1)
    clocks = problem.calendar_of[machines[later]]
    set_up = convert(problem, rows[earlier, END], _always_open(clocks), clocks)
    set_up += problem.setups[problem.setup_row[genes[earlier]] + problem.setup_column[genes[later]]]
    found.append((earlier, later, MACHINE, convert(problem, set_up, clocks, _always_open(clocks)), 1.0))

    counts, holds = rows_of(network.hold_offsets, genes)
    users, pools, cause = np.repeat(np.arange(len(genes)), counts), network.pool_of[holds], rows[:, CAUSE]
    blocked = cause != NOBODY
    for earlier, later, *_ in found:
        blocked[later[cause[later] == operations[earlier]]] = False
    width = np.minimum(network.capacity[pools], _MOST_USERS)
    for distance in range(1, int(width.max(initial=0)) + 1):
        wide = np.flatnonzero(width >= distance)
        earlier, later = _neighbours(wide, pools[wide], distance)
        weight = blocked[users[later]] / width[later]
        found.append((users[earlier], users[later], POOL, np.zeros_like(later), weight))

    columns = [np.concatenate([np.broadcast_to(arc[index], len(arc[0])) for arc in found]) for index in range(5)]
    earlier, later, kind, ready, weight = (column[np.argsort(columns[0], kind="stable")] for column in columns)
    clocks = network.calendar[genes]
    starts = convert(problem, rows[:, START].copy(), _always_open(clocks), clocks)
    gap = starts[later] - convert(problem, ready, _always_open(clocks[later]), clocks[later])
    gap = np.where(kind == POOL, np.where(weight > 0, 0, _FAR), gap)
    weight = weight * np.exp(-np.minimum(gap / softness, 50))
    # What waits for its release, or for nothing, passes on less.
    waited = starts - convert(problem, network.release[genes], _always_open(clocks), clocks)
    total = np.bincount(later, weight, len(genes)) + np.exp(-np.minimum(waited / softness, 50))
    return Arcs(earlier, later, kind, ready, gap, weight / total[later])


def _always_open(like: Array) -> Array:
    return np.full_like(like, ALWAYS_OPEN)


def _neighbours(values: Array, groups: Array, distance: int) -> tuple[Array, Array]:
    """The pairs of values that are so far apart in one group."""
    order = np.argsort(groups, kind="stable")
    same = groups[order[:-distance]] == groups[order[distance:]]
    return values[order[:-distance][same]], values[order[distance:][same]]


def prices_of(
    problem: Problem, network: Network, genes: Array, ready: ReadyTimes, arcs: Arcs, softness: int, of_missing: float
) -> Prices:
    """`of_missing` is the price of an operation that misses its deadline."""
    prices = Prices(np.zeros(len(genes)), np.full(len(genes), _FAR), np.full(len(genes), _FAR))
    shares = np.exp((ready.completion - ready.completion.max()) / softness)
    of_makespan = problem.makespan_weight * shares / shares.sum()
    _price_ends(
        problem, network, genes, ready, of_makespan, (softness, int(ready.completion.max())), of_missing, prices
    )
    _pass_back(arcs, prices)
    return prices


@kernel
def _price_ends(
    problem: Problem,
    network: Network,
    genes: Array,
    ready: ReadyTimes,
    of_makespan: Array,
    times: tuple[int, int],
    of_missing: float,
    prices: Prices,
) -> None:
    softness, longest = times
    for position, mode in enumerate(genes):
        operation, calendar = problem.operation_of[mode], network.calendar[mode]
        job, row = problem.job_of[operation], ready.placed[operation]
        end, costs = on_clock(problem, row[END], ALWAYS_OPEN, calendar), problem.job_costs[job]
        if row[END] == ready.completion[job]:
            rise = charge(problem, job, end + softness, calendar) - charge(problem, job, end - softness, calendar)
            prices.price[position] = rise / (2 * softness) + of_makespan[job]
        if problem.makespan_weight:
            prices.slack[position] = on_clock(problem, longest, ALWAYS_OPEN, calendar) - end
        if costs[LATE_WEIGHT] or (costs[LATE_FEE] and ready.completion[job] <= costs[DUE]):
            due = on_clock(problem, max(0, costs[DUE]), costs[CLOCK], calendar)
            due = max(due, on_clock(problem, ready.completion[job], ALWAYS_OPEN, calendar))
            prices.slack[position] = min(prices.slack[position], due - end)
        if network.deadline[mode] < NO_DEADLINE:
            latest = on_clock(problem, network.deadline[mode], ALWAYS_OPEN, calendar)
            prices.leeway[position] = max(0, latest - end + problem.duration[mode])
            prices.price[position] += of_missing * (row[START] > network.deadline[mode])


@kernel
def _pass_back(arcs: Arcs, prices: Prices) -> None:
    for arc in range(len(arcs.earlier) - 1, -1, -1):
        earlier, later = arcs.earlier[arc], arcs.later[arc]
        prices.price[earlier] += arcs.share[arc] * prices.price[later]
        prices.slack[earlier] = min(prices.slack[earlier], prices.slack[later] + arcs.gap[arc])
        prices.leeway[earlier] = min(prices.leeway[earlier], prices.leeway[later] + arcs.gap[arc])
