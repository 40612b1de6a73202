"""What the outputs say about a schedule beyond its times."""

from typing import TYPE_CHECKING, NamedTuple

from instances.errors import counted
from instances.model.objective import TERMS, aims_at_due_dates, buffer_of, objective_value, terms_of, title_of
from instances.model.schedule import ScheduledOperation, Served, completions, first_starts
from instances.model.shop import size_of
from instances.model.time_words import days_text, hours_text, moment
from instances.model.times import Time, from_ticks, inexact, show
from islandshop.result_data import ResultData, has_useful_bound, percent_above

if TYPE_CHECKING:
    from islandshop.outputs.timeline import Timeline

# Twenty hues, strong and pale, that a dark label can be read on.
PALETTE = [
    "#6c9bd2",
    "#f2a04e",
    "#6fbf6b",
    "#e8797a",
    "#b293d1",
    "#c49a7c",
    "#ee9fd0",
    "#a9adb3",
    "#d0cf54",
    "#5cc8d3",
    "#bcd3ef",
    "#fbd3a5",
    "#b8e2ae",
    "#f7bdba",
    "#dacbe9",
    "#e3cbb8",
    "#f9d5e7",
    "#d8dadd",
    "#e9e8a6",
    "#b5e5ea",
]

_STOPPED = {
    "generations": "after its generations",
    "time_limit": "at the time limit",
    "target": "at the target",
    "optimal": "at the lower bound",
    "stall": "when it no longer improved",
    "evaluations": "at its limit of evaluations",
    "interrupted": "when it was interrupted",
    "failed": "by a fault",
}


def late_jobs(result: ResultData) -> list[int]:
    return [index for index, job in enumerate(result.jobs) if (job.lateness or 0) > 0]


def people_of(entry: ScheduledOperation) -> list[str]:
    turns = [" then ".join(name for _, name in own) for own in Served.of(entry).turns()]
    crew = (f"{name} (changeover)" for name in (entry.changeover.resources if entry.changeover else ()))
    return [*turns[: len(entry.resources)], *(f"{name} (setup)" for name in turns[len(entry.resources) :]), *crew]


def last_to_end(result: ResultData, job: int) -> int:
    return max(reversed(range(*result.shop.job_offsets[job : job + 2])), key=lambda index: result.schedule[index].end)


class Fact(NamedTuple):
    """A line of a summary."""

    name: str
    value: Time | str
    is_time: bool = False


def late_of_all(result: ResultData) -> str:
    return f"{len(late_jobs(result)):,} of {result.shop.num_jobs:,}"


def plan_facts(timeline: "Timeline") -> list[tuple[str, str]]:
    """What a planner asks first, in the words of the service's page."""
    result, shop, rows = timeline.result, timeline.result.shop, []
    if shop.rules.dues:
        rows.append(("Late orders", late_of_all(result)))
    if delay := sum(result.jobs[job].lateness or 0 for job in late_jobs(result)):
        rows.append(("Delay in all", days_text(shop, round(delay, 9))))
    rows.append(
        ("Last order ends", moment(shop, result.makespan) if shop.rules.start else days_text(shop, result.makespan))
    )
    if shop.rules.replanning:
        rows.append(("Planned from", moment(shop, from_ticks(shop.rules.replanning.now, shop.scale))))
    lead = sum(completions(shop, result.schedule)) - sum(first_starts(shop, result.schedule))
    rows.append(("Usual time in the shop", days_text(shop, round(lead / shop.scale / shop.num_jobs, 2))))
    if shop.rules.setups:
        length = from_ticks(sum(each.ticks for each in timeline.changeovers.values()), shop.scale)
        rows.append(("Changeovers", f"{len(timeline.changeovers):,}, taking {hours_text(shop, length)}"))
    return rows


def _dates_and_changes(result: ResultData) -> list[Fact]:
    shop, rules, rows = result.shop, result.shop.rules, list[Fact]()
    if rules.start:
        rows.append(Fact("Dates", f"{moment(shop, 0)} to {moment(shop, result.makespan)}; times are in {rules.unit}"))
    if any(job.due is not None for job in result.jobs):
        advice = (
            "" if aims_at_due_dates(result.objective_name) else " (to aim at due dates, use the objective balanced)"
        )
        rows.append(Fact("Late jobs", f"{late_of_all(result)}{advice}"))
    if replanning := rules.replanning:
        started, new = counted(len(replanning.started()), "operation"), shop.num_operations - len(replanning.earlier)
        changes = f"{len(result.moved):,} moved ({objective_value(shop, result.schedule, 'moves'):,} reordered)"
        now = moment(shop, from_ticks(replanning.now, shop.scale))
        rows.append(Fact("Replanned", f"at {now}: {started} had started, {changes}, {new:,} new"))
    return rows


def _objective(result: ResultData) -> list[Fact]:
    name, terms = result.objective_name, terms_of(result.objective_name)
    is_time = name in TERMS and TERMS[name].is_time
    rows = [Fact(title_of(name), result.objective, is_time)]
    if name not in TERMS:
        rows.append(Fact("Sum of", name))
        rows += [
            Fact(title_of(each), objective_value(result.shop, result.schedule, each), TERMS[each].is_time)
            for each in terms
        ]
    if buffer := buffer_of(name):
        rows.append(Fact("Buffer", inexact(buffer), True))
    if result.uncertainty:
        rows.append(Fact("Planned for", f"uncertain times, with a usual spread of {result.uncertainty.spread:.0%}"))
    gap = f"{f'{result.gap:.2f}%' if result.objective_bound else show(result.objective)} above the lower bound"
    gap = "none: the schedule is optimal" if result.optimal else gap if has_useful_bound(result) else "no useful bound"
    if result.optimal and late_jobs(result) and not aims_at_due_dates(name):
        gap += ", but not for its due dates"
    rows += [Fact("Lower bound", result.objective_bound, is_time), Fact("Gap", gap)]
    return rows if "makespan" in terms else [*rows, Fact("Makespan", result.makespan, True)]


def facts(result: ResultData) -> list[Fact]:
    """The summary of a search."""
    rows = [
        Fact("Shop", f"{result.shop.name}: {size_of(result.shop)}"),
        *_objective(result),
        *_dates_and_changes(result),
    ]
    if result.best_known:
        above = percent_above(result.makespan, result.best_known)
        rows.append(Fact("Best known", f"{show(result.best_known)} (gap {above:.2f}%)"))
    search = f"{result.search_seconds:.2f} s, {counted(result.generations, 'generation')}"
    return [
        *rows,
        Fact("Model", f"{result.model.name}, {counted(len(result.islands), 'island')}, seed {result.seed}"),
        Fact("Search", f"{search}, {counted(result.migrations, 'migration')}; stopped {_STOPPED[result.stop_reason]}"),
        Fact("Start-up", f"{result.startup_seconds:.2f} s"),
        *([Fact("Recovered", f"from {counted(len(result.faults), 'fault')}")] if result.faults else []),
    ]


def facts_in_words(result: ResultData) -> list[tuple[str, str]]:
    unit = f" {result.shop.rules.unit}" if result.shop.rules.unit else ""
    return [
        (name, each if isinstance(each, str) else show(each) + unit * is_time) for name, each, is_time in facts(result)
    ]
