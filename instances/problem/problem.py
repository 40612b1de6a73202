"""The `Problem`: all that bounds, dispatching and searches know of a shop, an objective and a replan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Teams(NamedTuple):
    """Who serves the modes. Team 0 is nobody, and team p + 1 is one unit of pool p."""

    # A team is some requirements. Each is so many units from its `choices` of pools, the first if it can.
    requirement_offsets: Array
    units: Array
    choice_offsets: Array
    choices: Array
    is_setter: Array
    """By requirement: whether it ends with the mode's own setup. Those come last."""
    lasting: Array
    """By team: the number of its units that are held to the end."""
    is_open: Array
    """By team: whether any requirement has a choice. Who serves is then settled when an operation is placed."""

    # By pool: its units, its row in `calendars`, and a profile of how many units are in use at any time.
    capacity: Array
    calendar: Array
    profile_offsets: Array
    first_profiles: Array
    # Laid out like `setups`, if any changeover needs people: its row of `crews`. Each has a team, and the calendar in
    # which that and the machine are open.
    crew_of: Array
    crew_offsets: Array
    crews: Array


class SideConstraints(NamedTuple):
    """Ovens, maximal time lags, blocking, transfer batches and materials.

    Without `has_side_constraints`, all these arrays are empty.
    """

    # By operation. What it does not have is NO_DEADLINE. Steps of one `family` may share a load.
    max_wait: Array
    is_blocking: Array
    batches: Array
    first_batch_at: Array
    """Of one that has started."""
    lot: Array
    """Batches pass only between operations of one lot, which in a whole shop is their job."""
    ends_by: Array
    size: Array
    max_duration: Array
    family: Array
    fellow_blocker: Array
    """Of one that has started and still blocks its machine: another that does, or -1."""

    # By mode. An oven has two for each way: one opens a load, and the next joins that of the gene before it.
    joins: Array
    own_duration: Array
    own_run: Array
    """Its duration without its own setup."""

    # By machine: what a load holds, or 0; and a started operation that blocks it, or -1.
    capacity: Array
    blocker: Array
    changeovers: Array
    """Like `setups`, but with all of one that has begun."""

    # Compressed rows by operation, of a MATERIAL and an AMOUNT.
    use_offsets: Array
    uses: Array
    make_offsets: Array
    makes: Array
    # By material: its supplies in the order of time, with room for all that is made; and how many there are at first.
    supply_offsets: Array
    first_supplies: Array
    first_counts: Array

    has_ovens: bool
    has_max_waits: bool
    has_blocking: bool


class Hedging(NamedTuple):
    """What a search knows of uncertain times: see `hedging.py`. With exact times, all these arrays are empty."""

    slack: Array
    """By operation, the part of its `wait` that is only kept for safety."""
    planned: Array
    """By mode, its duration where `duration` is the mean. Only the whole problem has these two."""
    knots: Array
    """A row for each `step` of the calendar `clock`, from the reading `first` on."""
    clock: int
    first: int
    step: int


NO_HEDGING = Hedging(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 3)), 0, 0, 1)
SOONEST, LATEST, CLOSED = range(3)
"""Columns of `knots`: between which readings a job really ends that is planned to end there, and the integral of the
closed time. All count from `first`."""


