"""Simulated annealing of a small shop's earliest starts, and of its list with them. Each trial is decoded whole."""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    BEGUN_AT,
    DUE,
    EARLY_WEIGHT,
    LEAD_WEIGHT,
    Array,
    Problem,
    first_steps,
    last_steps,
)
from instances.problem.scales import slowness, typical_duration
from operators.schedule.decoding import place_all, time_whole
from operators.schedule.fixed_point.state import Timing, new_timing
from operators.schedule.list_state import ListState, new_list_state, unmoved
from operators.schedule.ready_times import END, START, reset
from operators.support.kernel import NEVER, copy_into, inlined, kernel, signed
from operators.support.numba_internals import record
from operators.support.rng import below, uniform

_FIRST, _LAST = 1, 2
# The chances that a trial changes the list, and that it then changes an earliest start too.
_LIST_MOVE, _BOTH = 0.5, 0.4
# An earliest start moves by up to so many typical durations.
_FARTHEST = 8


@record
class EarliestStarts(NamedTuple):
    """By operation, the time before which it does not start: now, in the trial, and in the best schedule."""

    current: Array
    trial: Array
    best: Array
    starts: Array
    ends: Array
    role: Array
    """Whether it may be delayed as one of its job's first steps, or of its last."""
    releases: Array
    """The true ones, by mode. The problem's own are overwritten."""
    farthest: float


class IdleAnnealing:
    """The annealing of one problem, with its working memory."""

    def __init__(self, problem: Problem, rng: Array) -> None:
        self._problem, self._rng = problem._replace(release=problem.release.copy()), rng
        self._timing = new_timing(problem) if problem.has_side_constraints else None
        self._state = new_list_state(problem, self._timing)
        rows = np.zeros((6, len(problem.job_of)), np.int64)
        role, farthest = (
            rows[5],
            _FARTHEST * typical_duration(problem, with_suppliers=True) * float(slowness(problem).max()),
        )
        role[first_steps(problem)] += _FIRST
        role[last_steps(problem)] += _LAST
        role[problem.is_fixed] = 0
        self._earliest = EarliestStarts._make((*rows, problem.release, farthest))

    def run(
        self, genes: Array, earliest: Array, trials: int, temperatures: tuple[float, float], reorders: bool
    ) -> tuple[Array, Array]:
        """The best genes, in the order of their starts if it `reorders`, and their earliest starts."""
        self._state.trial[:], self._earliest.trial[:] = genes, earliest
        heats = float(temperatures[0]), float(temperatures[1])
        _anneal(self._problem, self._state, self._timing, self._earliest, trials, heats, reorders, self._rng)
        return self._state.best.copy(), self._earliest.best.copy()


@kernel
def _anneal(
    problem: Problem,
    state: ListState,
    timing: Timing | None,
    earliest: EarliestStarts,
    trials: int,
    temperatures: tuple[float, float],
    reorders: bool,
    rng: Array,
) -> None:
    cost = best_cost = NEVER
    temperature, cooling = temperatures[0], (temperatures[1] / temperatures[0]) ** (1 / trials)
    for _ in range(trials):
        new_cost, temperature = _cost(problem, state, timing, earliest), temperature * cooling
        if new_cost - cost <= -temperature * math.log(1 - uniform(rng)):
            cost = new_cost
            copy_into(state.genes, state.trial)
            copy_into(earliest.current, earliest.trial)
            copy_into(earliest.starts, state.ready.placed[:, START])
            copy_into(earliest.ends, state.ready.placed[:, END])
            if cost < best_cost:
                best_cost = cost
                copy_into(state.best, state.trial)
                copy_into(earliest.best, earliest.trial)
        copy_into(state.trial, state.genes)
        copy_into(earliest.trial, earliest.current)
        job, changes_list = below(rng, problem.num_jobs), reorders and uniform(rng) < _LIST_MOVE
        if changes_list:
            job = _move_gene(problem, state.trial, rng)
        if not changes_list or uniform(rng) < _BOTH:
            _move_earliest(problem, earliest, job, rng)


@inlined
def _cost(problem: Problem, state: ListState, timing: Timing | None, earliest: EarliestStarts) -> int:
    """numba compiles only the branch that the type of `timing` takes."""
    for mode in state.trial:
        problem.release[mode] = max(earliest.releases[mode], earliest.trial[problem.operation_of[mode]])
    if timing is None:
        reset(problem, state.ready)
        cost = place_all(problem, state.ready, state.trial)
    else:
        cost = time_whole(problem, timing, state.trial)
    for job in range(problem.num_jobs):
        start, end = problem.idle_costs[job, BEGUN_AT], state.ready.completion[job]
        for operation in range(problem.job_offsets[job], problem.job_offsets[job + 1]):
            start = min(start, state.ready.placed[operation, START])
        cost += problem.idle_costs[job, LEAD_WEIGHT] * (end - start)
        cost += problem.idle_costs[job, EARLY_WEIGHT] * max(0, problem.job_costs[job, DUE] - end)
    return cost - problem.move_cost * unmoved(problem, state) if problem.move_cost else cost


@inlined
def _move_gene(problem: Problem, genes: Array, rng: Array) -> int:
    """To another place between its links, or another mode, or both. Returns its job."""
    here, kind = below(rng, len(genes)), uniform(rng)
    mode, operation = genes[here], problem.operation_of[genes[here]]
    if kind < 0.4:
        first = signed(problem.mode_offsets[operation])
        mode = first + below(rng, problem.mode_offsets[operation + 1] - first)
    step, left = 1 if uniform(rng) < 0.5 else -1, 0 if kind < 0.15 else 1 + int(uniform(rng) ** 2 * len(genes))
    offsets = problem.successor_offsets if step > 0 else problem.predecessor_offsets
    linked = (problem.successors if step > 0 else problem.predecessors)[offsets[operation] : offsets[operation + 1]]
    while left and 0 <= here + step < len(genes) and problem.operation_of[genes[here + step]] not in linked:
        genes[here], here, left = genes[here + step], here + step, left - 1
    genes[here] = mode
    return signed(problem.job_of[operation])


@inlined
def _move_earliest(problem: Problem, earliest: EarliestStarts, job: int, rng: Array) -> None:
    """Shifts a job's first steps, its last or both; aims it at its due date; frees it; or shifts all from it on."""
    first, stop, kind = signed(problem.job_offsets[job]), signed(problem.job_offsets[job + 1]), below(rng, 7)
    shift = int(earliest.farthest ** uniform(rng) ** 1.5) * (1 if uniform(rng) < 0.5 else -1)
    roles, since = 1 + below(rng, 3), 0
    if kind == 4:
        shift = NEVER
        for end in earliest.ends[first:stop]:
            shift = min(shift, problem.job_costs[job, DUE] - end)
    if kind == 5:
        first, stop, roles, since = (
            0,
            len(earliest.role),
            _FIRST + _LAST,
            earliest.starts[first + below(rng, stop - first)],
        )
    for operation in range(first, stop):
        if earliest.role[operation] & roles and earliest.starts[operation] >= since:
            earliest.trial[operation] = 0 if kind == 6 else earliest.starts[operation] + shift
