"""What a schedule means for each job, and how it differs from the earlier plan."""

from typing import Any

from instances.base_model import Frozen
from instances.model.schedule import Date, Part, RouteName, Schedule, completions, machine_label, machine_name
from instances.model.shop import Label, ShopData, job_holding, variant_of
from instances.model.times import Time, from_ticks
from instances.model.variants import rows_by_operation


class JobResult(Frozen):
    """When a job ends, beside its due date."""

    job: Label
    completion: Time
    due: Time | None
    lateness: Time | None
    """Completion minus due, so negative if the job is early."""
    completion_at: Date = None
    due_at: Date = None
    route: RouteName = None


class Move(Frozen):
    """An operation's place in the earlier plan and in the new one."""

    job: Label
    operation: int
    old_machine: Label
    old_start: Time
    old_end: Time
    machine: Label
    start: Time
    end: Time
    part: Part = None


def job_results(shop: ShopData, schedule: Schedule) -> tuple[JobResult, ...]:
    results, date_at, dues = [], shop.rules.date_at, shop.rules.dues or [None] * shop.num_jobs
    routes = {each.job: each.route for each in schedule if each.route}
    for job, end, due_ticks in zip(shop.job_names, completions(shop, schedule), dues, strict=True):
        completion, due, lateness = from_ticks(end, shop.scale), None, None
        if due_ticks is not None:
            due, lateness = from_ticks(due_ticks, shop.scale), from_ticks(end - due_ticks, shop.scale)
        dates = {"completion_at": date_at(completion), "due_at": None if due is None else date_at(due)}
        results.append(
            JobResult(job=job, completion=completion, due=due, lateness=lateness, route=routes.get(job), **dates)
        )
    return tuple(results)


def moves(shop: ShopData, schedule: Schedule) -> tuple[Move, ...]:
    """A step that is divided otherwise is compared with its first part, and another route with the first step."""
    if not shop.rules.replanning:
        return ()
    found, machines, rows = [], {str(name): name for name in shop.machine_names}, rows_by_operation(shop, schedule)
    firsts = {(row.job, row.route, row.operation): row for row in reversed(schedule)}
    firsts |= {(row.job, None, -1): row for row in reversed(schedule)}
    for operation, machine, *ticks in shop.rules.replanning.earlier:
        if not (new := rows.get(operation)):
            job, (_, route, position, _, _) = shop.job_names[job_holding(shop, operation)], variant_of(shop, operation)
            new = firsts.get((job, route or None, position)) or firsts[job, None, -1]
        start, end = (from_ticks(each, shop.scale) for each in ticks)
        if (machine, start, end) != (machine_name(new), new.start, new.end):
            old: dict[str, Any] = {"old_machine": machines.get(machine, machine), "old_start": start, "old_end": end}
            found.append(
                Move(
                    job=new.job,
                    operation=new.operation,
                    machine=machine_label(new),
                    start=new.start,
                    end=new.end,
                    part=new.part,
                    **old,
                )
            )
    return tuple(found)
