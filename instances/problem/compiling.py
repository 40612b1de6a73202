"""Compiles a shop and an objective to a `Problem`. In a replan, what has started takes no more time."""

from collections.abc import Collection, Sequence

import numpy as np

from instances.errors import InputError, quote
from instances.model.calendars import Calendars, OpeningHours
from instances.model.leaving_out import shortages
from instances.model.links import link_order, predecessors
from instances.model.process import blocked_until
from instances.model.replan import (
    Fixed,
    first_setups,
    fixed_operations,
    last_on_each_machine,
    old_order,
    present_families,
)
from instances.model.running import refuse_impossible_running
from instances.model.shop import ShopData
from instances.model.times import MOST_TICKS
from instances.model.variants import unfolded
from instances.model.working_days import days_holder
from instances.problem.calendars import CalendarTables, hours_of_calendars
from instances.problem.choices import compile_variants
from instances.problem.costs import Costs
from instances.problem.modes import modes_of, stores_modes
from instances.problem.pins import refuse_impossible_deadlines, refuse_impossible_pins
from instances.problem.problem import (
    ALWAYS_OPEN,
    NO_DEADLINE,
    NO_HEDGING,
    NO_RANK,
    Array,
    Problem,
    compressed_rows,
    last_steps,
    offsets_of,
)
from instances.problem.setups import setup_tables
from instances.problem.side_constraints import compile_side_constraints, material_releases, no_side_constraints
from instances.problem.teams import compile_teams
from instances.problem.transport import least_transport, transport_table

# The members of an open team may have this many times fewer hours in common than any has alone.
_MOST_THINNING = 1000


