"""Prints a result for a person."""

from collections import defaultdict
from functools import partial

from instances.errors import counted
from instances.model.schedule import ScheduledOperation, machine_label, machine_name
from instances.model.time_words import days_text, due_moment, moment
from instances.model.times import Time
from islandshop.cli.terminal import write, write_table
from islandshop.outputs.analysis import facts_in_words, people_of
from islandshop.result import Result

# With the summary, this fits on a screen.
_MOST_OPERATIONS_PRINTED, _MOST_ROWS = 40, 12


def print_result(result: Result) -> None:
    if result.exceptions:
        rows = [(each.job, each.kind, each.message) for each in result.exceptions]
        write_table(("exception", "kind", "what the plan does not do"), rows, "<<<")
        write("")
    if len(result.schedule) <= _MOST_OPERATIONS_PRINTED:
        _print_tables(result)
    else:
        _print_short_view(result)
    lines = [f"{name:<13}{value}" for name, value in facts_in_words(result)]
    but = f", apart from the {counted(len(result.exceptions), 'exception')} at the top" * bool(result.exceptions)
    write("\n".join(["", *lines, f"{'Checked':<13}no rule is broken{but}"]))


def _lateness(result: Result, lateness: Time) -> str:
    return "-" * (lateness < 0) + days_text(result.shop, abs(lateness))


def _print_short_view(result: Result) -> None:
    when, work = partial(moment, result.shop), defaultdict(list)
    for entry in sorted(result.schedule, key=lambda entry: (entry.start, entry.end)):
        work[machine_label(entry)].append(entry)
    busiest = sorted(work.items(), key=lambda item: -sum(entry.end - entry.start for entry in item[1]))[:_MOST_ROWS]
    machines = [
        (
            name,
            len(own),
            when(own[0].start),
            when(max(entry.end for entry in own)),
            ", ".join(str(entry.job) for entry in own[:3]),
        )
        for name, own in busiest
    ]
    write_table(("machine", "operations", "from", "to", "first jobs"), machines, "<>>><")
    if len(work) > len(busiest):
        write(f"and {counted(len(work) - len(busiest), 'machine')} with less work")
    if late := sorted((job for job in result.jobs if (job.lateness or 0) > 0), key=lambda job: -(job.lateness or 0)):
        jobs = [
            (
                job.job,
                when(job.completion),
                due_moment(result.shop, job.due or 0),
                days_text(result.shop, job.lateness or 0),
            )
            for job in late[:_MOST_ROWS]
        ]
        write("")
        write_table(("latest jobs", "completion", "due", "lateness"), jobs, "<>>>")
    write(f"\nThe schedule has {len(result.schedule):,} operations. For all of them, use --out plan.xlsx or --json.")


def _step(item: ScheduledOperation) -> str:
    return f"{item.route} " * bool(item.route) + str(item.operation) + f" part {item.part}" * (item.part is not None)


def _print_tables(result: Result) -> None:
    rank, when = result.shop.machine_indexes(), partial(moment, result.shop)
    entries = sorted(result.schedule, key=lambda entry: (rank[machine_name(entry)], entry.start, entry.end))
    rows = [(machine_label(item), item.job, _step(item), when(item.start), when(item.end)) for item in entries]
    if result.shop.rules.needs or result.shop.rules.setup_needs:
        served = [(*row, ", ".join(people_of(item))) for row, item in zip(rows, entries, strict=True)]
        write_table(("machine", "job", "operation", "start", "end", "resources"), served, "<<>>><")
    else:
        write_table(("machine", "job", "operation", "start", "end"), rows, "<<>>>")
    if result.shop.rules.dues or result.objective_name != "makespan":
        write("")
        jobs = [
            (
                job.job,
                when(job.completion),
                *(
                    ("", "")
                    if job.due is None
                    else (due_moment(result.shop, job.due), _lateness(result, job.lateness or 0))
                ),
            )
            for job in result.jobs
        ]
        write_table(("job", "completion", "due", "lateness"), jobs, "<>>>")
    if result.moved:
        write("")
        moves = [
            (
                move.job,
                move.operation,
                move.old_machine,
                when(move.old_start),
                move.machine,
                when(move.start),
                when(move.end),
            )
            for move in result.moved
        ]
        write_table(("moved", "operation", "was on", "was at", "machine", "start", "end"), moves, "<><><>>")
