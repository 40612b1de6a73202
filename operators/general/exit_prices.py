"""What it costs to keep each operation waiting. A window prices its exits by this, as it cannot see what follows.

Each job's cost of delay is passed back along the links into its operations. Where an operation waits nearly as long
for its job as for its machine, the two links share the price, since either may be critical after the next change.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import ALWAYS_OPEN, CLOCK, DUE, LATE_FEE, LATE_WEIGHT, Array, Problem
from operators.general.clocks import on_clock
from operators.general.decoding import charge
from operators.general.sequences import Sequences, arrival, last_of_job, machine_ready
from operators.support.kernel import inlined, kernel
from operators.support.records import record

BY_JOB, BY_MACHINE = range(2)


@record
class ExitPrices(NamedTuple):
    """A row for each operation, with a column for each of the two links into it."""

    price: Array
    """Of each tick by which the link is later."""
    slack: Array
    """How much later it can be before any job costs more."""


def exit_prices(problem: Problem, graph: Sequences, softness: int) -> ExitPrices:
    """`softness` is the time within which two things count as nearly simultaneous."""
    prices = ExitPrices(np.zeros((len(graph.position), 2)), np.full((len(graph.position), 2), 1e18))
    _price_jobs(problem, graph, softness, prices)
    _pass_back(problem, graph, softness, prices)
    return prices


@kernel
def _price_jobs(problem: Problem, graph: Sequences, softness: int, prices: ExitPrices) -> None:
    """A job's anchor gets its price."""
    longest, shares = 0, 0.0
    for job in range(problem.num_jobs):
        longest = max(longest, _completion(problem, graph, job))
    for job in range(problem.num_jobs):
        shares += math.exp((_completion(problem, graph, job) - longest) / softness)
    for job in range(problem.num_jobs):
        last, costs = last_of_job(problem, job), problem.job_costs[job]
        anchor, end, calendar = graph.after.job[last], graph.before.reach[last], graph.calendar[last]
        rise = charge(problem, job, end + softness, calendar) - charge(problem, job, end - softness, calendar)
        share = math.exp((_completion(problem, graph, job) - longest) / softness) / shares
        prices.price[anchor, BY_JOB] = rise / (2 * softness) + problem.makespan_weight * share
        deadline = on_clock(problem, longest if problem.makespan_weight else 2**61, ALWAYS_OPEN, calendar)
        if costs[LATE_WEIGHT] or (costs[LATE_FEE] and _completion(problem, graph, job) <= costs[DUE]):
            deadline = min(deadline, on_clock(problem, max(0, costs[DUE]), costs[CLOCK], calendar))
        prices.slack[anchor, BY_JOB] = max(0, deadline - end)


@inlined
def _completion(problem: Problem, graph: Sequences, job: int) -> int:
    last = last_of_job(problem, job)
    return on_clock(problem, graph.before.reach[last], graph.calendar[last], ALWAYS_OPEN)


@kernel
def _pass_back(problem: Problem, graph: Sequences, softness: int, prices: ExitPrices) -> None:
    for node in graph.order[::-1]:
        in_job, on_machine = graph.after.job[node], graph.after.machine[node]
        price = prices.price[in_job, BY_JOB] + prices.price[on_machine, BY_MACHINE]
        slack = min(prices.slack[in_job, BY_JOB], prices.slack[on_machine, BY_MACHINE])
        lead = machine_ready(graph, node) - arrival(problem, graph, node, graph.calendar[node])
        share = 1 / (1 + math.exp(min(lead / softness, 50)))
        prices.price[node, BY_JOB], prices.price[node, BY_MACHINE] = share * price, (1 - share) * price
        prices.slack[node, BY_JOB], prices.slack[node, BY_MACHINE] = slack + max(lead, 0), slack + max(-lead, 0)
