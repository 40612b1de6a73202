"""Takes jobs out of a schedule and puts them back, and leaves all else in its order. That serves pins and promises."""

import numpy as np

from instances.problem.bounds import latest_starts
from instances.problem.problem import NO_DEADLINE, Array, Problem
from operators.schedule.decoding import Decoded, decoded

_MOST_MODES = 6
# The first places are all tried, and later ones ever more sparsely.
_THINNING = 1.12
# Jobs times operations that `around_pins` may take out, which is some seconds' work.
_MOST_WORK = 60_000


def reinserted(
    problem: Problem, genes: Array, jobs: list[int], limits: Array | None = None, hurry: bool = False
) -> Array:
    """The genes with some jobs' steps placed anew, one by one. Each misses as few deadlines as it can.

    With `limits`, which are the jobs' latest ends, each step ends as soon as those allow. Without, it stays as late as
    it was, and the jobs' parts come along. Steps go backwards from a pin, just in time; or in a `hurry` forwards.
    """
    problem, own = problem._replace(move_cost=0), set(np.flatnonzero(np.isin(problem.job_of, jobs)).tolist())
    before, own = decoded(problem, genes), _linked(problem, own if limits is not None else _linked(problem, own, -1), 1)
    deadlines, goals, latest = problem.deadline[before.modes], before.ends * (limits is None), latest_starts(problem)
    steps = [each for each in problem.link_order.tolist() if each in own]
    leading = sorted((each for each in steps if latest[each] < NO_DEADLINE), key=latest.__getitem__)
    if not hurry:
        leading.reverse()
        leading.sort(key=deadlines.__getitem__)
    goals[leading] = np.where(hurry & (deadlines[leading] == NO_DEADLINE), 0, NO_DEADLINE)
    steps = leading + [each for each in steps if latest[each] == NO_DEADLINE]
    genes = genes[~np.isin(problem.operation_of[genes], steps)]
    for step in steps:
        genes = _with_step(problem, genes, step, before, int(goals[step]), limits)
    return genes


def _with_step(problem: Problem, genes: Array, step: int, before: Decoded, goal: int, limits: Array | None) -> Array:
    """Adds a step so that it ends by its goal, or else soonest. Of equal places, the last holds up the fewest."""
    operations, best = problem.operation_of[genes], ((NO_DEADLINE, 0, 0, False, False), genes)
    earlier, later = (
        np.flatnonzero(np.isin(operations, list(_linked(problem, {step}, direction)))) for direction in (-1, 1)
    )
    lowest, highest = int(earlier.max(initial=-1)) + 1, int(later.min(initial=len(genes)))
    starts, deadline = decoded(problem, genes).starts[operations], problem.deadline[before.modes[step]]
    usual = int(
        np.clip((starts < (deadline if deadline < NO_DEADLINE else before.starts[step])).sum(), lowest, highest)
    )
    modes = range(*problem.mode_offsets[step : step + 2])
    for mode in sorted(modes, key=lambda mode: (mode != before.modes[step], problem.duration[mode]))[:_MOST_MODES]:
        # Just behind an operation on its machine, it has the first pick of people and tools.
        places = lowest + 1 + np.flatnonzero(problem.machine_of[genes[lowest:highest]] == problem.machine_of[mode])
        places = places[starts[places - 1] <= deadline][::-1] if goal == NO_DEADLINE else places
        tried = np.unique(_THINNING ** np.arange(1 + np.log1p(len(places)) / np.log(_THINNING)) // 1).astype(int) - 1
        good = {lowest, *places[tried[tried < len(places)]].tolist(), *[usual] * (goal > 0)}
        # The end of the list harms none, but would leave the job's later steps no other place.
        for place in sorted({*good, highest}):
            times = decoded(problem, trial := np.insert(genes, place, mode))
            late = 0 if limits is None else (np.maximum.reduceat(times.ends, problem.job_offsets[:-1]) > limits).sum()
            is_spare = place not in good and not (goal == deadline == NO_DEADLINE)
            key = _missed(problem, times), late, max(goal, times.ends[step]), mode != before.modes[step], is_spare
            if key <= best[0]:
                best = key, trial
            elif key[2] > best[0][2] and not any(best[0][:2]):
                break
    return best[1]


def _missed(problem: Problem, times: Decoded) -> int:
    return int((times.starts - problem.deadline[times.modes]).clip(min=0).sum())


def _linked(problem: Problem, operations: set[int], direction: int) -> set[int]:
    """These operations, and all that follow them by links if `direction` is 1, or else all that they follow."""
    offsets = problem.successor_offsets if direction > 0 else problem.predecessor_offsets
    links, found, waiting = (
        problem.successors if direction > 0 else problem.predecessors,
        set(operations),
        list(operations),
    )
    for each in waiting:
        others = set(links[offsets[each] : offsets[each + 1]].tolist())
        waiting += others - found
        found |= others
    return found


def around_pins(problem: Problem, genes: Array, changed: list[int]) -> Array:
    """Puts back the jobs that miss a deadline or have a `changed` operation, the earliest first."""
    times = decoded(problem, genes)
    deadlines = problem.deadline[times.modes]
    wanted = sorted([*changed, *np.flatnonzero(times.starts > deadlines)], key=deadlines.__getitem__)
    jobs = list(dict.fromkeys(problem.job_of[wanted].tolist()))[: max(10, _MOST_WORK // (len(genes) + 500))]
    calm = reinserted(problem, genes, jobs) if jobs else genes
    return reinserted(problem, genes, jobs, hurry=True) if _missed(problem, decoded(problem, calm)) else calm
