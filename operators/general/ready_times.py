"""The state of a schedule that is built from left to right."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.support.records import record

START, END, SITE, CAUSE = range(4)
"""Columns of `placed`. An operation's cause is the one that it has waited for, or NOBODY."""
NOBODY = -1
SETUP_COST, MISSED = range(2)
"""Indexes of `totals`: what all setups cost, and by how many ticks deadlines are missed."""


@record
class ReadyTimes(NamedTuple):
    """When each operation, machine and pool is ready."""

    operation: Array
    completion: Array
    """By job, the last end so far."""
    placed: Array
    """By operation of a network."""
    machine: Array
    """On the machine's own clock."""
    setup_row: Array
    last_on: Array
    totals: Array
    profiles: Array
    packed: Array
    """The last five are parts of this, so that they are saved in one go."""


def new_ready_times(problem: Problem) -> ReadyTimes:
    operations, network = len(problem.job_of), problem.network
    sizes = np.cumsum([*[problem.num_machines] * 3, 2, len(network.first_profiles) if network else 0])
    packed = np.zeros(sizes[-1], np.int64)
    machine, setup_row, last_on, totals, profiles = np.split(packed, sizes[:-1])
    return ReadyTimes(
        operation=np.zeros(operations, np.int64),
        completion=np.zeros(problem.num_jobs, np.int64),
        placed=np.zeros((operations if network else 0, 4), np.int64),
        machine=machine,
        setup_row=setup_row.view(np.uint64),
        last_on=last_on,
        totals=totals,
        profiles=profiles,
        packed=packed,
    )
