"""Weighted tardiness on public cases, beside their best known values.

FOLDER has `tardiness/bounds.csv` for Lawrence's shops, and `tardiness-large` with schweminOPT's shops and `bounds.csv`.
"""

import argparse
import csv
import json
import random
import sys
from pathlib import Path
from statistics import mean

from common import machine_note, markdown_table

import islandshop
from islandshop.result_data import percent_above

# These served to choose the search's constants, so none of their cases is drawn.
TUNED_ON = {"la21", "la24", "la27", "la29", "la31", "la34", "la37", "la39"}


def cases_in(folder: Path) -> list[dict[str, str]]:
    return list(csv.DictReader((folder / "bounds.csv").read_text().splitlines()))


def with_dates(shop: islandshop.Shop, dues: list[int], weights: list[int]) -> islandshop.Shop:
    jobs = zip(shop.job_names, dues, weights, strict=True)
    return shop.extended(jobs=[{"job": job, "due": due, "weight": weight} for job, due, weight in jobs])


def lawrence(name: str) -> islandshop.Shop:
    """In `la21_f13`, a job is due after 1.3 times its work. The first fifth weigh 4, the last fifth 1, the rest 2."""
    base, tenths = name.split("_f")
    shop = islandshop.load(base)
    dues, fifth = (
        [int(tenths) * sum(time for _, time in route) // 10 for route in shop.routes().values()],
        shop.num_jobs // 5,
    )
    return with_dates(shop, dues, [4] * fifth + [2] * 3 * fifth + [1] * fifth)


def tardiness(name: str, shop: islandshop.Shop, seconds: float) -> int:
    value = islandshop.solve(shop, objective="tardiness", seed=0, time_limit=seconds).objective
    print(name, value, file=sys.stderr, flush=True)
    return value


def small(folder: Path, seconds: float) -> str:
    """A best known value of 0 has no percentage above it, so those cases are not drawn."""
    best = {case["name"]: int(case["best_known"]) for case in cases_in(folder / "tardiness")}
    names = [name for name in best if best[name] and name[:4] not in TUNED_ON and lawrence(name).num_jobs >= 15]
    ours = {name: tardiness(name, lawrence(name), seconds) for name in sorted(random.Random(0).sample(names, 24))}
    gaps = {name: percent_above(value, best[name]) for name, value in ours.items()}
    rows = [(name, f"{ours[name]:,}", f"{best[name]:,}", f"{gap:.2f}") for name, gap in gaps.items()]
    rows.append(("**mean**", "", "", f"{mean(gaps.values()):.2f}"))
    return markdown_table(("Case", "Islandshop", "Best known", "% above"), rows)


def large(folder: Path, seconds: float) -> str:
    rows, gaps, folder = [], [], folder / "tardiness-large"
    for case in cases_in(folder):
        dates, name = json.loads((folder / case["file"]).read_text()), case["name"]
        shop = with_dates(islandshop.load(folder / case["base_file"]), dates["due"], dates["weights"])
        ours, best, optalcp = tardiness(name, shop, seconds), int(case["best_known"]), int(case["optalcp_600s"])
        gaps += [percent_above(ours, best)] * name.endswith(("dd50", "dd70"))
        rows.append((name, f"{ours:,}", f"{optalcp:,}", f"{best:,}", f"{percent_above(ours, best):.1f}" * bool(best)))
    rows.append(("**mean of dd50 and dd70**", "", "", "", f"{mean(gaps):.1f}"))
    return markdown_table(("Case", "Islandshop", "OptalCP (published: 600 s)", "Best known", "% above"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("parts", nargs="*", default=["small", "large"], metavar="small|large")
    parser.add_argument("--seconds", type=float, help="30 for the small cases and 60 for the large, unless given")
    options = parser.parse_args()
    with islandshop.warm_ray():
        for part in options.parts:
            run, seconds = {"small": (small, 30), "large": (large, 60)}[part]
            print(run(options.folder, options.seconds or seconds), end="\n\n", flush=True)


if __name__ == "__main__":
    with machine_note():
        main()
