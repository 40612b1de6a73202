"""Prints a result for a person."""

from instances.errors import counted
from instances.times import show
from islandshop.cli.terminal import write, write_table
from islandshop.result import Result, percent_above

_MOST_OPERATIONS_PRINTED = 400


def print_result(result: Result) -> None:
    if len(result.schedule) <= _MOST_OPERATIONS_PRINTED:
        rank = {machine: index for index, machine in enumerate(result.shop.machine_names)}
        entries = sorted(result.schedule, key=lambda entry: (rank[entry.machine], entry.start, entry.end))
        rows = [
            (item.machine, item.job, item.operation, show(item.start), show(item.end)) for item in entries
        ]
        write_table(("machine", "job", "operation", "start", "end"), rows, "<<>>>")
    else:
        write(f"The schedule has {len(result.schedule):,} operations; --out or --json gives them all.")
    proof = "the schedule is optimal" if result.optimal else f"gap {result.gap:.2f}%"
    lines = [
        f"\nMakespan     {show(result.makespan)} (checked)",
        f"Lower bound  {show(result.lower_bound)} ({proof})",
    ]
    if result.best_known is not None:
        lines.append(
            f"Best known   {result.best_known} (gap {percent_above(result.makespan, result.best_known):.2f}%)"
        )
    lines += [
        f"Model        {result.model.name}, {counted(len(result.islands), 'island')}, seed {result.seed}",
        f"Search       {result.search_seconds:.2f} s, {counted(result.generations, 'generation')}, "
        f"{counted(result.migrations, 'migration')}; stop reason: {result.stop_reason}",
        f"Start-up     {result.startup_seconds:.2f} s",
    ]
    write("\n".join(lines))
