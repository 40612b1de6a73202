"""Inserted idle time, which pays under earliness and lead time.

A job's first steps or its last get earliest starts of their own. These come from a pass backwards over the graph, and
in a small shop an annealing refines them. They follow from the genes alone, so nothing else need be stored or sent.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    BEGUN_AT,
    DUE,
    EARLY_WEIGHT,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    LEAD_WEIGHT,
    NO_DEADLINE,
    Array,
    Problem,
    first_steps,
    last_steps,
)
from instances.problem.scales import scales_of
from operators.graph.graph import Graph, new_graph
from operators.graph.loading import load
from operators.graph.units import is_setter
from operators.schedule.clocks import (
    beginning_of,
    convert,
    first_fit,
    moment_of,
    on_clock,
    reading_at,
    start_of,
    unbroken_run,
)
from operators.schedule.decoding import Decoded, by_start, decoded
from operators.search.idle_annealing import IdleAnnealing
from operators.support.kernel import inlined, kernel, unsigned
from operators.support.rng import new_stream

MOST_ANNEALED = 60
"""Operations of a shop whose earliest starts are annealed."""
# Trials times operations, which take some milliseconds.
_PLACINGS = 50_000


class Delayed(NamedTuple):
    """A schedule with idle time: its list, each operation's earliest start, and its times and whole cost."""

    genes: Array
    earliest: Array
    times: Decoded


def is_annealed(problem: Problem) -> bool:
    """Time lags can make each trial a thousand times as slow, and a hedged cost is too rough to be worth that."""
    is_too_slow = len(problem.hedging.slack) and (problem.side.has_max_waits or problem.side.has_blocking)
    return len(problem.job_of) <= MOST_ANNEALED and not is_too_slow


def best_times(problem: Problem, genes: Array) -> Decoded:
    """A chromosome's true cost and times, under any objective."""
    return with_idle_time(problem, genes).times if problem.has_idle else decoded(problem, genes)


