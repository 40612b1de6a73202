"""The `Problem`: all that bounds, dispatching and searches know of a shop, an objective and a replan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Problem(NamedTuple):
    """Flat arrays that kernels read. There are no names in it, so the search cannot depend on any.

    Times are ticks. Lists of lists are compressed rows: row i runs from `offsets[i]` up to `offsets[i + 1]`.
    """

    # Operations are numbered job by job. A job ends with its last-ending operation.
    job_offsets: Array
    job_of: Array
    release: Array

    # Links: an operation starts once all its predecessors have ended. `link_order` lists none before a predecessor.
    predecessor_offsets: Array
    predecessors: Array
    successor_offsets: Array
    successors: Array
    link_order: Array

    # A mode is one way to do an operation. The setup from mode a to mode b is `setups[setup_row[a] + setup_column[b]]`.
    mode_offsets: Array
    operation_of: Array
    machine_of: Array
    duration: Array
    setup_row: Array
    setup_column: Array
    setups: Array

    # By machine: the row of its first setup, when that may begin, and its row in `calendars`.
    first_row: Array
    machine_ready: Array
    calendar_of: Array
    calendars: Array
    pauses: Array

    # The cost is a whole number: the weighted makespan, plus what each job's row of `job_costs` charges.
    makespan_weight: int
    job_costs: Array
    cost_scale: int
    """So many of the cost make one of the objective."""

    num_jobs: int
    num_machines: int
    has_setups: bool
    has_breaks: bool
    makespan_only: bool
    is_classic: bool
    """Whether it is the makespan of fixed routes, with no other rule."""

    def writable(self) -> "Problem":
        """Ray hands over read-only arrays, for which numba would compile every kernel a second time."""
        values: list[Any] = [value.copy() if isinstance(value, np.ndarray) else value for value in self]
        return Problem(*values)


FLOW_WEIGHT, FLOW_FROM, LATE_WEIGHT, DUE = range(4)
"""Columns of `job_costs`. A job pays each weight for each tick by which it ends after the time beside it."""
JOB_COST_COLUMNS = 4

ALWAYS_OPEN = 0
"""The first row of `calendars`."""
WEEK, OPEN_IN_WEEK, NIGHTS, DOWNTIME, STOP = range(5)
"""Columns of `calendars`: a week, the open time in one, and where the nights and the downtime are in `pauses`."""
BEGINS, READING, LOST = range(3)
"""Rows of `pauses`: when one begins, what the machine's clock then shows, and the time lost up to its end."""


def compressed_rows(rows: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The offsets of `count` rows, and the values sorted into them."""
    offsets = np.concatenate(([0], np.cumsum(np.bincount(rows, minlength=count))))
    return offsets.astype(np.uint32), values[np.argsort(rows, kind="stable")].astype(np.uint32)


def shortest_durations(problem: Problem) -> Array:
    """By operation."""
    shortest: Array = np.minimum.reduceat(problem.duration, problem.mode_offsets[:-1])
    return shortest
