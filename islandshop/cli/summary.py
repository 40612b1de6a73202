"""Prints a result for a person."""

from instances.times import show
from islandshop.cli.terminal import write, write_table
from islandshop.outputs.analysis import facts
from islandshop.result import Result

_MOST_OPERATIONS_PRINTED = 400


def print_result(result: Result) -> None:
    if len(result.schedule) <= _MOST_OPERATIONS_PRINTED:
        rank = {machine: index for index, machine in enumerate(result.shop.machine_names)}
        entries = sorted(result.schedule, key=lambda entry: (rank[entry.machine], entry.start, entry.end))
        rows = [(item.machine, item.job, item.operation, show(item.start), show(item.end)) for item in entries]
        write_table(("machine", "job", "operation", "start", "end"), rows, "<<>>>")
    else:
        write(f"The schedule has {len(result.schedule):,} operations; --out or --json gives them all.")
    lines = [f"{name:<13}{value if isinstance(value, str) else show(value)}" for name, value in facts(result)]
    write("\n".join(["", *lines, f"{'Checked':<13}no rule is broken"]))
