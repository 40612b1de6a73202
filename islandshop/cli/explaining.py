"""`islandshop explain` and `islandshop risk`."""

from typing import Annotated

import typer

from instances.model.shop import step_title
from instances.model.time_words import due_text, hours_text, moment
from islandshop.cli.files import SavedResult
from islandshop.cli.terminal import write, write_table
from islandshop.outputs.explaining.bottlenecks import Bottlenecks
from islandshop.outputs.explaining.explanation import Explanation, Part
from islandshop.result import Result, load_result

_MOST_PARTS, _MOST_ROWS, _MOST_DAYS = 60, 15, 10
_DETAILS = {"downtime": "downtime", "one_go": "no opening is long enough", "idle": "kept free", "held": "held back"}
_DETAILS |= {"next": "held back for its next step", "blocked": "blocked", "earliest": "before its earliest start"}


def explain(
    result: SavedResult,
    job: Annotated[str | None, typer.Argument(help="A job's name. Without one, the shop's bottlenecks.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
) -> None:
    """Say where a job's time went, or where the late ones waited."""
    saved = load_result(result)
    found = saved.explain(job)
    if as_json:
        print(found.model_dump_json())
    elif isinstance(found, Explanation):
        _print_explanation(saved, found)
    else:
        _print_bottlenecks(saved, found)


def risk(
    result: SavedResult,
    spread: Annotated[str | None, typer.Option(help="In place of the plan's, such as 25%.")] = None,
    replan_every: Annotated[str | None, typer.Option(metavar="TIME", help="In place of the plan's.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
) -> None:
    """Give each order's chance of being on time, the least sure first."""
    found = (saved := load_result(result)).risk(spread, replan_every)
    if as_json:
        print(found.model_dump_json())
        return
    rows = [
        (job.job, f"{job.chance:.0%}", moment(saved.shop, job.median), moment(saved.shop, job.p90), job.machine or "")
        for job in sorted(found.jobs, key=lambda job: job.chance)[:_MOST_PARTS]
    ]
    write(f"{found}\n")
    write_table(("order", "chance", "likely end", "nine times in ten by", "most at risk on"), rows, "<>>><")
    _note_more(len(found.jobs) - len(rows), "orders")


def _print_explanation(result: Result, found: Explanation) -> None:
    shop = result.as_planned().shop
    first = shop.job_offsets[shop.job_indexes()[str(found.job)]]
    due = "" if found.due is None else f", and is due {due_text(shop, found.due)}"
    write(f"{found.summary}\n\nJob {found.job} ends at {moment(shop, found.completion)}{due}.\n")
    rows = [
        (
            moment(shop, part.start),
            hours_text(shop, round(part.end - part.start, 9)),
            step_title(shop, first + part.operation),
            part.kind,
            _waited_for(part),
        )
        for part in found.parts[:_MOST_PARTS]
    ]
    write_table(("from", "for", "step", "kind", "what"), rows, "<><<<")
    _note_more(len(found.parts) - len(rows), "parts")


def _waited_for(part: Part) -> str:
    other = None if part.other_job is None else f"job {part.other_job}"
    names = (part.machine, part.resource, other, _DETAILS.get(part.detail or ""))
    return ", ".join(str(name) for name in names if name is not None)


def _print_bottlenecks(result: Result, found: Bottlenecks) -> None:
    write(f"{found.summary}\n")
    if waits := [(each.name, each.kind, hours_text(result.shop, each.duration), each.orders) for each in found.waits]:
        write_table(("where", "kind", "waited", "orders"), waits[:_MOST_ROWS], "<<>>")
        _note_more(len(waits) - _MOST_ROWS, "places")
        write("")
    days = [day for day in range(len(found.days)) if any(load.open[day] for load in found.loads)]
    busiest, shown = sorted(found.loads, key=lambda load: -sum(load.busy) / (sum(load.open) or 1)), days[:_MOST_DAYS]
    rows = [
        (load.name, *(f"{load.busy[day] / load.open[day]:.0%}" if load.open[day] else "closed" for day in shown))
        for load in busiest[:_MOST_ROWS]
    ]
    write_table(("load", *(found.days[day] for day in shown)), rows, "<" + ">" * len(shown))
    _note_more(len(busiest) - len(rows), "work centres")
    _note_more(len(days) - len(shown), "days")


def _note_more(count: int, what: str) -> None:
    if count > 0:
        write(f"More {what}: {count:,}. --json has them all.")