def compile_problem(
    shop: ShopData,
    objective: str = "makespan",
    break_ties: bool = True,
    hands_over: bool = True,
    firm_pins: Collection[int] = (),
) -> Problem:
    """With `break_ties`, of two replans with the same objective the one with fewer moves costs less.

    In a replan, any but the `firm_pins` may have been lost. The search then misses them by as little as it can.
    """
    refuse_impossible_running(shop := unfolded(shop))
    if short := shortages(shop):  # the kernels count on enough of everything
        raise InputError(f"job {quote(short[0].job)}: {short[0].message}")
    costs, shop_hours, operations, rules = Costs(shop, objective), Calendars(shop), shop.num_operations, shop.rules
    fixed, unlimited, tables = fixed_operations(shop), shop.num_machines, CalendarTables()
    hours = [*map(shop_hours.of, range(unlimited)), shop_hours.of()]
    last_on, now = last_on_each_machine(shop, fixed), rules.present()
    job_offsets = np.array(shop.job_offsets, np.uint32)
    job_of = np.repeat(np.arange(shop.num_jobs, dtype=np.uint32), np.diff(job_offsets))

    modes = modes_of(shop, fixed, shop_hours, hands_over, firm_pins)
    operation_of, duration = modes.operation.astype(np.uint32), modes.duration
    mode_offsets, release = offsets_of(np.bincount(operation_of)), _releases(shop, fixed, job_of, now)[operation_of]
    is_free = (duration == 0) | np.isin(operation_of, list(rules.away()))
    machine_of = np.where(is_free, unlimited, modes.machine).astype(np.uint32)
    machine_ready = [max(now, fixed[last_on[each]].end) if each in last_on else now for each in range(unlimited)]
    for operation, until in blocked_until(shop, fixed).items():
        machine_ready[fixed[operation].machine] = max(machine_ready[fixed[operation].machine], until)
    for mode in np.flatnonzero(np.isin(operation_of, list(rules.still_running() - fixed.keys()))).tolist():
        release[mode] = modes.deadline[mode]
        if machine_of[mode] != unlimited:  # nothing may come before it
            machine_ready[machine_of[mode]] = int(release[mode])
    calendar_of, calendar = tables.rows(hours), tables.rows(each.hours for each in modes.staffings)[modes.staffing]
    present = present_families(shop, fixed) if rules.setups else {}
    begun = first_setups(shop, hours, present) if present else {}
    setups = setup_tables(shop, present, begun, operation_of, machine_of, unlimited + 1)
    teams, team = compile_teams(shop, fixed, modes, shop_hours, tables, setups)
    setter_calendar = tables.rows(each.setup_hours for each in modes.staffings)[modes.staffing]
    in_days = rules.waits_in_working_days(shop.scale)
    working_days = tables.row(shop_hours.of(days_holder(shop))) if in_days else ALWAYS_OPEN
    setter_calendar[setter_calendar == calendar], (calendars, pauses) = ALWAYS_OPEN, tables.tables()

    old_rank, may_move = _old_ranks(shop, operation_of, modes.machine, duration)
    longest = np.maximum.reduceat(duration, mode_offsets[:-1]).tolist()
    horizon = _horizon(shop, [hours[-1], *tables.row_of], longest, max(int(release.max()), *machine_ready))
    most = costs.most(horizon * (_MOST_THINNING if teams.calendar.any() else 1))
    if most > MOST_TICKS:
        raise InputError(
            "the times and weights have too many digits to add up exactly; round them or use a larger unit"
        )
    tie_scale = may_move + 1 if break_ties and most * (may_move + 1) <= MOST_TICKS else 1
    if tie_scale > 1:
        costs.break_ties_by_moves(tie_scale)

    earlier, later, order = _links(shop, fixed, job_of)
    predecessor_offsets, earlier_ones = compressed_rows(later, earlier, operations)
    successor_offsets, successors = compressed_rows(earlier, later, operations)
    (wait, wait_days), (site_of, transport) = np.zeros((2, operations), np.int64), transport_table(shop)
    for operation, ticks in rules.waits:
        wait[operation] = ticks
    for operation, ticks in in_days.items():
        wait_days[operation] = ticks
    wait += wait_days
    # With open teams, a latest start does not tell when a step ends.
    has_side_constraints = rules.has_process() or (
        any(each is not None for each in rules.deadlines) and teams.calendar.any()
    )
    side = compile_side_constraints(shop, fixed, modes, setups) if has_side_constraints else no_side_constraints()
    if rules.uses:
        release = np.maximum(release, material_releases(side)[operation_of])
    setup_costs = setups.whole * costs.setup_weight + setups.costs * costs.setup_cost_weight
    begun_at = np.full(shop.num_jobs, NO_DEADLINE)
    np.minimum.at(begun_at, job_of[list(fixed)], [min(each.start, NO_DEADLINE - 1) for each in fixed.values()])
    old_start = np.zeros(operations, np.int64)
    for operation, _, start, _ in rules.replanning.earlier if rules.replanning else ():
        old_start[operation] = min(start, NO_DEADLINE)
    old_start[list(rules.running)] = 0  # it goes first, wherever the plan had it
    problem = Problem(
        job_offsets=job_offsets,
        job_of=job_of,
        predecessor_offsets=predecessor_offsets,
        predecessors=earlier_ones,
        successor_offsets=successor_offsets,
        successors=successors,
        link_order=np.array(order, np.uint32),
        wait=wait,
        wait_days=wait_days,
        working_days=working_days,
        transport=transport,
        least_lag=wait[np.sort(earlier)]
        + least_transport(shop, fixed, site_of, transport, (np.sort(earlier), successors)),
        is_fixed=np.isin(np.arange(operations), list(fixed)),
        old_start=old_start,
        variants=compile_variants(shop, mode_offsets, modes.machine),
        mode_offsets=mode_offsets,
        operation_of=operation_of,
        machine_of=machine_of,
        duration=duration,
        setup_row=setups.setup_row,
        setup_column=setups.setup_column,
        site=site_of[modes.machine],
        team=team,
        release=release,
        deadline=modes.deadline,
        calendar=calendar,
        unbroken=modes.unbroken,
        run=duration - modes.setup,
        setter_calendar=setter_calendar,
        old_rank=old_rank,
        first_row=setups.first_row,
        machine_ready=np.array([*machine_ready, 0], np.int64),
        calendar_of=calendar_of,
        unlimited=unlimited,
        setups=setups.setups,
        calendars=calendars,
        pauses=pauses,
        teams=teams,
        side=side,
        hedging=NO_HEDGING,
        base_cost=costs.of_a_move * may_move + costs.of_the_past(fixed),
        makespan_weight=costs.makespan_weight,
        job_costs=costs.of_jobs.astype(np.int64),
        idle_costs=np.column_stack((costs.of_idle.astype(np.int64), begun_at)),
        setup_costs=setup_costs,
        load_weight=costs.load_weight,
        move_cost=costs.of_a_move if may_move else 0,
        missed_cost=(most + 1) * tie_scale,
        cost_scale=costs.scale,
        tie_scale=tie_scale,
        num_movable=operations,
        num_jobs=shop.num_jobs,
        num_machines=unlimited + 1,
        has_setups=bool(setups.setups.any() or setup_costs.any()),
        has_breaks=len(calendars) > 1,
        has_lags=bool(wait[earlier].any() or transport.any()),
        has_pools=bool(team.any() or setups.needs),
        has_team_hours=bool((calendar != calendar_of[machine_of]).any()),
        has_setters=bool(modes.setup.any()),
        has_handovers=any(each.need_of for each in modes.staffings),
        has_fits=bool(calendar[modes.unbroken > 1].any() or setter_calendar.any()),
        has_idle=bool(costs.of_idle.any()),
        has_deadlines=bool(modes.deadline.min() < NO_DEADLINE),
        has_side_constraints=bool(has_side_constraints),
        charges_setups=bool(setup_costs.any()),
        makespan_only=objective == "makespan",
        is_classic=objective == "makespan" and not rules.constraints(),
        stores_modes=stores_modes(shop),
    )
    if problem.has_deadlines:
        may_be_lost = {pin.operation for pin in rules.pins if rules.replanning} - {*firm_pins}
        refuse_impossible_pins(shop, problem, excused=may_be_lost)
    if any(each is not None for each in rules.deadlines):
        if not rules.is_under_way():
            refuse_impossible_deadlines(shop, problem)
        ends = [NO_DEADLINE if each is None else min(each, NO_DEADLINE) for each in rules.deadlines]
        problem = _with_deadlines(problem, np.array(ends))
    return problem


