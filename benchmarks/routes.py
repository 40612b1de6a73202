"""Routes and split lots: the public cases beside PyJobShop, and what they gain on made-up factories.

`public` needs the folder of the cases, with their optima in bounds.csv.
"""

import argparse
import copy
import csv
import itertools
import random
from pathlib import Path
from statistics import mean

from common import machine_note, print_table
from factories import FIRST_SEED, Rows, as_shop
from factory import factory

import islandshop
from coordinator.cores import available_cores
from islandshop.result_data import percent_above


def read_case(path: Path) -> dict:
    """Each job has a line with all its operations, and one for each route that picks some of them."""
    lines, jobs = iter([line.split() for line in path.read_text().splitlines()[1:] if line.strip()]), []
    for numbers in (map(int, line) for line in lines):
        routes, steps = next(numbers), []
        for _ in range(next(numbers)):
            first, *others = [{"machine": next(numbers), "duration": next(numbers)} for _ in range(next(numbers))]
            steps.append(first | {"alternatives": others})
        picked = [[steps[int(each)] for each in next(lines)[1:]] for _ in range(routes)]
        jobs.append({"routes": [{"name": name, "operations": own} for name, own in enumerate(picked, 1)]})
    return {"jobs": jobs}


def with_pyjobshop(document: dict, seconds: float) -> float:
    import pyjobshop

    model, machines = pyjobshop.Model(), {}
    for job in document["jobs"]:
        firsts = []
        for route in job["routes"]:
            tasks = [model.add_task(optional=True) for _ in route["operations"]]
            for task, step in zip(tasks, route["operations"], strict=True):
                for way in (step, *step["alternatives"]):
                    machines[way["machine"]] = machines.get(way["machine"]) or model.add_machine()
                    model.add_mode(task, machines[way["machine"]], way["duration"])
            for earlier, later in itertools.pairwise(tasks):
                model.add_end_before_start(earlier, later)
            model.add_select_all_or_none(tasks)
            firsts.append(tasks[0])
        model.add_select_exactly_one(firsts)
    return model.solve("ortools", seconds, display=False, num_workers=available_cores()).objective


def public(options: argparse.Namespace) -> Rows:
    yield "case", "Islandshop, % above the optimum", "seconds to it", "PyJobShop, %"
    gaps = []
    for row in csv.DictReader((options.cases / "bounds.csv").read_text().splitlines()):
        document, optimum = read_case(options.cases / f"{row['name']}.fjs"), int(row["best_known"])
        ours = islandshop.solve(as_shop(document), seed=0, time_limit=options.seconds, target=optimum)
        theirs = with_pyjobshop(document, options.seconds)
        gaps.append((percent_above(ours.makespan, optimum), ours.search_seconds, percent_above(theirs, optimum)))
        yield row["name"], *(f"{each:.2f}" for each in gaps[-1])
    yield "**mean**", *(f"{mean(column):.2f}" for column in zip(*gaps, strict=True))


def with_splits(document: dict, setup_share: float) -> dict:
    """The largest tenth of the steps may be split. A part repeats the share of its step that is setting up."""
    document = copy.deepcopy(document)
    steps = sorted((step for job in document["jobs"] for step in job["operations"]), key=lambda step: -step["duration"])
    for step in steps[: len(steps) // 10]:
        shortest = min(way["duration"] for way in (step, *step.get("alternatives", ())))
        step |= {"split": 3, "setup": int(setup_share * shortest)}
    return document


def with_routes(document: dict, slowness: float) -> dict:
    """A fifth of the orders may take the steps of another order instead, for so many times their own work."""
    document, draw = copy.deepcopy(document), random.Random(0)
    routes = [job["operations"] for job in document["jobs"]]
    for job in draw.sample(document["jobs"], len(routes) // 5):
        own, other = job.pop("operations"), copy.deepcopy(draw.choice(routes))
        factor = slowness * sum(step["duration"] for step in own) / sum(step["duration"] for step in other)
        for way in (way for step in other for way in (step, *step.get("alternatives", ()))):
            way["duration"] = max(1, round(factor * way["duration"]))
        job["routes"] = [{"name": "Main", "operations": own}, {"name": "Alt", "operations": other}]
    return document


CHANGES = {
    "splits, a tenth setup": lambda document: with_splits(document, 0.1),
    "splits, all setup": lambda document: with_splits(document, 1),
    "routes, a tenth more work": lambda document: with_routes(document, 1.1),
    "routes, five times the work": lambda document: with_routes(document, 5),
}


def factories(options: argparse.Namespace) -> Rows:
    yield "orders", "seed", *(f"{name}: tardiness, of the plain shop's" for name in CHANGES)
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        document = factory(options.orders, seed)
        plain, *others = (
            islandshop.solve(as_shop(each), objective="tardiness", seed=0, time_limit=options.seconds).objective
            for each in (document, *(change(document) for change in CHANGES.values()))
        )
        yield options.orders, seed, *(f"{each / plain:.3f}" for each in others)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["public", "factories"])
    parser.add_argument("cases", type=Path, nargs="?")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--orders", type=int, default=800)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    with machine_note(), islandshop.warm_ray():
        print_table(globals()[options.table](options))


if __name__ == "__main__":
    main()
