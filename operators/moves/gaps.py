"""Chooses which units serve a node, and where in their sequences. Of a few units, it takes the cheapest."""

import math

from instances.problem.problem import Array, Problem
from operators.graph.graph import Graph
from operators.graph.prices import Prices
from operators.graph.slacks import delay_cost
from operators.graph.timing import free_on, machine_ready
from operators.moves.move import OWN, RESTAFF, STRETCHES, Move, Places
from operators.schedule.clocks import on_clock
from operators.support.kernel import as_index, inlined, kernel, signed
from operators.support.rng import below, uniform

_UNITS_TRIED = 3
_FROM_THE_ANCHOR = 0.05


@kernel
def choose_gaps(
    problem: Problem,
    graph: Graph,
    prices: Prices,
    places: Places,
    move: Move,
    row: int,
    ready: int,
    own: float,
    rng: Array,
) -> tuple[int, float]:
    """Fills a row of gaps for the move's node or partner, which is otherwise ready at this reading.

    Returns when it can start, and the price of what that does to the others in its old and new units. `own` is what a
    tick of its own delay costs beside that.
    """
    node, mode = (move.node, move.mode) if row == OWN else (move.partner, move.partner_mode)
    teams, team, gaps, calendar = problem.teams, problem.team[mode], places.gaps[row], problem.calendar[mode]
    first, count, start, total = signed(graph.slot_offsets[node]), 0, ready, 0.0
    own = (own + places.least_price) * (0.3 + 3 * uniform(rng) ** 2)
    gaps[:] = graph.no_slot
    for requirement in range(teams.requirement_offsets[team], teams.requirement_offsets[team + 1]):
        pool = teams.choices[teams.choice_offsets[requirement]]
        units = signed(graph.unit_offsets[pool + 1] - graph.unit_offsets[pool])
        unit, held = below(rng, units), problem.duration[mode] - problem.run[mode] * teams.is_setter[requirement]
        for _ in range(teams.units[requirement]):
            old, least = graph.before.slot[first + count], math.inf
            for look in range(-1 if graph.slot_pool[old] == pool else 0, min(_UNITS_TRIED, units)):
                unit = unit + 1 if unit + 1 < units else 0
                gap = old if look < 0 else _gap_at(problem, graph, places, node, pool, unit, calendar, start, rng)
                gap = _staying(graph, graph.before.slot, gap, move)
                for _ in range(2):  # before and after the one that is at work there
                    begins = max(start, free_on(problem, graph, gap, calendar))
                    following = _staying(graph, graph.after.slot, graph.after.slot[gap], move)
                    other = graph.slot_node[following]
                    pushed = _pushed(problem, graph, other, begins + held, calendar)
                    cost = own * (begins - start) + delay_cost(prices, other, pushed) + places.least_price * pushed
                    is_new = move.kind != RESTAFF or gap != old
                    if cost < least and is_new and (count == 0 or gap != gaps[count - 1]):
                        least, gaps[count] = cost, gap
                    if other >= problem.num_movable or pushed == 0:
                        break
                    gap = following
            if least == math.inf:
                return start, math.inf
            start, count = max(start, free_on(problem, graph, gaps[count], calendar)), count + 1
    for slot in range(first, graph.slot_offsets[node + 1]):
        old, left = graph.before.slot[slot], graph.slot_node[graph.after.slot[slot]]
        gap = gaps[slot - first]
        if gap != graph.no_slot:
            other = graph.slot_node[_staying(graph, graph.after.slot, graph.after.slot[gap], move)]
            end = start + problem.duration[mode] - problem.run[mode] * (slot - first >= teams.lasting[team])
            if gap == old:
                total += _delayed(problem, graph, prices, left, node, _on_clock_of(problem, graph, end, calendar, left))
                continue
            total += delay_cost(prices, other, _pushed(problem, graph, other, end, calendar))
        total += _delayed(problem, graph, prices, left, node, free_on(problem, graph, old, graph.calendar[left]))
    return start, total


@inlined
def _on_clock_of(problem: Problem, graph: Graph, reading: int, calendar: int, node: int) -> int:
    return on_clock(problem, reading, calendar, graph.calendar[node]) if node < len(graph.order) else 0


