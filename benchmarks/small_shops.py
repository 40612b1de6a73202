"""Small shops with the default model: how soon it proves the optimum, and whether its bounds hold."""

import argparse
import time
from collections.abc import Iterator

from common import machine_note, print_table, renumbered
from cpsat import solve_with_cpsat

import islandshop
from coordinator.cores import available_cores
from instances.benchmarks.catalog import benchmarks

PROVEN = ["ft06", *(f"la{n:02}" for n in range(1, 21)), "abz5", "abz6", *(f"orb{n:02}" for n in range(1, 11))]
SECONDS = 10


def proofs() -> Iterator[tuple[object, ...]]:
    yield "Instance", "Makespan", "Stop reason", "Islandshop (s)", "CP-SAT alone (s)"
    for name in PROVEN:
        result = islandshop.solve(shop := renumbered(name, seed=0), seed=0)
        began = time.perf_counter()
        solve_with_cpsat(shop, SECONDS, available_cores(), seed=0)
        alone = time.perf_counter() - began
        yield (
            name,
            result.makespan,
            result.stop_reason,
            f"{result.search_seconds:.2f}",
            f"{alone:.2f}" if alone < SECONDS else "no proof",
        )


def optima() -> Iterator[tuple[object, ...]]:
    yield "Family", "Optimum reached", "Missed"
    for family in ("ft", "orb", "car", "la"):
        members, misses = [entry for entry in benchmarks().values() if entry.name.startswith(family)], []
        for entry in members:
            # The target only saves waiting once the optimum is there. It does not steer the search.
            result = islandshop.solve(renumbered(entry.name, seed=0), seed=0, target=entry.best_known)
            misses += [f"{entry.name}: {result.makespan} for {entry.best_known}"] * (result.makespan > entry.best_known)
        yield family, f"{len(members) - len(misses)} of {len(members)}", "; ".join(misses)


def bounds() -> Iterator[tuple[object, ...]]:
    """The tests hold the bounds of larger shops, which get no prover."""
    small = [entry for entry in benchmarks().values() if entry.operations <= 250 and entry.name not in PROVEN]
    found = {entry: islandshop.solve(renumbered(entry.name, seed=0), seed=0, time_limit=4) for entry in small}
    wrong = [entry.name for entry, result in found.items() if result.lower_bound > entry.best_known]
    yield "Other shops of up to 250 operations, at 4 s", "Proven optimal", "Bounds above the best known"
    yield len(found), sum(result.optimal for result in found.values()), ", ".join(wrong) or "none"


def main() -> None:
    tables = {"proofs": proofs, "optima": optima, "bounds": bounds}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables), help=", ".join(tables))
    with islandshop.warm_ray():
        for name in parser.parse_args().tables:
            print_table(tables[name]())


if __name__ == "__main__":
    with machine_note():
        main()
