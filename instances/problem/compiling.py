"""Compiles a shop and an objective to a `Problem`. In a replan, what has started takes no more time."""

import numpy as np

from instances.errors import InputError
from instances.model.calendars import OpeningHours, opening_hours
from instances.model.measures import setup_ticks
from instances.model.replan import Fixed, first_setups, fixed_operations, last_on_each_machine, old_order
from instances.model.shop import ShopData
from instances.model.times import MOST_TICKS
from instances.problem.calendars import calendar_tables
from instances.problem.costs import Costs
from instances.problem.problem import NO_RANK, Array, Problem, compressed_rows
from instances.problem.setups import setup_tables


def compile_problem(shop: ShopData, objective: str = "makespan", break_ties: bool = True) -> Problem:
    """With `break_ties`, of two replans with the same objective the one with fewer moves costs less."""
    costs, hours, operations = Costs(shop, objective), opening_hours(shop), shop.num_operations
    fixed = fixed_operations(shop, hours)
    last_on, now = last_on_each_machine(fixed), max(shop.rules.replanning.now, 0) if shop.rules.replanning else 0
    job_offsets = np.array(shop.job_offsets, np.uint32)
    job_of = np.repeat(np.arange(shop.num_jobs, dtype=np.uint32), np.diff(job_offsets))
    release = _job_releases(shop, fixed, job_of, now)

    operation_of, machine_of, duration = modes(shop, fixed)
    mode_offsets, operation_of = compressed_rows(operation_of, operation_of, operations)
    old_rank, may_move = _old_ranks(shop, operation_of, machine_of, duration)
    machine_of, machines = _with_spare_machines(machine_of, duration, job_of[operation_of], shop.num_machines)
    machine_ready = [max(now, fixed[last_on[each]].end) if each in last_on else now for each in range(len(hours))]
    longest = np.maximum.reduceat(duration, mode_offsets[:-1]).tolist()
    most = costs.most(_horizon(shop, hours, longest, max(*release, *machine_ready)))
    if most > MOST_TICKS:
        raise InputError(
            "the times and weights have too many digits to add up exactly; round them or use a larger unit"
        )
    tie_scale = may_move + 1 if break_ties and most * (may_move + 1) <= MOST_TICKS else 1
    if tie_scale > 1:
        costs.break_ties_by_moves(tie_scale)

    earlier, later = _links(job_of)
    predecessor_offsets, predecessors = compressed_rows(later, earlier, operations)
    successor_offsets, successors = compressed_rows(earlier, later, operations)
    begun = first_setups(shop, hours, fixed, last_on) if fixed else {}
    setups = setup_tables(shop, fixed, begun, operation_of, machine_of, machines)
    calendar_of, calendars, pauses = calendar_tables(hours, machines)
    return Problem(
        job_offsets=job_offsets,
        job_of=job_of,
        release=np.array(release, np.int64)[job_of],
        predecessor_offsets=predecessor_offsets,
        predecessors=predecessors,
        successor_offsets=successor_offsets,
        successors=successors,
        link_order=np.arange(operations, dtype=np.uint32),
        mode_offsets=mode_offsets,
        operation_of=operation_of,
        machine_of=machine_of,
        duration=duration,
        setup_row=setups.setup_row,
        setup_column=setups.setup_column,
        setups=setups.setups,
        first_row=setups.first_row,
        machine_ready=np.array(machine_ready + [0] * (machines - len(hours)), np.int64),
        calendar_of=calendar_of,
        calendars=calendars,
        pauses=pauses,
        base_cost=costs.of_a_move * may_move + costs.setup_weight * setup_ticks(shop, fixed),
        makespan_weight=costs.makespan_weight,
        job_costs=costs.of_jobs.astype(np.int64),
        setup_costs=setups.whole * costs.setup_weight,
        move_cost=costs.of_a_move if may_move else 0,
        old_rank=old_rank,
        cost_scale=costs.scale,
        tie_scale=tie_scale,
        num_movable=operations,
        num_jobs=shop.num_jobs,
        num_machines=machines,
        has_setups=bool(setups.setups.any()),
        has_breaks=len(calendars) > 1,
        charges_setups=bool(costs.setup_weight and setups.whole.any()),
        makespan_only=objective == "makespan",
        is_classic=objective == "makespan" and not shop.rules.constraints(),
    )


