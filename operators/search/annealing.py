"""Simulated annealing of the graph, for any objective and any rules.

It serves where heads and tails cannot rank the moves: a sum has a critical path for each job, and breaks make a
path's length depend on when it starts. A trial is proposed, estimated, and only then made and timed exactly. Most end
at the estimate.
"""

import math

from instances.problem.problem import Array, Problem
from operators.graph.edits import COST, LOGGED, Edits, complete, forget, undo
from operators.graph.graph import Graph
from operators.graph.prices import LONGEST, Prices, latest, price_all, raise_fines
from operators.graph.retiming import commit, restore, retime
from operators.graph.sequences import store
from operators.graph.slacks import find_breakpoints
from operators.moves.estimates import move_cost, priced_delays, setup_cost
from operators.moves.load_moves import change_load
from operators.moves.move import JOB, LOAD, MATERIAL, NOTHING, SHIFT, Move, Places, make
from operators.moves.proposals import propose
from operators.moves.reinsertion import reallocate, reinsert_job
from operators.schedule.decoding import penalty
from operators.support.kernel import NEVER, inlined, kernel, unsigned
from operators.support.rng import uniform

# Breakpoints are found anew after this many trials for each node, for a delay of about so many typical durations.
_TRIALS_PER_BREAKPOINTS, _TYPICAL_DELAY = 2, 1.5

# Until deadlines are strict, a miss then becomes so much dearer.
_DEARER = 1.5


@kernel
def anneal(
    problem: Problem,
    graph: Graph,
    prices: Prices,
    places: Places,
    edits: Edits,
    best: tuple[Array, Array],
    costs: tuple[int, int],
    trials: int,
    temperatures: tuple[float, float],
    is_strict: bool,
    rng: Array,
) -> tuple[int, int, int]:
    """Tries moves while the temperature falls. Returns the best cost, and the graph's cost and missed ticks.

    `costs` are the best so far and the target. A better schedule's genes and beginnings go to `best`.
    If `is_strict`, no move may miss a deadline once all are kept.
    """
    (best_cost, target), (cost, missed) = costs, price_all(problem, graph, prices)
    temperature, cooling = temperatures[0], (temperatures[1] / temperatures[0]) ** (1 / trials)
    breakpoints_due = 0
    for trial in range(trials + 1):
        if cost < best_cost and cost + penalty(problem, missed) < best_cost:
            best_cost = cost + penalty(problem, missed)
            store(graph, best[0])
            for node in range(len(graph.order) if graph.has_pools or graph.has_side_constraints else 0):
                best[1][unsigned(node)] = graph.end[unsigned(node)] - graph.duration[unsigned(node)]
        if best_cost <= target or trial == trials:
            break
        if trial >= breakpoints_due:
            raise_fines(graph, prices, 1.0 if is_strict else _DEARER)
            find_breakpoints(problem, graph, prices, places.duration * _TYPICAL_DELAY * (0.5 + uniform(rng)))
            breakpoints_due += _TRIALS_PER_BREAKPOINTS * len(graph.order)
        temperature *= cooling
        move = propose(problem, graph, prices, places, rng)
        if move.kind == NOTHING:
            continue
        allowed = -temperature * math.log(1 - uniform(rng))
        is_made = _made(problem, graph, prices, places, edits, move, allowed, rng)
        if not is_made and not edits.counts[LOGGED]:
            continue
        change, more_missed, fines, count, longest = NEVER, 0, 0.0, 0, prices.terms[LONGEST]
        if is_made and complete(problem, graph, edits):
            change, more_missed, fines, count = retime(problem, graph, prices, edits, allowed - edits.counts[COST])
        if change < NEVER:
            longest = latest(problem, prices)
            change += edits.counts[COST] + problem.makespan_weight * (longest - prices.terms[LONGEST])
        if change == NEVER or change + fines > allowed or (is_strict and more_missed > 0 and missed == 0):
            undo(problem, graph, edits)
            restore(problem, graph, prices, count)
            continue
        cost, missed, prices.terms[LONGEST] = cost + change, missed + more_missed, longest
        forget(edits)
        commit(problem, graph, prices, count)
    return best_cost, cost, missed


@inlined
def _made(
    problem: Problem, graph: Graph, prices: Prices, places: Places, edits: Edits, move: Move, allowed: float, rng: Array
) -> bool:
    """Makes a move, unless it is estimated to cost more than is allowed. One that fails may leave edits to undo."""
    if graph.has_ovens and move.kind == LOAD:
        return change_load(problem, graph, prices, places, edits, move, rng)
    if move.kind == JOB:
        return reinsert_job(problem, graph, prices, places, edits, move.node, rng)
    if graph.has_side_constraints and move.kind == MATERIAL:
        return reallocate(problem, graph, prices, places, edits, move.node, rng)
    if problem.charges_setups and move.kind == SHIFT:
        allowed -= setup_cost(problem, graph, move)
    if problem.move_cost and move.kind == SHIFT:
        allowed -= move_cost(problem, graph, move)
    if priced_delays(problem, graph, prices, places, move, rng) > allowed:
        return False
    make(problem, graph, places, edits, move)
    return True
