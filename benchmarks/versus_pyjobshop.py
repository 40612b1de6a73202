"""Islandshop and PyJobShop on the same shops, cores and time."""

import argparse
import sys
from statistics import mean

from common import above_best_known, machine_note, markdown_table, renumbered
from generated_shops import with_due_dates, with_setups
from with_pyjobshop import solve_with_pyjobshop

import islandshop
from coordinator.cores import available_cores


def public(names: list[str]) -> dict[str, tuple[islandshop.Shop, str]]:
    return {name: (renumbered(name, seed=0), "makespan") for name in names}


# Seeds from 100 on, as lower ones served to choose the search's constants.
SUITES = {
    "mk": lambda: public([f"mk{number:02}" for number in range(1, 16)]),
    "dpp": lambda: public([f"dpp{number:02}a" for number in range(1, 19)]),
    "tardiness": lambda: {
        f"slack {slack}, seed {seed}": (with_due_dates(seed, slack), "tardiness")
        for seed, slack in enumerate((1.5, 2, 2.5, 3), 100)
    },
    "setups": lambda: {
        f"setups to {longest}, seed {seed}": (with_setups(seed, longest), "makespan")
        for seed, longest in enumerate((10, 30, 60, 99), 120)
    },
}


def compare(suite: str, seconds: float) -> str:
    figures, is_public = {}, suite in ("mk", "dpp")
    for name, (shop, objective) in SUITES[suite]().items():
        ours = islandshop.solve(shop, objective=objective, seed=0, time_limit=seconds).objective
        values = ours, solve_with_pyjobshop(shop, objective, seconds, available_cores())
        figures[name] = (*values, *(above_best_known(name, value) for value in values if is_public))
        print(name, figures[name], file=sys.stderr, flush=True)
    figures["**mean**"] = tuple(map(mean, zip(*figures.values(), strict=True)))
    header = (suite, "Islandshop", "PyJobShop", *["Islandshop, % above best known", "PyJobShop, %"] * is_public)
    rows = [
        (name, *(f"{value:,.0f}" for value in row[:2]), *(f"{gap:.2f}" for gap in row[2:]))
        for name, row in figures.items()
    ]
    return markdown_table(header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", default=list(SUITES), metavar="|".join(SUITES))
    parser.add_argument("--seconds", type=float, default=30)
    options = parser.parse_args()
    with islandshop.warm_ray():
        for suite in options.suites:
            print(compare(suite, options.seconds), end="\n\n", flush=True)


if __name__ == "__main__":
    with machine_note():
        main()
