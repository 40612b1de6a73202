"""Draws the annealing's moves, most of them where a job that costs something is waiting."""

from instances.problem.problem import NO_RANK, Array, Problem
from operators.graph.graph import USES, Graph, anchor_of, is_oven
from operators.graph.prices import LATE, Prices
from operators.graph.units import has_slots
from operators.moves.move import CROSS, JOB, LOAD, MATERIAL, NOTHING, RESTAFF, SHIFT, Move, Places, last_ended
from operators.schedule.clocks import on_clock
from operators.support.kernel import as_index, inlined, signed
from operators.support.rng import below, uniform

_LOOKS = 12
# The chances of each kind of move.
_ANYWHERE, _OLD_PLACE, _OTHER_MODE, _EXCHANGE = 0.25, 0.2, 0.4, 0.4
# Of a move among the units, for a node that waits for a unit and for one that does not; and that it crosses two.
_IF_WAITING, _IF_SERVED, _CROSSING = 0.8, 0.2, 0.3
# While deadlines are missed: the chances of a move for their sake, that it reinserts a job, and of a step upstream.
_REPAIR, _JOBS_IN_REPAIR, _UPSTREAM = 0.4, 0.25, 0.8
# The chances of going one place farther, on the node's own machine and on another.
_FARTHER, _FARTHER_THERE = 0.6, 0.25


@inlined
def propose(problem: Problem, graph: Graph, prices: Prices, places: Places, rng: Array) -> Move:
    """A random move. It may close a cycle."""
    move = _drawn(problem, graph, prices, places, rng)
    if graph.has_ovens and move.kind not in (JOB, MATERIAL, CROSS):
        node, mode = move.node, move.mode
        if is_oven(problem, graph, graph.machine[node]) or is_oven(problem, graph, problem.machine_of[mode]):
            return Move(signed(LOAD), node, mode, move.previous, node, mode)
    return move


@inlined
def _drawn(problem: Problem, graph: Graph, prices: Prices, places: Places, rng: Array) -> Move:
    node, draw, before = as_index(below(rng, problem.num_movable)), uniform(rng), graph.before.machine
    if problem.move_cost and draw > 1 - _OLD_PLACE and graph.rank[node] == NO_RANK:
        return _to_old_place(problem, graph, node, rng)
    is_repair = prices.terms[LATE] > 0 and uniform(rng) < _REPAIR
    if is_repair:
        node = _leading_to_a_miss(problem, prices, node, rng)
    if draw < (_JOBS_IN_REPAIR if is_repair else places.job_share):
        return _of_a_job(problem, graph, prices, node, 0 if is_repair else below(rng, _LOOKS), rng)
    # Some moves anywhere make every schedule reachable, and make room for those that matter.
    for _ in range(_LOOKS if draw > _ANYWHERE and not is_repair else 0):
        waits = (prices.cause[node] != graph.before.link[node]) & (prices.cause[node] < problem.num_movable)
        if (prices.price[node] > 0) & (waits | _has_choice(problem, node)):
            break
        node = as_index(below(rng, problem.num_movable))
    blocker, kind = before[node], SHIFT
    if has_slots(graph, node):
        cause = prices.cause[node]
        waits = cause < problem.num_movable and cause != blocker and cause != graph.before.link[node]
        if uniform(rng) < (_IF_WAITING if waits else _IF_SERVED):
            if uniform(rng) < _CROSSING:
                return Move(signed(CROSS), node, graph.mode[node], blocker, node, graph.mode[node])
            blocker, kind = cause if waits and has_slots(graph, cause) else node, RESTAFF
    yields = blocker < problem.num_movable and uniform(rng) < 0.5
    mover = blocker if yields else node
    if _has_choice(problem, mover) and uniform(rng) < _OTHER_MODE:
        return _to_other_mode(problem, graph, places, mover, rng)
    if kind == RESTAFF:
        return Move(signed(kind), mover, graph.mode[mover], before[mover], mover, graph.mode[mover])
    if yields:
        previous = node
        while graph.after.machine[previous] < problem.num_movable and uniform(rng) < _FARTHER:
            previous = graph.after.machine[previous]
    else:
        previous = before[blocker] if blocker < problem.num_movable else blocker
        while previous < problem.num_movable and uniform(rng) < _FARTHER:
            previous = before[previous]
    return _shift(graph, mover, graph.mode[mover], previous)


