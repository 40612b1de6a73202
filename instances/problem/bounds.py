"""Lower bounds of a `Problem`. They leave setups out, which can only make a schedule longer."""

import heapq
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from instances.model.calendars import OpeningHours
from instances.model.process import one_batch
from instances.problem.calendars import hours_of_calendars
from instances.problem.problem import (
    BEGUN_AT,
    LEAD_WEIGHT,
    NO_DEADLINE,
    NO_RANK,
    ROUTE,
    Array,
    Problem,
    job_charges,
    releases,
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
    problem, is_certain = _relaxed(problem)
    calendars, shortest = hours_of_calendars(problem), shortest_durations(problem).tolist()
    hours = [calendars[row] for row in problem.calendar_of.tolist()]
    (heads, ends), tails = heads_and_ends(problem), _tails(problem, shortest)
    offsets, machine_of = problem.mode_offsets.tolist(), problem.machine_of.tolist()
    by_choice: dict[tuple[int, ...], list[_Work]] = defaultdict(list)
    filling = filling_of(problem) * is_certain[problem.operation_of]
    shares = np.minimum.reduceat(filling, problem.mode_offsets[:-1]).tolist()
    for operation, work in enumerate(zip(heads, shares, tails, strict=True)):
        if work[1] and machine_of[offsets[operation]] != problem.unlimited:
            by_choice[tuple(machine_of[offsets[operation] : offsets[operation + 1]])].append(work)
    groups: dict[frozenset[int], list[_Work]] = defaultdict(list)
    for choice, works in by_choice.items():
        groups[frozenset(choice)] += works
    alone = [_one_machine(hours[min(machines)], work) for machines, work in groups.items() if len(machines) == 1]
    completions = least_by_job(problem, np.array(ends, np.int64))
    makespan = max(int(completions.max()), *alone, _shared_work(groups), _crew_work(problem, heads, tails, is_certain))
    may_stay = len(np.unique(problem.operation_of[problem.old_rank != NO_RANK]))
    unavoidable = problem.base_cost - problem.move_cost * may_stay + problem.makespan_weight * makespan
    if problem.load_weight and problem.side.has_ovens:
        in_oven = problem.side.capacity[problem.machine_of] > 0
        unavoidable += problem.load_weight * int(
            np.minimum.reduceat(filling * in_oven, problem.mode_offsets[:-1]).sum()
        )
    unavoidable += _lead_cost(problem, shortest, completions) if problem.has_idle else 0
    return Bounds(makespan, unavoidable + int(job_charges(problem.job_costs, completions).sum()))


def _is_quickest(problem: Problem) -> Array:
    """By operation: whether it is a part of its step in as many parts as can be. No other variant ends sooner."""
    _, whole, parts = problem.variants.T
    most = np.zeros_like(parts)
    np.maximum.at(most, whole, parts)
    is_quickest: Array = (parts > 0) & (parts == most[whole])
    return is_quickest


def _relaxed(problem: Problem) -> tuple[Problem, Array]:
    """Without the links that some choice of variants lacks; and by operation, whether all have as much work."""
    if not len(problem.variants):
        return problem, np.ones(len(problem.job_of), np.bool_)
    (route, whole, parts), is_quickest, job_of = problem.variants.T, _is_quickest(problem), problem.job_of
    has_routes = (np.bincount(job_of[np.unique(route[is_quickest])]) > 1)[job_of]
    earlier, later = np.repeat(np.arange(len(job_of)), np.diff(problem.successor_offsets)), problem.successors
    is_sure = (job_of[earlier] == job_of[later]) | ~(has_routes[earlier] | has_routes[later])
    lags = np.where(is_quickest[earlier] & is_quickest[later] & is_sure, problem.least_lag, -NO_DEADLINE)
    is_first_part = np.diff(np.where(is_quickest, whole, -1), prepend=-1) != 0
    is_settled = np.bincount(whole, parts > 0)[whole] == parts
    return problem._replace(least_lag=lags), is_quickest & ~has_routes & (is_first_part | is_settled)


def least_by_job(problem: Problem, values: Array) -> Array:
    """The largest of each job's values, which are by operation, on the route on which that is least."""
    if not len(problem.variants):
        largest: Array = np.maximum.reduceat(values, problem.job_offsets[:-1])
        return largest
    is_quickest, firsts = _is_quickest(problem), np.unique(problem.variants[:, ROUTE])
    of_routes = np.maximum.reduceat(np.where(is_quickest, values, -1), firsts)
    least = np.full(problem.num_jobs, 2**63 - 1)
    np.minimum.at(least, problem.job_of[firsts[of_routes >= 0]], of_routes[of_routes >= 0])
    return least


def filling_of(problem: Problem) -> Array:
    """By mode, how much of its machine's time it takes up. In an oven that is its share of a full load."""
    if not problem.side.has_ovens:
        return problem.duration
    capacity, size = problem.side.capacity[problem.machine_of], problem.side.size[problem.operation_of]
    shares = problem.duration.astype(object) * np.minimum(size, capacity) // np.maximum(1, capacity)
    return np.where(capacity > 0, shares, problem.duration).astype(np.int64)


def _overlaps(problem: Problem) -> dict[int, tuple[int, int]]:
    """By link over which a lot may move in batches: the least time to the first, and the least of the later's last."""
    side, found = problem.side, {}
    runs = np.minimum.reduceat(side.own_run, problem.mode_offsets[:-1]).tolist() if problem.has_side_constraints else []
    for earlier in np.flatnonzero(side.batches > 1).tolist():
        batches = int(side.batches[earlier])
        first = one_batch(runs[earlier], batches)
        if problem.is_fixed[earlier]:  # its head is its end
            first = min(0, int(side.first_batch_at[earlier] - problem.release[problem.mode_offsets[earlier]]))
        for link in range(*problem.successor_offsets[earlier : earlier + 2]):
            if problem.job_of[later := problem.successors[link]] == problem.job_of[earlier]:
                found[link] = first, one_batch(runs[later], batches)
    return found


def heads_and_ends(problem: Problem) -> tuple[list[int], list[int]]:
    """The earliest start and the earliest end of each operation, if it had every machine to itself."""
    heads, offsets, successors = (
        releases(problem).tolist(),
        problem.successor_offsets.tolist(),
        problem.successors.tolist(),
    )
    ends, ready, first_mode = heads.copy(), problem.machine_ready.tolist(), problem.mode_offsets.tolist()
    columns = problem.machine_of, problem.duration, problem.calendar
    modes = list(zip(*(column.tolist() for column in columns), strict=True))
    hours, lags = hours_of_calendars(problem), _relaxed(problem)[0].least_lag.tolist()
    overlaps, least_ends = _overlaps(problem), dict[int, int]()
    for operation in problem.link_order.tolist():
        arrival, head, end = heads[operation], 2**63, 2**63
        tried: dict[tuple[int, int], int] = {}
        for machine, duration, calendar in modes[first_mode[operation] : first_mode[operation + 1]]:
            start = max(arrival, ready[machine])
            if duration < tried.get((start, calendar), 2**63):  # or else it cannot end sooner
                tried[start, calendar] = duration
                head, end = min(head, start), min(end, hours[calendar].finish(start, duration))
        end = max(end, least_ends.get(operation, 0))
        heads[operation], ends[operation] = head, end
        for link in range(offsets[operation], offsets[operation + 1]):
            later, sent = successors[link], end
            if link in overlaps:
                sent = head + overlaps[link][0]
                least_ends[later] = max(least_ends.get(later, 0), end + lags[link] + overlaps[link][1])
            heads[later] = max(heads[later], sent + lags[link])
    return heads, ends


def _tails(problem: Problem, shortest: list[int]) -> list[int]:
    """The work and the lags that must follow each operation."""
    tails, offsets, successors = [0] * len(shortest), problem.successor_offsets.tolist(), problem.successors.tolist()
    lags, overlaps = problem.least_lag.tolist(), _overlaps(problem)
    for operation in problem.link_order[::-1].tolist():
        for link in range(offsets[operation], offsets[operation + 1]):
            later = successors[link]
            work = overlaps[link][1] if link in overlaps else shortest[later]
            tails[operation] = max(tails[operation], lags[link] + work + tails[later])
    return tails


def _lead_cost(problem: Problem, shortest: list[int], completions: Array) -> int:
    """A job lasts as long as its own longest path; or if it has begun, up to its earliest end."""
    counts, is_own = np.diff(problem.successor_offsets), problem.job_of[problem.successors]
    is_own = is_own == np.repeat(problem.job_of, counts)
    tails = _tails(problem._replace(least_lag=np.where(is_own, problem.least_lag, -NO_DEADLINE)), shortest)
    paths, begun = least_by_job(problem, np.add(tails, shortest)), problem.idle_costs[:, BEGUN_AT]
    return int(problem.idle_costs[:, LEAD_WEIGHT] @ np.where(begun < NO_DEADLINE, completions - begun, paths))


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


def _crew_work(problem: Problem, heads: list[int], tails: list[int], is_certain: Array) -> int:
    """A crew is the pools that can serve some step or need. Its work takes at least as long as if shared evenly."""
    if not problem.has_pools:
        return 0
    teams, bound = problem.teams, 0
    choices = [frozenset(teams.choices[first:stop].tolist()) for first, stop in pairwise(teams.choice_offsets)]
    pools = [frozenset().union(*choices[first:stop]) for first, stop in pairwise(teams.requirement_offsets)]
    of_operations = Counter(
        frozenset(problem.team[first:stop].tolist()) for first, stop in pairwise(problem.mode_offsets)
    )
    crews = [frozenset().union(*(pools[team] for team in own)) for own, _ in of_operations.most_common(_MOST_CREWS)]
    team_of = np.repeat(np.arange(len(pools)), np.diff(teams.requirement_offsets))
    for crew in {*crews, *sorted(dict.fromkeys(choices), key=len, reverse=True)[:_MOST_CREWS]}:
        units = teams.units * [own <= crew for own in choices]
        held, setting = (
            np.bincount(team_of, each, len(pools)).astype(np.int64).astype(object)[problem.team]
            for each in (units, units * teams.is_setter)
        )
        work: Array = np.minimum.reduceat(held * problem.duration - setting * problem.run, problem.mode_offsets[:-1])
        if users := np.flatnonzero(work := work * is_certain).tolist():
            shared = -(-int(work.sum()) // int(teams.capacity[list(crew)].sum()))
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


def latest_starts(problem: Problem) -> Array:
    """By operation: if it starts later, it misses its deadline or makes a later step miss one. Or NO_DEADLINE."""
    latest: Array = np.maximum.reduceat(problem.deadline, problem.mode_offsets[:-1])
    shortest, offsets = shortest_durations(problem), problem.successor_offsets.tolist()
    for operation in problem.link_order[::-1].tolist():
        for link in range(offsets[operation], offsets[operation + 1]):
            if (then := latest[problem.successors[link]]) < NO_DEADLINE:
                latest[operation] = min(latest[operation], then - problem.least_lag[link] - shortest[operation])
    return latest
