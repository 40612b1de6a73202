"""The tabu search's moves: a critical operation to another machine, or along its block.

Each is ranked by the longest path through the operations that shift, if all other heads and tails stay.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.graph.graph import Arcs, Graph, anchor_of, setup_between
from operators.graph.timing import link_cause
from operators.support.kernel import ONE, inlined, signed, unsigned
from operators.support.numba_internals import record
from operators.support.rng import below, random_bits, uniform

MOVES, BEST, BEST_AT, TIES, NODE, MODE, PREVIOUS = range(7)
"""Indexes of `Memory.counters`. The last four are about the move chosen so far."""

_PAIR_BITS = 15
_FARTHEST_ALONG_A_BLOCK = 40
_TABU = 1e30


@record
class Memory(NamedTuple):
    """What a tabu search remembers between its moves."""

    mode_until: Array
    pair_until: Array
    """Up to which move a mode, or a hashed pair of nodes in one order, is tabu."""
    counters: Array
    score: Array
    path: Array
    cursor: Array
    """By machine, where the last look for a place ended. The next place is mostly near."""
    best: Array
    duration_weight: Array
    """How much a move's score counts the work that it adds."""


def new_memory(problem: Problem) -> Memory:
    return Memory(
        mode_until=np.zeros(len(problem.duration), np.int32),
        pair_until=np.zeros(2**_PAIR_BITS, np.int32),
        counters=np.zeros(7, np.int64),
        score=np.zeros(1),
        path=np.zeros(len(problem.job_of), np.uint32),
        cursor=np.zeros(problem.num_machines, np.uint32),
        best=np.zeros(len(problem.job_of), np.uint32),
        duration_weight=np.zeros(1),
    )


@inlined
def pair(first: int, second: int) -> int:
    mixed = unsigned(first) * unsigned(0x9E3779B97F4A7C15) + unsigned(second) * unsigned(0xC2B2AE3D27D4EB4F)
    return mixed >> unsigned(64 - _PAIR_BITS)


@inlined
def by_links(problem: Problem, graph: Graph, step: int, node: int, site: int) -> int:
    """The longest path into a node through its links if `step` is 1, or else out of it, were it at this site."""
    arcs: Arcs = graph.before if step > 0 else graph.after
    longest = _through(problem, graph, step, node, site, arcs.link[node])
    if graph.has_more_links:
        for index in range(arcs.more_offsets[node], arcs.more_offsets[node + 1]):
            longest = max(longest, _through(problem, graph, step, node, site, arcs.more[index]))
    return longest


@inlined
def _through(problem: Problem, graph: Graph, step: int, node: int, site: int, other: int) -> int:
    length: int = graph.before.path[other] if step > 0 else graph.after.path[other]
    if problem.has_lags and step > 0:
        length += graph.wait[other] + problem.transport[graph.site[other], site]
    elif problem.has_lags:
        length += graph.wait[node] * (other < len(graph.order)) + problem.transport[site, graph.site[other]]
    return length


@inlined
def choose_move(problem: Problem, graph: Graph, makespan: int, memory: Memory, rng: Array) -> int:
    """Leaves the move in the memory's counters. Returns the length of the critical path, or 0 if there is no move."""
    before, after, path = graph.before, graph.after, memory.path
    length = _critical_path(problem, graph, makespan, path, rng)
    memory.score[0], memory.counters[TIES] = np.inf, 0
    for machine in range(problem.num_machines):
        memory.cursor[machine] = before.machine[anchor_of(problem, machine)]
    block_begins = 0
    for index in range(length):  # from the end of the schedule to its start
        node = path[index]
        for mode in range(problem.mode_offsets[node], problem.mode_offsets[node + 1]):
            if mode != graph.mode[node] and (
                problem.machine_of[mode] != graph.machine[node] or before.machine[node] == len(path)
            ):
                _offer_other_machine(problem, graph, node, unsigned(mode), memory, rng)
        if index + 1 < length and path[index + 1] == before.machine[node]:
            continue
        last, size = path[block_begins], index - block_begins + 1
        # A new first operation cannot help a block that starts the schedule, nor a new last one a block that ends it.
        opens = before.by_link[node] <= before.path[before.machine[node]]
        closes = after.path[last] == graph.duration[last]
        for step in range(size - 1 if graph.duration[node] else 0):
            _offer_along(
                problem, graph, 1, path[index - step], size - 1 - step, step == 0 and not opens, not closes, memory, rng
            )
            _offer_along(
                problem,
                graph,
                -1,
                path[block_begins + step],
                size - 1 - step,
                step == 0 and not closes,
                not opens,
                memory,
                rng,
            )
        block_begins = index + 1
    return length if memory.counters[TIES] else 0


@inlined
def _critical_path(problem: Problem, graph: Graph, makespan: int, path: Array, rng: Array) -> int:
    before, ties = graph.before, 0
    for last in graph.lasts:
        graph.stack[unsigned(ties)] = last
        ties += before.path[last] == makespan
    node, length, coins = graph.stack[below(rng, ties)], 0, random_bits(rng)
    while node < len(path):
        path[unsigned(length)], length = node, length + 1
        by_link, by_machine = before.by_link[node], before.path[before.machine[node]] + graph.setup[node]
        coin = signed((coins >> unsigned(length & 63)) & ONE)
        node = before.machine[node] if by_machine + coin > by_link else link_cause(problem, graph, node)
    return length


