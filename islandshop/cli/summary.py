"""Prints a result for a person."""

from functools import partial

from instances.model.times import show
from islandshop.cli.terminal import write, write_table
from islandshop.outputs.analysis import facts, moment
from islandshop.result import Result

_MOST_OPERATIONS_PRINTED = 400


def print_result(result: Result) -> None:
    if len(result.schedule) <= _MOST_OPERATIONS_PRINTED:
        _print_tables(result)
    else:
        write(f"The schedule has {len(result.schedule):,} operations; --out or --json gives them all.")
    lines = [f"{name:<13}{value if isinstance(value, str) else show(value)}" for name, value in facts(result)]
    write("\n".join(["", *lines, f"{'Checked':<13}no rule is broken"]))


def _print_tables(result: Result) -> None:
    rank, when = result.shop.machine_indexes(), partial(moment, result.shop)
    entries = sorted(result.schedule, key=lambda entry: (rank[str(entry.machine)], entry.start, entry.end))
    rows = [(item.machine, item.job, item.operation, when(item.start), when(item.end)) for item in entries]
    if result.shop.rules.needs:
        served = [(*row, ", ".join(item.resources or ())) for row, item in zip(rows, entries, strict=True)]
        write_table(("machine", "job", "operation", "start", "end", "resources"), served, "<<>>><")
    else:
        write_table(("machine", "job", "operation", "start", "end"), rows, "<<>>>")
    if result.shop.rules.dues or result.objective_name != "makespan":
        write("")
        jobs = [
            (
                job.job,
                when(job.completion),
                *(("", "") if job.due is None else (when(job.due), show(job.lateness or 0))),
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
