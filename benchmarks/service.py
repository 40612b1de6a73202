"""The service on loopback: time to first progress, status requests under load, and memory over many runs."""

import argparse
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

import psutil
from common import machine_note, markdown_table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from running_service import Service, checked_result, serving

WATCHERS = 20


def first_progress(service: Service) -> float:
    began = time.perf_counter()
    run_id = service.submit(benchmark="ta41", time_limit=60)
    service.searching(run_id)
    seconds = time.perf_counter() - began
    service.stop(run_id)
    time.sleep(1)
    return seconds


def status_under_load(service: Service) -> list[tuple[str, str]]:
    run_id, milliseconds = service.submit(benchmark="ta41", time_limit=30), []
    with ThreadPoolExecutor(WATCHERS) as threads:
        watchers = [threads.submit(lambda: len(list(service.events(run_id)))) for _ in range(WATCHERS)]
        service.searching(run_id)
        psutil.cpu_percent()
        while not watchers[0].done():
            began = time.perf_counter()
            service.run(run_id)
            milliseconds.append(1000 * (time.perf_counter() - began))
            time.sleep(0.02)
    spread = f"{median(milliseconds):.1f} ms, {quantiles(milliseconds, n=20)[-1]:.1f} ms, {max(milliseconds):.0f} ms"
    return [
        (f"{len(milliseconds)} status requests: median, 95th percentile, most", spread),
        ("Meanwhile", f"CPU {psutil.cpu_percent():.0f}%, {min(each.result() for each in watchers)} events a watcher"),
    ]


def megabytes(service: Service) -> tuple[int, ...]:
    """Of the API's process, of the engine, and of Ray with its actors."""
    (engine,) = service.processes("islandshop.service.engine.main")
    groups = [service.process], [engine], engine.children(recursive=True)
    return tuple(round(sum(process.memory_full_info().uss for process in group) / 2**20) for group in groups)


def many_runs(service: Service, count: int) -> list[tuple[str, str]]:
    rows, ends, batch = [], Counter(), 50
    for first in range(0, count, batch):
        ids = [service.submit(seed=seed, time_limit=0.1) for seed in range(first, first + batch)]
        for run in map(service.finished, ids):
            checked_result(run)
            ends[run["status"]] += 1
        if (first + batch) % 100 == 0:
            rows.append((f"MB after {first + batch} runs: API, engine, Ray", ", ".join(map(str, megabytes(service)))))
    return [(f"{count} runs of 0.1 s, checked", ", ".join(f"{n} {status}" for status, n in ends.items())), *rows]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder) / "data") as service:
        service.wait_until_ready()
        seconds = [first_progress(service) for _ in range(10)]
        rows = [("Request to first progress: median and most of 10", f"{median(seconds):.2f} s, {max(seconds):.2f} s")]
        rows += status_under_load(service) + many_runs(service, options.runs)
    print(markdown_table(("Measure", "Result"), rows))


if __name__ == "__main__":
    with machine_note():
        main()
