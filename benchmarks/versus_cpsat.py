"""Islandshop and CP-SAT on the same instances, cores and time, as percent above the best known makespan."""

import argparse
import csv
import os
import sys
import time
from pathlib import Path
from statistics import mean

from common import above_best_known, machine_note, markdown_table, renumbered
from cpsat import solve_with_cpsat

import islandshop
from coordinator.cores import available_cores

TWELVE = ["ft10", "abz7", "yn1", "swv06", "ta21", "ta31", "ta41", "ta51", "ta71", "dmu16", "dmu46", "dmu76"]


def published_optalcp() -> dict[str, float]:
    path = Path(os.environ.get("ISLANDSHOP_LIBRARY", "")) / "bounds.csv"
    rows = csv.DictReader(path.read_text().splitlines()) if path.is_file() else ()
    return {row["name"]: above_best_known(row["name"], int(row["optalcp_600s"])) for row in rows if row["optalcp_600s"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=TWELVE)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=3, help="Islandshop's runs; CP-SAT runs once")
    parser.add_argument("--out", type=Path, help="also write the table to this file")
    options = parser.parse_args()
    optalcp, figures, model_building = published_optalcp(), {}, []

    began = time.perf_counter()
    with islandshop.warm_ray():
        islandshop.solve("ta01", generations=0)
        ray_startup = time.perf_counter() - began
        for name in options.instances:
            shop = renumbered(name, seed=0)
            runs = [islandshop.solve(shop, seed=seed, time_limit=options.seconds) for seed in range(options.seeds)]
            ours = [above_best_known(name, run.makespan) for run in runs]
            rival = solve_with_cpsat(shop, options.seconds, available_cores(), seed=0)
            model_building.append(rival.startup_seconds)
            figures[name] = (
                mean(ours),
                max(ours),
                above_best_known(name, rival.makespan),
                optalcp.get(name, float("nan")),
            )
            print(name, ours, figures[name][2], file=sys.stderr)

    figures["**mean**"] = tuple(map(mean, zip(*figures.values(), strict=True)))
    header = (
        "Instance",
        f"Islandshop, mean of {options.seeds}",
        "Islandshop, worst",
        "CP-SAT",
        "OptalCP (published: 600 s, 4 cores)",
    )
    table = markdown_table(header, [(name, *(f"{gap:.2f}" for gap in gaps)) for name, gaps in figures.items()])
    report = (
        f"{table}\n\n{options.seconds:g} s of search each. Start-up is apart: {ray_startup:.1f} s for Ray and the "
        f"islands, and at most {max(model_building):.2f} s to build CP-SAT's model.\n"
    )
    print(report, end="")
    if options.out:
        options.out.write_text(report)


if __name__ == "__main__":
    with machine_note():
        main()
