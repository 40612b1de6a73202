"""Search throughput on one core and on two, and what checkpoints cost. Linux only."""

import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
import ray
from common import machine_note, markdown_table

import islandshop
from coordinator.checkpoint import checkpoint_folder
from coordinator.on_ray.connection import actor_pool
from coordinator.on_ray.pool import ActorPool
from coordinator.ring import save_interval
from islands.actor import Island

SECONDS, ROUNDS = 6.5, 5


def confine_to(cores: list[int]) -> None:
    """The driver, Ray and the actors alike."""
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        for thread in process.threads():
            with suppress(ProcessLookupError):
                os.sched_setaffinity(thread.id, cores)


def moves_per_second(pool: ActorPool, cores: list[int], checkpoint: Path | None = None) -> float:
    confine_to(cores)
    result = islandshop.solve("ta41", seed=1, islands=len(cores), time_limit=SECONDS, checkpoint=checkpoint)
    used = [actor for actor in pool._idle if actor.kind is Island][: len(cores)]
    moves = ray.get(
        [actor.handle.__ray_call__.remote(lambda own: own._subpopulation.operators.search.moves) for actor in used]
    )
    return sum(moves) / result.search_seconds


def writing_cost(folder: Path) -> str:
    with checkpoint_folder(folder, new_run=False) as files:
        checkpoint, began = files.load(), time.perf_counter()
        for _ in range(20):
            files.save(checkpoint)
        seconds = (time.perf_counter() - began) / 20
    interval = save_interval(sum(island.genes.nbytes for island in checkpoint.state.islands))
    return f"{1000 * seconds:.1f} ms every {interval:.0f} s: {seconds / interval:.2%} of one core"


def main() -> None:
    two = sorted(os.sched_getaffinity(0))[:2]
    with actor_pool(None) as pool, tempfile.TemporaryDirectory() as folder:
        islandshop.solve("ta41", generations=0, islands=2)
        rounds = [
            (
                moves_per_second(pool, two[:1]),
                moves_per_second(pool, two),
                moves_per_second(pool, two, Path(folder, str(index))),
            )
            for index in range(ROUNDS)
        ]
        writing = writing_cost(Path(folder, "0"))
    alone, paired, saving = map(median, zip(*rounds, strict=True))
    rows = [
        ("One island on one core", f"{alone:,.0f} moves a second"),
        ("Two islands on two cores", f"{paired:,.0f}, {paired / alone:.2f} times as many"),
        ("The same with checkpoints", f"{saving:,.0f}, {saving / paired - 1:+.1%}"),
        ("Writing one checkpoint", writing),
    ]
    print(markdown_table((f"The default model on ta41, median of {ROUNDS}", ""), rows))
    print("\nEach round's ratio:", ", ".join(f"{paired / alone:.2f}" for alone, paired, _ in rounds))


if __name__ == "__main__":
    with machine_note():
        main()
