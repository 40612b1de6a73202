"""Job shops with triangular durations: the order of work is fixed, and then worked off with drawn ones.

    python benchmarks/uncertain_set.py FOLDER [--seconds 3] [--cases 10] [--skip 0]

The folder has Wheatley's cases (Infantes and others, CPAIOR 2024) as text, and a bounds.csv with its makespans.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
from common import print_table

import islandshop

SIZES = "10x10", "15x15", "20x20", "30x10", "50x15", "100x20"


def shop_of(steps: np.ndarray, for_means: bool) -> islandshop.Shop:
    def step(machine: int, least: int, likeliest: int, most: int, _real: int) -> dict:
        if for_means:
            return {"machine": machine, "duration": round((least + likeliest + most) / 3)}
        return {"machine": machine, "duration": likeliest, "range": [least, most]}

    return islandshop.load({"jobs": [{"operations": [step(*each) for each in job]} for job in steps.tolist()]})


def makespans(plan: islandshop.Result, durations: np.ndarray) -> np.ndarray:
    """`durations` is by job, step and draw."""
    free, ready = defaultdict(int), defaultdict(int)
    for row in sorted(plan.schedule, key=lambda row: (row.start, row.operation)):
        end = np.maximum(free[row.machine], ready[row.job]) + durations[row.job, row.operation]
        free[row.machine] = ready[row.job] = end
    return np.max(list(ready.values()), axis=0)


def figures(path: Path, seconds: float, backend: str) -> list[float]:
    """The mean makespan over fresh draws and that of the given draw; for our plan, and for that of the means."""
    jobs, machines, *numbers = map(int, path.read_text().split())
    steps = np.array(numbers).reshape(jobs, machines, 5)
    least, likeliest, most = (steps[..., column, np.newaxis] for column in (1, 2, 3))
    drawn = np.random.default_rng(0).triangular(least, likeliest, most + 1e-9, (jobs, machines, 1000))
    plans = (islandshop.solve(shop_of(steps, each), time_limit=seconds, seed=1, backend=backend) for each in (0, 1))
    return [makespans(plan, durations).mean() for plan in plans for durations in (drawn, steps[..., 4:])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name, default in (("seconds", 3.0), ("cases", 10), ("skip", 0), ("backend", "inline")):
        parser.add_argument(f"--{name}", type=type(default), default=default)
    options = parser.parse_args()
    with (options.folder / "bounds.csv").open() as file:
        theirs = {row["name"]: float(row["wheatley"]) for row in csv.DictReader(file)}
    rows = [("Size", "Fresh draws, of the plan for the means", "Given draws, of Wheatley's", "The plan for the means")]
    for size in SIZES:
        names = [f"s{size}_{number}" for number in range(options.skip, options.skip + options.cases)]
        found = [figures(options.folder / f"{name}.txt", options.seconds, options.backend) for name in names]
        (fresh, given, plain, plain_given), wheatley = np.sum(found, axis=0), sum(map(theirs.get, names))
        rows.append((size, *(f"{each:.3f}" for each in (fresh / plain, given / wheatley, plain_given / wheatley))))
    print_table(rows)


if __name__ == "__main__":
    main()
