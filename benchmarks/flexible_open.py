"""The default model on flexible shops whose optimum is unknown. It keeps each schedule that beats the listed value.

The islands run inline, as those of the earlier commit do, so no idle Ray stands beside either.
"""

import argparse
import csv
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import mean

from common import checkout_of, machine_note, print_table, renumbering
from record_keeping import solve_and_keep
from versus_commit import Version, makespan_of, worker

import islandshop
from islandshop.result_data import percent_above


def rows(
    folder: Path, names: list[str], seconds: float, seed: int, earlier: Version | None
) -> Iterator[tuple[object, ...]]:
    yield "Instance", "Listed", "Islandshop", "% above", *["The earlier commit, % above"] * bool(earlier)
    gaps = []
    for entry in csv.DictReader((folder / "bounds.csv").read_text().splitlines()):
        if names and entry["name"] not in names:
            continue
        shop, listed = islandshop.load(folder / entry["file"], format="flexible"), int(entry["best_known"])
        command = f"python benchmarks/flexible_open.py FOLDER {entry['name']} --seconds {seconds:g} --seed {seed}"
        result = solve_and_keep(entry["name"], shop, listed, command, seed, time_limit=seconds, backend="inline")
        makespans = [result.makespan]
        if earlier:
            makespans.append(makespan_of(earlier, renumbering(shop, seed)[0], seconds, seed))
        gaps.append([percent_above(makespan, listed) for makespan in makespans])
        yield entry["name"], listed, result.makespan, *(f"{gap:.2f}" for gap in gaps[-1])
    yield "**mean**", "", "", *(f"{mean(column):.2f}" for column in zip(*gaps, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="With the instances and bounds.csv.")
    parser.add_argument("instances", nargs="*")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--beside", metavar="COMMIT", help="Also run this commit, in turns.")
    options = parser.parse_args()
    with ExitStack() as stack:
        earlier = options.beside and stack.enter_context(worker(stack.enter_context(checkout_of(options.beside))))
        print_table(rows(options.folder, options.instances, options.seconds, options.seed, earlier))


if __name__ == "__main__":
    with machine_note():
        main()