@inlined
def _leading_to_a_miss(problem: Problem, prices: Prices, other: int, rng: Array) -> int:
    """A node on the critical path of one that misses its deadline; or the other node, if there is none."""
    node = prices.late[below(rng, prices.terms[LATE])]
    if not prices.missed[node]:
        return other
    while prices.cause[node] < problem.num_movable and (node >= problem.num_movable or uniform(rng) < _UPSTREAM):
        node = prices.cause[node]
    return node if node < problem.num_movable else other


@inlined
def _of_a_job(problem: Problem, graph: Graph, prices: Prices, node: int, looks: int, rng: Array) -> Move:
    """Of a few nodes, it takes the one whose delay costs most."""
    for _ in range(looks):
        other = as_index(below(rng, problem.num_movable))
        node = other if prices.price[other] > prices.price[node] else node
    first = problem.job_offsets[problem.job_of[node]]
    user = node if graph.rules[node] & USES else first
    kind = MATERIAL if graph.rules[user] & USES and uniform(rng) < 0.5 else JOB
    node = user if kind == MATERIAL else node
    return Move(
        signed(NOTHING if problem.is_fixed[node] else kind), node, graph.mode[node], node, node, graph.mode[node]
    )


@inlined
def _shift(graph: Graph, node: int, mode: int, previous: int) -> Move:
    previous = graph.before.machine[node] if previous == node else previous
    stays = previous == graph.before.machine[node] and mode == graph.mode[node]
    return Move(signed(NOTHING if stays else SHIFT), node, mode, previous, node, mode)


@inlined
def _has_choice(problem: Problem, node: int) -> bool:
    return bool(problem.mode_offsets[node + 1] - problem.mode_offsets[node] > 1)


@inlined
def _to_other_mode(problem: Problem, graph: Graph, places: Places, node: int, rng: Array) -> Move:
    """To some time between its arrival and its present end."""
    after, first = graph.after.machine, signed(problem.mode_offsets[node])
    count = problem.mode_offsets[node + 1] - first
    mode = graph.mode[node] + 1 + below(rng, count - 1)
    mode = as_index(mode - count * (mode >= first + count))
    machine, calendar, arrives = problem.machine_of[mode], problem.calendar[mode], graph.before.by_link[node]
    if machine == graph.machine[node] and (machine == problem.unlimited or uniform(rng) > _FARTHER_THERE):
        return _shift(graph, node, mode, graph.before.machine[node])
    moment = arrives + int(uniform(rng) * (graph.end[node] - arrives))
    previous = last_ended(problem, graph, places, mode, on_clock(problem, moment, graph.calendar[node], calendar))
    while after[previous] < problem.num_movable and uniform(rng) < _FARTHER_THERE:
        previous = after[previous]
    partner = after[previous]
    if partner < problem.num_movable and machine != graph.machine[node] and uniform(rng) < _EXCHANGE:
        chosen, choices = mode, 0
        for other in range(problem.mode_offsets[partner], problem.mode_offsets[partner + 1]):
            if problem.machine_of[other] == graph.machine[node]:
                choices += 1
                chosen = as_index(other) if choices == 1 or below(rng, choices) == 0 else chosen
        if choices:
            return Move(signed(SHIFT), node, mode, previous, partner, chosen)
    return _shift(graph, node, mode, previous)


@inlined
def _to_old_place(problem: Problem, graph: Graph, node: int, rng: Array) -> Move:
    """To a random place between the unmoved operations that were before and after it in the earlier plan."""
    mode, previous, homes = graph.mode[node], graph.before.machine[node], 0
    for old in range(problem.mode_offsets[node], problem.mode_offsets[node + 1]):
        if problem.old_rank[old] != NO_RANK:
            homes += 1
            mode = as_index(old) if below(rng, homes) == 0 else mode
    if homes:
        previous = as_index(anchor_of(problem, problem.machine_of[mode]))
        other, places = graph.after.machine[previous], 1
        while other < problem.num_movable and graph.rank[other] < problem.old_rank[mode]:
            places = places + 1 if graph.rank[other] == NO_RANK else 1
            previous = other if below(rng, places) == 0 else previous
            other = graph.after.machine[other]
    return _shift(graph, node, mode, previous)
