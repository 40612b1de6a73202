"""What the annealing keeps beside the sequences: each node's critical predecessor, and the price of delaying it."""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import ALWAYS_OPEN, NO_RANK, Array, Problem
from operators.general.clocks import on_clock
from operators.general.decoding import charge
from operators.general.sequences import Sequences, arrival, last_of_job, machine_ready
from operators.support.kernel import as_index, inlined, kernel, unsigned
from operators.support.records import record


@record
class AnnealingState(NamedTuple):
    """The critical paths of all jobs form a tree. Each job sends what a tick of its delay costs down its own."""

    cause: Array
    """By node, the one that it waits for. A job's anchor waits for its last node, and the first anchor is the root."""
    price: Array
    """By node, the sum of what the jobs send through it."""
    charge: Array
    completion: Array
    """These two are by job. Completions are kept only if the makespan counts."""
    rank: Array
    """By node, its `old_rank` if it counts as unmoved."""
    near: Array
    """By mode, the node after which it was last tried. The next try is mostly close to that."""
    delay: Array
    """By node, how much later it ends in the trial in hand."""
    visited: Array
    best: Array


def new_annealing_state(problem: Problem) -> AnnealingState:
    size = len(problem.job_of)
    nodes = size + problem.num_machines + problem.num_jobs
    return AnnealingState(
        cause=np.zeros(nodes, np.uint32),
        price=np.zeros(nodes),
        charge=np.zeros(problem.num_jobs, np.int64),
        completion=np.zeros(problem.num_jobs, np.int64),
        rank=np.full(nodes, NO_RANK),
        near=(size + problem.machine_of).astype(np.uint32),
        delay=np.zeros(nodes, np.int64),
        visited=np.zeros(size, np.uint32),
        best=np.zeros(size, np.uint32),
    )


@kernel
def price_all(problem: Problem, graph: Sequences, state: AnnealingState, span: int) -> int:
    """Work out the whole tree. Returns the makespan, if that counts."""
    for job in range(problem.num_jobs):
        last = last_of_job(problem, job)
        state.charge[job] = charge(problem, job, graph.before.reach[last], graph.calendar[last])
        state.completion[job] = completion(problem, graph, last)
    longest = latest(problem, state)
    state.price[:] = 0
    for job in range(problem.num_jobs):
        last = last_of_job(problem, job)
        anchor = graph.after.job[last]
        state.cause[anchor] = last
        state.price[anchor] = state.price[last] = _price_of_job(problem, graph, state, job, span, longest)
    for position in range(len(graph.order) - 1, -1, -1):
        node = graph.order[unsigned(position)]
        state.cause[node] = _cause(problem, graph, node)
        state.price[state.cause[node]] += state.price[node]
    return longest


@inlined
def completion(problem: Problem, graph: Sequences, last: int) -> int:
    return (
        on_clock(problem, graph.before.reach[last], graph.calendar[last], ALWAYS_OPEN) if problem.makespan_weight else 0
    )


@inlined
def latest(problem: Problem, state: AnnealingState) -> int:
    longest = 0
    for job in range(problem.num_jobs if problem.makespan_weight else 0):
        longest = max(longest, state.completion[unsigned(job)])
    return longest


@inlined
def commit(problem: Problem, graph: Sequences, state: AnnealingState, count: int, span: int, longest: int) -> None:
    """Bring the tree up to date for the nodes that a trial has visited, in their order."""
    size = len(graph.order)
    for index in range(count):
        node = state.visited[unsigned(index)]
        state.delay[node], cause, old_cause = 0, _cause(problem, graph, node), state.cause[node]
        if cause != old_cause:
            state.cause[node] = cause
            _reroute(graph, state, old_cause, cause, state.price[node])
        if graph.after.job[node] >= size:
            job = problem.job_of[node]
            state.charge[job] = charge(problem, job, graph.before.reach[node], graph.calendar[node])
            _reprice(problem, graph, state, job, span, longest)
    for job in range(problem.num_jobs if problem.makespan_weight else 0):
        _reprice(problem, graph, state, as_index(job), span, longest)


@inlined
def _cause(problem: Problem, graph: Sequences, node: int) -> int:
    by_machine = machine_ready(graph, node) >= arrival(problem, graph, node, graph.calendar[node])
    return as_index(min(graph.before.machine[node] if by_machine else graph.before.job[node], len(graph.order)))


@inlined
def _price_of_job(
    problem: Problem, graph: Sequences, state: AnnealingState, job: int, span: int, longest: int
) -> float:
    """What it would save for each tick if it ended `span` earlier. Prices are whole 64ths, so they add up exactly."""
    last = last_of_job(problem, job)
    saved = state.charge[job] - charge(problem, job, graph.before.reach[last] - span, graph.calendar[last])
    of_makespan: int = problem.makespan_weight * (state.completion[job] == longest)
    return float(math.floor(64.0 * saved / span + 0.999) / 64 + of_makespan)


@inlined
def _reprice(problem: Problem, graph: Sequences, state: AnnealingState, job: int, span: int, longest: int) -> None:
    last = as_index(last_of_job(problem, job))
    anchor, price = graph.after.job[last], _price_of_job(problem, graph, state, job, span, longest)
    _reroute(graph, state, as_index(len(graph.order)), last, price - state.price[anchor])
    state.price[anchor] = price


@inlined
def _reroute(graph: Sequences, state: AnnealingState, old: int, new: int, amount: float) -> None:
    """Take an amount off the path from one node and put it on that from another, as far as the two differ."""
    root = len(graph.order)
    while amount != 0 and old != new:
        if new == root or (old != root and graph.position[old] > graph.position[new]):
            state.price[old] -= amount
            old = state.cause[old]
        else:
            state.price[new] += amount
            new = state.cause[new]