@inlined
def _staying(graph: Graph, neighbours: Array, slot: int, move: Move) -> int:
    """The nearest slot on one side, from this one on, that the move leaves in place."""
    while graph.slot_node[slot] in (move.node, move.partner):
        slot = neighbours[slot]
    return slot


@inlined
def _pushed(problem: Problem, graph: Graph, node: int, end: int, calendar: int) -> int:
    """How much later a node starts behind work with this end."""
    ticks: int = max(0, _on_clock_of(problem, graph, end, calendar, node) - graph.end[node] + graph.duration[node])
    return ticks


@inlined
def _delayed(problem: Problem, graph: Graph, prices: Prices, node: int, previous: int, free: int) -> float:
    """What it costs if a node's unit is free at this reading, and no longer when `previous` ends."""
    if node >= len(graph.order):
        return 0.0
    start = graph.end[node] - graph.duration[node]
    if free < start and prices.cause[node] == previous:
        free = max(free, graph.before.by_link[node], machine_ready(problem, graph, node))
    elif free < start:
        return 0.0
    return delay_cost(prices, node, free - start)


@inlined
def _gap_at(
    problem: Problem,
    graph: Graph,
    places: Places,
    node: int,
    pool: int,
    unit: int,
    calendar: int,
    time: int,
    rng: Array,
) -> int:
    """The last slot of some unit that has ended at a reading, which is near this node's time."""
    anchor = as_index(graph.unit_offsets[pool] + unit)
    near = places.near_gap[anchor - graph.no_slot]
    stretch = signed(graph.position[node]) * STRETCHES // len(graph.order)
    # Units swap their rests, so a slot that was in this one may now be in any.
    gap = near[stretch] if graph.slot_pool[near[stretch]] == pool and uniform(rng) > _FROM_THE_ANCHOR else anchor
    while gap < graph.no_slot and free_on(problem, graph, gap, calendar) > time:
        gap = graph.before.slot[gap]
    later = graph.slot_node[graph.after.slot[gap]]
    while later < problem.num_movable and free_on(problem, graph, graph.after.slot[gap], calendar) <= time:
        gap = graph.after.slot[gap]
        later = graph.slot_node[graph.after.slot[gap]]
    near[stretch] = gap
    return gap


@kernel
def choose_crossing(problem: Problem, graph: Graph, prices: Prices, places: Places, node: int, rng: Array) -> float:
    """Finds another unit to serve a node and all behind it, whose own rest takes the node's. Returns the price."""
    slot = graph.slot_offsets[node] + below(rng, graph.slot_offsets[node + 1] - graph.slot_offsets[node])
    own, pool, calendar, least, price = (
        graph.before.slot[slot],
        graph.slot_pool[slot],
        graph.calendar[node],
        math.inf,
        math.inf,
    )
    if pool < 0:
        return price
    units, previous = signed(graph.unit_offsets[pool + 1] - graph.unit_offsets[pool]), graph.slot_node[own]
    start = graph.end[node] - graph.duration[node]
    ready = max(graph.before.by_link[node], machine_ready(problem, graph, node))
    time, unit = start - int(uniform(rng) ** 2 * (start - ready)) - (start > ready), below(rng, units)
    for _ in range(min(_UNITS_TRIED, units)):
        unit = unit + 1 if unit + 1 < units else 0
        gap = _gap_at(problem, graph, places, node, pool, unit, calendar, time, rng)
        other, free = graph.slot_node[graph.after.slot[gap]], free_on(problem, graph, gap, calendar)
        if gap == own or other == previous:
            continue
        theirs = free_on(problem, graph, own, graph.calendar[other])
        cost = _delayed(problem, graph, prices, node, previous, free)
        cost += _delayed(problem, graph, prices, other, graph.slot_node[gap], theirs)
        score = cost + places.least_price * _pushed(problem, graph, other, theirs, graph.calendar[other])
        if score < least:
            least, price, places.gaps[OWN, 0], places.gaps[OWN, 1] = score, cost, own, gap
    return price
