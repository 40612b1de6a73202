"""The moves on ovens: a step goes to another load or to one of its own, two steps swap, or a whole load moves."""

from instances.problem.problem import ALWAYS_OPEN, Array, Problem
from operators.graph.edits import Edits
from operators.graph.graph import Graph, is_oven, last_in_load, next_in_load
from operators.graph.prices import Prices
from operators.graph.timing import beginning, end_on
from operators.moves.move import Move, Places
from operators.moves.reinsertion import drawn_urgency, has_room, put_at, put_back, some_time_before, take_off
from operators.schedule.clocks import on_clock
from operators.support.kernel import as_index, flag, inlined, kernel, signed
from operators.support.rng import below, uniform

# The chances that a step goes to the best place near a time, to the place that was proposed, or swaps with another.
_BEST_PLACE, _PROPOSED_PLACE, _SWAP = 0.3, 0.1, 0.25
# Otherwise its load moves. These are the chances that it merges with another, and that else the two change places.
_MERGE, _EXCHANGE = 0.15, 0.3
# The chance of passing one more load.
_FARTHER = 0.6


@kernel
def change_load(
    problem: Problem, graph: Graph, prices: Prices, places: Places, edits: Edits, move: Move, rng: Array
) -> bool:
    """Makes a move from an oven or to one, near the place that has been proposed. Returns whether it could."""
    node, root, kind = move.node, as_index(len(graph.order)), uniform(rng)
    mode, old_end = as_index(move.mode - problem.side.joins[move.mode]), graph.end[node]
    urgency = drawn_urgency(places, prices.price[node] - prices.price[graph.after.machine[node]], rng)
    are_ovens = is_oven(problem, graph, graph.machine[node]) and is_oven(problem, graph, problem.machine_of[mode])
    if kind < _BEST_PLACE or not are_ovens:
        time = some_time_before(problem, graph, node, rng)
        if uniform(rng) < 0.5:
            time = end_on(problem, graph, _near(problem, graph, move.previous, root, rng), ALWAYS_OPEN)
        take_off(problem, graph, edits, node, root)
        is_placed = put_back(problem, graph, prices, places, edits, node, time, urgency, rng)
        graph.end[node] = old_end
        return is_placed
    lead, is_whole = graph.lead[node], kind >= _BEST_PLACE + _PROPOSED_PLACE + _SWAP
    is_swap, is_merger = not is_whole and kind >= _BEST_PLACE + _PROPOSED_PLACE, is_whole and uniform(rng) < _MERGE
    other = _near(problem, graph, move.previous, node if is_swap or is_merger else root, rng)
    if other == lead or problem.num_movable <= other < root or (other > root and (is_swap or is_merger)):
        return False
    machine, back = problem.machine_of[mode], graph.before.machine[lead]
    if is_swap:
        return _swap(problem, graph, prices, places, edits, node, _some_member(graph, other, rng), rng)
    if not is_whole:
        joins = other < root and has_room(problem, graph, other, mode, node) and uniform(rng) < 0.7
        return _put(problem, graph, prices, places, edits, mode, other, joins, rng)
    home, is_exchange = graph.machine[node], not is_merger and other < root and uniform(rng) < _EXCHANGE
    if not _move_load(problem, graph, prices, places, edits, lead, (machine, other), is_merger, rng):
        return False
    if not is_exchange or graph.lead[back] == other:
        return True
    return _move_load(problem, graph, prices, places, edits, other, (home, graph.lead[back]), is_merger, rng)


@inlined
def _near(problem: Problem, graph: Graph, node: int, like: int, rng: Array) -> int:
    """The lead of a load near a node's, or the anchor. Unless `like` is the root, it looks for one of that family."""
    size, forwards = len(graph.order), uniform(rng) < 0.5
    node = as_index(graph.lead[node])
    for _ in range(size):
        is_alike = like == size or (
            node < size and node != graph.lead[like] and problem.side.family[node] == problem.side.family[like]
        )
        following = graph.after.machine[last_in_load(graph, node)] if forwards else graph.before.machine[node]
        is_last = following >= problem.num_movable if forwards else node >= size
        if is_last or (is_alike and uniform(rng) > _FARTHER):
            break
        node = graph.lead[following]
    return node


@inlined
def _some_member(graph: Graph, lead: int, rng: Array) -> int:
    chosen, member, count = lead, lead, 0
    while member != len(graph.order):
        count += 1
        chosen = member if below(rng, count) == 0 else chosen
        member = next_in_load(graph, member)
    return chosen


@inlined
def _mode_on(problem: Problem, graph: Graph, node: int, machine: int) -> int:
    """A mode that opens a load there, with the node's team if there is one; or -1."""
    found = -1
    for mode in range(signed(problem.mode_offsets[node]), signed(problem.mode_offsets[node + 1])):
        is_there = problem.machine_of[mode] == machine and not problem.side.joins[mode]
        if is_there and (found < 0 or problem.team[mode] == problem.team[graph.mode[node]]):
            found = mode
    return found


@kernel
def _put(
    problem: Problem,
    graph: Graph,
    prices: Prices,
    places: Places,
    edits: Edits,
    mode: int,
    other: int,
    joins: bool,
    rng: Array,
) -> bool:
    """Puts a mode into the load of another node, or alone behind that."""
    node = problem.operation_of[mode]
    start, old_end = beginning(problem, graph, other) if joins else graph.end[other], graph.end[node]
    start = on_clock(problem, start, graph.calendar[other], problem.calendar[mode])
    take_off(problem, graph, edits, node, as_index(len(graph.order)))
    place = as_index(mode + joins), last_in_load(graph, other), start
    is_placed = put_at(problem, graph, prices, places, edits, place, prices.price[node], rng)
    graph.end[node] = old_end
    return is_placed


@inlined
def _swap(
    problem: Problem, graph: Graph, prices: Prices, places: Places, edits: Edits, node: int, partner: int, rng: Array
) -> bool:
    mode, partners = (
        _mode_on(problem, graph, node, graph.machine[partner]),
        _mode_on(problem, graph, partner, graph.machine[node]),
    )
    if min(mode, partners) < 0 or not has_room(problem, graph, graph.lead[partner], as_index(mode), partner):
        return False
    if not has_room(problem, graph, graph.lead[node], as_index(partners), node):
        return False
    mate = graph.mate[node] if graph.lead[node] != node else next_in_load(graph, node)
    is_shared, back = mate != len(graph.order), graph.before.machine[node]
    if not is_shared and graph.lead[back] == graph.lead[partner]:  # that may be about to leave
        return False
    return _put(problem, graph, prices, places, edits, as_index(mode), partner, flag(True), rng) and _put(
        problem, graph, prices, places, edits, as_index(partners), mate if is_shared else back, is_shared, rng
    )


@kernel
def _move_load(
    problem: Problem,
    graph: Graph,
    prices: Prices,
    places: Places,
    edits: Edits,
    member: int,
    place: tuple[int, int],
    joins: bool,
    rng: Array,
) -> bool:
    """Takes a load to an oven, into or behind the load of a node there. The steps that do not suit that stay."""
    (machine, other), has_moved = place, False
    while member != len(graph.order):
        mode, following = _mode_on(problem, graph, member, machine), next_in_load(graph, member)
        if mode >= 0 and (not joins or has_room(problem, graph, graph.lead[other], as_index(mode), member)):
            if not _put(problem, graph, prices, places, edits, as_index(mode), other, joins, rng):
                return False
            other, joins, has_moved = member, True, True
        member = following
    return has_moved
