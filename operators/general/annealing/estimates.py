"""What a move will cost, judged without making it. Setups and moves are exact, and delays are priced by the tree."""

from instances.problem.problem import NO_RANK, Problem
from operators.general.annealing.proposals import Move
from operators.general.annealing.state import AnnealingState
from operators.general.clocks import on_clock
from operators.general.sequences import Sequences, arrival, setup_between
from operators.support.kernel import inlined, unsigned


@inlined
def priced_delays(problem: Problem, graph: Sequences, state: AnnealingState, move: Move) -> float:
    """The nodes that shift are timed as if all their jobs arrived as before."""
    node, mode, previous, partner, partner_mode = move
    before, after = graph.before.machine, graph.after.machine
    if partner != node:
        there = _between(problem, graph, state, node, mode, previous, after[partner])
        return there + _between(problem, graph, state, partner, partner_mode, before[node], after[node])
    if mode != graph.mode[node]:
        left = _following(
            problem, graph, state, after[node], graph.before.reach[before[node]], graph.setup_row[before[node]]
        )
        return left + _between(problem, graph, state, node, mode, previous, after[previous])
    forwards = graph.position[previous] > graph.position[node]
    first, stop = (before[node], after[previous]) if forwards else (previous, after[node])
    end, row, total = graph.before.reach[first], graph.setup_row[first], 0.0
    other = after[node] if forwards else node
    while other != stop:
        end = _end_after(problem, graph, other, end, row)
        row, total = (
            graph.setup_row[other],
            total + _price_in_job(graph, state, other) * (end - graph.before.reach[other]),
        )
        # The next in the new order.
        other = (
            node
            if other == previous
            else after[previous]
            if other == node
            else stop
            if after[other] == node
            else after[other]
        )
    return total + _following(problem, graph, state, stop, end, row)


@inlined
def _end_after(problem: Problem, graph: Sequences, node: int, end: int, row: int) -> int:
    ready, duration = end + setup_between(problem, row, graph.setup_column[node]), graph.duration[node]
    new_end: int = max(arrival(problem, graph, node, graph.calendar[node]), ready) + duration
    return new_end


@inlined
def _price_in_job(graph: Sequences, state: AnnealingState, node: int) -> float:
    """The part of a node's price that comes through its job."""
    later = graph.after.job[node]
    price: float = state.price[later] * (state.cause[later] == node)
    return price


@inlined
def _following(problem: Problem, graph: Sequences, state: AnnealingState, node: int, end: int, row: int) -> float:
    """For the first node that keeps its place, after one with this end and setup row."""
    if node >= len(graph.order):
        return 0.0
    price: float = state.price[node] * (_end_after(problem, graph, node, end, row) - graph.before.reach[node])
    return price


@inlined
def _between(
    problem: Problem, graph: Sequences, state: AnnealingState, node: int, mode: int, previous: int, following: int
) -> float:
    calendar = problem.calendar_of[problem.machine_of[mode]]
    ready = graph.before.reach[previous] + setup_between(problem, graph.setup_row[previous], problem.setup_column[mode])
    end = max(arrival(problem, graph, node, calendar), ready) + problem.duration[mode]
    delay = on_clock(problem, end, calendar, graph.calendar[node]) - graph.before.reach[node]
    own: float = _price_in_job(graph, state, node) * delay
    return own + _following(problem, graph, state, following, end, problem.setup_row[mode])


@inlined
def setup_cost(problem: Problem, graph: Sequences, move: Move) -> int:
    node, mode, previous, partner, partner_mode = move
    before, after = graph.before.machine, graph.after.machine
    following = after[partner] if partner != node else after[previous]
    cost = _detour(problem, graph, previous, mode, following)
    cost -= _detour(problem, graph, before[node], graph.mode[node], after[node])
    if partner != node:
        cost += _detour(problem, graph, before[node], partner_mode, after[node])
        cost -= _detour(problem, graph, previous, graph.mode[partner], following)
    return cost


@inlined
def _detour(problem: Problem, graph: Sequences, previous: int, mode: int, following: int) -> int:
    """What a mode adds to the setups between two nodes."""
    costs, row, column = problem.setup_costs, unsigned(graph.setup_row[previous]), graph.setup_column[following]
    added: int = costs[row + problem.setup_column[mode]] + costs[unsigned(problem.setup_row[mode]) + column]
    saved: int = costs[row + column]
    return added - saved


@inlined
def new_ranks(problem: Problem, graph: Sequences, state: AnnealingState, move: Move) -> tuple[int, int]:
    """The `rank` of the node and of its partner after the move."""
    node, mode, previous, partner, partner_mode = move
    rank = _rank_after(problem, graph, state, mode, previous, partner)
    if partner == node:
        return rank, rank
    return rank, _rank_after(problem, graph, state, partner_mode, graph.before.machine[node], node)


@inlined
def _rank_after(problem: Problem, graph: Sequences, state: AnnealingState, mode: int, previous: int, gone: int) -> int:
    """A mode is unmoved if its rank lies between those of the nearest unmoved nodes, apart from one that is gone."""
    rank, size, following = problem.old_rank[mode], len(graph.order), graph.after.machine[previous]
    if rank == NO_RANK:
        return NO_RANK
    while previous < size and (previous == gone or state.rank[previous] == NO_RANK):
        previous = graph.before.machine[previous]
    while following < size and (following == gone or state.rank[following] == NO_RANK):
        following = graph.after.machine[following]
    return rank if state.rank[previous] < rank and (following >= size or rank < state.rank[following]) else NO_RANK
