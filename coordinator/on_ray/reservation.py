"""The cores that a run's islands have on a cluster, which its scheduler and its autoscaler can see.

An actor would hold its core for life, even between runs, and a surplus island would wait for ever. So each core is a
placement group of its own, and the islands go wherever those are granted.
"""

import time
from collections import Counter
from typing import Any

import ray
from ray.util import placement_group, placement_group_table, remove_placement_group

from coordinator.on_ray.cluster import HeadWatch
from coordinator.waiting import say_why, seconds_from
from instances.errors import counted

# Free cores are granted within this time, unless the cluster is very slow.
_PROMPT_SECONDS = 1.5


def node_cores() -> dict[str, int]:
    """The cores of each living node that offers any."""
    cores = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
    return {node_id: count for node_id, count in sorted(cores.items()) if count}


class Reservation:
    """A private Ray has no other users, and needs none."""

    def __init__(self, is_needed: bool) -> None:
        self._is_needed, self._groups = is_needed, list[Any]()

    def granted(self) -> dict[str, int]:
        """Cores by node."""
        living = node_cores()
        if not self._is_needed:
            return living
        tables = (placement_group_table(group) for group in self._groups)
        nodes = Counter(table["bundles_to_node_id"][0] for table in tables if table["state"] == "CREATED")
        return {node: nodes[node] for node in living if nodes[node]}

    def ask_for(self, count: int, most_seconds: float | None = None) -> dict[str, int]:
        """Waits until there is at least one. The others stay asked for."""
        if self._is_needed:
            self._groups += [placement_group([{"CPU": 1}]) for _ in range(count - len(self._groups))]
        limit = seconds_from("ISLANDSHOP_WAIT_SECONDS", 600) if most_seconds is None else most_seconds
        began, head, reason, patience_until = time.monotonic(), HeadWatch(), "", _PROMPT_SECONDS
        while True:
            granted, cores, waited = self.granted(), sum(node_cores().values()), time.monotonic() - began
            if granted and (sum(granted.values()) >= min(count, cores) or waited > patience_until):
                break
            if not granted and waited > _PROMPT_SECONDS:
                cause = (
                    "all of the cluster's cores are in use" if cores else "no living node of the cluster offers a core"
                )
                if waited > limit:
                    raise ConnectionError(
                        f"{cause}, after {limit:g} s of waiting"
                        + "; ISLANDSHOP_WAIT_SECONDS allows more" * (most_seconds is None)
                    )
                earlier, reason = reason, f"Waiting for up to {limit:g} s, as {cause}."
                say_why(reason, is_new=reason != earlier)
                patience_until = waited + _PROMPT_SECONDS
            head.check()
            time.sleep(0.01 if waited < _PROMPT_SECONDS else 0.2)
        if (held := sum(granted.values())) < min(count, cores):
            say_why(
                f"Other work has the rest of the cluster, so {count} islands share {counted(held, 'core')}.",
                is_new=True,
            )
        return granted

    def release(self) -> None:
        while self._groups and ray.is_initialized():
            remove_placement_group(self._groups.pop())
