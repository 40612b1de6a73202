"""The `Problem`: all that bounds, dispatching and searches know of a shop, an objective and a replan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Network(NamedTuple):
    """What a `Problem` has beyond chains of steps that each hold one machine. Without it, faster searches serve."""

    # A link's lag is the earlier operation's `wait`, and `transport[site[a], site[b]]` from mode a to mode b.
    wait: Array
    site: Array
    transport: Array
    least_lag: Array
    """Laid out like `successors`."""

    # By mode: its earliest and latest start, its row in `calendars`, and whether it may not pause.
    release: Array
    deadline: Array
    calendar: Array
    no_pause: Array

    # A mode holds some units of some pools of resources, in compressed rows.
    hold_offsets: Array
    pool_of: Array
    units: Array
    capacity: Array
    profile_offsets: Array
    first_profiles: Array
    """These three are by pool. A profile tells how many of its units are in use at any time."""

    unlimited: int
    """A machine that can do any number of operations at once: those that take no time, or are subcontracted."""
    missed_cost: int
    """For each tick by which deadlines are missed. It is more than any schedule costs otherwise."""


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

    network: Network | None
    num_movable: int
    """Any further operations stand for the work after a window. They stay last in a chromosome."""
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
        return Problem(*_copies(self))._replace(network=self.network and Network(*_copies(self.network)))


def _copies(values: tuple[Any, ...]) -> list[Any]:
    return [value.copy() if isinstance(value, np.ndarray) else value for value in values]


FLOW_WEIGHT, FLOW_FROM, LATE_WEIGHT, DUE, LATE_FEE, CLOCK = range(6)
"""Columns of `job_costs`. A job pays each weight for each tick by which it ends after the time beside it, and the fee
if it ends after DUE at all. CLOCK is the row of `calendars` on which these times are counted."""
JOB_COST_COLUMNS = 6

NO_RANK = -1
NO_DEADLINE = 2**61

ALWAYS_OPEN = 0
"""The first row of `calendars`."""
WEEK, OPEN_IN_WEEK, NIGHTS, DOWNTIME, STOP, REGULAR_FROM = range(6)
"""Columns of `calendars`: a week, the open time in one, where the nights and the downtime are in `pauses`, and when the
nights begin to count."""
BEGINS, READING, LOST = range(3)
"""Rows of `pauses`: when one begins, what the machine's clock then shows, and the time lost up to its end."""


SIZE, TIME, LEVEL, ENDED, STEP = 0, 1, 2, 3, 3
"""A pool's profile is its SIZE, and then as many steps, each STEP long: from a TIME on, LEVEL units are in use, and
ENDED is an operation that ends then. Nothing can start before the first step, and the last has the level 0."""


def compressed_rows(rows: Array, values: Array, count: int) -> tuple[Array, Array]:
    """The offsets of `count` rows, and the values sorted into them."""
    return offsets_of(np.bincount(rows, minlength=count)), values[np.argsort(rows, kind="stable")].astype(np.uint32)


def offsets_of(counts: Array) -> Array:
    offsets = np.zeros(len(counts) + 1, np.uint32)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def rows_of(offsets: Array, rows: Array) -> tuple[Array, Array]:
    """The lengths of some compressed rows, and the indexes of all their values."""
    firsts = offsets[rows].astype(np.int64)
    counts = offsets[rows + 1] - firsts
    indexes = np.repeat(firsts - offsets_of(counts)[:-1], counts) + np.arange(counts.sum())
    return counts, indexes.astype(np.uint32)


def shortest_durations(problem: Problem) -> Array:
    """By operation."""
    shortest: Array = np.minimum.reduceat(problem.duration, problem.mode_offsets[:-1])
    return shortest


def lags_of(problem: Problem) -> Array:
    """The least of each link, laid out like `successors`."""
    return problem.network.least_lag if problem.network else np.zeros(len(problem.successors), np.int64)


def objective_cost(problem: Problem, cost: int) -> int:
    """Without what missed deadlines add."""
    return cost % problem.network.missed_cost if problem.network else cost
