"""What comes about on two simulated floors, and how true the chances are.

    python benchmarks/on_the_floor.py TOOLS factory [--orders 150] [--every 960] [--seconds 2] [--seeds 101 102 ...]
    python benchmarks/on_the_floor.py TOOLS plant [--replan free] [--follow skip]

TOOLS is the folder with the simulators, floor.py and plant_floor.py. They see only exports and plans.
"""

import argparse
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from common import print_table

import islandshop

Forecast = tuple[str, float, bool]
"""An order, its chance, and whether the plan calls it on time."""


def forecasts_of(plan: islandshop.Result) -> list[Forecast]:
    return [(job.job, own.chance, job.lateness <= 0) for job, own in zip(plan.jobs, plan.risk().jobs, strict=True)]


def factory(options: argparse.Namespace, seed: int) -> tuple[dict[str, float], list[tuple]]:
    import floor

    shop, made = floor.factory(options.orders, seed), []
    real, planner = floor.factors(shop, seed), floor.planner(options.every, options.seconds or 2, seed)

    def plan(today: dict) -> islandshop.Result:
        made.extend(forecasts_of(result := planner(today)))
        return result

    ends = floor.by_plans(shop, real, options.every, plan)
    figures = {"ours": floor.tardiness(shop, ends), "rule": floor.tardiness(shop, floor.by_the_rule(shop, real))}
    return figures, [(*own, ends[int(job[1:])] <= shop["jobs"][int(job[1:])]["due"]) for job, *own in made]


def plant(options: argparse.Namespace, seed: int) -> tuple[dict[str, float], list[tuple]]:
    """Only the orders that are due while plans are still made count."""
    import plant_floor

    made, orders, take = [], {}, plant_floor.Floor.take

    def noting(floor: plant_floor.Floor, result: islandshop.Result, release_all: bool) -> dict:
        orders.update(floor.orders)
        made.extend(forecasts_of(result))
        return take(floor, result, release_all)

    settings = dict.fromkeys(("release_all", "no_noise", "quotes", "keep")) | {"seconds": options.seconds or 3}
    settings = argparse.Namespace(**vars(options) | settings, plant=options.tools.parent / "samples/plant/erp")
    with mock.patch.object(plant_floor.Floor, "take", noting):
        runs = {policy: plant_floor.simulate(policy, seed, settings) for policy in ("default", "foreman")}
    names = "on_time", "days_late", "all_on_time", "all_days_late"
    on_time = {name: each.ended <= (each.due + 1) * plant_floor.DAY for name, each in orders.items()}
    seen = [(*own, on_time[job]) for job, *own in made if orders[job].due < plant_floor.HORIZON]
    return {f"{policy}, {name}": run[name] for name in names for policy, run in runs.items()}, seen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", type=Path)
    parser.add_argument("floor", choices=["factory", "plant"])
    parser.add_argument("--seeds", type=int, nargs="+", default=range(101, 107))
    for name, default in (("orders", 150), ("every", 960), ("seconds", 0.0), ("replan", "free"), ("follow", "skip")):
        parser.add_argument(f"--{name}", type=type(default), default=default)
    options = parser.parse_args()
    options.tools = options.tools.resolve()
    sys.path.insert(0, str(options.tools))
    warnings.simplefilter("ignore")
    runs = [{"factory": factory, "plant": plant}[options.floor](options, seed) for seed in options.seeds]
    chance, called, held = np.array([each for _, own in runs for each in own], float).T
    rows = [(name, f"{sum(figures[name] for figures, _ in runs):,.1f}") for name in runs[0][0]]
    rows += [("On time, of those given 90% or more", f"{held[chance >= 0.9].mean():.1%}")]
    rows += [("Brier score, of that of yes or no", f"{((chance - held) ** 2).sum() / (called != held).sum():.2f}")]
    print_table([("In all", ""), *rows])


if __name__ == "__main__":
    main()
