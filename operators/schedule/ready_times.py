"""The state of a schedule that is built from left to right."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem, slot_offsets
from operators.schedule.clocks import reading_at
from operators.support.kernel import copy_into, inlined, inlined_kernel
from operators.support.numba_internals import record

START, END, SITE, CAUSE = range(4)
"""Columns of `placed`. An operation's cause is the one that it has waited for, or NOBODY."""
CREW = 2
"""The third column of `changeovers`: the team that has done one, or 0."""
NOBODY = -1
SETUP_COST, MISSED = range(2)
"""Indexes of `totals`: what all setups cost, and by how many ticks deadlines are missed."""


@record
class ReadyTimes(NamedTuple):
    """When each operation, machine and pool is ready."""

    completion: Array
    """By job, the last end so far."""
    placed: Array
    """By operation."""
    slot_offsets: Array
    served: Array
    """By slot, the pool that has served it."""
    changeovers: Array
    """By operation, if any changeover needs people: the START and the END of that before it."""
    matching: Array
    """The working memory of `open_teams.py`."""
    machine: Array
    """On the machine's own clock."""
    setup_row: Array
    last_on: Array
    totals: Array
    profiles: Array
    packed: Array
    """The last five are parts of this, so that they are saved in one go."""


def new_ready_times(problem: Problem) -> ReadyTimes:
    sizes = np.cumsum([*[problem.num_machines] * 3, 2, len(problem.teams.first_profiles)])
    packed, slots = np.zeros(sizes[-1], np.int64), slot_offsets(problem)
    machine, setup_row, last_on, totals, profiles = np.split(packed, sizes[:-1])
    return ReadyTimes(
        completion=np.zeros(problem.num_jobs, np.int64),
        placed=np.zeros((len(problem.job_of), 4), np.int64),
        slot_offsets=slots,
        served=np.zeros(slots[-1], np.int64),
        changeovers=np.zeros((len(problem.job_of) * (len(problem.teams.crew_of) > 0), 3), np.int64),
        matching=np.zeros((4, max(len(problem.teams.capacity), np.diff(slots).max())), np.int64),
        machine=machine,
        setup_row=setup_row.view(np.uint64),
        last_on=last_on,
        totals=totals,
        profiles=profiles,
        packed=packed,
    )


@inlined_kernel
def reset(problem: Problem, ready: ReadyTimes) -> None:
    """Empties the schedule."""
    ready.completion[:] = 0
    ready.totals[:] = 0
    ready.last_on[:] = NOBODY
    copy_into(ready.profiles, problem.teams.first_profiles)
    for machine in range(problem.num_machines):
        ready.machine[machine] = reading_at(problem, machine, problem.machine_ready[machine])
        ready.setup_row[machine] = problem.first_row[machine]


@inlined
def note_completions(problem: Problem, ready: ReadyTimes, operations: Array) -> None:
    """Gives each job the last end of these operations."""
    ready.completion[:] = 0
    for operation in operations:
        job = problem.job_of[operation]
        ready.completion[job] = max(ready.completion[job], ready.placed[operation, END])