def with_idle_time(problem: Problem, genes: Array) -> Delayed:
    """The best of some timings: without idle time, and with each job as late as its end or its due date allows."""
    soonest = _delayed(problem, genes, np.zeros(len(genes), np.int64))
    ends = _ends(problem, soonest.times)
    late = _shifted(problem, soonest, _latest_ends(problem, ends))
    timings = [soonest, _shifted(problem, soonest, ends), late, _shifted(problem, late, _ends(problem, late.times))]
    if not problem.job_costs[:, [LATE_WEIGHT, LATE_FEE]].any():  # then no job need be early
        at_due = problem.job_costs[problem.job_of, DUE] - problem.duration[soonest.times.modes]
        timings.append(_delayed(problem, late.genes, np.maximum(late.earliest, at_due * _may_delay_last(problem))))
    best = min(timings, key=lambda each: each.times.cost)
    if not is_annealed(problem):
        return best
    annealing, heat = IdleAnnealing(problem, new_stream(0, 0)), scales_of(problem, with_suppliers=True).cost
    _, earliest = annealing.run(
        best.genes, best.earliest, min(_PLACINGS // len(genes), 300 * len(genes)), (heat / 3, heat / 300), False
    )
    return min(best, _delayed(problem, best.genes, earliest), key=lambda each: each.times.cost)


def with_earliest_starts(problem: Problem, earliest: Array) -> Problem:
    return problem._replace(release=np.maximum(problem.release, earliest[problem.operation_of]))


def _delayed(problem: Problem, genes: Array, earliest: Array) -> Delayed:
    times, costs = decoded(with_earliest_starts(problem, earliest), genes), problem.idle_costs
    starts, ends = np.minimum.reduceat(times.starts, problem.job_offsets[:-1]), _ends(problem, times)
    lead, early = ends - np.minimum(starts, costs[:, BEGUN_AT]), np.maximum(0, problem.job_costs[:, DUE] - ends)
    cost = times.cost + int(costs[:, LEAD_WEIGHT] @ lead + costs[:, EARLY_WEIGHT] @ early)
    return Delayed(times.genes, earliest, times._replace(cost=cost))


def _ends(problem: Problem, times: Decoded) -> Array:
    ends: Array = np.maximum.reduceat(times.ends, problem.job_offsets[:-1])
    return ends


def _latest_ends(problem: Problem, ends: Array) -> Array:
    """By job, up to when a later end costs nothing."""
    costs, last = problem.job_costs, int(ends.max())
    is_dated = costs[:, [LATE_WEIGHT, LATE_FEE]].any(axis=1) | (problem.idle_costs[:, EARLY_WEIGHT] > 0)
    limits = np.where(is_dated, costs[:, DUE], max(last, int(costs[:, DUE].max())))
    limits = np.minimum(limits, last if problem.makespan_weight else NO_DEADLINE)
    gains = problem.idle_costs[:, [LEAD_WEIGHT, EARLY_WEIGHT]].max(axis=1)
    latest: Array = np.maximum(ends, limits * (costs[:, FLOW_WEIGHT] < np.maximum(gains, 1)))
    return latest


def may_delay_first(problem: Problem) -> Array:
    """By operation: whether it may begin a job that has not begun."""
    is_first = np.zeros(len(problem.job_of), np.bool_)
    is_first[first_steps(problem)] = True
    may_wait: Array = is_first & (problem.idle_costs[:, BEGUN_AT] == NO_DEADLINE)[problem.job_of]
    return may_wait


def _may_delay_last(problem: Problem) -> Array:
    """By operation: whether it may end a job that had better wait there than be early."""
    is_last, costs = np.zeros(len(problem.job_of), np.bool_), problem.idle_costs
    is_last[last_steps(problem)] = True
    may_wait: Array = is_last & ~problem.is_fixed & (costs[:, EARLY_WEIGHT] > costs[:, LEAD_WEIGHT])[problem.job_of]
    return may_wait


def _shifted(problem: Problem, delayed: Delayed, limits: Array) -> Delayed:
    """With its jobs begun as late as these ends and the order of the work allow."""
    timed = with_earliest_starts(problem, delayed.earliest)
    graph = new_graph(timed._replace(has_side_constraints=False))
    load(timed, delayed.genes, graph)
    if problem.has_side_constraints:
        timed = _with_true_times(timed, delayed.times, graph)
    latest, starts = np.zeros((2, len(graph.position)), np.int64), np.zeros(len(delayed.genes), np.int64)
    latest[:, : len(starts)] = limits[problem.job_of]
    _start_late(timed, graph, latest, starts)
    earliest = starts * (may_delay_first(problem) | _may_delay_last(problem))
    return _delayed(problem, by_start(problem, graph.mode[graph.order], starts), earliest)


def _with_true_times(problem: Problem, times: Decoded, graph: Graph) -> Problem:
    """This graph has no side constraints. So it gets the true starts, and loads and makers of materials keep theirs."""
    side, modes = problem.side, times.modes
    readings = convert(problem, times.starts, ALWAYS_OPEN, problem.calendar[modes])
    graph.end[: len(modes)] = readings + problem.duration[modes]
    stays = (side.capacity[problem.machine_of[modes]] > 0) | (np.diff(side.make_offsets) > 0)
    deadline = problem.deadline.copy()
    deadline[modes[stays]] = times.starts[stays]
    return problem._replace(deadline=deadline)


@kernel
def _start_late(problem: Problem, graph: Graph, latest: Array, starts: Array) -> None:
    """Gives each node its latest start. The rows of `latest` are when it must end, and let its setters go."""
    for position in range(len(graph.order) - 1, -1, -1):
        node = graph.order[unsigned(position)]
        mode, calendar = graph.mode[node], graph.calendar[node]
        end = on_clock(problem, max(0, latest[0, node]), ALWAYS_OPEN, calendar)
        end = min(end, on_clock(problem, max(0, latest[1, node]), ALWAYS_OPEN, calendar) + problem.run[mode])
        reading = beginning_of(problem, mode, max(end, graph.end[node]))
        if problem.deadline[mode] < NO_DEADLINE:
            reading = min(reading, on_clock(problem, problem.deadline[mode] + 1, ALWAYS_OPEN, calendar) - 1)
        reading = _last_fit(problem, mode, reading, beginning_of(problem, mode, graph.end[node]))
        start = starts[node] = on_clock(problem, reading + 1, calendar, ALWAYS_OPEN) - 1
        for link in range(problem.predecessor_offsets[node], problem.predecessor_offsets[node + 1]):
            other = problem.predecessors[link]
            lag = graph.wait[other] + problem.transport[graph.site[other], graph.site[node]]
            ends_by, days = start - lag, graph.wait_days[other]
            if days:
                last = on_clock(problem, max(0, ends_by + days), ALWAYS_OPEN, problem.working_days) - days
                ends_by = moment_of(problem, problem.working_days, max(0, last))
            latest[0, other] = min(latest[0, other], ends_by)
        other, machine = graph.before.machine[node], graph.machine[node]
        free = start_of(problem, machine, max(0, reading_at(problem, machine, start) - graph.setup[node]))
        latest[0, other] = min(latest[0, other], free)
        for slot in range(graph.slot_offsets[node], graph.slot_offsets[node + 1]):
            other, row = (
                graph.slot_node[graph.before.slot[slot]],
                int(is_setter(problem, graph, graph.before.slot[slot])),
            )
            latest[row, other] = min(latest[row, other], start)


@inlined
def _last_fit(problem: Problem, mode: int, reading: int, earliest: int) -> int:
    while reading > earliest and first_fit(problem, mode, reading) > reading:
        start = on_clock(problem, reading + 1, problem.calendar[mode], ALWAYS_OPEN) - 1
        reading -= max(1, problem.unbroken[mode] - unbroken_run(problem, mode, start))
    return max(reading, earliest)
