"""Spreads an experiment's runs over Ray. A run is one task, which holds a core for each island that it keeps busy."""

import pickle
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import ray
import ray.cloudpickle
from ray.exceptions import OwnerDiedError, RayActorError, RayTaskError

from coordinator.model import Model, sized_for
from coordinator.on_ray.packing import packed
from coordinator.on_ray.pool import ActorPool
from coordinator.on_ray.reservation import node_cores
from coordinator.plan import threads_for
from islandshop.experiments import task
from islandshop.experiments.plan import Cell

ray.cloudpickle.register_pickle_by_value(task)

Row = dict[str, object]
_LOOK_SECONDS = 5


def rows_from_ray(wanted: Iterable[tuple[str, Cell, int]], pool: ActorPool) -> Iterator[tuple[str, Row]]:
    """Each run's key and row, as it ends. Ray runs a task again if its process or node dies."""
    _wait_for_a_core(pool)
    with ExitStack() as afterwards:
        cores, owner = node_cores().values(), pool.beside_driver(task.TaskOwner)
        afterwards.callback(pool.end, owner)
        shops: dict[int, Any] = {}
        sent: dict[int, Model] = {}
        pending: dict[Any, str] = {}
        all_cores, counted_at = sum(cores), time.monotonic()

        def collect() -> tuple[str, Row]:
            while not (ended := ray.wait(list(pending), timeout=_LOOK_SECONDS)[0]):
                if not node_cores():
                    _wait_for_a_core(pool)
            return pending.pop(ended[0]), _answer(ended[0])

        for key, cell, seed in wanted:
            shop = cell.shop
            if id(shop) not in shops:
                shops[id(shop)] = ray.put(pickle.dumps(shop))
            model = sized_for(cell.model, min(cores))  # so that a run is the same on every node
            if id(cell) not in sent:
                sent[id(cell)] = packed(model)
            held = min(threads_for(model, cell.limits), max(cores))
            settings = pickle.dumps((sent[id(cell)], cell.options() | {"seed": seed}))
            pending[_answer(owner.submit.remote(held, [shops[id(shop)], settings]))] = key
            if pool.is_shared and time.monotonic() > counted_at + _LOOK_SECONDS:
                all_cores, counted_at = sum(node_cores().values()), time.monotonic()
            while len(pending) >= 2 * max(1, all_cores):  # so that no core idles
                yield collect()
        while pending:
            yield collect()


def _answer(call: Any) -> Any:
    try:
        return ray.get(call)
    except RayTaskError as error:
        raise RuntimeError(str(error.cause)) from error
    except (OwnerDiedError, RayActorError) as error:
        raise RuntimeError("the process that hands out the runs died; start again to make the missing ones") from error


def _wait_for_a_core(pool: ActorPool) -> None:
    """With a message and a limit, which waiting tasks would not have."""
    with pool.reservation() as reservation:
        reservation.ask_for(1)
