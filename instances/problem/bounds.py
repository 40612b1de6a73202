"""Lower bounds of a `Problem`. They leave setups out, which can only make a schedule longer."""

import heapq
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from instances.model.calendars import OpeningHours
from instances.problem.calendars import calendars_of_modes, hours_of_calendars
from instances.problem.problem import (
    DUE,
    FLOW_FROM,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    NO_RANK,
    Array,
    Network,
    Problem,
    lags_of,
    shortest_durations,
)

# Comparing the groups of machines with each other takes quadratic time.
_MOST_GROUPS, _MOST_CREWS = 500, 30

_Work = tuple[int, int, int]
"""An operation's head, duration and tail, each at its least."""


class Bounds(NamedTuple):
    """No schedule is shorter, and none costs less."""

    makespan: int
    cost: int


def bounds(problem: Problem) -> Bounds:
    """The makespan's is the longest path, or the work that one machine, a group of them or a crew must do.

    Each job is charged as if it were alone in the shop. Of setups and moves, only those count that are past choosing.
    """
    calendars, shortest, network = hours_of_calendars(problem), shortest_durations(problem).tolist(), problem.network
    hours = [calendars[row] for row in problem.calendar_of.tolist()]
    (heads, ends), tails = heads_and_ends(problem), _tails(problem, shortest)
    offsets, machine_of = problem.mode_offsets.tolist(), problem.machine_of.tolist()
    by_choice: dict[tuple[int, ...], list[_Work]] = defaultdict(list)
    for operation, work in enumerate(zip(heads, shortest, tails, strict=True)):
        if work[1] and not (network and machine_of[offsets[operation]] == network.unlimited):
            by_choice[tuple(machine_of[offsets[operation] : offsets[operation + 1]])].append(work)
    groups: dict[frozenset[int], list[_Work]] = defaultdict(list)
    for choice, works in by_choice.items():
        groups[frozenset(choice)] += works
    alone = [_one_machine(hours[min(machines)], work) for machines, work in groups.items() if len(machines) == 1]
    makespan = max(
        max(ends), *alone, _shared_work(groups), _crew_work(problem, network, heads, tails) if network else 0
    )
    completions = np.maximum.reduceat(np.array(ends, np.int64), problem.job_offsets[:-1])
    unavoidable = problem.base_cost - problem.move_cost * int((problem.old_rank != NO_RANK).sum())
    return Bounds(makespan, unavoidable + problem.makespan_weight * makespan + _cost_of_jobs(problem, completions))


def _cost_of_jobs(problem: Problem, completions: Array) -> int:
    costs = problem.job_costs.T
    flow, late = np.maximum(0, completions - costs[FLOW_FROM]), np.maximum(0, completions - costs[DUE])
    return int(costs[FLOW_WEIGHT] @ flow + costs[LATE_WEIGHT] @ late + costs[LATE_FEE] @ (late > 0))


def heads_and_ends(problem: Problem) -> tuple[list[int], list[int]]:
    """The earliest start and the earliest end of each operation, if it had every machine to itself."""
    heads, offsets, successors = (
        problem.release.tolist(),
        problem.successor_offsets.tolist(),
        problem.successors.tolist(),
    )
    ends, ready, first_mode = heads.copy(), problem.machine_ready.tolist(), problem.mode_offsets.tolist()
    columns = problem.machine_of, problem.duration, calendars_of_modes(problem)
    modes = list(zip(*(column.tolist() for column in columns), strict=True))
    hours, lags = hours_of_calendars(problem), lags_of(problem).tolist()
    for operation in problem.link_order.tolist():
        arrival, head, end = heads[operation], 2**63, 2**63
        tried: dict[tuple[int, int], int] = {}
        for machine, duration, calendar in modes[first_mode[operation] : first_mode[operation + 1]]:
            start = max(arrival, ready[machine])
            if duration < tried.get((start, calendar), 2**63):  # or else it cannot end sooner
                tried[start, calendar] = duration
                head, end = min(head, start), min(end, hours[calendar].finish(start, duration))
        heads[operation], ends[operation] = head, end
        for link in range(offsets[operation], offsets[operation + 1]):
            heads[successors[link]] = max(heads[successors[link]], end + lags[link])
    return heads, ends


