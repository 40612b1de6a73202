"""A crossover of your own, compared with the paper's four. Give the number of seeds, if you want more than 10.

It is job-based order crossover, JOX (Ono, Yamamura and Kobayashi, 1996), on chromosomes of job numbers: some jobs keep
the places that they have in one parent, and the others fill the gaps in the order of the other parent.
"""

import sys
from pathlib import Path

import numba
import numpy as np

import islandshop
from islandshop import genetic


@numba.njit
def keeping(kept, placing, ordering):
    """Without branches, and with unsigned indices, which spare numba the check for negative ones."""
    others, count = np.empty(len(ordering) + 1, np.int64), np.uint64(0)
    for job in ordering:
        others[count] = job
        count += np.uint64(not kept[np.uint64(job)])
    child, count = np.empty_like(placing), np.uint64(0)
    for place in range(len(placing)):
        job, other = placing[place], others[count]
        is_kept = np.int64(kept[np.uint64(job)])
        child[place] = other + is_kept * (job - other)
        count += np.uint64(1 - is_kept)
    return child


@numba.njit
def jox(shop, father, mother, rng):
    """Like the paper's crossovers, it makes two children and keeps the better."""
    kept = rng.random(shop.num_jobs) < 0.5
    one, other = keeping(kept, father, mother), keeping(kept, mother, father)
    return one if genetic.makespan(shop, one) <= genetic.makespan(shop, other) else other


if __name__ == "__main__":
    single = islandshop.load_model("sga-4t")
    crossovers = {"crossover 1": 1, "crossover 2": 2, "crossover 3": 3, "crossover 4": 4, "JOX": jox}
    plan = {
        "instances": ["ta01", "ta02", "ta03", "ta04"],
        "models": [single.replace(name=name).replace_islands(crossover=each) for name, each in crossovers.items()],
        "seeds": int(sys.argv[1]) if len(sys.argv) > 1 else 10,
        "generations": 100,
    }
    islandshop.run_experiment(plan, "crossovers.sqlite").save("crossovers.md")
    print(Path("crossovers.md").read_text())
