"""One run of an experiment as a Ray task. See islands/worker_path.py for why it imports late."""

import pickle
import sys
from typing import Any

import ray

from islands.actor import node_name
from islands.worker_path import installation_fault


class TaskOwner:
    """The actor that submits an experiment's tasks, because Ray ends a task when its owner is killed.

    `ray.cancel` cannot serve: if the task is just finishing, Ray 2.61 fails a check and aborts the calling process.
    """

    def __init__(self, fingerprint: str) -> None:
        self._fingerprint, self._task = fingerprint, ray.remote(run_task)

    def submit(self, cores: int, arguments: list[Any]) -> Any:
        """The arguments come in a list, so that Ray passes the shop on by reference."""
        return self._task.options(num_cpus=cores).remote(self._fingerprint, *arguments)


def run_task(fingerprint: str, shop: bytes, settings: bytes) -> dict[str, object]:
    if fault := _fault(fingerprint):
        raise ConnectionError(f"node {node_name()} {fault}")
    from islandshop.experiments.one_run import run_once

    return run_once(pickle.loads(shop), *pickle.loads(settings))


def _fault(fingerprint: str) -> str | None:
    """A worker that has imported the project has been checked."""
    return None if "islandshop.experiments.one_run" in sys.modules else installation_fault(fingerprint)