class Problem(NamedTuple):
    """Flat arrays that kernels read. There are no names in it, so the search cannot depend on any.

    Times are ticks. Lists of lists are compressed rows: row i runs from `offsets[i]` up to `offsets[i + 1]`.
    """

    # Operations are numbered job by job. A job ends with its last-ending operation.
    job_offsets: Array
    job_of: Array

    # Links: an operation starts once all its predecessors have ended. `link_order` lists none before a predecessor.
    # A link's lag is the earlier operation's `wait`, and `transport[site[a], site[b]]` from mode a to mode b.
    predecessor_offsets: Array
    predecessors: Array
    successor_offsets: Array
    successors: Array
    link_order: Array
    wait: Array
    wait_days: Array
    """The first part of `wait`, which passes only on the calendar `working_days`."""
    working_days: int
    transport: Array
    least_lag: Array
    """Laid out like `successors`."""
    is_fixed: Array
    """By operation. One that has started takes no time, and is released at its end."""
    old_start: Array
    """By operation, its start in the earlier plan, or 0."""
    variants: Array
    """By operation, if not all are done. Only the decoder takes such a problem: see `choices.py`."""

    # A mode is one way to do an operation. The setup from mode a to mode b is `setups[setup_row[a] + setup_column[b]]`.
    mode_offsets: Array
    operation_of: Array
    machine_of: Array
    duration: Array
    setup_row: Array
    setup_column: Array
    site: Array
    team: Array
    release: Array
    deadline: Array
    """These two are its earliest and its latest start."""
    calendar: Array
    """The row of `calendars` in which its machine and its team are all open."""
    unbroken: Array
    """For how long it must work from its start without a break."""
    run: Array
    """The part of its duration in which it needs no setters."""
    setter_calendar: Array
    """The row in which its setters are there too; or ALWAYS_OPEN if they always are when the rest is."""
    old_rank: Array
    """Its place in the earlier plan if that is listed machine by machine, or NO_RANK."""

    # By machine: the row of its first setup, when that may begin, and its row in `calendars`.
    first_row: Array
    machine_ready: Array
    calendar_of: Array
    unlimited: int
    """The last machine does any number of operations at once: those that take no time, or are subcontracted."""
    setups: Array
    calendars: Array
    pauses: Array
    teams: Teams
    side: SideConstraints
    hedging: Hedging

    # The cost is a whole number: `base_cost`, the weighted makespan, what each job's row of `job_costs` charges, and
    # `setup_costs`, which is laid out like `setups`. `move_cost` comes off for each operation that keeps its old order.
    base_cost: int
    makespan_weight: int
    job_costs: Array
    idle_costs: Array
    """By job, what only `operators/search/idle.py` charges, since it can fall when work is held back."""
    setup_costs: Array
    load_weight: int
    """For each tick of each load."""
    move_cost: int
    missed_cost: int
    """For each tick by which deadlines are missed. It is more than any schedule costs otherwise."""
    cost_scale: int
    tie_scale: int
    """The objective is `cost // tie_scale / cost_scale`. What is left over counts moves, to break ties."""

    num_movable: int
    """Any further operations stand for the work after a window. They stay last in a chromosome."""
    num_jobs: int
    num_machines: int

    # Kernels test these, so that a shop pays only for the rules that it has.
    has_setups: bool
    has_breaks: bool
    has_lags: bool
    has_pools: bool
    has_team_hours: bool
    """Whether any mode has fewer hours than its machine."""
    has_setters: bool
    has_handovers: bool
    has_fits: bool
    """Whether any mode cannot begin at every moment in which its machine and its team are open."""
    has_idle: bool
    has_deadlines: bool
    has_side_constraints: bool
    charges_setups: bool
    makespan_only: bool
    """Whether the objective is the makespan, ties apart."""

    is_classic: bool
    """Whether it is the makespan of fixed routes, and the shop names no other rule."""
    stores_modes: bool
    """Whether a timetable has modes, and not machines."""

    def writable(self) -> "Problem":
        """Ray hands over read-only arrays, for which numba would compile every kernel a second time."""
        parts = {"teams": Teams(*_copies(self.teams)), "side": SideConstraints(*_copies(self.side))}
        return Problem(*_copies(self))._replace(**parts, hedging=Hedging(*_copies(self.hedging)))  # type: ignore[arg-type]


BY_MODE = Problem._fields[Problem._fields.index("machine_of") : Problem._fields.index("old_rank") + 1]
"""The fields that describe a mode. A window takes its own modes' values from each."""


def _copies(values: tuple[Any, ...]) -> list[Any]:
    return [value.copy() if isinstance(value, np.ndarray) else value for value in values]


FLOW_WEIGHT, FLOW_FROM, LATE_WEIGHT, DUE, LATE_FEE, CLOCK, TRUE_DUE, DUE_READING = range(8)
"""Columns of `job_costs`. A job pays each weight for each tick by which it ends after the time beside it, and the fee
if it ends after DUE at all. CLOCK is the row of `calendars` on which these times are counted.

A job with a DUE_READING pays what it can expect to pay for ending after TRUE_DUE, and DUE is where that begins. These
two count from `Hedging.first`, the reading from 1."""
JOB_COST_COLUMNS = 8
WEIGHTS = [FLOW_WEIGHT, LATE_WEIGHT, LATE_FEE]

LEAD_WEIGHT, EARLY_WEIGHT, BEGUN_AT = range(3)
"""Columns of `idle_costs`: for each tick from a job's first start to its end, and by which it ends before DUE; and that
first start if it is past, or else NO_DEADLINE."""
ROUTE, WHOLE, PARTS = range(3)
"""Columns of `variants`: the first operation of its route, and of its step; and the number of its lot's parts, or 0 if
it is ruled out."""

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


MATERIAL, AMOUNT = range(2)
ARRIVES_AT, TOTAL, MAKER = range(3)
"""Columns of a material's supplies: when one arrives, the sum of all up to it, and the operation that makes it."""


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


