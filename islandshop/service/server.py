"""Opens the data folder and the port, and serves until it is told to stop."""

import logging
import re
import socket
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import FrameType

import uvicorn

from coordinator.addresses import host_and_port, is_loopback
from instances.errors import InputError
from instances.files import locked
from islandshop.service.engine.process import EngineProcess
from islandshop.service.garbage import collect_rarely
from islandshop.service.http.app import create_app
from islandshop.service.http.context import Service
from islandshop.service.limits import ServiceLimits
from islandshop.service.logs import log_to_standard_error
from islandshop.service.store import open_store

_log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    service: Service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.service.closing = True  # uvicorn waits for the event streams
        super().handle_exit(sig, frame)


def serve(
    host: str,
    port: int,
    data: Path,
    address: str | None,
    token: str | None,
    allowed_hosts: Sequence[str],
    limits: ServiceLimits,
) -> None:
    _check_token(token, host, allowed_hosts)
    if address not in (None, "auto"):
        host_and_port(address)
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{data}: cannot be used as the data folder: {error.strerror}") from None
    log_to_standard_error()
    collect_rarely()
    with (
        locked(data / "service.lock", f"{data}: another service is using this folder"),
        open_store(data) as store,
        _listening(host, port) as listener,
    ):
        service = Service(store, EngineProcess(store, data, limits.max_seconds, address), limits)
        hosts = {name.lower() for name in allowed_hosts} if allowed_hosts or is_loopback(host) else None
        app = create_app(service, token, hosts)
        server = _Server(uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=3))
        server.service = service
        shown_host = f"[{host}]" if ":" in host else host
        _log.info("Serving on http://%s:%d with the data in %s", shown_host, listener.getsockname()[1], data)
        with service.engine.running(), suppress(KeyboardInterrupt):
            server.run([listener])


def _check_token(token: str | None, host: str, allowed_hosts: Sequence[str]) -> None:
    if token is None and not all(map(is_loopback, (host, *allowed_hosts))):
        option = "--allow-host" if is_loopback(host) else f"--host {host}"
        raise InputError(f"{option}: other computers could reach the service, so it needs a token in ISLANDSHOP_TOKEN")
    if token is not None and not re.fullmatch(r"[!-~]{16,}", token):
        raise InputError("the token needs at least 16 ASCII characters and no spaces; `openssl rand -hex 32` makes one")


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error}") from None
    # asyncio sets this only on sockets of its own making. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
