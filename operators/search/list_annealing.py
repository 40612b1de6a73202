"""Simulated annealing of a list, for small shops that are dense with people or with side constraints.

Each trial is placed anew from the first position that has changed: from a saved state, or under side constraints on
the decoder's stack, which may mend it. Deadlines come first: once they are kept, no move may miss one.
"""

import math

from instances.problem.problem import Array, Problem
from operators.moves.list_moves import propose
from operators.schedule.decoding import cost_of, penalty
from operators.schedule.editing import FIRST, LAST, forget_changes
from operators.schedule.fixed_point.state import LOWEST, Timing
from operators.schedule.fixed_point.timing import NO_TRIAL, time_list
from operators.schedule.list_state import (
    MAKESPAN,
    UNMOVED,
    ListState,
    accept,
    sort_by_start,
    take_back,
    time_from,
    unmoved,
)
from operators.schedule.ready_times import MISSED, note_completions, reset
from operators.support.kernel import NEVER, copy_into, flag, kernel, signed
from operators.support.rng import uniform

# A move seldom puts more than so many operations back into their old order.
_MOST_UNMOVED = 2
# On the stack, moves go slowly through the list, by so many genes a trial, so that little must be placed again.
_CURSOR_STEP = 0.25


@kernel
def anneal_list(
    problem: Problem,
    state: ListState,
    timing: Timing | None,
    costs: tuple[int, int],
    trials: int,
    temperatures: tuple[float, float, float],
    span: int,
    rng: Array,
) -> int:
    """From the state's `trial`. `costs` are the best so far and the target. Returns the best, whose genes it keeps.

    The temperatures are the first, the last, and that for the ticks by which deadlines are missed. Only side
    constraints need a `timing`, and numba compiles only the branches that its type takes.
    """
    (best_cost, target), changed, ready = costs, state.editor.counters, state.ready
    temperature, cooling = temperatures[0], (temperatures[1] / temperatures[0]) ** (1 / trials)
    cost, missed, limits, luck, longest = 0, NEVER, NO_TRIAL, 0.0, signed(NEVER)
    stale, cursor = signed(0), uniform(rng)  # from where the stack differs from the genes; where moves are made
    changed[FIRST], changed[LAST] = 0, len(state.trial) - 1
    if timing is None:
        reset(problem, ready)
        copy_into(state.saved[0], ready.packed)
    for done in range(trials + 1):
        if done:
            temperature, cursor = temperature * cooling, (cursor + _CURSOR_STEP / problem.num_movable) % 1
            (job, direction), luck = propose(problem, state, timing, cursor, rng), -math.log(1 - uniform(rng))
            if changed[LAST] < 0:
                continue
            if state.has_tails:
                longest = (
                    NEVER if missed else state.counters[MAKESPAN] + int(temperature * luck / problem.makespan_weight)
                )
            limits = job, direction, missed + int(temperatures[2] * luck) * (missed > 0), longest
        if timing is None:
            is_accepted = time_from(problem, state, (changed[FIRST], changed[LAST]), longest, flag(False))
        else:
            is_accepted = time_list(problem, timing, state.trial, stale, limits)
            note_completions(problem, ready, state.last_steps if is_accepted else state.last_steps[:0])
        is_accepted = is_accepted and ready.totals[MISSED] <= limits[2]
        if is_accepted and done and ready.totals[MISSED] == missed:
            change = cost_of(problem, ready) - cost
            if problem.move_cost:
                is_near = change - problem.move_cost * (state.counters[UNMOVED] + _MOST_UNMOVED) <= temperature * luck
                change -= problem.move_cost * unmoved(problem, state) if is_near else 0
            is_accepted = change <= temperature * luck
        stale = changed[FIRST]
        if is_accepted:
            if timing is None:
                stale = sort_by_start(
                    problem, state, ready.placed, stale, 0 if ready.totals[MISSED] else signed(problem.num_movable)
                )
                time_from(problem, state, (stale, stale), signed(NEVER), flag(True))
            else:
                stale = min(stale, timing.counters[LOWEST])
            cost, missed, stale = accept(problem, state, timing, stale, span), ready.totals[MISSED], len(state.trial)
            if cost + penalty(problem, missed) < best_cost:
                best_cost = cost + penalty(problem, missed)
                copy_into(state.best, state.genes)
        else:
            take_back(problem, state, timing)
        forget_changes(state.editor)
        if best_cost <= target:
            break
    return best_cost
