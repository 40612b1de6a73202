"""Joins a running Ray cluster, or says within seconds why it cannot."""

import inspect
import logging
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import psutil
import ray
from ray.exceptions import AuthenticationError

from coordinator.addresses import CLIENT, host_and_port, is_loopback
from coordinator.on_ray.internals import callers_settings_kept, internal, replaced

_PROBE_SECONDS = 4
_HTTP2_PREFACE, _HTTP2_SETTINGS = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", b"\x04"


def is_client() -> bool:
    """Whether this process reaches its cluster through Ray Client, and so is on none of its nodes."""
    return "ray.util.client" in sys.modules and bool(ray.util.client.ray.is_connected())


class HeadWatch:
    """A minute after its head is gone, Ray ends this process, and the best schedule with it."""

    def __init__(self, lost_after: float = 20) -> None:
        self._lost_after, self._seen_at = lost_after, time.monotonic()
        # A client may be unable to reach the head's own port, and its calls fail by themselves.
        self._address = None if is_client() else ray.get_runtime_context().gcs_address

    def check(self) -> None:
        if not self._address or (unseen := time.monotonic() - self._seen_at) < self._lost_after / 4:
            return
        try:
            socket.create_connection(host_and_port(self._address), timeout=1).close()
            self._seen_at = time.monotonic()
        except OSError as error:
            if unseen > self._lost_after:
                raise ConnectionError(f"Ray's head at {self._address} is gone ({error})") from None


def submitted_job_address() -> str | None:
    """The cluster's address, if `ray job submit` started this process."""
    return os.environ.get("RAY_ADDRESS") if "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ else None


@contextmanager
def joined(address: str) -> Iterator[None]:
    if address == "auto":
        address = os.environ.get("RAY_ADDRESS", "auto")
    if address == "auto":
        address = _running_cluster()
    host, port = host_and_port(address)
    _probe(address, host, port)
    if not address.startswith(CLIENT) and not _has_a_node():  # Ray would wait a minute for one
        raise ConnectionError(
            f"this computer is not a node of the cluster at {address}. Run the command on a node, join with "
            f"`ray start --address {address} --num-cpus 0`, or use ray://{host}:10001 or `ray job submit`."
        )
    # Ray would swap a loopback address for the host's outward one, on which the head may not listen.
    limits = {"NUM_REDIS_GET_RETRIES": 1, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    limits |= {"ENABLE_RAY_CLUSTER": False} if is_loopback(host) else {}
    try:
        with (
            callers_settings_kept({}),
            replaced(internal("_private.ray_constants"), **limits),
            _short_wait_for_own_node(),
        ):
            ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except AuthenticationError as error:
        raise ConnectionError(f"the Ray cluster at {address} did not accept this process's token. {error}") from None
    except (ConnectionError, RuntimeError, ImportError, ValueError) as error:
        cause = str(error.__cause__ or error) or "most likely it did not accept this process's token"  # older Rays
        raise ConnectionError(f"cannot join the Ray cluster at {address}: {cause}") from None
    try:
        yield
    finally:
        ray.shutdown()


def _running_cluster() -> str:
    if not (find := internal("_private.services:get_ray_address_from_environment")):
        raise ConnectionError(f"address: with Ray {ray.__version__}, give the head's HOST:PORT in place of 'auto'")
    return str(find("auto", None))


def _has_a_node() -> bool:
    return any((process.info["name"] or "").startswith("raylet") for process in psutil.process_iter(["name"]))


@contextmanager
def _short_wait_for_own_node() -> Iterator[None]:
    """This computer's nodes may all belong to other clusters."""
    find = internal("_private.services:get_node_to_connect_for_driver")
    can_wait = (
        inspect.isfunction(find)
        and find.__defaults__
        and [*inspect.signature(find).parameters][-1] == "timeout_seconds"
    )
    with replaced(find, __defaults__=(*find.__defaults__[:-1], _PROBE_SECONDS)) if can_wait else nullcontext():
        yield


def _probe(address: str, host: str, port: int) -> None:
    """Ray itself would retry a dead or foreign address for minutes. Its head speaks gRPC, which is HTTP/2."""
    try:
        with socket.create_connection((host, port), timeout=_PROBE_SECONDS) as connection:
            if os.environ.get("RAY_USE_TLS", "0").lower() not in ("1", "true"):
                connection.sendall(_HTTP2_PREFACE)
                if connection.recv(9)[3:4] != _HTTP2_SETTINGS:
                    raise OSError("something else listens on that port")
    except (OSError, UnicodeError) as error:
        raise ConnectionError(f"no Ray cluster answers at {address} ({error})") from None
