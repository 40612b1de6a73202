"""First schedules for a memetic island."""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import Array
from islands.messages import Candidate
from operators.genetic.decoding import evaluate, new_scratch
from operators.makespan.dispatch import new_dispatch_state, reflect
from operators.makespan.relinking import sorted_by
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER
from operators.support.rng import uniform

_DISPATCHES_PER_CALL = 400_000


def dispatched_start(shop: ClassicArrays, round_trips: int, rng: Array) -> Iterator[Candidate]:
    """Yields the best so far every few tens of milliseconds."""
    operations = len(shop.duration)
    _, remaining = _work_before_and_after(shop)
    noise = np.array([0.8 + 0.4 * uniform(rng) for _ in range(min(shop.num_jobs, 1000))])
    ends = ((remaining + shop.duration) * np.resize(noise, shop.num_jobs)[shop.job_of]).astype(np.int64)
    best, trial = np.empty((2, operations), np.uint32)
    urgency, state = np.empty(operations, np.int64), new_dispatch_state(shop)
    weight, makespan = 3 + 4.5 * uniform(rng), NEVER
    per_call = max(1, _DISPATCHES_PER_CALL // (2 * operations))
    for done in range(0, round_trips, per_call):
        count = min(per_call, round_trips - done)
        makespan = reflect(shop, weight, count, ends, best, makespan, trial, urgency, state)
        yield best, makespan


def paced_start(shop: ClassicArrays) -> Candidate:
    """Every job advances at an even pace from start to end, and machines wait for it.

    Dispatching never lets a machine wait, which is ruinous when the jobs have as little slack as the machines.
    """
    done, remaining = _work_before_and_after(shop)
    progress = (done + shop.duration / 2) / np.maximum(1, done + shop.duration + remaining)
    genes = sorted_by(progress, np.arange(len(done), dtype=np.uint32))
    return genes, evaluate(shop, genes, new_scratch(shop))


def likeness_to_flow_shop(shop: ClassicArrays) -> float:
    """How much of a step's place in its job is told by its machine: 1 in a flow shop, 0.75 with two stages, or 0."""
    place = (np.arange(len(shop.job_of)) - shop.job_offsets[shop.job_of] + 0.5) / np.diff(shop.job_offsets)[shop.job_of]
    usual = np.bincount(shop.machine_of, place) / np.maximum(1, np.bincount(shop.machine_of))
    return float(usual[shop.machine_of].var() / max(place.var(), 1e-9))


def _work_before_and_after(shop: ClassicArrays) -> tuple[Array, Array]:
    """For each operation, the total duration of its job's earlier operations, and of its later ones."""
    total = np.concatenate(([0], np.cumsum(shop.duration)))
    return total[:-1] - total[shop.job_offsets[shop.job_of]], total[shop.job_offsets[shop.job_of + 1]] - total[1:]
