"""What the outputs say about a schedule beyond its times."""

from collections import defaultdict
from typing import NamedTuple

from instances.errors import counted
from instances.shop import Label, size_of
from instances.times import Time, from_ticks, show
from islandshop.result import Result, percent_above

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


class Load(NamedTuple):
    machine: Label
    busy: Time
    utilisation: float
    work: list[int]
    """Indexes into the schedule, by start time."""


def machine_loads(result: Result) -> list[Load]:
    shop, schedule = result.shop, result.schedule
    work: list[list[int]] = [[] for _ in shop.machine_names]
    for index in sorted(range(len(schedule)), key=lambda index: (schedule[index].start, schedule[index].end)):
        work[shop.machine_of[index]].append(index)
    loads = []
    for machine, indexes in zip(shop.machine_names, work, strict=True):
        busy = from_ticks(sum(shop.ticks[index] for index in indexes), shop.scale)
        loads.append(Load(machine, busy, busy / result.makespan if result.makespan else 0, indexes))
    return loads


def critical_path(result: Result) -> list[int]:
    """Indexes of a chain of operations without a pause from time 0 to the end. Delaying one delays the end."""
    schedule, shop = result.schedule, result.shop
    ending: dict[int, dict[Time, int]] = defaultdict(dict)
    for index, entry in enumerate(schedule):
        if entry.end > entry.start:
            ending[shop.machine_of[index]][entry.end] = index
    path = [max(range(len(schedule)), key=lambda index: schedule[index].end)]
    while (entry := schedule[path[-1]]).start > 0:
        if entry.operation > 0 and schedule[path[-1] - 1].end == entry.start:
            path.append(path[-1] - 1)
        elif (previous := ending[shop.machine_of[path[-1]]].get(entry.start)) is not None:
            path.append(previous)
        else:
            break
    return path[::-1]


def facts(result: Result) -> list[tuple[str, Time | str]]:
    """The summary that every output for people starts with."""
    rows: list[tuple[str, Time | str]] = [
        ("Shop", f"{result.shop.name}: {size_of(result.shop)}"),
        ("Makespan", result.makespan),
        ("Lower bound", result.lower_bound),
        (
            "Gap",
            "none: the schedule is optimal" if result.optimal else f"{result.gap:.2f}% above the lower bound",
        ),
    ]
    if result.best_known:
        gap = percent_above(result.makespan, result.best_known)
        rows.append(("Best known", f"{show(result.best_known)} (gap {gap:.2f}%)"))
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
