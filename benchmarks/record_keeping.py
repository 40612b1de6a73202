"""Keeps schedules that beat a listed value. `islandshop check SHOP FILE` verifies each."""

import json
from pathlib import Path
from typing import Any

from common import renumbering

import islandshop

RECORDS = Path(__file__).with_name("records")


def solve_and_keep(
    name: str, shop: islandshop.Shop, listed: int, command: str, seed: int, **options: Any
) -> islandshop.Result:
    """Solves the shop renumbered, and checks the schedule in its own numbering."""
    shuffled, jobs, machines = renumbering(shop, seed)
    result = islandshop.solve(shuffled, seed=seed, **options)
    schedule = [
        each.model_dump() | {"job": jobs[each.job], "machine": machines[each.machine]} for each in result.schedule
    ]
    if faults := islandshop.check(shop, schedule):
        raise RuntimeError(faults[0])
    path = RECORDS / f"{name}.json"
    if result.makespan < (json.loads(path.read_text())["makespan"] if path.exists() else listed):
        record = {"makespan": result.makespan, "listed": listed, "command": command, "schedule": schedule}
        path.write_text(json.dumps(record, separators=(",", ":")) + "\n")
    return result
