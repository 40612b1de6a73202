"""The cost of one M3 run on ft10: beside the same GA on DEAP, and with and without Ray."""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from common import machine_note, markdown_table
from deap_ga import DeapGA

import islandshop


def seconds(clock: Callable[[], float], action: Callable[[], object]) -> float:
    began = clock()
    action()
    return clock() - began


def wall_times(inline: Callable[[], object], on_ray: Callable[[], object], repeats: int) -> str:
    pairs = [[seconds(time.perf_counter, action) for action in (inline, on_ray)] for _ in range(repeats)]
    without, with_ray = map(median, zip(*pairs, strict=True))
    return f"{with_ray:.2f} s on Ray, {without:.2f} s inline: {with_ray - without:+.2f} s"


def command(backend: str) -> None:
    arguments = ["solve", "ft10", "--model", "M3", "--seed", "1", "--backend", backend]
    subprocess.run([sys.executable, "-m", "islandshop", *arguments], check=True, capture_output=True)


def main() -> None:
    shop, model = islandshop.load("ft10"), islandshop.load_model("M3")
    on_ray = partial(islandshop.solve, shop, model, seed=1)
    inline = partial(on_ray, backend="inline")
    inline()
    ours = median(seconds(time.process_time, partial(inline, seed=seed)) for seed in range(15))
    began = time.process_time()
    deap_makespan = DeapGA(shop).run(model, seed=1)
    deap = time.process_time() - began
    commands = wall_times(partial(command, "inline"), partial(command, "ray"), repeats=3)
    with islandshop.warm_ray():
        on_ray()
        warm = wall_times(inline, on_ray, repeats=9)
    rows = [
        ("CPU time, compiled (median of 15 seeds)", f"{ours:.2f} s"),
        (
            "CPU time on DEAP (one run)",
            f"{deap:.1f} s, {deap / ours:.0f} times ours; makespan {deap_makespan:.0f}",
        ),
        ("The whole command (median of 3)", commands),
        ("A further run on a warm Ray (median of 9)", warm),
    ]
    print(markdown_table(("M3 on ft10", "Time"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
