"""From a chromosome of modes to its cost and its times."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import DUE, FLOW_FROM, FLOW_WEIGHT, LATE_WEIGHT, Array, Problem
from operators.general.clocks import reading_at, start_of, time_of
from operators.support.kernel import copy_into, inlined, kernel


class ReadyTimes(NamedTuple):
    """When each operation and each machine is ready, in a schedule that is built from left to right."""

    operation: Array
    machine: Array
    """On the machine's own clock."""
    setup_row: Array
    completion: Array
    """By job, the last end so far."""


def new_ready_times(problem: Problem) -> ReadyTimes:
    operations, machines, jobs = len(problem.job_of), problem.num_machines, problem.num_jobs
    return ReadyTimes(
        np.zeros(operations, np.int64),
        np.zeros(machines, np.int64),
        np.zeros(machines, np.uint32),
        np.zeros(jobs, np.int64),
    )


@inlined
def reset(problem: Problem, ready: ReadyTimes) -> None:
    copy_into(ready.operation, problem.release)
    ready.completion[:] = 0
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
    ready.machine[machine], ready.setup_row[machine] = done, problem.setup_row[mode]
    end, job = time_of(problem, machine, done), problem.job_of[operation]
    ready.completion[job] = max(ready.completion[job], end)
    for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
        later = problem.successors[link]
        ready.operation[later] = max(ready.operation[later], end)
    return end


@inlined
def charge(problem: Problem, job: int, completion: int) -> int:
    costs = problem.job_costs
    cost: int = costs[job, FLOW_WEIGHT] * max(0, completion - costs[job, FLOW_FROM])
    cost += costs[job, LATE_WEIGHT] * max(0, completion - costs[job, DUE])
    return cost


@inlined
def cost_of(problem: Problem, completions: Array) -> int:
    cost = 0
    makespan: int = 0
    for job in range(problem.num_jobs):
        cost, makespan = cost + charge(problem, job, completions[job]), max(makespan, completions[job])
    return cost + problem.makespan_weight * makespan


@kernel
def decode(problem: Problem, genes: Array, ready: ReadyTimes, starts: Array, ends: Array) -> int:
    reset(problem, ready)
    for mode in genes:
        operation, machine = problem.operation_of[mode], problem.machine_of[mode]
        ends[operation] = place(problem, ready, mode)
        starts[operation] = start_of(problem, machine, ready.machine[machine] - problem.duration[mode])
    return cost_of(problem, ready.completion)


class Decoded(NamedTuple):
    """A chromosome's cost and times."""

    cost: int
    starts: Array
    ends: Array
    modes: Array
    """These three are by operation."""


def decoded(problem: Problem, genes: Array) -> Decoded:
    starts, ends = np.empty((2, len(genes)), np.int64)
    return Decoded(decode(problem, genes, new_ready_times(problem), starts, ends), starts, ends, np.sort(genes))