@inlined
def _offer(memory: Memory, estimate: int, extra: float, tabu: bool, move: tuple[int, int, int], rng: Array) -> None:
    """The best move that is not tabu or promises a record; failing that, any."""
    score, counters = estimate + extra, memory.counters
    if score > memory.score[0]:
        return
    if tabu and estimate >= counters[BEST]:
        if memory.score[0] < _TABU:
            return
        score = _TABU
    counters[TIES] = counters[TIES] + 1 if score == memory.score[0] else 1
    if counters[TIES] == 1 or uniform(rng) * counters[TIES] < 1:
        memory.score[0] = score
        counters[NODE], counters[MODE], counters[PREVIOUS] = move


@inlined
def _offer_other_machine(problem: Problem, graph: Graph, node: int, mode: int, memory: Memory, rng: Array) -> None:
    """Mastrolilli and Gambardella's insertion.

    An operation that ends before the node's job is ready, and has a longer tail, may be one that the node depends on;
    one that does neither may depend on the node. No place between these two kinds closes a cycle.
    """
    before, after, size = graph.before, graph.after, len(graph.order)
    ready, tail, duration, site = before.by_link[node], after.by_link[node], problem.duration[mode], problem.site[mode]
    new_ready, new_tail = ready, tail
    if site != graph.site[node]:
        new_ready = max(graph.releases[mode], by_links(problem, graph, 1, node, site))
        new_tail = by_links(problem, graph, -1, node, site)
    extra = memory.duration_weight[0] * (duration - graph.duration[node])
    if new_ready + duration + new_tail + extra > memory.score[0]:
        return
    machine = problem.machine_of[mode]
    previous = memory.cursor[machine]
    while previous < size and (before.path[previous] > ready or after.path[previous] <= tail):
        previous = before.machine[previous]
    following = after.machine[previous]
    while following < size and before.path[following] <= ready and after.path[following] > tail:
        previous, following = following, after.machine[following]
    memory.cursor[machine] = previous
    tabu = memory.mode_until[mode] > memory.counters[MOVES]
    for _ in range(_FARTHEST_ALONG_A_BLOCK):
        head = before.path[previous] + setup_between(problem, graph.setup_row[previous], problem.setup_column[mode])
        rest = after.path[following] + setup_between(problem, problem.setup_row[mode], graph.setup_column[following])
        move = signed(node), signed(mode), signed(previous)
        _offer(memory, max(new_ready, head) + duration + max(new_tail, rest), extra, tabu, move, rng)
        if following >= size or (before.path[following] > ready and after.path[following] <= tail):
            return
        previous, following = following, after.machine[following]


@inlined
def _setup(problem: Problem, graph: Graph, step: int, behind: int, ahead: int) -> int:
    earlier, later = (behind, ahead) if step > 0 else (ahead, behind)
    return setup_between(problem, graph.setup_row[earlier], graph.setup_column[later])


@inlined
def _offer_along(
    problem: Problem,
    graph: Graph,
    step: int,
    node: int,
    room: int,
    leaving_helps: bool,
    far_end_helps: bool,
    memory: Memory,
    rng: Array,
) -> None:
    """Move `node` past up to `room` others, later if `step` is 1. Times are counted from the side that it leaves.

    A move can only shorten the block if it changes one of its ends or its setups.
    """
    if not (leaving_helps or problem.has_setups or (far_end_helps and room <= _FARTHEST_ALONG_A_BLOCK)):
        return
    behind: Arcs = graph.before if step > 0 else graph.after
    ahead: Arcs = graph.after if step > 0 else graph.before
    duration, ready, tail = graph.duration, behind.by_link[node], ahead.by_link[node]
    passed, other = behind.machine[node], ahead.machine[node]
    done, longest, tabu = behind.path[passed], 0, False
    saved = _setup(problem, graph, step, passed, node) + _setup(problem, graph, step, node, other)
    saved -= _setup(problem, graph, step, passed, other)
    for count in range(1, min(room, _FARTHEST_ALONG_A_BLOCK) + 1):
        may_lead = _may_lead(graph, behind, ahead, ahead.link[node], other)
        if graph.has_more_links:
            for index in range(ahead.more_offsets[node], ahead.more_offsets[node + 1]):
                may_lead |= _may_lead(graph, behind, ahead, ahead.more[index], other)
        if may_lead:
            return
        done = max(done + _setup(problem, graph, step, passed, other), behind.by_link[other]) + duration[other]
        longest = max(longest, done + ahead.by_link[other])
        tabu |= memory.pair_until[pair(other, node) if step > 0 else pair(node, other)] > memory.counters[MOVES]
        passed, other = other, ahead.machine[other]
        into, out = _setup(problem, graph, step, passed, node), _setup(problem, graph, step, node, other)
        added = into + out - _setup(problem, graph, step, passed, other) - saved
        if leaving_helps or (far_end_helps and count == room) or added != 0:
            through = max(ready, done + into) + duration[node] + max(tail, out + ahead.path[other])
            move = signed(node), signed(graph.mode[node]), signed(passed if step > 0 else other)
            _offer(memory, max(longest, through), 0.0, tabu, move, rng)


@inlined
def _may_lead(graph: Graph, behind: Arcs, ahead: Arcs, node: int, other: int) -> bool:
    """Whether there may be a path from one node to another. It would show in both heads and tails."""
    too_late = behind.path[node] > behind.path[other] - graph.duration[other]
    too_short = ahead.path[node] - graph.duration[node] < ahead.path[other]
    return node < len(graph.order) and (node == other or not (too_late or too_short))