def fastest_modes(problem: Problem) -> Array:
    """By operation."""
    modes: Array = np.lexsort((problem.duration, problem.operation_of))[problem.mode_offsets[:-1]]
    return modes


def releases(problem: Problem) -> Array:
    """By operation."""
    earliest: Array = np.minimum.reduceat(problem.release, problem.mode_offsets[:-1])
    return earliest


def links_of(problem: Problem) -> tuple[Array, Array]:
    """The earlier and the later operation of each link, laid out like `predecessors`."""
    operations = np.arange(len(problem.job_of), dtype=np.uint32)
    return problem.predecessors, np.repeat(operations, np.diff(problem.predecessor_offsets))


def last_steps(problem: Problem) -> Array:
    """The operations that none of their own job follows."""
    (earlier, later), is_last = links_of(problem), np.ones(len(problem.job_of), np.bool_)
    is_last[earlier[problem.job_of[earlier] == problem.job_of[later]]] = False
    return np.flatnonzero(is_last).astype(np.uint32)


def first_steps(problem: Problem) -> Array:
    """The operations that follow none of their own job."""
    (earlier, later), is_first = links_of(problem), np.ones(len(problem.job_of), np.bool_)
    is_first[later[problem.job_of[earlier] == problem.job_of[later]]] = False
    return np.flatnonzero(is_first).astype(np.uint32)


def is_chains(problem: Problem) -> bool:
    """Whether each step follows the one before it in its job, at once, and nothing else."""
    steps, (earlier, later) = np.flatnonzero(problem.job_of[:-1] == problem.job_of[1:]), links_of(problem)
    return not problem.has_lags and np.array_equal(earlier, steps) and np.array_equal(later, steps + 1)


def has_time_lag(problem: Problem) -> Array:
    """By operation, under side constraints: whether it has a maximal time lag, or blocks its machine."""
    has_one: Array = problem.side.is_blocking | (problem.side.max_wait < NO_DEADLINE)
    return has_one


def is_no_wait(problem: Problem) -> bool:
    """Whether it is the makespan of fixed routes on which no job ever waits, with no other rule but a line's setups."""
    side, earlier = problem.side, problem.predecessors
    others = problem.has_breaks, problem.has_pools, problem.has_deadlines, problem.move_cost, side.has_ovens
    if any(others) or len(side.uses) or not (side.has_max_waits and problem.makespan_only and problem.num_jobs > 2):
        return False
    is_fixed = len(problem.duration) == len(problem.job_of) and is_chains(problem._replace(has_lags=False))
    is_free = not (problem.release.any() or problem.machine_ready.any() or problem.transport.any())
    never_waits = (side.max_wait == problem.wait * ~side.is_blocking)[earlier].all()
    return bool(is_fixed and is_free and never_waits and (is_line(problem) or not problem.has_setups))


def is_line(problem: Problem) -> bool:
    """For fixed routes: whether all jobs take the same, on which no machine comes twice."""
    steps = np.diff(problem.job_offsets)
    if (steps != steps[0]).any():
        return False
    routes = problem.machine_of.reshape(-1, steps[0])
    return bool((routes == routes[0]).all() and len({*routes[0].tolist(), problem.unlimited}) > steps[0])


def with_spare_machines(problem: Problem) -> Array:
    """`machine_of` for searches of chains, which know no unlimited machine. One for each job has the same effect."""
    machine_of, is_free = problem.machine_of.copy(), problem.machine_of == problem.unlimited
    machine_of[is_free] += np.unique_inverse(problem.job_of[problem.operation_of[is_free]])[1].astype(np.uint32)
    return machine_of


def slot_offsets(problem: Problem) -> Array:
    """Compressed rows by operation, with a slot for each unit that its largest team has."""
    sizes = np.diff(offsets_of(problem.teams.units)[problem.teams.requirement_offsets])
    return offsets_of(np.maximum.reduceat(sizes[problem.team], problem.mode_offsets[:-1]))


def job_charges(job_costs: Array, ends: Array) -> Array:
    """What each job costs if it ends then, on its own clock."""
    costs = job_costs.T
    flow, late = np.maximum(0, ends - costs[FLOW_FROM]), np.maximum(0, ends - costs[DUE])
    charges: Array = costs[FLOW_WEIGHT] * flow + costs[LATE_WEIGHT] * late + costs[LATE_FEE] * (late > 0)
    return charges


def objective_cost(problem: Problem, cost: int) -> int:
    """Without what missed deadlines add."""
    return max(cost, 0) % problem.missed_cost
