"""How a memetic island spends its budget: on how many individuals, and how deep a search for each."""

import math
from typing import NamedTuple

import numpy as np

from instances.problem.problem import Problem
from instances.problem.scales import densities
from islands.messages import Budget
from islands.relay_plan import Relay, plan_relay
from islands.settings import MemeticIsland

LARGEST_WINDOW, SLOW_TABU_ABOVE = 4000, 1500
# Critical moves alone cannot reach every schedule, and a shop this small has time for a search from anywhere.
SMALL = 40
# A search makes about this many times its patience in moves.
_MOVES_PER_PATIENCE = 2.5
_TRIALS_PER_PATIENCE = 10
_TRIALS_PER_SECOND, _SLOWER_WITH_LAGS = 2.5e6, 20
# A trial on a list times about half of it. Breaks make each operation this much slower.
_LISTED_PER_SECOND, _SLOWER_WITH_BREAKS = 7e7, 3
_TIMED_PER_SECOND = 1.5e7
LARGEST_WHOLE_LIST = 600
"""Under side constraints, a list of up to so many operations is annealed as a whole."""
_TRIALS_PER_OPERATION = 30
_LIST_WINDOW = 240

_WINDOW_PER_MACHINE = 24
# A relay's parts have at least so many operations, but within these shares of a window.
_USUAL_PART, _NARROWEST, _WIDEST = 1000, 0.35, 0.6
_LARGEST_WITHOUT_RELAY, _MOST_LAGS_IN_A_RELAY = 1200, 0.02
# Seconds for each operation that an island needs to take in a schedule.
_TAKING_IN, _SLOWER_WITH_POOLS = 3e-7, 2
# Cutting and loading windows makes a sweep take this much longer than its trials.
_SLOWER_THAN_TRIALS = 1.4
_SWEEPS = 25
# Annealing takes over from dispatching, but it needs many passes to carry a job far.
_SHARE_FOR_DISPATCHING, _SHARE_FOR_DISPATCHING_LARGE = 0.04, 0.15
_DISPATCHES_PER_SECOND = 2e7
# Operations that passes time in a second, and the share of the time that the first schedules are annealed.
_PASSED_PER_SECOND, _SLOWER_WITH_CHOICES = 7e7, 3
_SHARE_FOR_PASSES, _SHARE_FOR_PASSES_ALONE, _SHARE_FOR_PASSES_WITH_CHOICES = 0.3, 0.6, 0.15
# From three stages on, a lone schedule gains more by moving whole jobs than by annealing.
_LIKEST_ANNEALED_ALONE = 0.85
# More gain little. And a first schedule is lost if the run is interrupted, so it takes minutes at most.
_MOST_PASSES_PER_OPERATION, _MOST_PASSED = 200, 1e10
_SHARE_FOR_FITTING, _FITTED_PER_SECOND, _MOST_FITTING_ROUNDS = 0.5, 7e6, 1000


class Effort(NamedTuple):
    """The size of an island's population and the depth of its searches."""

    size: int
    patience: int
    round_trips: int
    """Of dispatching, for each first schedule."""
    most_children: float
    """About how many fit in the time limit."""
    annealed: range = range(0)
    """The first schedules that are annealed by passes. A population's very first is not, so that it comes soon."""
    passes: int = 0
    """For each of those."""
    spacing: float = 0.4
    """The share of the first population's mean distance that survivors keep at first."""


class SweepEffort(NamedTuple):
    """What a windowed island does in one generation."""

    window: int
    """Operations in each."""
    trials: int
    least_trials: int
    """These two are for each operation of a window. With fewer, it could not mend what the window before has upset."""
    dispatches: int
    most_generations: float
    """About how many fit in the time limit."""
    is_list: bool
    relay: Relay


