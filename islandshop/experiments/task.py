"""One run of an experiment as a Ray task. See islands/worker_path.py for why it imports late."""

import pickle
import sys

from islands.actor import node_name
from islands.worker_path import installation_fault


def run_task(fingerprint: str, shop: bytes, settings: bytes) -> dict[str, object]:
    if fault := _fault(fingerprint):
        raise ConnectionError(f"node {node_name()} {fault}")
    from islandshop.experiments.running import run_once

    return run_once(pickle.loads(shop), *pickle.loads(settings))


def _fault(fingerprint: str) -> str | None:
    """A worker that has imported the project has been checked."""
    return None if "islandshop.experiments.running" in sys.modules else installation_fault(fingerprint)
