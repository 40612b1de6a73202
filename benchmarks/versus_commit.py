"""This checkout beside an earlier commit, taking turns: the twelve classic instances, and tabu moves on ta41."""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from common import above_best_known, machine_note, markdown_table
from versus_cpsat import TWELVE

ROOT = Path(__file__).parents[1]
# Each version answers in a process of its own, which rests while the other works.
_WORKER = """
import sys, islandshop
from common import renumbered
from islands.founding import compile_kernels
from tabu_speed import moves_per_second

compile_kernels("tabu")
for line in sys.stdin:
    print(eval(line), flush=True)
"""


def worker(checkout: Path) -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.Popen([sys.executable, "-c", _WORKER], cwd=checkout / "benchmarks", env=environment, **pipes)


def ask(version: subprocess.Popen[str], expression: str) -> float:
    print(expression, file=version.stdin, flush=True)
    return float(version.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--seconds", type=float, default=30)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", options.commit], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        with worker(Path(folder)) as old, worker(ROOT) as new:
            for version, checkout in ((old, folder), (new, ROOT)):
                if not ask(version, f"int(islandshop.__file__.startswith({str(checkout)!r}))"):
                    raise RuntimeError(f"a worker has not imported Islandshop from {checkout}")
            speeds = [[ask(each, f"moves_per_second('ta41', {seed})") for each in (old, new)] for seed in range(15)]
            gaps, settings = {}, f"seed=0, time_limit={options.seconds}, backend='inline'"
            for name in TWELVE:
                run = f"islandshop.solve(renumbered({name!r}, 0), {settings}).makespan"
                gaps[name] = [above_best_known(name, ask(each, run)) for each in (old, new)]
    gaps["**mean**"] = list(map(mean, zip(*gaps.values(), strict=True)))
    rows = [(name, *(f"{gap:.2f}" for gap in pair)) for name, pair in gaps.items()]
    rows.append(
        ("Moves a second on ta41, median of 15", *(f"{median(each):,.0f}" for each in zip(*speeds, strict=True)))
    )
    print(markdown_table(("", options.commit, "This checkout"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