def plan_effort(operations: int, settings: MemeticIsland, budget: Budget, likeness_to_flow_shop: float = 0) -> Effort:
    """Depth and the number of children both grow as the root of the budget, and the size as the root of that.

    Speeds are fixed estimates and never measured, so the plan is the same on every computer.
    """
    moves_per_second = 3e8 / (min(operations, LARGEST_WINDOW) + 200)
    moves = budget.own_seconds * moves_per_second
    depth = _clamp((operations - 400) / 330, 1.8, 5)
    patience = settings.patience or round(_clamp(depth * math.sqrt(moves), 100, 1e6))
    children = most_children = moves / (_MOVES_PER_PATIENCE * patience)
    if budget.generations is not None and budget.generations < children:
        children = budget.generations
        patience = settings.patience or min(round(_clamp(20 * children, 2000, 12_500)), patience)
        moves = min(moves, _MOVES_PER_PATIENCE * patience * max(children, 10))
    size = round(_clamp(min(0.6 * math.sqrt(children), moves / (400 * operations)), 2, 60))
    if operations > LARGEST_WINDOW:
        windows = operations / (0.375 * LARGEST_WINDOW)
        by_clock = round(_clamp(moves / (windows * _SWEEPS), 300, 200_000))
        size, patience = 1, settings.patience or (by_clock if budget.generations is None else 5000)
    size = settings.size or size
    share = _SHARE_FOR_DISPATCHING_LARGE if operations > SLOW_TABU_ABOVE else _SHARE_FOR_DISPATCHING
    dispatches = share * moves / moves_per_second * _DISPATCHES_PER_SECOND
    round_trips = round(_clamp(dispatches / (2 * operations * size), 1, min(2 * operations, 5000)))
    if size == 1:
        annealed, share = range(likeness_to_flow_shop <= _LIKEST_ANNEALED_ALONE), _SHARE_FOR_PASSES_ALONE
    else:
        annealed, share = range(1, size), _SHARE_FOR_PASSES / size
    passes = _passes(operations, share * moves / moves_per_second)
    return Effort(size, patience, round_trips, most_children, annealed, passes, spacing=0.3)


def _passes(operations: int, seconds: float) -> int:
    passed = min(seconds * _PASSED_PER_SECOND, _MOST_PASSED)
    return round(min(passed / operations, _MOST_PASSES_PER_OPERATION * operations))


def fitting_rounds(operations: int, budget: Budget) -> int:
    """For `fitted_start`. A shop that is searched as a whole does better without."""
    seconds = _SHARE_FOR_FITTING * budget.own_seconds
    return round(min(seconds * _FITTED_PER_SECOND / operations, _MOST_FITTING_ROUNDS)) * (operations > LARGEST_WINDOW)


def plan_insertions(problem: Problem, settings: MemeticIsland, budget: Budget, has_passes: bool) -> Effort:
    """For tabu search on a general problem."""
    operations = len(problem.job_of)
    seconds = budget.own_seconds
    moves_per_second = 1e8 / (operations + len(problem.duration) / 2 + 200)
    moves = seconds * moves_per_second
    patience = _clamp(2 * math.sqrt(moves), 100, 1e6)
    if budget.generations is not None:
        patience = min(patience, _clamp(20 * budget.generations, 2000, 12_500))
    patience = settings.patience or round(min(patience, 50 * operations))
    effort = _general_effort(
        problem, settings, budget, patience, moves / (_MOVES_PER_PATIENCE * patience), 0.02, moves_per_second
    )
    if not has_passes:
        return effort
    if budget.generations is not None:
        moves = min(moves, _MOVES_PER_PATIENCE * patience * max(budget.generations, 2))
    # Annealed schedules are much alike, and several would crowd out the others.
    member, share = (0, _SHARE_FOR_PASSES_ALONE) if effort.size == 1 else (1, _SHARE_FOR_PASSES_WITH_CHOICES)
    passes = _passes(operations, share * moves / moves_per_second / _SLOWER_WITH_CHOICES)
    return effort._replace(annealed=range(member, member + 1), passes=passes)


def trials_per_second(problem: Problem, is_list: bool, operations: int) -> float:
    """Of the annealing, on so many operations at a time."""
    if problem.has_side_constraints and is_list:
        return _TIMED_PER_SECOND / (operations + 20) / (_SLOWER_WITH_BREAKS if problem.has_breaks else 1)
    if is_list:
        return _LISTED_PER_SECOND / (operations + 20) / (_SLOWER_WITH_BREAKS if problem.has_breaks else 1)
    return _TRIALS_PER_SECOND / (1 + _SLOWER_WITH_LAGS * densities(problem).lags)


