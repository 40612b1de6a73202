"""From a chromosome of modes to its cost and its times."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    CLOCK,
    CLOSED,
    DUE,
    DUE_READING,
    FLOW_FROM,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    LATEST,
    SOONEST,
    TRUE_DUE,
    Array,
    Problem,
)
from operators.schedule.clocks import on_clock
from operators.schedule.fixed_point.state import Timing, new_timing
from operators.schedule.fixed_point.timing import NO_TRIAL, time_list
from operators.schedule.old_order import in_old_order
from operators.schedule.placing import place
from operators.schedule.ready_times import (
    END,
    MISSED,
    SETUP_COST,
    START,
    ReadyTimes,
    new_ready_times,
    note_completions,
    reset,
)
from operators.support.kernel import as_index, inlined, kernel, signed, unsigned

_MOST_PENALTY = 2**61


@kernel
def place_all(problem: Problem, ready: ReadyTimes, genes: Array) -> int:
    """Adds genes to the schedule. Returns its cost, as if no operation had kept its old order."""
    for mode in genes:
        place(problem, ready, mode)
    return cost_of(problem, ready) + penalty(problem, ready.totals[MISSED])


@kernel
def time_whole(problem: Problem, timing: Timing, genes: Array) -> int:
    """Like `place_all` for a whole list under side constraints. It mends the genes in place."""
    time_list(problem, timing, genes, 0, NO_TRIAL)
    note_completions(problem, timing.ready, problem.link_order)
    return cost_of(problem, timing.ready) + penalty(problem, timing.ready.totals[MISSED])


@inlined
def charge(problem: Problem, job: int, end: int, calendar: int) -> int:
    """What a job costs if it ends at this reading of a calendar's clock."""
    costs = problem.job_costs
    if costs[job, DUE_READING]:
        return _expected_charge(problem, as_index(job), signed(end), signed(calendar))
    end = on_clock(problem, end, calendar, costs[job, CLOCK])
    flow, late = max(0, end - costs[job, FLOW_FROM]), max(0, end - costs[job, DUE])
    cost: int = costs[job, FLOW_WEIGHT] * flow + costs[job, LATE_WEIGHT] * late + costs[job, LATE_FEE] * (late > 0)
    return cost


@kernel
def _expected_charge(problem: Problem, job: int, end: int, calendar: int) -> int:
    """The real end is spread evenly over a stretch of working time, in which a night or a weekend may fall."""
    costs, hedging, cost = problem.job_costs, problem.hedging, 0
    if costs[job, FLOW_WEIGHT]:
        cost = costs[job, FLOW_WEIGHT] * max(0, on_clock(problem, end, calendar, ALWAYS_OPEN) - costs[job, FLOW_FROM])
    reading = float(max(0, on_clock(problem, end, calendar, hedging.clock) - hedging.first))
    soonest, latest = _between_knots(problem, SOONEST, reading), _between_knots(problem, LATEST, reading)
    late_from = max(soonest, costs[job, DUE_READING] - 1.0)
    if late_from >= latest:
        return cost
    closed = _between_knots(problem, CLOSED, latest) - _between_knots(problem, CLOSED, late_from)
    delays = max(0.0, closed + (latest - late_from) * ((latest + late_from) / 2 - costs[job, TRUE_DUE]))
    late = costs[job, LATE_WEIGHT] * delays + costs[job, LATE_FEE] * (latest - late_from)
    return cost + int(late / (latest - soonest) + 0.999)


@inlined
def _between_knots(problem: Problem, column: int, reading: float) -> float:
    knots, place = problem.hedging.knots, reading / problem.hedging.step
    row = min(int(place), len(knots) - 2)
    before, after = knots[unsigned(row), column], knots[unsigned(row + 1), column]
    value: float = before + (place - row) * (after - before)
    return value


@kernel
def charge_all(problem: Problem, jobs: Array, ends: Array, calendars: Array, found: Array) -> None:
    """`charge` for arrays."""
    for index in range(len(jobs)):
        found[index] = charge(problem, jobs[index], ends[index], calendars[index])


@inlined
def cost_of(problem: Problem, ready: ReadyTimes) -> int:
    """The schedule's cost, as if no operation had kept its old order and no deadline were missed."""
    cost: int = problem.base_cost + ready.totals[SETUP_COST]
    makespan: int = 0
    for job in range(problem.num_jobs):
        cost += charge(problem, job, ready.completion[job], ALWAYS_OPEN)
        makespan = max(makespan, ready.completion[job])
    return cost + problem.makespan_weight * makespan


@inlined
def penalty(problem: Problem, missed: int) -> int:
    """The cost of missing deadlines by so many ticks."""
    return problem.missed_cost * min(missed, _MOST_PENALTY // problem.missed_cost) if missed else 0


class Decoded(NamedTuple):
    """A chromosome's cost and times."""

    cost: int
    starts: Array
    ends: Array
    modes: Array
    """These three are by operation."""
    served: Array
    """By slot, its pool."""
    genes: Array
    """As they were placed. Under side constraints they may have been mended."""
    changeovers: Array
    """As in `ReadyTimes`."""


def decoded(problem: Problem, genes: Array) -> Decoded:
    if problem.has_side_constraints:
        cost = time_whole(problem, timing := new_timing(problem), genes := genes.copy())
        ready = timing.ready
    else:
        reset(problem, ready := new_ready_times(problem))
        cost = place_all(problem, ready, genes)
    if problem.move_cost:
        cost -= problem.move_cost * len(in_old_order(problem, _loads_in_old_order(problem, genes)))
    modes = problem.mode_offsets[:-1].copy()  # the genes may be only some
    modes[problem.operation_of[genes]] = genes
    starts, ends = ready.placed[:, START].copy(), ready.placed[:, END].copy()
    return Decoded(cost, starts, ends, modes, ready.served, genes, ready.changeovers)


def _loads_in_old_order(problem: Problem, genes: Array) -> Array:
    """A load has no order of its own."""
    if not problem.side.has_ovens:
        return genes
    ordered: Array = genes[np.lexsort((problem.old_rank[genes], np.cumsum(~problem.side.joins[genes])))]
    return ordered


def by_start(problem: Problem, genes: Array, starts: Array) -> Array:
    """The genes in the order of their operations' starts, with stand-ins last. Decoding that starts none later."""
    operations = problem.operation_of[genes]
    ordered: Array = genes[
        np.argsort(np.where(operations < problem.num_movable, starts[operations], 2**62), kind="stable")
    ]
    return ordered


def in_time_order(problem: Problem, genes: Array) -> tuple[Array, Decoded]:
    """A chromosome sorted by its starts, and its times. A pool may serve some operations sooner in that order."""
    times = decoded(problem, genes)
    ordered = by_start(problem, times.genes, times.starts)
    if not ((problem.has_pools or problem.has_side_constraints) and (ordered != genes).any()):
        return ordered, times
    # Time lags may settle otherwise in that order.
    again = decoded(problem, ordered)
    return (genes, times) if problem.has_side_constraints and again.cost > times.cost else (ordered, again)
