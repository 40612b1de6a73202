"""Weighted tardiness on made-up factories, as a share of what the textbook rule of `dispatch_rule.py` reaches.

`sizes` runs PyJobShop too. `largest` has 200,000 operations, `islands` compares one with two, and `calm` replans.
"""

import argparse
import json
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from common import machine_note, peak_megabytes, print_table
from dispatch_rule import best_of_nine, end_on_the_clock, working
from factory import factory

import islandshop
from coordinator.cores import available_cores
from instances.model.objective import objective_value
from instances.model.schedule import completions

# Lower seeds served to choose the search's constants.
FIRST_SEED = 101
# PyJobShop has a variable for each pair of operations on a machine with setups: millions at 3,300 orders.
MOST_ORDERS_FOR_PYJOBSHOP = 800
# Tuesday at ten, in minutes from the start.
NOW, BREAKDOWN = 1680, 240
Rows = Iterator[Sequence[object]]


def as_shop(document: dict) -> islandshop.Shop:
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder, "factory.json")).write_text(json.dumps(document))
        return islandshop.load(path)


def solve(shop: islandshop.Shop, seconds: float, **options: object) -> islandshop.Result:
    return islandshop.solve(shop, objective="tardiness", seed=0, time_limit=seconds, **options)


def with_pyjobshop(document: dict, seconds: float) -> int:
    """All machines share one calendar, so it is given the easier shop in working minutes, without breaks."""
    from with_pyjobshop import pyjobshop_schedules

    jobs = document["jobs"]
    unbroken = [job | {"release": working(job["release"]), "due": working(job["due"])} for job in jobs]
    shop = as_shop({"format_version": 2, "jobs": unbroken, "setups": document["setups"]})
    return min(
        sum(
            job["weight"] * max(0, end_on_the_clock(end) - job["due"])
            for job, end in zip(jobs, completions(shop, schedule), strict=True)
        )
        for schedule in pyjobshop_schedules(shop, "tardiness", seconds, available_cores())
    )


def sizes(options: argparse.Namespace) -> Rows:
    yield "Orders", "Seed", "The rule", "At 1 s", f"At {options.seconds:g} s", "PyJobShop", "Lower bound"
    for orders in options.orders:
        for seed in range(options.first_seed, options.first_seed + 3):
            document = factory(orders, seed)
            shop, rule = as_shop(document), best_of_nine(document)
            quick, full = solve(shop, 1), solve(shop, options.seconds)
            theirs = with_pyjobshop(document, options.seconds) if orders <= MOST_ORDERS_FOR_PYJOBSHOP else None
            values = quick.objective, full.objective, theirs, full.objective_bound
            yield f"{orders:,}", seed, f"{rule:,}", *("" if each is None else f"{each / rule:.3f}" for each in values)


def largest(options: argparse.Namespace) -> Rows:
    yield "Orders", "Operations", "The rule", "Its time", "Share at 60 s", "Whole call", "Largest process"
    document = factory(33_000, options.first_seed)
    shop, began = as_shop(document), time.monotonic()
    result, solved = solve(shop, 60), time.monotonic()
    rule, ended = best_of_nine(document), time.monotonic()
    ours = f"{result.objective / rule:.3f}", f"{solved - began:.0f} s", f"{peak_megabytes():,} MB"
    yield "33,000", f"{shop.num_operations:,}", f"{rule:,}", f"{ended - solved:.0f} s", *ours


def islands(options: argparse.Namespace) -> Rows:
    yield "Seed, 800 orders", "One island", "Two islands"
    shares = []
    for seed in range(options.first_seed, options.first_seed + 5):
        document = factory(800, seed)
        shop, rule = as_shop(document), best_of_nine(document)
        shares.append([solve(shop, options.seconds, islands=count).objective / rule for count in (1, 2)])
        yield seed, *(f"{share:.3f}" for share in shares[-1])
    yield "**mean**", *(f"{mean(column):.3f}" for column in zip(*shares, strict=True))


def calm(options: argparse.Namespace) -> Rows:
    yield "Seed", "Reordered, free", "Reordered, calm", "Tardiness, calm over free", "Calm, with no breakdown"
    for seed in range(options.first_seed, options.first_seed + 3):
        shop, load = as_shop(factory(150, seed)), Counter()
        plan = solve(shop, options.seconds)
        for entry in plan.schedule:
            load[entry.machine] += working(entry.end) - working(entry.start)
        broken = shop.extended(downtime=[(load.most_common(1)[0][0], NOW, NOW + BREAKDOWN)])
        cases = (broken, False), (broken, True), (shop, True)
        replans = [solve(each, options.seconds, replan=plan, now=NOW, calm=is_calm) for each, is_calm in cases]
        moves, late = (
            [objective_value(each.shop, each.schedule, term) for each in replans] for term in ("moves", "tardiness")
        )
        unstarted = sum(entry.start >= NOW for entry in plan.schedule)
        unchanged = f"{moves[2]} moves save {plan.objective - late[2]:,} ({replans[2].objective_name})"
        yield seed, *(f"{count / unstarted:.1%}" for count in moves[:2]), f"{late[1] / late[0] - 1:+.1%}", unchanged


PARTS = {part.__name__: part for part in (sizes, islands, calm, largest)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="|".join(PARTS))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--orders", type=int, nargs="+", default=[150, 800, 3300])
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    options = parser.parse_args()
    for part in options.parts:
        with islandshop.warm_ray():
            print_table(PARTS[part](options))


if __name__ == "__main__":
    with machine_note():
        main()
