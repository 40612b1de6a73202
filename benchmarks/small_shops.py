"""How often the default model, with its default 10 s, reaches the proven optimum of the classic small shops."""

from common import machine_note, markdown_table, renumbered

import islandshop
from instances.benchmarks.catalog import benchmarks


def main() -> None:
    rows = []
    with islandshop.warm_ray():
        for family in ("ft", "orb", "car", "la"):
            members = [entry for entry in benchmarks().values() if entry.name.startswith(family)]
            misses = []
            for entry in members:
                # The target only saves waiting once the optimum is there. It does not steer the search.
                result = islandshop.solve(renumbered(entry.name, seed=0), seed=0, target=entry.best_known)
                if result.makespan > entry.best_known:
                    misses.append(f"{entry.name}: {result.makespan} for {entry.best_known}")
            rows.append((family, f"{len(members) - len(misses)} of {len(members)}", "; ".join(misses)))
    print(markdown_table(("Family", "Optimal", "Missed"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
