"""What a schedule means for each job, and how it differs from the earlier plan."""

from instances.frozen import Frozen
from instances.objectives import costing
from instances.rules import Objective
from instances.schedule import Date, Schedule
from instances.shop import Label, Shop
from instances.times import Time, from_ticks


class JobResult(Frozen):
    job: Label
    completion: Time
    due: Time | None
    lateness: Time | None
    """Completion minus due, so negative if the job is early."""
    completion_at: Date = None
    due_at: Date = None


class Move(Frozen):
    job: Label
    operation: int
    old_machine: Label
    old_start: Time
    old_end: Time
    machine: Label
    start: Time
    end: Time


def completions(shop: Shop, schedule: Schedule) -> list[int]:
    """In ticks."""
    last: dict[str, Time] = dict.fromkeys(map(str, shop.job_names), 0)
    for entry in schedule:
        if (job := str(entry.job)) in last and entry.end > last[job]:
            last[job] = entry.end
    return [round(min(end, 2**62) * shop.scale) for end in last.values()]


def objective_value(shop: Shop, schedule: Schedule, objective: Objective) -> Time:
    costs = costing(shop, objective)
    return costs.value(costs.cost(completions(shop, schedule)))


def job_results(shop: Shop, schedule: Schedule) -> tuple[JobResult, ...]:
    results, date_at, dues = [], shop.rules.date_at, shop.rules.dues or [None] * shop.num_jobs
    for job, end, due_ticks in zip(shop.job_names, completions(shop, schedule), dues, strict=True):
        completion, due, lateness = from_ticks(end, shop.scale), None, None
        if due_ticks is not None:
            due, lateness = from_ticks(due_ticks, shop.scale), from_ticks(end - due_ticks, shop.scale)
        dates = {"completion_at": date_at(completion), "due_at": None if due is None else date_at(due)}
        results.append(JobResult(job=job, completion=completion, due=due, lateness=lateness, **dates))
    return tuple(results)


def moves(shop: Shop, schedule: Schedule) -> tuple[Move, ...]:
    """For a schedule that lists the shop's operations in their order."""
    found, machines = [], {str(name): name for name in shop.machine_names}
    for operation, machine, *ticks in shop.rules.replanning.earlier if shop.rules.replanning else ():
        new, (start, end) = schedule[operation], (from_ticks(each, shop.scale) for each in ticks)
        if (machine, start, end) != (str(new.machine), new.start, new.end):
            old = {"old_machine": machines.get(machine, machine), "old_start": start, "old_end": end}
            found.append(Move.model_validate(new.model_dump(exclude={"start_at", "end_at"}) | old))
    return tuple(found)
