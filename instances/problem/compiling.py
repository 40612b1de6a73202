"""Compiles a shop and an objective to a `Problem`. In a replan, what has started takes no more time."""

from collections.abc import Sequence

import numpy as np

from instances.errors import InputError
from instances.model.calendars import Calendars, OpeningHours
from instances.model.links import link_order, predecessors
from instances.model.measures import setup_ticks
from instances.model.replan import Fixed, first_setups, fixed_operations, last_on_each_machine, old_order
from instances.model.shop import ShopData
from instances.model.times import MOST_TICKS
from instances.problem.calendars import CalendarTables
from instances.problem.costs import Costs
from instances.problem.modes import Modes, modes_of, needs_network
from instances.problem.network import compile_network
from instances.problem.pins import refuse_impossible_pins
from instances.problem.problem import NO_RANK, Array, Problem, compressed_rows, offsets_of
from instances.problem.setups import setup_tables


def compile_problem(shop: ShopData, objective: str = "makespan", break_ties: bool = True) -> Problem:
    """With `break_ties`, of two replans with the same objective the one with fewer moves costs less."""
    costs, shop_hours, operations = Costs(shop, objective), Calendars(shop), shop.num_operations
    fixed, in_network = fixed_operations(shop), needs_network(shop)
    hours = [shop_hours.of(machine) for machine in range(shop.num_machines)]
    last_on, now = last_on_each_machine(shop, fixed), max(shop.rules.replanning.now, 0) if shop.rules.replanning else 0
    job_offsets = np.array(shop.job_offsets, np.uint32)
    job_of = np.repeat(np.arange(shop.num_jobs, dtype=np.uint32), np.diff(job_offsets))
    release = (_own_releases if in_network else _job_releases)(shop, fixed, job_of, now)

    modes = modes_of(shop, fixed, shop_hours)
    operation_of, duration = modes.operation.astype(np.uint32), modes.duration
    mode_offsets = offsets_of(np.bincount(modes.operation))
    old_rank, may_move = _old_ranks(shop, operation_of, modes.machine, duration)
    machine_of, machines = _with_spare_machines(shop, modes, job_of * (not in_network))
    machine_ready = [max(now, fixed[last_on[each]].end) if each in last_on else now for each in range(len(hours))]
    longest = np.maximum.reduceat(duration, mode_offsets[:-1]).tolist()
    all_hours = [*hours, *(way.hours for way in modes.ways)]
    most = costs.most(_horizon(shop, all_hours, longest, max(int(release.max()), *machine_ready)))
    if most > MOST_TICKS:
        raise InputError(
            "the times and weights have too many digits to add up exactly; round them or use a larger unit"
        )
    tie_scale = may_move + 1 if break_ties and most * (may_move + 1) <= MOST_TICKS else 1
    if tie_scale > 1:
        costs.break_ties_by_moves(tie_scale)

    earlier, later, order = _links(shop, fixed, job_of) if in_network else _chains(job_of)
    predecessor_offsets, earlier_ones = compressed_rows(later, earlier, operations)
    successor_offsets, successors = compressed_rows(earlier, later, operations)
    begun = first_setups(shop, hours, fixed, last_on) if fixed else {}
    setups = setup_tables(shop, fixed, begun, operation_of, machine_of, machines)
    tables, network = CalendarTables(), None
    calendar_of = np.concatenate((tables.rows(hours), np.zeros(machines - len(hours), np.uint32)))
    if in_network:
        network = compile_network(shop, fixed, modes, release, (np.sort(earlier), successors), tables)
        network = network._replace(missed_cost=(most + 1) * tie_scale)
    calendars, pauses = tables.tables()
    problem = Problem(
        job_offsets=job_offsets,
        job_of=job_of,
        release=release,
        predecessor_offsets=predecessor_offsets,
        predecessors=earlier_ones,
        successor_offsets=successor_offsets,
        successors=successors,
        link_order=np.array(order, np.uint32),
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
        network=network,
        num_movable=operations,
        num_jobs=shop.num_jobs,
        num_machines=machines,
        has_setups=bool(setups.setups.any()),
        has_breaks=len(calendars) > 1,
        charges_setups=bool(costs.setup_weight and setups.whole.any()),
        makespan_only=objective == "makespan",
        is_classic=objective == "makespan" and not shop.rules.constraints(),
    )
    if network:
        refuse_impossible_pins(shop, problem, network)
    return problem


