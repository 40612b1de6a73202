"""From a chromosome of options to its cost and its times."""

from typing import NamedTuple

import numpy as np

from operators.arrays import Array
from operators.extended.arrays import ExtendedShop
from operators.extended.clocks import reading_at, start_of, time_of
from operators.kernel import inlined, kernel


class Front(NamedTuple):
    """How far a schedule has got."""

    job_free: Array
    machine_free: Array
    """On the machine's own clock."""
    setup_row: Array


def new_front(shop: ExtendedShop) -> Front:
    machines = shop.num_machines
    return Front(np.zeros(shop.num_jobs, np.int64), np.zeros(machines, np.int64), np.zeros(machines, np.uint32))


@inlined
def reset(shop: ExtendedShop, front: Front) -> None:
    for job in range(shop.num_jobs):
        front.job_free[job] = shop.release[job]
    for machine in range(shop.num_machines):
        front.machine_free[machine] = reading_at(shop, machine, shop.machine_ready[machine])
        front.setup_row[machine] = shop.first_row[machine]


@inlined
def setup_next(shop: ExtendedShop, front: Front, option: int) -> int:
    ticks: int = shop.setups[front.setup_row[shop.machine_of[option]] + shop.setup_column[option]]
    return ticks


@inlined
def place(shop: ExtendedShop, front: Front, option: int) -> int:
    """Returns the end. The setup needs only the machine, so it may be done before the job arrives."""
    job, machine = shop.job_of[shop.operation_of[option]], shop.machine_of[option]
    set_up = front.machine_free[machine] + setup_next(shop, front, option)
    done = max(reading_at(shop, machine, front.job_free[job]), set_up) + shop.duration[option]
    front.machine_free[machine], front.setup_row[machine] = done, shop.setup_row[option]
    end = front.job_free[job] = time_of(shop, machine, done)
    return end


@inlined
def charge(shop: ExtendedShop, job: int, completion: int) -> int:
    cost: int = shop.weight[job] * max(0, completion - shop.date[job])
    return cost


@inlined
def cost_of(shop: ExtendedShop, completions: Array) -> int:
    cost = 0
    for job in range(shop.num_jobs):
        cost = max(cost, completions[job]) if shop.by_makespan else cost + charge(shop, job, completions[job])
    return cost


@kernel
def decode(shop: ExtendedShop, genes: Array, front: Front, starts: Array, ends: Array) -> int:
    reset(shop, front)
    for option in genes:
        operation, machine = shop.operation_of[option], shop.machine_of[option]
        ends[operation] = place(shop, front, option)
        starts[operation] = start_of(shop, machine, front.machine_free[machine] - shop.duration[option])
    return cost_of(shop, front.job_free)


class Decoded(NamedTuple):
    cost: int
    starts: Array
    ends: Array
    options: Array
    """These three are by operation."""


def decoded(shop: ExtendedShop, genes: Array) -> Decoded:
    starts, ends = np.empty((2, len(genes)), np.int64)
    return Decoded(decode(shop, genes, new_front(shop), starts, ends), starts, ends, np.sort(genes))
