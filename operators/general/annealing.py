"""Simulated annealing, for any objective and any rules. A move is timed exactly, as far as it changes anything.

It serves where heads and tails cannot rank the moves: a sum has a critical path for each job, and breaks make a
path's length depend on when it starts.
"""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.general.decoding import charge
from operators.general.sequences import Sequences, insert, last_of_job, makespan, store, timed
from operators.support.kernel import NEVER, as_index, inlined, kernel, signed, unsigned
from operators.support.rng import below, uniform

_TRIALS_PER_PATH = 8
_ANYWHERE, _OTHER_MACHINE, _ONE_FARTHER = 0.15, 0.4, 0.5
"""Probabilities."""


class AnnealingState(NamedTuple):
    best: Array
    path: Array
    stale: Array
    """By position in the order, whether a node must be timed again."""
    undo: Array
    temperature: Array


def new_annealing_state(problem: Problem) -> AnnealingState:
    size = len(problem.job_of)
    genes, path = np.zeros((2, size), np.uint32)
    return AnnealingState(genes, path, np.zeros(size, np.uint8), np.zeros((size, 3), np.int64), np.zeros(1))


@kernel
def anneal(
    problem: Problem,
    graph: Sequences,
    state: AnnealingState,
    cost: int,
    best_cost: int,
    target: int,
    trials: int,
    acceptance: float,
    rng: Array,
) -> int:
    """Returns the best cost, whose genes are in the state if it is new.

    The temperature steers itself so that a share `acceptance` of the worse moves is made, whatever the costs' scale.
    """
    length, size = 0, len(graph.order)
    for trial in range(trials):
        if best_cost <= target:
            break
        if trial % _TRIALS_PER_PATH == 0:
            length = _delays_of_a_job(problem, graph, cost, state.path, rng)
        # Some moves anywhere make every schedule reachable, and make room for those that matter.
        anywhere = length == 0 or uniform(rng) < _ANYWHERE
        node = as_index(below(rng, size)) if anywhere else state.path[below(rng, length)]
        node, mode, previous = _propose(problem, graph, node, rng)
        old_mode, old_previous, old_next = graph.mode[node], graph.before.machine[node], graph.after.machine[node]
        if previous in (node, old_previous) or not insert(problem, graph, node, mode, previous):
            continue
        limit = cost + signed(min(-state.temperature[0] * math.log(1 - uniform(rng)), 2.0**60))
        new_cost, changes = _retime(problem, graph, state, node, old_next, cost, limit)
        if new_cost > cost:
            made = new_cost <= limit
            state.temperature[0] = min(state.temperature[0] * (1 + 0.02 * (acceptance - made)), 1e18)
        if new_cost > limit:
            insert(problem, graph, node, old_mode, old_previous)
            for index in range(changes):
                undo = state.undo[unsigned(index)]
                graph.done[unsigned(undo[0])], graph.before.reach[unsigned(undo[0])] = undo[1], undo[2]
            continue
        cost = new_cost
        if cost < best_cost:
            best_cost = cost
            store(graph, state.best)
    return best_cost


@inlined
def _delays_of_a_job(problem: Problem, graph: Sequences, cost: int, path: Array, rng: Array) -> int:
    """Draw a job that adds to the cost, and list the nodes on its critical path that a move could bring forward."""
    before, size, total = graph.before, len(graph.order), 0
    for job in range(problem.num_jobs):
        total += _urgency(problem, graph, job, cost)
    job, draw = 0, uniform(rng) * total - _urgency(problem, graph, 0, cost)
    while draw >= 0 and job < problem.num_jobs - 1:
        job += 1
        draw -= _urgency(problem, graph, job, cost)
    node = as_index(last_of_job(problem, job))
    length = 0
    while node < size:
        waits = before.reach[before.machine[node]] + graph.setup[node] >= before.reach[before.job[node]]
        path[unsigned(length)] = node
        length += waits or problem.mode_offsets[node + 1] - problem.mode_offsets[node] > 1
        node = before.machine[node] if waits else before.job[node]
    return length


@inlined
def _urgency(problem: Problem, graph: Sequences, job: int, cost: int) -> int:
    end = graph.before.reach[last_of_job(problem, job)]
    return 1 * (end == cost) if problem.makespan_only else charge(problem, job, end) - charge(problem, job, end - 1)


@inlined
def _propose(problem: Problem, graph: Sequences, node: int, rng: Array) -> tuple[int, int, int]:
    """A node, its new mode and the node to follow: this one earlier or elsewhere, or the one before it later."""
    before, after, size = graph.before, graph.after, len(graph.order)
    first = signed(problem.mode_offsets[node])
    count = problem.mode_offsets[node + 1] - first
    if count > 1 and uniform(rng) < _OTHER_MACHINE:
        mode = first + (graph.mode[node] - first + 1 + below(rng, count - 1)) % count
        ready, start = before.reach[before.job[node]], before.reach[node] - graph.duration[node]
        moment = ready + uniform(rng) * (start - ready + graph.duration[node])
        previous = as_index(size + problem.machine_of[mode])
        while after.machine[previous] < size and before.reach[after.machine[previous]] <= moment:
            previous = after.machine[previous]
        while after.machine[previous] < size and uniform(rng) < 0.25:
            previous = after.machine[previous]
        return as_index(node), as_index(mode), previous
    previous = before.machine[node]
    if previous < size and uniform(rng) < 0.5:
        node, previous = previous, node
        while after.machine[previous] < size and uniform(rng) < _ONE_FARTHER:
            previous = after.machine[previous]
    elif previous < size:
        previous = before.machine[previous]
        while previous < size and uniform(rng) < _ONE_FARTHER:
            previous = before.machine[previous]
    return as_index(node), graph.mode[node], previous


@inlined
def _retime(
    problem: Problem, graph: Sequences, state: AnnealingState, moved: int, old_next: int, cost: int, limit: int
) -> tuple[int, int]:
    """The cost after a move, or NEVER as soon as it must exceed `limit`; and the number of nodes to undo."""
    after, end, stale, size = graph.after, graph.before.reach, state.stale, len(graph.order)
    first, last = size, 0
    for node in (signed(moved), signed(old_next), signed(after.machine[moved])):
        if node < size:
            place = signed(graph.position[node])
            stale[place], first, last = 1, min(first, place), max(last, place)
    last_gain, changes, position = last, 0, first - 1
    while position < last:
        position += 1
        if not stale[unsigned(position)]:
            continue
        stale[unsigned(position)] = 0
        node = graph.order[unsigned(position)]
        done, new_end = timed(problem, graph, node)
        old_end = end[node]
        if new_end == old_end and node != moved:
            continue
        undo = state.undo[unsigned(changes)]
        undo[0], undo[1], undo[2], changes = node, graph.done[node], old_end, changes + 1
        graph.done[node], end[node] = done, new_end
        # Anchors have position 0, which is behind by now.
        by_job, by_machine = graph.position[after.job[node]], graph.position[after.machine[node]]
        stale[by_job] = stale[by_machine] = 1
        farthest = signed(max(by_job, by_machine))
        last = max(last, farthest)
        last_gain = max(last_gain, farthest if new_end < old_end else 0)
        if by_job == 0:
            job = problem.job_of[node]
            cost += charge(problem, job, new_end) - charge(problem, job, old_end)
        if new_end > limit if problem.makespan_only else cost > limit and position >= last_gain:
            stale[position : last + 1] = 0
            return NEVER, changes
    return makespan(problem, graph) if problem.makespan_only else cost, changes