def _old_ranks(shop: ShopData, operation_of: Array, machine_of: Array, duration: Array) -> tuple[Array, int]:
    """`old_rank`, and the number of operations that count as moved unless they keep their order."""
    index_of = shop.machine_indexes()
    rank, old_machine = np.full((2, shop.num_operations), NO_RANK)
    for index, planned in enumerate(old_order(shop)):
        rank[planned.operation], old_machine[planned.operation] = index, index_of.get(planned.machine, -1)
    rank[operation_of[duration == 0]] = NO_RANK
    stays = old_machine[operation_of] == machine_of
    return np.where(stays, rank[operation_of], NO_RANK), int((rank != NO_RANK).sum())


def _chains(job_of: Array) -> tuple[Array, Array, Sequence[int]]:
    """The earlier and the later operation of each link, and `link_order`. Each step follows the one before it."""
    earlier = np.flatnonzero(job_of[:-1] == job_of[1:])
    return earlier, earlier + 1, range(len(job_of))


def _links(shop: ShopData, fixed: dict[int, Fixed], job_of: Array) -> tuple[Array, Array, Sequence[int]]:
    """Likewise for any shop. What has started waits for nothing."""
    before = predecessors(shop)
    links = [(each, later) for later in range(len(job_of)) if later not in fixed for each in before[later]]
    earlier, later = np.array(links, np.int64).reshape(-1, 2).T
    return earlier, later, link_order(shop, before)


def _job_releases(shop: ShopData, fixed: dict[int, Fixed], job_of: Array, now: int) -> Array:
    """By operation: when its job's first that has not started may start; or when the job ends, if all have."""
    releases = [max(now, release) for release in shop.rules.releases] or [now] * shop.num_jobs
    for operation, (_, _, end) in sorted(fixed.items()):
        job = job_of[operation]
        releases[job] = end if operation + 1 == shop.job_offsets[job + 1] else max(releases[job], end)
    by_operation: Array = np.array([min(release, 2**62) for release in releases], np.int64)[job_of]
    return by_operation


def _own_releases(shop: ShopData, fixed: dict[int, Fixed], job_of: Array, now: int) -> Array:
    """By operation: when it may start, or its end if it has started."""
    releases = _job_releases(shop, {}, job_of, now)
    for operation, _, start in shop.rules.pins:
        releases[operation] = max(releases[operation], min(start or 0, 2**62))
    for operation, (_, _, end) in fixed.items():
        releases[operation] = min(end, 2**62)
    return releases


def _with_spare_machines(shop: ShopData, modes: Modes, owner_of: Array) -> tuple[Array, int]:
    """A step that takes no time, or is subcontracted, neither waits for its machine nor holds it up.

    Giving each chain a spare machine for such steps has that effect, with no special case in its kernels. A network
    has one owner, whose spare machine is unlimited.
    """
    machine_of = modes.machine.astype(np.uint32)
    free = (modes.duration == 0) | np.isin(modes.operation, shop.rules.subcontracted)
    owners, spare = np.unique(owner_of[modes.operation[free]], return_inverse=True)
    machine_of[free] = shop.num_machines + spare
    return machine_of, shop.num_machines + len(owners)


def _horizon(shop: ShopData, hours: list[OpeningHours], longest: list[int], last_release: int) -> int:
    """No schedule is longer than the one that does an operation at a time, each at its worst."""
    longest_setup = max((setup.ticks for setup in shop.rules.setups), default=0)
    weeks = max((-(-each.week // each.open_in_week) for each in hours if each.nights.starts), default=1)
    work = sum(longest) * weeks + len(longest) * (longest_setup * weeks + 2 * max(each.week for each in hours))
    work += sum(wait.ticks for wait in shop.rules.waits)
    work += len(longest) * max((each.ticks for each in shop.rules.transport), default=0)
    return work + max(
        [last_release, *(span.end for span in shop.rules.downtime), *(each.regular_from for each in hours)]
    )
