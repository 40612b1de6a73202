"""The one connection to Ray that a process can have."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import ray

from coordinator.addresses import CLIENT
from coordinator.on_ray.cluster import is_client, joined, submitted_job_address
from coordinator.on_ray.pool import ActorPool
from coordinator.on_ray.private_ray import loopback_doubt, private_ray
from instances.errors import InputError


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
            callers = ray.is_initialized()
            if not callers:
                address = address or submitted_job_address()
                stack.enter_context(private_ray() if address is None else joined(address))
            elif address not in (None, "auto") and not _is_connected_to(address):
                raise InputError(f"address: cannot join {address}, as this process is on another Ray")
            self._pool, self._address = ActorPool(is_shared=callers or address is not None), address
            if self._pool.is_shared:  # otherwise the actors end with their Ray
                stack.callback(self._pool.close)
            self._resources = stack.pop_all()


def _is_connected_to(address: str) -> bool:
    return address.startswith(CLIENT) if is_client() else address == ray.get_runtime_context().gcs_address


def obstacle(address: str | None) -> str | None:
    """Why no Ray can be had, where that would have to be a private one."""
    return None if address or ray.is_initialized() or submitted_job_address() else loopback_doubt()


actor_pool = _Connection().pool
