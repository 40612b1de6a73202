"""The time of M3 with a user's crossover, compiled and plain, beside its built-in ones and beside DEAP."""

import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
from common import machine_note, markdown_table
from deap_ga import DeapGA

import islandshop

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from own_crossover import jox


def plain_jox(shop, father, mother, rng):
    kept = rng.random(shop.num_jobs) < 0.5
    one, other = father.copy(), mother.copy()
    in_father, in_mother = ~kept[father], ~kept[mother]
    one[in_father], other[in_mother] = mother[in_mother], father[in_father]
    return min(one, other, key=lambda child: islandshop.genetic.makespan(shop, child))


def seconds(name: str, model: islandshop.Model, seed: int) -> float:
    return islandshop.solve(name, model, seed=seed, backend="inline").search_seconds


def main() -> None:
    model, rows = islandshop.load_model("M3").replace(generations=300), []
    for name in ("ft10", "ta41"):
        models = [model.replace_islands(crossover=each) for each in (1, 4, jox)]
        times = np.array([[seconds(name, each, seed) for each in models] for seed in range(9)])
        ratios = (
            f"{median(times[:, 2] / times[:, index]):.2f} of crossover {kind}" for index, kind in enumerate((1, 4))
        )
        rows.append((f"Compiled JOX, {name}", f"{median(times[:, 2]):.2f} s: {', '.join(ratios)}"))
    plain = median(seconds("ft10", model.replace_islands(crossover=plain_jox), seed) for seed in range(3))
    began = time.perf_counter()
    DeapGA(islandshop.load("ft10")).run(model, seed=1)
    deap = time.perf_counter() - began
    rows.append(("Plain JOX, ft10", f"{plain:.2f} s; M3 on DEAP takes {deap:.1f} s, {deap / plain:.1f} times as long"))
    print(markdown_table(("M3, 300 generations", "Search time"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
