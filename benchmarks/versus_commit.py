"""This checkout beside an earlier commit, taking turns. It uses only public names, so any release will do.

`speed` times the same number of generations of each search. The other parts compare the makespans.
"""

import argparse
import os
import random
import subprocess
import sys
from pathlib import Path
from statistics import mean, median

from common import above_best_known, checkout_of, machine_note, markdown_table, renumbered
from migration import INSTANCES as MIGRATION
from versus_cpsat import TWELVE

from islandshop import Shop

ROOT = Path(__file__).parents[1]
SEARCHES = {
    "Classic tabu search, ta41": "renumbered('ta41', 0), generations=6",
    "Flexible tabu search, dpp07a": "renumbered('dpp07a', 0), generations=8",
    "Annealing, tardiness of 50 jobs": "with_due_dates(100, 2), objective='tardiness', generations=2",
    "The paper's M3, ta41": "renumbered('ta41', 0), 'M3', generations=1000",
}
HARD = [
    *(f"ta{number}" for number in range(11, 51)),
    *(f"dmu{number:02}" for number in range(1, 81)),
    *(f"swv{number:02}" for number in range(1, 21)),
    *(f"yn{number}" for number in range(1, 5)),
]
TUNED_ON = {*TWELVE, *MIGRATION}
INSTANCES = {
    "classic": TWELVE,
    "untuned": sorted(random.Random(18).sample([name for name in HARD if name not in TUNED_ON], 12)),
    "two-stage": [f"dmu{number}" for number in range(71, 81)],
    "flexible": ["mk06", "mk10", "mk13", "dpp05a", "dpp09a", "dpp12a", "dpp16a", "dpp18a"],
}
# Each version answers in a process of its own, which rests while the other works.
_WORKER = """
import sys, islandshop
from common import renumbered
from generated_shops import with_due_dates

for line in sys.stdin:
    print(eval(line), flush=True)
"""
Version = subprocess.Popen[str]


def worker(checkout: Path) -> Version:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    version = subprocess.Popen([sys.executable, "-c", _WORKER], cwd=checkout / "benchmarks", env=environment, **pipes)
    if not ask(version, f"int(islandshop.__file__.startswith({str(checkout)!r}))"):
        raise RuntimeError(f"a worker has not imported Islandshop from {checkout}")
    return version


def ask(version: Version, expression: str) -> float:
    print(expression, file=version.stdin, flush=True)
    return float(version.stdout.readline())


def speed_rows(versions: tuple[Version, Version], pairs: int) -> list[tuple[str, ...]]:
    rows = []
    for name, arguments in SEARCHES.items():
        runs = [f"islandshop.solve({arguments}, seed={seed}, islands=1, backend='inline')" for seed in range(pairs)]
        seconds = [[ask(version, f"{run}.search_seconds") for version in versions] for run in runs]
        old, new = map(median, zip(*seconds, strict=True))
        rows.append((name, f"{old:.2f} s", f"{new:.2f} s, {median(new / old for old, new in seconds):.3f} as long"))
    return rows


def makespan_of(version: Version, shop: Shop, seconds: float, seed: int = 0) -> float:
    """Of a shop that has only routes."""
    same = f"islandshop.Shop.from_jobs({list(shop.routes().values())!r})"
    return ask(version, f"islandshop.solve({same}, seed={seed}, time_limit={seconds}, backend='inline').makespan")


def quality_rows(versions: tuple[Version, Version], names: list[str], seconds: float) -> list[tuple[str, ...]]:
    gaps = {}
    for name in names:
        gaps[name] = [
            above_best_known(name, makespan_of(version, renumbered(name, 0), seconds)) for version in versions
        ]
    gaps["**mean**"] = list(map(mean, zip(*gaps.values(), strict=True)))
    return [(name, *(f"{gap:.2f}" for gap in pair)) for name, pair in gaps.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="or a folder that holds one")
    parser.add_argument("parts", nargs="*", default=["speed", *INSTANCES], metavar="|".join(["speed", *INSTANCES]))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--pairs", type=int, default=15)
    options = parser.parse_args()
    with checkout_of(options.commit) as folder, worker(folder) as old, worker(ROOT) as new:
        for part in options.parts:
            if part == "speed":
                rows = speed_rows((old, new), options.pairs)
            else:
                rows = quality_rows((old, new), INSTANCES[part], options.seconds)
            print(markdown_table((part, options.commit, "This checkout"), rows), end="\n\n", flush=True)


if __name__ == "__main__":
    with machine_note():
        main()
