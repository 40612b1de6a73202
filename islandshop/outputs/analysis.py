"""What the outputs say about a schedule beyond its times."""

from instances.errors import counted
from instances.model.objective import TERMS, objective_value, terms_of, title_of
from instances.model.shop import size_of
from instances.model.time_words import moment
from instances.model.times import Time, from_ticks, show
from islandshop.result_data import ResultData, has_useful_bound, percent_above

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
    "interrupted": "when it was interrupted",
    "failed": "by a fault",
}


def late_jobs(result: ResultData) -> list[int]:
    return [index for index, job in enumerate(result.jobs) if (job.lateness or 0) > 0]


def last_to_end(result: ResultData, job: int) -> int:
    return max(reversed(range(*result.shop.job_offsets[job : job + 2])), key=lambda index: result.schedule[index].end)


def _dates_and_changes(result: ResultData) -> list[tuple[str, Time | str]]:
    shop, rules, rows = result.shop, result.shop.rules, list[tuple[str, Time | str]]()
    if rules.start:
        rows.append(("Dates", f"{moment(shop, 0)} to {moment(shop, result.makespan)}; times are in {rules.unit}"))
    if dated := sum(job.due is not None for job in result.jobs):
        late = len(late_jobs(result))
        aims = {"tardiness", "late_jobs"} & terms_of(result.objective_name).keys()
        advice = " (to aim at due dates, use the objective tardiness or late_jobs)" if late and not aims else ""
        rows.append(("Late jobs", f"{late:,} of {dated:,}{advice}"))
    if replanning := rules.replanning:
        started, new = counted(len(replanning.started()), "operation"), shop.num_operations - len(replanning.earlier)
        changes = f"{len(result.moved):,} moved ({objective_value(shop, result.schedule, 'moves'):,} reordered)"
        now = moment(shop, from_ticks(replanning.now, shop.scale))
        rows.append(("Replanned", f"at {now}: {started} had started, {changes}, {new:,} new"))
    return rows


def _objective(result: ResultData) -> list[tuple[str, Time | str]]:
    name, terms = result.objective_name, terms_of(result.objective_name)
    rows: list[tuple[str, Time | str]] = [(title_of(name), result.objective)]
    if name not in TERMS:
        rows.append(("Sum of", name))
        rows += [(title_of(term), objective_value(result.shop, result.schedule, term)) for term in terms]
    gap = f"{f'{result.gap:.2f}%' if result.objective_bound else show(result.objective)} above the lower bound"
    gap = "none: the schedule is optimal" if result.optimal else gap if has_useful_bound(result) else "no useful bound"
    rows += [("Lower bound", result.objective_bound), ("Gap", gap)]
    return rows if "makespan" in terms else [*rows, ("Makespan", result.makespan)]


def facts(result: ResultData) -> list[tuple[str, Time | str]]:
    """The summary that every output for people starts with."""
    rows: list[tuple[str, Time | str]] = [
        ("Shop", f"{result.shop.name}: {size_of(result.shop)}"),
        *_objective(result),
        *_dates_and_changes(result),
    ]
    if result.best_known:
        above = percent_above(result.makespan, result.best_known)
        rows.append(("Best known", f"{show(result.best_known)} (gap {above:.2f}%)"))
    search = f"{result.search_seconds:.2f} s, {counted(result.generations, 'generation')}"
    return [
        *rows,
        ("Model", f"{result.model.name}, {counted(len(result.islands), 'island')}, seed {result.seed}"),
        (
            "Search",
            f"{search}, {counted(result.migrations, 'migration')}; stopped {_STOPPED[result.stop_reason]}",
        ),
        ("Start-up", f"{result.startup_seconds:.2f} s"),
        *([("Recovered", f"from {counted(len(result.faults), 'fault')}")] if result.faults else []),
    ]


def facts_in_words(result: ResultData) -> list[tuple[str, str]]:
    return [(name, value if isinstance(value, str) else show(value)) for name, value in facts(result)]
