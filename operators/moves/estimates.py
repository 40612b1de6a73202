"""What a move will cost, judged without making it. Setups and moves are exact, and delays are priced by the tree."""

from instances.problem.problem import NO_RANK, Array, Problem
from operators.graph.edits import rank_at
from operators.graph.graph import Graph, setup_between
from operators.graph.prices import Prices
from operators.graph.slacks import OFF_MACHINE, beyond_slack, delay_cost
from operators.graph.timing import arrival, end_from, machine_free, off_machine, on_machine
from operators.graph.units import has_slots
from operators.moves.gaps import choose_crossing, choose_gaps
from operators.moves.move import CROSS, OWN, PARTNERS, Move, Places
from operators.schedule.clocks import end_of, first_fit, on_clock
from operators.support.kernel import inlined, signed, unsigned

_Machine = tuple[int, int]
"""When a machine is free, on its clock, and the row of its next setup."""


@inlined
def priced_delays(problem: Problem, graph: Graph, prices: Prices, places: Places, move: Move, rng: Array) -> float:
    """The price of the delays on a move's machines, if all else arrives as before. It chooses the move's gaps too."""
    kind, node, mode, previous, partner, _ = move
    if kind == CROSS:
        return choose_crossing(problem, graph, prices, places, node, rng)
    before, after, machine = graph.before.machine, graph.after.machine, problem.machine_of[mode]
    stays, following = machine == graph.machine[node], after[previous if partner == node else partner]
    forwards = stays and graph.position[previous] > graph.position[node]
    state, total = _after(problem, graph, machine, before[node] if forwards else previous), 0.0
    if forwards:
        state, total = _shifted(problem, graph, prices, after[node], following, state)
    state, own = _moved(problem, graph, prices, places, move, signed(OWN), state, rng)
    if stays and not forwards:
        (state, total), following = _shifted(problem, graph, prices, following, node, state), after[node]
    total += own + _following(problem, graph, prices, following, state)
    if stays:
        return total
    state, own = _after(problem, graph, graph.machine[node], before[node]), 0.0
    if partner != node:
        state, own = _moved(problem, graph, prices, places, move, signed(PARTNERS), state, rng)
    return total + own + _following(problem, graph, prices, after[node], state)


@inlined
def _after(problem: Problem, graph: Graph, machine: int, node: int) -> _Machine:
    return machine_free(problem, graph, machine, node), graph.setup_row[node]


@inlined
def _end_on(problem: Problem, graph: Graph, node: int, state: _Machine) -> int:
    set_up = state[0] + setup_between(problem, state[1], graph.setup_column[node])
    set_up = off_machine(problem, graph.machine[node], graph.calendar[node], set_up)
    return end_from(problem, graph, node, max(graph.before.by_link[node], set_up))


@inlined
def _price_through(prices: Prices, node: int, later: int) -> float:
    """The part of a node's price that comes from one behind it."""
    price: float = prices.price[later] * (prices.cause[later] == node)
    return price


@inlined
def _shifted(
    problem: Problem, graph: Graph, prices: Prices, node: int, stop: int, state: _Machine
) -> tuple[_Machine, float]:
    """Times the nodes that the moved one passes. Returns their price, apart from what they do to their machine."""
    total = 0.0
    while node != stop and node < len(graph.order):
        end, following = _end_on(problem, graph, node, state), graph.after.machine[node]
        delay, price = end - graph.end[node], prices.price[node] - _price_through(prices, node, following)
        total += price * delay + beyond_slack(prices, node, OFF_MACHINE, delay)
        state = on_machine(problem, graph.machine[node], graph.calendar[node], end), graph.setup_row[node]
        node = following
    return state, total


@inlined
def _following(problem: Problem, graph: Graph, prices: Prices, node: int, state: _Machine) -> float:
    """The price of the first node that keeps its place."""
    if node >= len(graph.order):
        return 0.0
    return delay_cost(prices, node, _end_on(problem, graph, node, state) - graph.end[node])


@inlined
def _moved(
    problem: Problem, graph: Graph, prices: Prices, places: Places, move: Move, row: int, state: _Machine, rng: Array
) -> tuple[_Machine, float]:
    """Times the move's node or its partner in its new mode, as `_shifted` does the others."""
    node, mode = (move.node, move.mode) if row == OWN else (move.partner, move.partner_mode)
    machine, calendar, following = problem.machine_of[mode], problem.calendar[mode], graph.after.machine[node]
    ready, price, cost = graph.before.by_link[node], prices.price[node] - _price_through(prices, node, following), 0.0
    if problem.has_lags or calendar != graph.calendar[node]:
        ready = ready if mode == graph.mode[node] else arrival(problem, graph, node, mode)
        later = graph.after.link[node]
        trips = (
            problem.transport[problem.site[mode], graph.site[later]],
            problem.transport[graph.site[node], graph.site[later]],
        )
        cost = _price_through(prices, node, later) * (trips[0] - trips[1])
    set_up = state[0] + setup_between(problem, state[1], problem.setup_column[mode])
    ready = max(ready, off_machine(problem, machine, calendar, set_up))
    if has_slots(graph, node):
        for slot in range(graph.slot_offsets[node], graph.slot_offsets[node + 1]):
            later = graph.slot_node[graph.after.slot[slot]]
            price -= _price_through(prices, node, later) * (later not in (following, graph.after.link[node]))
        urgency = price + prices.price[following] * (following < len(graph.order))
        ready, of_units = choose_gaps(problem, graph, prices, places, move, row, ready, urgency, rng)
        cost += of_units
    end = end_of(problem, mode, first_fit(problem, mode, ready))
    delay = on_clock(problem, end, calendar, graph.calendar[node]) - graph.end[node]
    cost += price * delay + beyond_slack(prices, node, OFF_MACHINE, delay)
    return (on_machine(problem, machine, calendar, end), problem.setup_row[mode]), cost


@inlined
def setup_cost(problem: Problem, graph: Graph, move: Move) -> int:
    """What a move adds to the cost of setups."""
    _, node, mode, previous, partner, partner_mode = move
    before, after = graph.before.machine, graph.after.machine
    following = after[partner] if partner != node or after[previous] == node else after[previous]
    cost = detour_cost(problem, graph, previous, mode, following)
    cost -= detour_cost(problem, graph, before[node], graph.mode[node], after[node])
    if partner != node:
        cost += detour_cost(problem, graph, before[node], partner_mode, after[node])
        cost -= detour_cost(problem, graph, previous, graph.mode[partner], following)
    return cost


@inlined
def detour_cost(problem: Problem, graph: Graph, previous: int, mode: int, following: int) -> int:
    """What a mode adds to the setups between two nodes."""
    costs, row, column = problem.setup_costs, unsigned(graph.setup_row[previous]), graph.setup_column[following]
    added: int = costs[row + problem.setup_column[mode]] + costs[unsigned(problem.setup_row[mode]) + column]
    saved: int = costs[row + column]
    return added - saved


@inlined
def move_cost(problem: Problem, graph: Graph, move: Move) -> int:
    """What a move adds to the cost of a replan's moves."""
    _, node, mode, previous, partner, partner_mode = move
    moved: int = signed(rank_at(problem, graph, mode, previous, partner) == NO_RANK) - (graph.rank[node] == NO_RANK)
    if partner != node:
        moved += rank_at(problem, graph, partner_mode, graph.before.machine[node], node) == NO_RANK
        moved -= graph.rank[partner] == NO_RANK
    return problem.move_cost * moved
