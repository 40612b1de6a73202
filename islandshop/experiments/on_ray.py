"""Spreads an experiment's runs over Ray. A run is one task, which holds a core for each island that it keeps busy."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import ray
import ray.cloudpickle
from ray.exceptions import RayTaskError

from coordinator.connection import actor_pool
from coordinator.model import sized_for
from coordinator.plan import threads_for
from coordinator.pool import node_cores
from islandshop.experiments import task
from islandshop.experiments.plan import Cell

ray.cloudpickle.register_pickle_by_value(task)

Row = dict[str, object]


def rows_from_ray(wanted: Iterable[tuple[str, Cell, int]], address: str | None) -> Iterator[tuple[str, Row]]:
    """Each run's key and row, as it ends. Ray runs a task again if its process or node dies."""
    with actor_pool(address) as pool, ExitStack() as stack:
        remote, cores = ray.remote(task.run_task), node_cores().values()
        shops: dict[int, Any] = {}
        pending: dict[Any, str] = {}
        stack.callback(_cancel, pending)  # Ray may outlive the experiment

        def collect() -> tuple[str, Row]:
            (call,), _ = ray.wait(list(pending))
            try:
                return pending.pop(call), ray.get(call)
            except RayTaskError as error:
                raise RuntimeError(str(error.cause)) from error

        for key, (shop, model, limits, _), seed in wanted:
            if id(shop) not in shops:
                shops[id(shop)] = ray.put(pickle.dumps(shop))
            model = sized_for(model, min(cores))  # so that a run is the same on every node
            run = remote.options(num_cpus=min(threads_for(model, limits), max(cores)))
            pending[run.remote(pool.fingerprint, shops[id(shop)], pickle.dumps((model, limits, seed)))] = key
            if len(pending) >= 2 * sum(cores):  # one at work and one waiting, so that no core idles
                yield collect()
        while pending:
            yield collect()


def _cancel(calls: Iterable[Any]) -> None:
    for call in calls:
        ray.cancel(call, force=True)
