"""M1-M4 on ft10 and ft20, beside table 12 of the paper."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import mean, stdev

from common import markdown_table

import islandshop

PUBLISHED_BEST_AND_MEAN = {
    "ft10": {"M1": (930, 969.69), "M2": (936, 974.74), "M3": (930, 964.23), "M4": (936, 970.12)},
    "ft20": {"M1": (1173, 1210.92), "M2": (1178, 1210.62), "M3": (1173, 1207.29), "M4": (1173, 1204.44)},
}


def makespan(instance: str, model: str, seed: int) -> float:
    return islandshop.solve(instance, model, seed=seed, backend="inline").makespan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    seeds = range(1, parser.parse_args().seeds + 1)
    rows = []
    with ProcessPoolExecutor() as processes:
        for instance, models in PUBLISHED_BEST_AND_MEAN.items():
            for model, (best, published) in models.items():
                ours = list(processes.map(partial(makespan, instance, model), seeds))
                average = f"{mean(ours):.2f} ± {stdev(ours) / len(ours) ** 0.5:.2f}"
                rows.append(
                    (
                        instance,
                        model,
                        average,
                        published,
                        f"{mean(ours) / published - 1:+.2%}",
                        min(ours),
                        best,
                    )
                )
    header = ("Instance", "Model", "Our mean", "Paper's mean", "Difference", "Our best", "Paper's best")
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
