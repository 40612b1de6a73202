"""The Ray backend: one connection for the process, and a pool of actors that runs borrow from."""

import logging
import socket
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlsplit

import ray
import ray.cloudpickle

import coordinator.actor
import islands.actor
import islands.worker_path
from coordinator.plan import Plan
from coordinator.private_ray import callers_settings_kept, private_ray
from coordinator.ring import Outcome, Status
from instances.errors import InputError
from operators.arrays import FlatShop

for _module in (coordinator.actor, islands.actor, islands.worker_path):
    ray.cloudpickle.register_pickle_by_value(_module)


class RemoteRing:
    """The `Ring` inside a coordinator actor."""

    def __init__(self, actor: Any, island_actors: list[Any]) -> None:
        self.actor, self.island_actors = actor, island_actors
        self._unread: deque[Status] = deque()

    def step(self) -> Status:
        if not self._unread:
            self._unread += ray.get(self.actor.steps.remote())
        return self._unread.popleft()

    def outcome(self) -> Outcome | None:
        outcome: Outcome | None = ray.get(self.actor.outcome.remote())
        return outcome


class ActorPool:
    def __init__(self) -> None:
        # An actor holds its CPUs for life, so asking for any would leave surplus islands waiting for ever.
        self._classes: dict[type, Any] = {
            kind: ray.remote(num_cpus=0, scheduling_strategy="SPREAD")(kind)
            for kind in (coordinator.actor.Coordinator, islands.actor.Island)
        }
        self._idle: dict[type, list[Any]] = {kind: [] for kind in self._classes}
        self._lock = threading.Lock()

    @contextmanager
    def ring(self, shop: FlatShop, plan: Plan) -> Iterator[RemoteRing]:
        with (
            self._borrow(islands.actor.Island, len(plan.model.islands)) as island_actors,
            self._borrow(coordinator.actor.Coordinator, 1) as (actor,),
        ):
            ray.get(actor.begin.remote(island_actors, shop, plan))
            yield RemoteRing(actor, island_actors)

    def close(self) -> None:
        for actors in self._idle.values():
            _kill(actors)

    @contextmanager
    def _borrow(self, kind: type, count: int) -> Iterator[list[Any]]:
        with self._lock:
            actors, self._idle[kind] = self._idle[kind][:count], self._idle[kind][count:]
        try:
            actors += [self._classes[kind].remote() for _ in range(count - len(actors))]
            yield actors
        except BaseException:
            _kill(actors)  # they may be dead or busy, and the next run must not inherit that
            raise
        with self._lock:
            self._idle[kind][:0] = actors


def _kill(actors: list[Any]) -> None:
    if ray.is_initialized():
        for actor in actors:
            ray.kill(actor)


class _Connection:
    """The first user connects and the last one disconnects, so blocks may nest and threads may share."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._address: str | None = None
        self._resources = ExitStack()

    @contextmanager
    def pool(self, address: str | None) -> Iterator[ActorPool]:
        with self._lock:
            if self._users == 0:
                self._open(address)
            elif address not in (None, self._address):
                raise InputError(f"address: cannot join {address} while another Ray is in use")
            self._users += 1
        try:
            yield self._pool
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._resources.close()

    def _open(self, address: str | None) -> None:
        with ExitStack() as stack:
            if not ray.is_initialized():
                stack.enter_context(private_ray() if address is None else _joined(address))
            elif address not in (None, "auto", ray.get_runtime_context().gcs_address):
                raise InputError(f"address: cannot join {address}, as this process is on another Ray")
            self._pool, self._address = ActorPool(), address
            stack.callback(self._pool.close)
            self._resources = stack.pop_all()


@contextmanager
def _joined(address: str) -> Iterator[None]:
    if address != "auto":
        _probe(address)
    try:
        with callers_settings_kept({}):
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
        yield
    finally:
        ray.shutdown()


def _probe(address: str) -> None:
    """Ray itself would retry a dead address for minutes."""
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not host or not port:
        raise InputError(f"address: {address!r} is not HOST:PORT or 'auto'")
    try:
        socket.create_connection((host, port), timeout=5).close()
    except OSError as error:
        raise ConnectionError(f"no Ray cluster answers at {address} ({error})") from None


actor_pool = _Connection().pool
