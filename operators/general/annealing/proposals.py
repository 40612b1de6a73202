"""Draws the annealing's moves, most of them where a job that costs something is waiting."""

from typing import NamedTuple

from instances.problem.problem import NO_RANK, Array, Problem
from operators.general.annealing.state import AnnealingState
from operators.general.sequences import Sequences, arrival
from operators.support.kernel import as_index, inlined, signed
from operators.support.rng import below, uniform

_LOOKS = 12
# The chances of each kind of move.
_ANYWHERE, _OLD_PLACE, _OTHER_MACHINE, _EXCHANGE = 0.25, 0.2, 0.4, 0.4
# The chances of going one place farther, on the node's own machine and on another.
_FARTHER, _FARTHER_THERE = 0.6, 0.25


class Move(NamedTuple):
    """A node takes a mode, and follows `previous`. In an exchange, its partner takes the place that it leaves."""

    node: int
    mode: int
    previous: int
    partner: int
    """The node itself, if there is none."""
    partner_mode: int


@inlined
def propose(problem: Problem, graph: Sequences, state: AnnealingState, rng: Array) -> Move:
    """It may change nothing, or close a cycle."""
    node, way = as_index(below(rng, problem.num_movable)), uniform(rng)
    if problem.move_cost and way > 1 - _OLD_PLACE and state.rank[node] == NO_RANK:
        return _to_old_place(problem, graph, state, node, rng)
    # Some moves anywhere make every schedule reachable, and make room for those that matter.
    for _ in range(_LOOKS if way > _ANYWHERE else 0):
        if (state.price[node] > 0) & ((state.cause[node] == graph.before.machine[node]) | _has_choice(problem, node)):
            break
        node = as_index(below(rng, problem.num_movable))
    blocker = graph.before.machine[node]
    yields = blocker < problem.num_movable and uniform(rng) < 0.5
    mover = blocker if yields else node
    if _has_choice(problem, mover) and uniform(rng) < _OTHER_MACHINE:
        return _to_other_machine(problem, graph, state, mover, rng)
    if yields:
        previous = node
        while graph.after.machine[previous] < problem.num_movable and uniform(rng) < _FARTHER:
            previous = graph.after.machine[previous]
    else:
        previous = graph.before.machine[blocker] if blocker < problem.num_movable else blocker
        while previous < problem.num_movable and uniform(rng) < _FARTHER:
            previous = graph.before.machine[previous]
    return Move(mover, graph.mode[mover], previous, mover, graph.mode[mover])


@inlined
def _has_choice(problem: Problem, node: int) -> bool:
    return bool(problem.mode_offsets[node + 1] - problem.mode_offsets[node] > 1)


@inlined
def _to_other_machine(problem: Problem, graph: Sequences, state: AnnealingState, node: int, rng: Array) -> Move:
    """To some time between its job's arrival and its present end."""
    after, end, first = graph.after.machine, graph.before.reach, signed(problem.mode_offsets[node])
    count = problem.mode_offsets[node + 1] - first
    mode = graph.mode[node] + 1 + below(rng, count - 1)
    mode = as_index(mode - count * (mode >= first + count))
    machine = problem.machine_of[mode]
    wait = end[node] - arrival(problem, graph, node, graph.calendar[node])
    moment = arrival(problem, graph, node, problem.calendar_of[machine]) + uniform(rng) * wait
    previous = state.near[mode] if graph.machine[state.near[mode]] == machine else as_index(len(graph.order) + machine)
    while previous < len(graph.order) and end[previous] > moment:
        previous = graph.before.machine[previous]
    while after[previous] < problem.num_movable and end[after[previous]] <= moment:
        previous = after[previous]
    state.near[mode] = previous
    while after[previous] < problem.num_movable and uniform(rng) < _FARTHER_THERE:
        previous = after[previous]
    partner = after[previous]
    if partner < problem.num_movable and uniform(rng) < _EXCHANGE:
        for other in range(problem.mode_offsets[partner], problem.mode_offsets[partner + 1]):
            if problem.machine_of[other] == graph.machine[node]:
                return Move(node, mode, previous, partner, as_index(other))
    return Move(node, mode, previous, node, mode)


@inlined
def _to_old_place(problem: Problem, graph: Sequences, state: AnnealingState, node: int, rng: Array) -> Move:
    """To a random place between the unmoved operations that were before and after it in the earlier plan."""
    mode, previous = graph.mode[node], graph.before.machine[node]
    for old in range(problem.mode_offsets[node], problem.mode_offsets[node + 1]):
        if problem.old_rank[old] != NO_RANK:
            mode, previous = as_index(old), as_index(len(graph.order) + problem.machine_of[old])
            other, places = graph.after.machine[previous], 1
            while other < problem.num_movable and state.rank[other] < problem.old_rank[old]:
                places = places + 1 if state.rank[other] == NO_RANK else 1
                previous = other if below(rng, places) == 0 else previous
                other = graph.after.machine[other]
    return Move(node, mode, previous, node, mode)