def _tails(problem: Problem, shortest: list[int]) -> list[int]:
    """The work and the lags that must follow each operation."""
    tails, offsets, successors = [0] * len(shortest), problem.successor_offsets.tolist(), problem.successors.tolist()
    lags = lags_of(problem).tolist()
    for operation in problem.link_order[::-1].tolist():
        for link in range(offsets[operation], offsets[operation + 1]):
            later = successors[link]
            tails[operation] = max(tails[operation], lags[link] + shortest[later] + tails[later])
    return tails


def _one_machine(hours: OpeningHours, work: list[_Work]) -> int:
    heads, durations, tails = zip(*work, strict=True)
    return max(_preemptive_makespan(work), hours.finish(min(heads), sum(durations)) + min(tails))


def _shared_work(groups: dict[frozenset[int], list[_Work]]) -> int:
    """What only a group's machines can do takes at least as long as if they shared it evenly."""
    totals = {}
    for machines, work in groups.items():
        heads, durations, tails = zip(*work, strict=True)
        totals[machines] = min(heads), sum(durations), min(tails)
    bound, choices = 0, [machines for machines in groups if len(machines) > 1]
    for group in [frozenset().union(*choices), *choices[:_MOST_GROUPS]] if choices else ():
        heads, durations, tails = zip(*(total for machines, total in totals.items() if machines <= group), strict=True)
        bound = max(bound, min(heads) - (-sum(durations) // len(group)) + min(tails))
    return bound


def _crew_work(problem: Problem, network: Network, heads: list[int], tails: list[int]) -> int:
    """A crew is the pools that can serve some operation. Its work takes at least as long as if shared evenly."""
    mode_of = np.repeat(np.arange(len(problem.duration)), np.diff(network.hold_offsets))
    edges, pools = network.hold_offsets[problem.mode_offsets].tolist(), network.pool_of.tolist()
    crews = Counter(frozenset(pools[first:stop]) for first, stop in pairwise(edges) if first < stop)
    bound, alone = 0, [frozenset([pool]) for pool in sorted(set(pools))]
    for crew in {*(crew for crew, _ in crews.most_common(_MOST_CREWS)), *alone[:_MOST_CREWS]}:
        units = np.bincount(mode_of, network.units * np.isin(network.pool_of, list(crew)), len(problem.duration))
        work = np.minimum.reduceat(units.astype(np.int64).astype(object) * problem.duration, problem.mode_offsets[:-1])
        if users := np.flatnonzero(work).tolist():
            shared = -(-int(work.sum()) // int(network.capacity[list(crew)].sum()))
            bound = max(bound, min(heads[each] for each in users) + shared + min(tails[each] for each in users))
    return bound


def _preemptive_makespan(operations: list[tuple[int, int, int]]) -> int:
    """Jackson's rule on (head, duration, tail): always run the released operation with the longest tail."""
    unreleased = sorted(operations, reverse=True)
    released: list[tuple[int, int]] = []
    now = makespan = 0
    while unreleased or released:
        if not released:
            now = max(now, unreleased[-1][0])
        while unreleased and unreleased[-1][0] <= now:
            _, duration, tail = unreleased.pop()
            heapq.heappush(released, (-tail, duration))
        negated_tail, remaining = heapq.heappop(released)
        run = min(remaining, unreleased[-1][0] - now) if unreleased else remaining
        now += run
        if run < remaining:
            heapq.heappush(released, (negated_tail, remaining - run))
        else:
            makespan = max(makespan, now - negated_tail)
    return makespan
