"""The annealing's loop of trials, while the temperature falls."""

import math

from instances.problem.problem import NO_RANK, Array, Problem
from operators.general.annealing.estimates import new_ranks, priced_delays, setup_cost
from operators.general.annealing.proposals import Move, propose
from operators.general.annealing.retiming import mark, restore, retime
from operators.general.annealing.state import AnnealingState, commit, latest, price_all
from operators.general.sequences import Sequences, insert, store
from operators.support.kernel import NEVER, inlined, kernel, signed
from operators.support.rng import uniform


@kernel
def anneal(
    problem: Problem,
    graph: Sequences,
    state: AnnealingState,
    costs: tuple[int, int, int],
    trials: int,
    temperatures: tuple[float, float],
    span: int,
    rng: Array,
) -> int:
    """`costs` are the graph's, the best so far and the target. Returns the best, whose genes are in the state.

    A `span` above 1 is for costs that come in steps, at nights or due dates: prices then look that far back.
    """
    cost, best_cost, target = costs
    longest = price_all(problem, graph, state, span)
    temperature, cooling = temperatures[0], (temperatures[1] / temperatures[0]) ** (1 / trials)
    for _ in range(trials):
        temperature *= cooling
        if best_cost <= target:
            break
        move = propose(problem, graph, state, rng)
        node, partner = move.node, move.partner
        if move.previous == node or move.previous == graph.before.machine[node]:
            continue
        change, ranks = setup_cost(problem, graph, move) if problem.charges_setups else 0, (NO_RANK, NO_RANK)
        if problem.move_cost:
            ranks = new_ranks(problem, graph, state, move)
            change += problem.move_cost * (signed(ranks[0] == NO_RANK) - signed(state.rank[node] == NO_RANK))
            if partner != node:
                change += problem.move_cost * (signed(ranks[1] == NO_RANK) - signed(state.rank[partner] == NO_RANK))
        allowed = -temperature * math.log(1 - uniform(rng))
        most = allowed - change
        if priced_delays(problem, graph, state, move) > most:
            continue
        back = Move(node, graph.mode[node], graph.before.machine[node], partner, graph.mode[partner])
        clocks = graph.calendar[node], graph.calendar[partner]
        old_next, partners_next = graph.after.machine[node], graph.after.machine[partner]
        if not _make(problem, graph, move):
            continue
        first, last = _mark_all(graph, (node, partner, old_next, partners_next, graph.after.machine[node]))
        last = max(last, signed(graph.position[back.previous]))
        if clocks != (graph.calendar[node], graph.calendar[partner]):  # delays across clocks cancel out only there
            last = max(
                last, signed(graph.position[graph.after.job[node]]), signed(graph.position[graph.after.job[partner]])
            )
        of_jobs, count = retime(problem, graph, state, first, last, (node, partner), most)
        new_longest = longest if of_jobs == NEVER else latest(problem, state)
        change += of_jobs + problem.makespan_weight * (new_longest - longest)
        if of_jobs == NEVER or change > allowed:
            _take_back(problem, graph, move, back)
            restore(problem, graph, state, count)
            continue
        cost, longest = cost + change, new_longest
        state.rank[node], state.rank[partner] = ranks
        commit(problem, graph, state, count, span, longest)
        if cost < best_cost:
            best_cost = cost
            store(graph, state.best)
    return best_cost


@inlined
def _make(problem: Problem, graph: Sequences, move: Move) -> bool:
    """Unless it would close a cycle."""
    node, mode, previous, partner, partner_mode = move
    old_mode, old_previous = graph.mode[node], graph.before.machine[node]
    if not insert(problem, graph, node, mode, previous):
        return False
    if partner == node or insert(problem, graph, partner, partner_mode, old_previous):
        return True
    insert(problem, graph, node, old_mode, old_previous)
    return False


@inlined
def _take_back(problem: Problem, graph: Sequences, move: Move, back: Move) -> None:
    if move.partner != move.node:
        insert(problem, graph, move.partner, back.partner_mode, move.node)
    insert(problem, graph, move.node, back.mode, back.previous)


@inlined
def _mark_all(graph: Sequences, nodes: tuple[int, ...]) -> tuple[int, int]:
    """Returns the first and the last of their positions."""
    first, last = len(graph.order), 0
    for node in nodes:
        if node < len(graph.order):
            position = mark(graph, node)
            first, last = min(first, position), max(last, position)
    return first, last
