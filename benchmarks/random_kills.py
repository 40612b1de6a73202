"""Kills an island, the coordinator or a worker node at random moments, and counts the runs that end unchanged."""

import argparse
import json
import random
import sys
import time
from pathlib import Path

import islandshop

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from compose_cluster import compose_cluster
from helpers import actors, searching

BUDGETS = {"M3": 2000, "memetic": 80}
VICTIMS = ("Island", "Coordinator", "node")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    runs, draw, held, hit = parser.parse_args().runs, random.Random(0), 0, 0
    expected = {
        model: islandshop.solve("ta21", model, seed=1, generations=generations, islands=2, backend="inline")
        for model, generations in BUDGETS.items()
    }
    with compose_cluster(workers=2) as cluster:
        for index in range(runs):
            model, victim = list(BUDGETS)[index % 2], VICTIMS[index % 3]
            options = ("--model", model, "--generations", BUDGETS[model], "--islands", 2, "--seed", 1, "--json")
            with searching("solve", "ta21", *options, "--address", cluster.address, env=cluster.environment) as command:
                time.sleep(delay := draw.uniform(0, 0.8 * expected[model].search_seconds))
                living = [node for node in cluster.nodes if node.poll() is None]
                if victim == "node":
                    cluster.kill(draw.choice(living[1:]))
                elif processes := [process for node in living for process in actors(node.pid, victim)]:
                    draw.choice(processes).kill()
                output, errors = command.communicate(timeout=300)
            result = json.loads(output or "{}")
            same = result.get("schedule") == expected[model].model_dump(mode="json")["schedule"]
            held, hit = held + same, hit + bool(result.get("faults"))
            print(f"{model}, {victim} at {delay:.1f} s: {'held' if same else errors}", result.get("faults"), flush=True)
            if victim == "node":
                cluster.start("worker")
    print(f"\n{held} of {runs} runs gave the identical schedule; in {hit} the kill came in time to cause a fault.")


if __name__ == "__main__":
    main()
