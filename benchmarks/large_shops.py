"""The default model on shops of up to 100,000 operations: quality, time and memory. Linux only."""

import argparse

from common import above_best_known, machine_note, markdown_table, peak_megabytes
from record_keeping import solve_and_keep

import islandshop
from instances.benchmarks.catalog import benchmarks

LARGE = ["tai_100_100_1", "dct-short-100-10000-1", "dct-long-100-10000-1", "tai_1000_10_1", "tai_1000_100_1"]
INSTANCES = [*LARGE, "dct-long-100-100000-1", *(f"bel{number:02}" for number in range(20))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    rows = []
    with islandshop.warm_ray():
        for name in options.instances:
            shop, listed, reports = islandshop.load(name), benchmarks()[name].best_known, []
            command = f"python benchmarks/large_shops.py {name} --seconds {options.seconds:g}"
            result = solve_and_keep(name, shop, listed, command, 0, time_limit=options.seconds, progress=reports.append)
            gap = f"{above_best_known(name, result.makespan):.2f}"
            times = (f"{seconds:.2f}" for seconds in (reports[0].seconds, result.search_seconds))
            rows.append((name, f"{shop.num_operations:,}", gap, *times, result.stop_reason))
        peak = peak_megabytes()
    header = ("Instance", "Operations", "% above best known", "First schedule (s)", "Search (s)", "Stop reason")
    print(markdown_table(header, rows))
    print(f"\nThe largest process peaked at {peak} MB.")


if __name__ == "__main__":
    with machine_note():
        main()
