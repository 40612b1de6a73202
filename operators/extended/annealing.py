"""Simulated annealing, for any objective and any rules. A move is timed exactly, as far as it changes anything.

It serves where heads and tails cannot rank the moves: a sum has a critical path for each job, and breaks make a
path's length depend on when it starts.
"""

import math
from typing import NamedTuple

import numpy as np

from operators.arrays import Array
from operators.extended.arrays import ExtendedShop
from operators.extended.decoding import charge
from operators.extended.sequences import Sequences, insert, last_of_job, makespan, store, timed
from operators.kernel import NEVER, as_index, inlined, kernel, signed, unsigned
from operators.rng import below, uniform

_TRIALS_PER_PATH = 8
_ANYWHERE, _OTHER_MACHINE, _ONE_FARTHER = 0.15, 0.4, 0.5
"""Probabilities."""


class Furnace(NamedTuple):
    best: Array
    path: Array
    stale: Array
    """By position in the order, whether a node must be timed again."""
    undo: Array
    temperature: Array


def new_furnace(shop: ExtendedShop) -> Furnace:
    size = len(shop.job_of)
    genes, path = np.zeros((2, size), np.uint32)
    return Furnace(genes, path, np.zeros(size, np.uint8), np.zeros((size, 3), np.int64), np.zeros(1))


@kernel
def anneal(
    shop: ExtendedShop,
    graph: Sequences,
    furnace: Furnace,
    cost: int,
    best_cost: int,
    target: int,
    trials: int,
    acceptance: float,
    rng: Array,
) -> int:
    """Returns the best cost, whose genes are in the furnace if it is new.

    The temperature steers itself so that a share `acceptance` of the worse moves is made, whatever the costs' scale.
    """
    length, size = 0, len(graph.order)
    for trial in range(trials):
        if best_cost <= target:
            break
        if trial % _TRIALS_PER_PATH == 0:
            length = _delays_of_a_job(shop, graph, cost, furnace.path, rng)
        # Some moves anywhere make every schedule reachable, and make room for those that matter.
        anywhere = length == 0 or uniform(rng) < _ANYWHERE
        node = as_index(below(rng, size)) if anywhere else furnace.path[below(rng, length)]
        node, option, previous = _propose(shop, graph, node, rng)
        old_option, old_previous, old_next = graph.option[node], graph.before.machine[node], graph.after.machine[node]
        if previous in (node, old_previous) or not insert(shop, graph, node, option, previous):
            continue
        limit = cost + signed(min(-furnace.temperature[0] * math.log(1 - uniform(rng)), 2.0**60))
        new_cost, changes = _retime(shop, graph, furnace, node, old_next, cost, limit)
        if new_cost > cost:
            made = new_cost <= limit
            furnace.temperature[0] = min(furnace.temperature[0] * (1 + 0.02 * (acceptance - made)), 1e18)
        if new_cost > limit:
            insert(shop, graph, node, old_option, old_previous)
            for index in range(changes):
                undo = furnace.undo[unsigned(index)]
                graph.done[unsigned(undo[0])], graph.before.reach[unsigned(undo[0])] = undo[1], undo[2]
            continue
        cost = new_cost
        if cost < best_cost:
            best_cost = cost
            store(graph, furnace.best)
    return best_cost


@inlined
def _delays_of_a_job(shop: ExtendedShop, graph: Sequences, cost: int, path: Array, rng: Array) -> int:
    """Draw a job that adds to the cost, and list the nodes on its critical path that a move could bring forward."""
    before, size, total = graph.before, len(graph.order), 0
    for job in range(shop.num_jobs):
        total += _urgency(shop, graph, job, cost)
    job, draw = 0, uniform(rng) * total - _urgency(shop, graph, 0, cost)
    while draw >= 0 and job < shop.num_jobs - 1:
        job += 1
        draw -= _urgency(shop, graph, job, cost)
    node = as_index(last_of_job(shop, job))
    length = 0
    while node < size:
        waits = before.reach[before.machine[node]] + graph.setup[node] >= before.reach[before.job[node]]
        path[unsigned(length)] = node
        length += waits or shop.option_offsets[node + 1] - shop.option_offsets[node] > 1
        node = before.machine[node] if waits else before.job[node]
    return length


@inlined
def _urgency(shop: ExtendedShop, graph: Sequences, job: int, cost: int) -> int:
    end = graph.before.reach[last_of_job(shop, job)]
    return 1 * (end == cost) if shop.by_makespan else shop.weight[job] * (end > shop.date[job])  # type: ignore[no-any-return]


@inlined
def _propose(shop: ExtendedShop, graph: Sequences, node: int, rng: Array) -> tuple[int, int, int]:
    """A node, its new option and the node to follow: this one earlier or elsewhere, or the one before it later."""
    before, after, size = graph.before, graph.after, len(graph.order)
    first = signed(shop.option_offsets[node])
    count = shop.option_offsets[node + 1] - first
    if count > 1 and uniform(rng) < _OTHER_MACHINE:
        option = first + (graph.option[node] - first + 1 + below(rng, count - 1)) % count
        ready, start = before.reach[before.job[node]], before.reach[node] - graph.duration[node]
        moment = ready + uniform(rng) * (start - ready + graph.duration[node])
        previous = as_index(size + shop.machine_of[option])
        while after.machine[previous] < size and before.reach[after.machine[previous]] <= moment:
            previous = after.machine[previous]
        while after.machine[previous] < size and uniform(rng) < 0.25:
            previous = after.machine[previous]
        return as_index(node), as_index(option), previous
    previous = before.machine[node]
    if previous < size and uniform(rng) < 0.5:
        node, previous = previous, node
        while after.machine[previous] < size and uniform(rng) < _ONE_FARTHER:
            previous = after.machine[previous]
    elif previous < size:
        previous = before.machine[previous]
        while previous < size and uniform(rng) < _ONE_FARTHER:
            previous = before.machine[previous]
    return as_index(node), graph.option[node], previous


@inlined
def _retime(
    shop: ExtendedShop, graph: Sequences, furnace: Furnace, moved: int, old_next: int, cost: int, limit: int
) -> tuple[int, int]:
    """The cost after a move, or NEVER as soon as it must exceed `limit`; and the number of nodes to undo."""
    after, end, stale, size = graph.after, graph.before.reach, furnace.stale, len(graph.order)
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
        done, new_end = timed(shop, graph, node)
        old_end = end[node]
        if new_end == old_end and node != moved:
            continue
        undo = furnace.undo[unsigned(changes)]
        undo[0], undo[1], undo[2], changes = node, graph.done[node], old_end, changes + 1
        graph.done[node], end[node] = done, new_end
        # Anchors have position 0, which is behind by now.
        by_job, by_machine = graph.position[after.job[node]], graph.position[after.machine[node]]
        stale[by_job] = stale[by_machine] = 1
        farthest = signed(max(by_job, by_machine))
        last = max(last, farthest)
        last_gain = max(last_gain, farthest if new_end < old_end else 0)
        if by_job == 0:
            job = shop.job_of[node]
            cost += charge(shop, job, new_end) - charge(shop, job, old_end)
        if new_end > limit if shop.by_makespan else cost > limit and position >= last_gain:
            stale[position : last + 1] = 0
            return NEVER, changes
    return makespan(shop, graph) if shop.by_makespan else cost, changes
