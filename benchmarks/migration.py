"""What migration gains: the default model with and without it, as percent above the best known makespan."""

import argparse
from statistics import mean, stdev

from common import above_best_known, machine_note, markdown_table, renumbered

import islandshop

INSTANCES = ["abz9", "swv10", "ta32", "ta42", "dmu19", "dmu52", "dmu66", "tai_100_100_1"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    default = islandshop.load_model("memetic")
    models = (default, default.replace(migration_share=0))

    def gap(name: str, model: islandshop.Model, seed: int) -> float:
        result = islandshop.solve(renumbered(name, seed), model, seed=seed, time_limit=options.seconds)
        return above_best_known(name, result.makespan)

    with islandshop.warm_ray():
        pairs = {
            name: [[gap(name, model, seed) for model in models] for seed in range(options.seeds)]
            for name in options.instances
        }
    pairs["**mean**"] = everything = [pair for runs in pairs.values() for pair in runs]
    rows = [(name, *(f"{mean(gaps):.2f}" for gaps in zip(*runs, strict=True))) for name, runs in pairs.items()]
    print(markdown_table(("Instance", "With migration", "Without"), rows))
    gains = [without - migrating for migrating, without in everything]
    print(
        f"\nMigration gains {mean(gains):.2f} points, with a standard error of {stdev(gains) / len(gains) ** 0.5:.2f}."
    )


if __name__ == "__main__":
    with machine_note():
        main()
