"""Assemblies and crews: public cases beside PyJobShop, and made-up factories.

FOLDER has `assemblies` with the DAFJS and YFJS shops, and `crews`; each with a `bounds.csv`.
"""

import argparse
import random
import time
import tracemalloc
from pathlib import Path
from statistics import mean

from common import machine_note, print_table
from factories import FIRST_SEED, Rows, as_shop
from factory import factory, with_assemblies
from tardiness_sets import cases_in
from with_pyjobshop import solve_with_pyjobshop

import islandshop
from coordinator.cores import available_cores
from islandshop.result_data import percent_above

# Their cases served to choose the search's constants, so none is drawn.
TUNED_ON = {"ft10", "la21", "la24", "la27", "la38", "orb03"}


def assembly(path: Path) -> islandshop.Shop:
    """As one job, which does not matter for the makespan."""
    lines = [list(map(int, line.split())) for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
    arcs, steps = lines[1 : 1 + lines[0][1]], []
    for position, (_, *numbers) in enumerate(lines[1 + len(arcs) :]):
        first, *others = ({"machine": m, "duration": d} for m, d in zip(numbers[::2], numbers[1::2], strict=True))
        after = [{"operation": earlier} for earlier, later in arcs if later == position]
        steps.append(first | {"alternatives": others, "after": after})
    return as_shop({"format_version": 3, "jobs": [{"operations": steps}]})


def with_crew(base: str, people: int) -> islandshop.Shop:
    shop = islandshop.load(base)
    steps = [
        {"job": job, "step": at, "needs": "Crew"} for job, route in shop.routes().items() for at in range(len(route))
    ]
    return shop.extended(steps=steps, resources=[{"resource": "Crew", "count": people}])


def _beside_pyjobshop(cases: list[tuple[str, islandshop.Shop, int, bool]], seconds: float) -> Rows:
    """Our run ends at a proven optimum, as it could get no better. Theirs ends when it has the proof."""
    yield "Case", "Best known", "Islandshop", "PyJobShop", "Islandshop, % above", "PyJobShop, %"
    gaps = []
    for name, shop, best, proven in cases:
        ours = islandshop.solve(shop, seed=0, time_limit=seconds, target=best if proven else None).makespan
        theirs = solve_with_pyjobshop(shop, "makespan", seconds, available_cores())
        gaps.append([percent_above(value, best) for value in (ours, theirs)])
        yield name, best, ours, theirs, *(f"{gap:.2f}" for gap in gaps[-1])
    yield "**mean**", "", "", "", *(f"{mean(column):.2f}" for column in zip(*gaps, strict=True))


def assemblies(options: argparse.Namespace) -> Rows:
    folder = options.folder / "assemblies"
    proven = [case for case in cases_in(folder) if case["lower_bound"] == case["best_known"]]
    cases = [(case["name"], assembly(folder / case["file"]), int(case["best_known"]), True) for case in proven]
    return _beside_pyjobshop(cases, options.seconds)


def crews(options: argparse.Namespace) -> Rows:
    scarce = [
        case
        for case in cases_in(options.folder / "crews")
        if case["base"].startswith(("ft", "orb", "la"))
        and case["base"] not in TUNED_ON
        and int(case["operators"]) < islandshop.load(case["base"]).num_machines
    ]
    cases = [
        (
            each["name"],
            with_crew(each["base"], int(each["operators"])),
            int(each["best_known"]),
            each["lower_bound"] == each["best_known"],
        )
        for each in sorted(random.Random(0).sample(scarce, 30), key=lambda case: case["name"])
    ]
    return _beside_pyjobshop(cases, options.seconds)


def factories(options: argparse.Namespace) -> Rows:
    yield "Orders", "Operations", "First schedule: search", "Whole call", "Memory", "Tardiness", "At 2 s", "At 30 s"
    for orders in (800, 8000):
        shop = as_shop(with_assemblies(factory(orders, FIRST_SEED), FIRST_SEED))
        once = {"objective": "tardiness", "seed": 0, "generations": 0, "islands": 1, "backend": "inline"}
        islandshop.solve(shop, **once)  # loads the kernels
        tracemalloc.start()
        islandshop.solve(shop, **once)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        began, first = time.monotonic(), islandshop.solve(shop, **once)
        costs = f"{first.search_seconds:.3f} s", f"{time.monotonic() - began:.2f} s", f"{megabytes:.0f} MB"
        later = (islandshop.solve(shop, objective="tardiness", seed=0, time_limit=limit) for limit in (2, 30))
        shares = (f"{result.objective / first.objective:.3f}" for result in later)
        yield f"{orders:,}", f"{shop.num_operations:,}", *costs, f"{first.objective:,}", *shares


PARTS = {part.__name__: part for part in (assemblies, crews, factories)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="|".join(PARTS))
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    with islandshop.warm_ray():
        for part in options.parts:
            print_table(PARTS[part](options))


if __name__ == "__main__":
    with machine_note():
        main()
