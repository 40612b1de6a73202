"""What the islands gain: the default model beside others, as percent above the best known makespan."""

import argparse
from statistics import mean, stdev

from common import above_best_known, machine_note, markdown_table, renumbered

import islandshop
from islandshop import MemeticIsland

INSTANCES = ["abz9", "swv10", "ta32", "ta42", "dmu19", "dmu52", "dmu66"]
CHANGES = {
    "The default": {},
    "No migration": {"migration_share": 0},
    "Every 60 generations": {"migration_interval": 60},
    "Half of the island": {"migration_share": 0.5},
    "A wide and a deep island": {
        "islands": [MemeticIsland(size=20, patience=1500), MemeticIsland(size=5, patience=8000)]
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    models = [islandshop.load_model("memetic").replace(**changes) for changes in CHANGES.values()]

    def gap(name: str, model: islandshop.Model, seed: int) -> float:
        result = islandshop.solve(renumbered(name, seed), model, seed=seed, time_limit=options.seconds)
        return above_best_known(name, result.makespan)

    with islandshop.warm_ray():
        cases = [(name, seed) for name in options.instances for seed in range(options.seeds)]
        gaps = list(zip(*([gap(name, model, seed) for model in models] for name, seed in cases), strict=True))
    rows = []
    for title, own in zip(CHANGES, gaps, strict=True):
        losses = [ours - default for ours, default in zip(own, gaps[0], strict=True)]
        rows.append((title, f"{mean(own):.2f}", f"{mean(losses):+.2f}", f"{stdev(losses) / len(losses) ** 0.5:.2f}"))
    print(markdown_table(("Model", "% above best known", "Beside the default", "Standard error"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
