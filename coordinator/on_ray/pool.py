"""The actors of one Ray connection: where they are placed, and which are free for the next run."""

import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import ray
import ray.cloudpickle
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

import coordinator.on_ray.actor
import islands.actor
import islands.worker_path
from coordinator.messages import Place
from coordinator.on_ray.actor import Coordinator
from coordinator.on_ray.cluster import is_client
from coordinator.on_ray.reservation import Reservation, node_cores
from coordinator.waiting import seconds_from
from islands.actor import Island

# Calls to a Ray without its head hang, so those that end things are not waited for longer than this.
_ENDING_SECONDS = 5

for _module in (coordinator.on_ray.actor, islands.actor, islands.worker_path):
    ray.cloudpickle.register_pickle_by_value(_module)


@dataclass(eq=False)
class Actor:
    """A running actor, and where it is."""

    kind: type
    handle: Any
    node_id: str | None
    place: Place | None = None
    """Known once it has answered."""
    idle_since: float = 0


class ActorPool:
    """Actors that are kept between runs, as they are slow to start. On a shared Ray they end after a while."""

    def __init__(self, is_shared: bool) -> None:
        self.is_shared, self._closed = is_shared, threading.Event()
        self._own_node = None if is_client() else ray.get_runtime_context().get_node_id()
        self.fingerprint = islands.worker_path.fingerprint()
        self._classes: dict[type, Any] = {}
        self._idle: list[Actor] = []
        self._busy: list[Actor] = []
        self._unusable: list[Actor] = []
        self._spent: list[Reservation] = []
        self._has_work = threading.Event()
        self._lock, self._tidying = threading.Lock(), threading.Lock()
        if is_shared:
            idle_seconds = seconds_from("ISLANDSHOP_IDLE_SECONDS", 60)
            threading.Thread(target=self._end_idle_actors, args=[idle_seconds], daemon=True).start()

    @contextmanager
    def reservation(self) -> Iterator[Reservation]:
        reservation = Reservation(self.is_shared)
        try:
            yield reservation
        finally:
            with self._lock:  # like an actor, it is given back later: that needs a Ray which may be gone by now
                self._spent.append(reservation)
                self._has_work.set()

    def coordinator(self) -> Actor:
        """Beside the driver, whose node the run cannot outlive anyway."""
        with self._lock:
            return self._take(Coordinator, self._own_node)

    def beside_driver(self, kind: type) -> Any:
        """The handle of a new actor that is not pooled, and is the caller's to `end`."""
        with self._lock:
            return self._start(kind, self._own_node)

    def end(self, handle: Any) -> None:
        ending = threading.Thread(target=ray.kill, args=[handle], daemon=True)
        ending.start()
        ending.join(timeout=_ENDING_SECONDS)

    def islands(self, count: int, cores: Mapping[str, int] | None = None, beside: Sequence[Actor] = ()) -> list[Actor]:
        """Each goes to the node that then has the fewest of the run's islands for its `cores`."""
        cores, taken, load = cores or node_cores(), [], Counter(actor.node_id for actor in beside)
        with self._lock:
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
            for actor in actors:
                actor.idle_since = time.monotonic()

    def close(self) -> None:
        self._closed.set()
        self._has_work.set()
        ending = threading.Thread(target=self._tidy, args=[0], daemon=True)
        ending.start()
        ending.join(timeout=_ENDING_SECONDS)

    def _end_idle_actors(self, idle_seconds: float) -> None:
        """Else an autoscaler could never take their nodes away."""
        while not self._closed.is_set():
            self._tidy(idle_seconds)
            self._has_work.wait(1)
            self._has_work.clear()

    def _tidy(self, idle_seconds: float) -> None:
        with self._tidying:
            with self._lock:
                ended = [
                    *self._unusable,
                    *(each for each in self._idle if time.monotonic() - each.idle_since >= idle_seconds),
                ]
                self._idle, self._unusable = [actor for actor in self._idle if actor not in ended], []
                spent, self._spent = self._spent, []
            with suppress(RayError, ConnectionError):
                for reservation in spent:
                    reservation.release()
                for actor in ended if ray.is_initialized() else ():
                    ray.kill(actor.handle)

    def _take(self, kind: type, node_id: str | None) -> Actor:
        self._kill_unusable()
        actor = next((actor for actor in self._idle if actor.kind is kind and node_id in (None, actor.node_id)), None)
        if actor:
            self._idle.remove(actor)
        else:
            actor = Actor(kind, self._start(kind, node_id), node_id)
        self._busy.append(actor)
        return actor

    def _start(self, kind: type, node_id: str | None) -> Any:
        if kind not in self._classes:
            # Its core is in the run's `Reservation`. But one that asks for nothing at all is put on a random node.
            self._classes[kind] = ray.remote(num_cpus=0, memory=1)(kind)
        there = NodeAffinitySchedulingStrategy(node_id, soft=True) if node_id else None  # the node may just have died
        return self._classes[kind].options(scheduling_strategy=there).remote(self.fingerprint)

    def _kill_unusable(self) -> None:
        while self._unusable:
            ray.kill(self._unusable.pop().handle)
