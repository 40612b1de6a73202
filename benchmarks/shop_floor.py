"""Plans to hand out: `balanced`, and a run that names no objective, each beside a plan for tardiness alone.

`tiny` gives the forty tiny floors 2 s each.
"""

import argparse
import json
import warnings
from functools import partial
from pathlib import Path
from statistics import mean

from common import machine_note, print_table
from factories import FIRST_SEED, Rows, as_shop
from factory import factory, with_logistics

import islandshop
from instances.model.objective import objective_value

SAMPLES = Path(__file__).parents[1] / "tests/samples"
MEASURES = "tardiness", "setups", "lead_time"
# Releases and due dates are so many times as late as in `factory`, which leaves the busiest machines 27% idle.
ROOM = 1.3


def case(name: str, seed: int) -> islandshop.Shop:
    """A factory has room to spare, and one order that comes so late that it decides the makespan."""
    orders, _, more = name.partition("+")
    if not orders.isdecimal():
        with warnings.catch_warnings(action="ignore"):
            return islandshop.load(SAMPLES / name, start="2027-03-22 06:00")
    document = factory(int(orders), seed)
    document = with_logistics(document, seed, crew=True) if more else document
    for job in document["jobs"]:
        job |= {key: round(ROOM * job[key]) for key in ("release", "due") if key in job}
    last = document["jobs"][-1]
    last["release"] = last["due"] = 4 * max(job.get("due", 0) for job in document["jobs"])
    last["due"] *= 2
    return as_shop(document)


def aims(options: argparse.Namespace) -> Rows:
    yield "Shop", "Tardiness", "Changeover time", "Lead time"
    with islandshop.warm_ray():
        for name in options.shops:
            rows = []
            for seed in options.seeds:
                shop = case(name, seed)
                alone, balanced = (
                    [objective_value(shop, schedule, each) for each in MEASURES]
                    for aim in ({"objective": "tardiness"}, {"objective": "balanced", "spread": 0})
                    for schedule in [islandshop.solve(shop, seed=seed, time_limit=options.seconds, **aim).schedule]
                )
                rows.append([own / other for own, other in zip(balanced, alone, strict=True)])
            yield name, *(f"{mean(column):.2f}" for column in zip(*rows, strict=True))


def tiny(name: str, _: argparse.Namespace) -> Rows:
    cases, results = [json.loads(line) for line in (SAMPLES / name).read_text().splitlines()], []
    for each in cases:
        limits = {"time_limit": 2, "target": each["optimum"], "seed": FIRST_SEED}
        results.append(islandshop.solve(as_shop(each["shop"]), objective=each["objective"], backend="inline", **limits))
    reached = sum(result.objective == each["optimum"] for result, each in zip(results, cases, strict=True))
    yield "At the optimum", "Longest search (s)"
    yield f"{reached} of {len(cases)}", f"{max(result.search_seconds for result in results):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["aims", "tiny"])
    parser.add_argument("shops", nargs="*", default=["machine_shop", "150", "800", "800+crew"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(FIRST_SEED, FIRST_SEED + 2))
    options = parser.parse_args()
    print_table({"aims": aims, "tiny": partial(tiny, "tiny_floors.jsonl")}[options.part](options))


if __name__ == "__main__":
    with machine_note():
        main()
