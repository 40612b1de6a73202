"""Tabu moves a second on one core, with all that an island does around them."""

import time
from statistics import median

from common import machine_note, markdown_table
from islands.warming.groups import Group

import islandshop
from instances.problem.compiling import compile_problem
from islands.local_search.classic import LocalSearch
from islands.memetic.classic_starts import paced_start
from islands.warming.sharing import warm_up
from operators.support.classic_arrays import classic_arrays
from operators.support.rng import new_stream


def moves_per_second(name: str, seed: int) -> float:
    shop = classic_arrays(compile_problem(islandshop.load(name)))
    search = LocalSearch(shop, new_stream(seed, 0), target=-1)
    genes, began = paced_start(shop)[0], time.perf_counter()
    while time.perf_counter() - began < 1:
        for _ in search.improve(genes, patience=10_000):
            pass
    return search.moves / (time.perf_counter() - began)


def main() -> None:
    warm_up([Group("tabu"), Group("reflecting"), Group("relinking")])
    names = ("ft10", "ta41", "dmu76", "ta71")
    rows = [(name, f"{round(median(moves_per_second(name, seed) for seed in range(5)), -3):,.0f}") for name in names]
    print(markdown_table(("Instance", "Moves a second (median of 5)"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
