"""The actors of one Ray connection: where they are placed, and which are free for the next run."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ray
import ray.cloudpickle
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

import coordinator.on_ray.actor
import islands.actor
import islands.worker_path
from coordinator.messages import Place
from coordinator.on_ray.actor import Coordinator
from islands.actor import Island

for _module in (coordinator.on_ray.actor, islands.actor, islands.worker_path):
    ray.cloudpickle.register_pickle_by_value(_module)


@dataclass(eq=False)
class Actor:
    """A running actor, and where it is."""

    kind: type
    handle: Any
    node_id: str
    place: Place | None = None
    """Known once it has answered."""


def node_cores() -> dict[str, int]:
    """The cores of each living node that offers any."""
    cores = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
    if not any(cores.values()):
        raise ConnectionError("no living node of this Ray offers a CPU")
    return {node_id: count for node_id, count in sorted(cores.items()) if count}


class ActorPool:
    """Actors that are kept between runs, as they are slow to start."""

    def __init__(self) -> None:
        self.fingerprint = islands.worker_path.fingerprint()
        self._classes: dict[type, Any] = {}
        self._idle: list[Actor] = []
        self._busy: list[Actor] = []
        self._unusable: list[Actor] = []
        self._lock = threading.Lock()

    def coordinator(self) -> Actor:
        """Beside the driver, whose node the run cannot outlive anyway."""
        with self._lock:
            return self._take(Coordinator, ray.get_runtime_context().get_node_id())

    def beside_driver(self, kind: type) -> Any:
        """The handle of a new actor that is not pooled, and is the caller's to kill."""
        with self._lock:
            return self._start(kind, ray.get_runtime_context().get_node_id())

    def islands(self, count: int) -> list[Actor]:
        """Each goes to the node that then has the fewest islands for its cores."""
        cores, taken = node_cores(), []
        with self._lock:
            load = Counter(actor.node_id for actor in self._busy if actor.kind is Island)
            for _ in range(count):
                node_id = min(cores, key=lambda node: (load[node] + 0.5) / cores[node])
                load[node_id] += 1
                taken.append(self._take(Island, node_id))
        return taken

    def release(self, actors: Sequence[Actor], reusable: bool) -> None:
        """Actors that may be dead or at work are killed later: that needs a Ray which may be gone by now."""
        with self._lock:
            self._busy = [actor for actor in self._busy if actor not in actors]
            (self._idle if reusable else self._unusable)[:0] = actors

    def close(self) -> None:
        self._unusable, self._idle = self._unusable + self._idle, []
        if ray.is_initialized():
            self._kill_unusable()

    def _take(self, kind: type, node_id: str) -> Actor:
        self._kill_unusable()
        actor = next((actor for actor in self._idle if (actor.kind, actor.node_id) == (kind, node_id)), None)
        if actor:
            self._idle.remove(actor)
        else:
            actor = Actor(kind, self._start(kind, node_id), node_id)
        self._busy.append(actor)
        return actor

    def _start(self, kind: type, node_id: str) -> Any:
        if kind not in self._classes:
            # An actor holds its CPUs for life, so asking for any would leave surplus islands waiting for ever.
            # But one that asks for nothing at all is put on a random node, whatever node it prefers.
            self._classes[kind] = ray.remote(num_cpus=0, memory=1)(kind)
        there = NodeAffinitySchedulingStrategy(node_id, soft=True)  # soft, as the node may just have died
        return self._classes[kind].options(scheduling_strategy=there).remote(self.fingerprint)

    def _kill_unusable(self) -> None:
        while self._unusable:
            ray.kill(self._unusable.pop().handle)
