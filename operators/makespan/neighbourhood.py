"""The N7 moves on one critical path, each with an estimate of the makespan that it leads to.

In a critical block, an end moves into the block or any operation moves to an end. The estimate is Balas and
Vazacopoulos's: the longest path through the operations that shift, if all other heads and tails stay. Running
totals along the block give each estimate in constant time, so a block costs no more than its length.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array
from operators.makespan.graph import ENTRIES, SIZE, Graph, Side, entry_length
from operators.support.kernel import ONE, inlined, inlined_kernel, unsigned
from operators.support.numba_internals import record
from operators.support.rng import below, random_bits


@record
class Moves(NamedTuple):
    """Move i takes `node[i]` along its machine to just past `target[i]`."""

    node: Array
    target: Array
    estimate: Array


def new_moves(capacity: int) -> Moves:
    room = 4 * capacity + 1
    return Moves(np.zeros(room, np.uint32), np.zeros(room, np.uint32), np.zeros(room, np.int64))


@inlined_kernel
def list_moves(graph: Graph, makespan: int, moves: Moves, rng: Array) -> int:
    """Walk a random critical path, write its blocks' moves, and return how many there are.

    Some may close a cycle: ask `allows` before making one.
    """
    before, after, size = graph.before, graph.after, unsigned(graph.counts[SIZE])
    first = _critical_entry(graph, makespan, rng)
    count, coins = unsigned(0), random_bits(rng)
    while first < size:
        last, length = first, 1
        while True:
            rest, following = after.path[last] - graph.duration[last], after.machine[last]
            if after.path[following] != rest:
                beyond = after.job[last]
                break
            if after.path[after.job[last]] == rest and (coins >> unsigned(last & 63)) & ONE:
                beyond = after.job[last]
                break
            if following >= size:
                beyond = following
                break
            last, length = following, length + 1
        # Another first operation cannot help a block that starts the schedule, nor another last one a block
        # that ends it. In a long block, such moves would crowd out all others.
        opens, closes = before.path[first] == graph.duration[first], rest == 0
        if length > 1 and not opens:
            count = _moves_at_end(graph, before, after, first, length, moves, count)
        if length > (1 if opens else 2) and not closes:
            count = _moves_at_end(graph, after, before, last, length, moves, count)
        first = beyond
    return np.int64(count)  # type: ignore[return-value]


@inlined
def _critical_entry(graph: Graph, makespan: int, rng: Array) -> int:
    ties = 0
    for index in range(graph.counts[ENTRIES]):
        length, node = entry_length(graph, graph.entries[unsigned(index)])
        graph.held[unsigned(ties)] = node
        ties += length == makespan
    chosen: int = graph.held[below(rng, ties)]
    return chosen


@inlined
def _moves_at_end(graph: Graph, behind: Side, ahead: Side, end: int, length: int, moves: Moves, count: int) -> int:
    """The moves that give a block another operation at one end. Times are counted from that side."""
    duration = graph.duration
    machine_free = behind.path[behind.machine[end]]
    end_ready, end_tail = behind.path[behind.job[end]], ahead.path[ahead.job[end]]

    # When `end` moves inward, those it passes are done at `done`, and paths leave them up to `longest`.
    done, longest = machine_free, 0

    # When another jumps to this end, it delays those it passes. Of them, `work` is the total duration and
    # `from_machine` the longest path from their start out through a job. Were the machine free at once,
    # they would be done at `done_alone`, with paths up to `longest_alone`.
    work, from_machine = duration[end], duration[end] + end_tail
    done_alone = end_ready + duration[end]
    longest_alone = done_alone + end_tail

    node = ahead.machine[end]
    for index in range(1, length):
        ready, tail = behind.path[behind.job[node]], ahead.path[ahead.job[node]]
        beyond = ahead.machine[node]
        machine_tail = ahead.path[beyond]

        done = max(done, ready) + duration[node]
        longest = max(longest, done + tail)
        estimate = max(longest, max(done, end_ready) + duration[end] + max(end_tail, machine_tail))
        # The move to the far end is listed from there.
        count = _add(moves, count, end, node, estimate, (index < length - 1) | (length == 2))

        jumper_done = max(machine_free, ready) + duration[node]
        estimate = max(
            jumper_done + max(tail, from_machine, work + machine_tail),
            longest_alone,
            done_alone + machine_tail,
        )
        count = _add(moves, count, node, end, estimate, index > 1)

        work += duration[node]
        from_machine = max(from_machine, work + tail)
        done_alone = max(done_alone, ready) + duration[node]
        longest_alone = max(longest_alone, done_alone + tail)
        node = beyond
    return count


@inlined
def _add(moves: Moves, count: int, node: int, target: int, estimate: int, wanted: bool) -> int:
    moves.node[count], moves.target[count], moves.estimate[count] = node, target, estimate
    return count + unsigned(wanted)
