"""How long whole commands take beside an earlier commit, with numba's cache empty and full. The two take turns."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from common import checkout_of, machine_note, markdown_table

ROOT = Path(__file__).parents[1]
COMMANDS = {
    "paper": ("solve", "ta01", "--model", "M3", "--generations", "50"),
    "workshop": ("solve", str(ROOT / "examples" / "workshop.xlsx")),
}


def seconds(checkout: Path, arguments: tuple[str, ...], cache: Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "islandshop", *arguments]
    began = time.perf_counter()
    subprocess.run(command, env=environment, cwd=cache.parent, capture_output=True, check=True)
    return time.perf_counter() - began


def row(name: str, pairs: list[list[float]]) -> tuple[str, ...]:
    old, new = map(median, zip(*pairs, strict=True))
    return name, f"{old:.1f} s", f"{new:.1f} s", f"{median(new / old for old, new in pairs):.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="or a folder that holds one")
    parser.add_argument("commands", nargs="*", default=list(COMMANDS), metavar="|".join(COMMANDS))
    parser.add_argument("--cold", type=int, default=3, help="pairs with an empty cache")
    parser.add_argument("--warm", type=int, default=7, help="pairs with a full one")
    options, rows = parser.parse_args(), []
    with checkout_of(options.commit) as old, TemporaryDirectory() as scratch:
        for checkout in (old, ROOT):  # Python's own compilation is not what is measured
            subprocess.run([sys.executable, "-m", "compileall", "-q", "-x", r"\.venv", checkout], check=True)
        for name in options.commands:
            cold = []
            for pair in range(options.cold):
                caches = {each: Path(scratch, f"{name}-{pair}-{index}") for index, each in enumerate((old, ROOT))}
                cold.append([seconds(each, COMMANDS[name], cache) for each, cache in caches.items()])
            warm = [
                [seconds(each, COMMANDS[name], cache) for each, cache in caches.items()] for _ in range(options.warm)
            ]
            rows += [row(f"{name}, empty cache", cold), row(f"{name}, full cache", warm)]
    print(markdown_table(("Command", options.commit, "This checkout", "Ratio"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