def _with_deadlines(problem: Problem, ends: Array) -> Problem:
    """With the latest starts by which each job's last steps meet its end."""
    hours, deadline = hours_of_calendars(problem), problem.deadline.copy()
    ends, is_last = ends[problem.job_of[problem.operation_of]], np.isin(problem.operation_of, last_steps(problem))
    for mode in np.flatnonzero(is_last & (ends < NO_DEADLINE)).tolist():
        own, duration, run = hours[problem.calendar[mode]], int(problem.duration[mode]), int(problem.run[mode])
        reading = own.open_before(end := max(-1, int(ends[mode]))) - duration
        if (setters := problem.setter_calendar[mode]) and reading >= 0:  # its setup has hours of its own
            set_up, own = own.finish(0, reading + duration - run), hours[setters]
            reading = own.open_before(set_up) - duration + run
        deadline[mode] = min(deadline[mode], -1 if reading < 0 else own.finish(0, reading + 1) - 1 if duration else end)
    return problem._replace(deadline=deadline, has_deadlines=True)


def _old_ranks(shop: ShopData, operation_of: Array, machine_of: Array, duration: Array) -> tuple[Array, int]:
    """`old_rank`, and the number of operations that count as moved unless they keep their order."""
    index_of = shop.machine_indexes()
    rank, old_machine = np.full((2, shop.num_operations), NO_RANK)
    for index, planned in enumerate(old_order(shop)):
        rank[planned.operation], old_machine[planned.operation] = index, index_of.get(planned.machine, -1)
    rank[operation_of[duration == 0]] = NO_RANK
    stays = old_machine[operation_of] == machine_of
    return np.where(stays, rank[operation_of], NO_RANK), int((rank != NO_RANK).sum())


def _links(shop: ShopData, fixed: dict[int, Fixed], job_of: Array) -> tuple[Array, Array, Sequence[int]]:
    """The earlier and the later operation of each link, and `link_order`. What has started waits for nothing."""
    later = np.flatnonzero(job_of[:-1] == job_of[1:]) + 1
    begun = {*fixed, *shop.rules.running}
    later = later[~np.isin(later, [*begun, *(each.operation for each in shop.rules.after)])]
    listed = [(each, own) for own, others in dict(shop.rules.after).items() if own not in begun for each in others]
    earlier, later = np.concatenate(([later - 1, later], np.array(listed, np.int64).reshape(-1, 2).T), axis=1)
    return earlier, later, link_order(shop, predecessors(shop) if shop.rules.after else ())


def _releases(shop: ShopData, fixed: dict[int, Fixed], job_of: Array, now: int) -> Array:
    """By operation: when it may start, or its end if it has started."""
    of_jobs = [min(max(now, release), 2**62) for release in shop.rules.releases or [0] * shop.num_jobs]
    releases: Array = np.array(of_jobs, np.int64)[job_of]
    for operation, *_, start in (*shop.rules.pins, *shop.rules.earliest_starts):
        releases[operation] = max(releases[operation], min(start or 0, 2**62))
    for operation, (_, _, end) in fixed.items():
        releases[operation] = min(end, 2**62)
    return releases


def _horizon(shop: ShopData, hours: list[OpeningHours], longest: list[int], last_release: int) -> int:
    """No schedule is longer than the one that does an operation at a time, each at its worst."""
    longest_setup = max((setup.ticks for setup in shop.rules.setups), default=0)
    weeks = max((-(-each.week // each.open_in_week) for each in hours if each.nights.starts), default=1)
    work = sum(longest) * weeks + len(longest) * (longest_setup * weeks + 2 * max(each.week for each in hours))
    work += sum(wait.ticks for wait in shop.rules.waits)
    work += sum(ticks * weeks + hours[0].week for ticks in shop.rules.waits_in_working_days(shop.scale).values())
    work += len(longest) * max((each.ticks for each in shop.rules.transport), default=0)
    work += round(sum(end - start for start, end in shop.rules.skipped_times()) * shop.scale) * weeks
    receipts = (time for each in shop.rules.materials for time, _ in each.receipts)
    return work + max(
        [last_release, *receipts, *(span.end for span in shop.rules.downtime), *(each.regular_from for each in hours)]
    )
