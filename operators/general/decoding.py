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
    Problem,
)
from operators.general.clocks import on_clock, reading_at, start_of, time_of
from operators.general.old_order import in_old_order
from operators.support.kernel import copy_into, inlined, kernel


class ReadyTimes(NamedTuple):
    """When each operation and each machine is ready, in a schedule that is built from left to right."""

    operation: Array
    machine: Array
    """On the machine's own clock."""
    setup_row: Array
    completion: Array
    """By job, the last end so far."""
    setup_cost: Array
    """One number: that of all setups so far."""


def new_ready_times(problem: Problem) -> ReadyTimes:
    operations, machines, jobs = len(problem.job_of), problem.num_machines, problem.num_jobs
    return ReadyTimes(
        np.zeros(operations, np.int64),
        np.zeros(machines, np.int64),
        np.zeros(machines, np.uint32),
        np.zeros(jobs, np.int64),
        np.zeros(1, np.int64),
    )


@inlined
def reset(problem: Problem, ready: ReadyTimes) -> None:
    copy_into(ready.operation, problem.release)
    ready.completion[:] = 0
    ready.setup_cost[0] = 0
    for machine in range(problem.num_machines):
        ready.machine[machine] = reading_at(problem, machine, problem.machine_ready[machine])
        ready.setup_row[machine] = problem.first_row[machine]


@inlined
def setup_next(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    ticks: int = problem.setups[ready.setup_row[problem.machine_of[mode]] + problem.setup_column[mode]]
    return ticks


@inlined
def place(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    """Returns the end. The setup needs only the machine, so it may be done before the job arrives."""
    operation, machine = problem.operation_of[mode], problem.machine_of[mode]
    set_up = ready.machine[machine] + setup_next(problem, ready, mode)
    done = max(reading_at(problem, machine, ready.operation[operation]), set_up) + problem.duration[mode]
    ready.setup_cost[0] += problem.setup_costs[ready.setup_row[machine] + problem.setup_column[mode]]
    ready.machine[machine], ready.setup_row[machine] = done, problem.setup_row[mode]
    end, job = time_of(problem, machine, done), problem.job_of[operation]
    ready.completion[job] = max(ready.completion[job], end)
    for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
        later = problem.successors[link]
        ready.operation[later] = max(ready.operation[later], end)
    return end


@kernel
def place_all(problem: Problem, ready: ReadyTimes, genes: Array) -> None:
    for mode in genes:
        place(problem, ready, mode)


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
    """As if no operation had kept its old order."""
    cost: int = problem.base_cost + ready.setup_cost[0]
    makespan: int = 0
    for job in range(problem.num_jobs):
        cost += charge(problem, job, ready.completion[job], ALWAYS_OPEN)
        makespan = max(makespan, ready.completion[job])
    return cost + problem.makespan_weight * makespan


@kernel
def decode(problem: Problem, genes: Array, ready: ReadyTimes, starts: Array, ends: Array) -> int:
    reset(problem, ready)
    for mode in genes:
        operation, machine = problem.operation_of[mode], problem.machine_of[mode]
        ends[operation] = place(problem, ready, mode)
        starts[operation] = start_of(problem, machine, ready.machine[machine] - problem.duration[mode])
    return cost_of(problem, ready)


class Decoded(NamedTuple):
    """A chromosome's cost and times."""

    cost: int
    starts: Array
    ends: Array
    modes: Array
    """These three are by operation."""


def decoded(problem: Problem, genes: Array) -> Decoded:
    starts, ends = np.empty((2, len(genes)), np.int64)
    cost = decode(problem, genes, new_ready_times(problem), starts, ends)
    if problem.move_cost:
        cost -= problem.move_cost * len(in_old_order(problem, genes))
    modes = np.empty_like(genes)
    modes[problem.operation_of[genes]] = genes
    return Decoded(cost, starts, ends, modes)
