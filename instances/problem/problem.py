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

    # The cost is a whole number: `base_cost`, the weighted makespan, what each job's row of `job_costs` charges, and
    # `setup_costs`, which is laid out like `setups`. `move_cost` comes off for each operation that keeps its old order.
    base_cost: int
    makespan_weight: int
    job_costs: Array
    setup_costs: Array
    move_cost: int
    old_rank: Array
    """By mode, its place in the earlier plan if that is listed machine by machine, or NO_RANK."""
    cost_scale: int
    tie_scale: int
    """The objective is `cost // tie_scale / cost_scale`. What is left over counts moves, to break ties."""

    num_movable: int
    """Any further operations stand for the work after a window. Each stays last on its machine."""
    num_jobs: int
    num_machines: int
    has_setups: bool
    has_breaks: bool
    charges_setups: bool
    makespan_only: bool
    """Whether the objective is the makespan, ties apart."""
    is_classic: bool
    """Whether it is the makespan of fixed routes, with no other rule."""

    def writable(self) -> "Problem":
        """Ray hands over read-only arrays, for which numba would compile every kernel a second time."""
        values: list[Any] = [value.copy() if isinstance(value, np.ndarray) else value for value in self]
        return Problem(*values)


FLOW_WEIGHT, FLOW_FROM, LATE_WEIGHT, DUE, LATE_FEE, CLOCK = range(6)
"""Columns of `job_costs`. A job pays each weight for each tick by which it ends after the time beside it, and the fee
if it ends after DUE at all. CLOCK is the row of `calendars` on which these times are counted."""
JOB_COST_COLUMNS = 6

NO_RANK = -1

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