def modes(shop: ShopData, fixed: dict[int, Fixed]) -> tuple[Array, Array, Array]:
    """Each mode's operation, machine of the shop and duration. Checkpoints hold modes by these numbers.

    An operation that need not take any time has only that mode.
    """
    own = np.array([range(shop.num_operations), shop.machine_of, shop.ticks], np.int64)
    for operation, (machine, _, _) in fixed.items():
        own[1:, operation] = machine, 0
    others = [(operation, machine, min(ticks, 2**62)) for operation, machine, ticks in shop.rules.alternatives]
    table = np.concatenate((own, np.array(others, np.int64).reshape(-1, 3).T), axis=1)
    table = table[:, np.argsort(table[0], kind="stable")]
    instant = np.flatnonzero(table[2] == 0)
    operations, first = np.unique(table[0, instant], return_index=True)
    kept = ~np.isin(table[0], operations)
    kept[instant[first]] = True
    return table[0, kept], table[1, kept], table[2, kept]


def _old_ranks(shop: ShopData, operation_of: Array, machine_of: Array, duration: Array) -> tuple[Array, int]:
    """`old_rank`, and the number of operations that count as moved unless they keep their order."""
    index_of = shop.machine_indexes()
    rank, old_machine = np.full((2, shop.num_operations), NO_RANK)
    for index, planned in enumerate(old_order(shop)):
        rank[planned.operation], old_machine[planned.operation] = index, index_of.get(planned.machine, -1)
    rank[operation_of[duration == 0]] = NO_RANK
    stays = old_machine[operation_of] == machine_of
    return np.where(stays, rank[operation_of], NO_RANK), int((rank != NO_RANK).sum())


def _links(job_of: Array) -> tuple[Array, Array]:
    """The earlier and the later operation of each link. Each step follows the one before it in its job."""
    earlier = np.flatnonzero(job_of[:-1] == job_of[1:])
    return earlier, earlier + 1


def _job_releases(shop: ShopData, fixed: dict[int, Fixed], job_of: Array, now: int) -> list[int]:
    """When each job's first operation that has not started may start; or when the job ends, if all have."""
    releases = [max(now, release) for release in shop.rules.releases] or [now] * shop.num_jobs
    for operation, (_, _, end) in sorted(fixed.items()):
        job = job_of[operation]
        releases[job] = end if operation + 1 == shop.job_offsets[job + 1] else max(releases[job], end)
    return releases


def _with_spare_machines(machine_of: Array, duration: Array, job_of: Array, machines: int) -> tuple[Array, int]:
    """A step that takes no time neither waits for its machine nor holds it up.

    Giving each job a spare machine for such steps has that effect, with no special case in any kernel.
    """
    machine_of, instant = machine_of.astype(np.uint32), duration == 0
    owners, spare = np.unique(job_of[instant], return_inverse=True)
    machine_of[instant] = machines + spare
    return machine_of, machines + len(owners)


def _horizon(shop: ShopData, hours: list[OpeningHours], longest: list[int], last_release: int) -> int:
    """No schedule is longer than the one that does an operation at a time, each at its worst."""
    longest_setup = max((setup.ticks for setup in shop.rules.setups), default=0)
    weeks = max((-(-each.week // each.open_in_week) for each in hours if each.nights.starts), default=1)
    work = sum(longest) * weeks + len(longest) * (longest_setup * weeks + 2 * max(each.week for each in hours))
    return work + max([last_release, *(span.end for span in shop.rules.downtime)])
