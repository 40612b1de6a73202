"""From a chromosome of modes to its cost and its times."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    CLOCK,
    DUE,
    FLOW_FROM,
    FLOW_WEIGHT,
    LATE_FEE,
    LATE_WEIGHT,
    Array,
    Network,
    Problem,
)
from operators.general.clocks import on_clock, reading_at, start_of, time_of
from operators.general.old_order import in_old_order
from operators.general.placing import place_in_network
from operators.general.ready_times import MISSED, NOBODY, SETUP_COST, START, ReadyTimes, new_ready_times
from operators.support.kernel import copy_into, inlined, inlined_kernel, kernel

_MOST_PENALTY = 2**61


@inlined_kernel
def reset(problem: Problem, network: Network | None, ready: ReadyTimes) -> None:
    copy_into(ready.operation, problem.release)
    ready.completion[:] = 0
    ready.totals[:] = 0
    if network is not None:
        copy_into(ready.profiles, network.first_profiles)
        ready.last_on[:] = NOBODY
    for machine in range(problem.num_machines):
        ready.machine[machine] = reading_at(problem, machine, problem.machine_ready[machine])
        ready.setup_row[machine] = problem.first_row[machine]


@inlined
def setup_next(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    ticks: int = problem.setups[ready.setup_row[problem.machine_of[mode]] + problem.setup_column[mode]]
    return ticks


@inlined
def place(problem: Problem, network: Network | None, ready: ReadyTimes, mode: int) -> int:
    """Returns the end."""
    operation = problem.operation_of[mode]
    if network is not None:
        end, wait = place_in_network(problem, network, ready, mode), network.wait[operation]
    else:
        end, wait = _place_in_chain(problem, ready, mode), 0
    job = problem.job_of[operation]
    ready.completion[job] = max(ready.completion[job], end)
    for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
        later = problem.successors[link]
        ready.operation[later] = max(ready.operation[later], end + wait)
    return end


@inlined
def _place_in_chain(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    """The setup needs only the machine, so it may be done before the job arrives."""
    operation, machine = problem.operation_of[mode], problem.machine_of[mode]
    set_up = ready.machine[machine] + setup_next(problem, ready, mode)
    done = max(reading_at(problem, machine, ready.operation[operation]), set_up) + problem.duration[mode]
    ready.totals[SETUP_COST] += problem.setup_costs[ready.setup_row[machine] + problem.setup_column[mode]]
    ready.machine[machine], ready.setup_row[machine] = done, problem.setup_row[mode]
    return time_of(problem, machine, done)


@kernel
def place_all(problem: Problem, network: Network | None, ready: ReadyTimes, genes: Array) -> None:
    for mode in genes:
        place(problem, network, ready, mode)


@inlined
def charge(problem: Problem, job: int, end: int, calendar: int) -> int:
    """What a job costs if it ends at this reading of a calendar's clock."""
    costs = problem.job_costs
    end = on_clock(problem, end, calendar, costs[job, CLOCK])
    flow, late = max(0, end - costs[job, FLOW_FROM]), max(0, end - costs[job, DUE])
    cost: int = costs[job, FLOW_WEIGHT] * flow + costs[job, LATE_WEIGHT] * late + costs[job, LATE_FEE] * (late > 0)
    return cost


@inlined
def cost_of(problem: Problem, ready: ReadyTimes) -> int:
    """As if no operation had kept its old order, and no deadline were missed."""
    cost: int = problem.base_cost + ready.totals[SETUP_COST]
    makespan: int = 0
    for job in range(problem.num_jobs):
        cost += charge(problem, job, ready.completion[job], ALWAYS_OPEN)
        makespan = max(makespan, ready.completion[job])
    return cost + problem.makespan_weight * makespan


@inlined
def penalty(network: Network | None, missed: int) -> int:
    """For missing deadlines by so many ticks."""
    if network is None:
        return 0
    return network.missed_cost * min(missed, _MOST_PENALTY // network.missed_cost)


@kernel
def decode(
    problem: Problem, network: Network | None, genes: Array, ready: ReadyTimes, starts: Array, ends: Array
) -> int:
    reset(problem, network, ready)
    for mode in genes:
        operation, machine = problem.operation_of[mode], problem.machine_of[mode]
        ends[operation] = place(problem, network, ready, mode)
        if network is not None:
            starts[operation] = ready.placed[operation, START]
        else:
            starts[operation] = start_of(problem, machine, ready.machine[machine] - problem.duration[mode])
    return cost_of(problem, ready) + penalty(network, ready.totals[MISSED])


class Decoded(NamedTuple):
    """A chromosome's cost and times."""

    cost: int
    starts: Array
    ends: Array
    modes: Array
    """These three are by operation."""


def decoded(problem: Problem, genes: Array, ready: ReadyTimes | None = None) -> Decoded:
    starts, ends = np.empty((2, len(genes)), np.int64)
    cost = decode(problem, problem.network, genes, ready or new_ready_times(problem), starts, ends)
    if problem.move_cost:
        cost -= problem.move_cost * len(in_old_order(problem, genes))
    modes = np.empty_like(genes)
    modes[problem.operation_of[genes]] = genes
    return Decoded(cost, starts, ends, modes)