def plan_annealing(problem: Problem, settings: MemeticIsland, budget: Budget, is_list: bool) -> Effort:
    """Its `patience` is the number of moves that one search tries."""
    operations = len(problem.job_of)
    speed = trials_per_second(problem, is_list, operations)
    trials = budget.own_seconds * speed
    longest = 2000 + operations * (2000 if budget.is_by_clock else 200)
    length = _clamp(0.3 * math.sqrt(trials * operations), 2000, longest)
    length = _TRIALS_PER_PATIENCE * settings.patience if settings.patience else round(length)
    return _general_effort(problem, settings, budget, length, trials / length, 0.05, speed)


def window_size(problem: Problem, is_list: bool) -> int:
    """A window holds a few operations for each machine that does any work."""
    machines = len(np.unique(problem.machine_of[problem.duration > 0]))
    if is_list and problem.has_side_constraints and len(problem.job_of) <= LARGEST_WHOLE_LIST:
        return max(len(problem.job_of), 2)
    return _LIST_WINDOW if is_list else round(_clamp(_WINDOW_PER_MACHINE * machines, 100, LARGEST_WINDOW))


def narrowest_part(problem: Problem, window: int) -> float:
    """Of a relay. In a narrower one, jobs could not get past each other.

    A small shop gains more by other weights in each sweep, and under many time lags a sweep must be able to fail.
    """
    if len(problem.job_of) <= _LARGEST_WITHOUT_RELAY or densities(problem).lags > _MOST_LAGS_IN_A_RELAY:
        return len(problem.job_of)
    return _clamp(_USUAL_PART, _NARROWEST * window, _WIDEST * window)


def plan_sweeps(problem: Problem, settings: MemeticIsland, budget: Budget, is_list: bool) -> SweepEffort:
    operations, window = len(problem.job_of), window_size(problem, is_list)
    speed = trials_per_second(problem, is_list, window + problem.num_machines)
    overhead = operations * _TAKING_IN * (_SLOWER_WITH_POOLS if problem.has_pools else 1)
    relay = plan_relay(operations, window, narrowest_part(problem, window), overhead, budget)
    # Windows overlap by half, so a sweep visits each operation twice.
    visits = relay.sweeps * budget.own_seconds * speed / (2 * operations)
    least = 3 if is_list else 8
    trials = round(_clamp(0.6 * math.sqrt(visits), least, 60))
    trials = trials if budget.generations is None else 8 if is_list else _TRIALS_PER_OPERATION
    if settings.patience:
        trials, relay = -(-_TRIALS_PER_PATIENCE * settings.patience // window), relay._replace(seconds=None)
    elif relay.seconds:
        slowness = (_SLOWER_WITH_POOLS if problem.has_pools and not is_list else 1) / budget.core_share
        wanted = _SLOWER_THAN_TRIALS * max(2 * relay.stride, operations / relay.sweeps) * trials / speed * slowness
        relay = relay._replace(seconds=max(relay.seconds, wanted))
    return SweepEffort(window, trials, least, 2 + 300_000 // len(problem.duration), visits / trials, is_list, relay)


def _general_effort(
    problem: Problem,
    settings: MemeticIsland,
    budget: Budget,
    patience: int,
    most_children: float,
    share: float,
    speed: float,
) -> Effort:
    """`share` of the time goes to dispatching, and the search makes `speed` moves a second."""
    children = most_children if budget.generations is None else min(most_children, budget.generations)
    size = round(_clamp(0.7 * math.sqrt(children), 2, 60))
    size = settings.size or (1 if len(problem.job_of) > LARGEST_WINDOW else size)
    seconds = budget.own_seconds
    if not problem.makespan_only and (budget.generations is not None or budget.seconds is None):
        seconds = min(seconds, (size + min(children, 1000)) * patience / speed)
    dispatches, most = (
        share * seconds * _DISPATCHES_PER_SECOND,
        problem.num_jobs * (2 if problem.makespan_only else 200),
    )
    steps = _clamp(dispatches / (len(problem.duration) * size), 1, min(most, 1e8 / len(problem.duration) + 1))
    return Effort(size, patience, round(steps), most_children)


def _clamp(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
