"""The Ray actor that carries one island. See worker_path.py for why it imports late."""

from __future__ import annotations

import gc
import os
import pickle
import socket
import sys
from typing import TYPE_CHECKING

import ray

from islands.worker_path import installation_fault

if TYPE_CHECKING:
    from islands.messages import Charter, IslandState, Migrants
    from islands.shops import AnyShop, Kernels


def node_name() -> str:
    """One host may run several nodes."""
    return f"{socket.gethostname()}/{ray.get_runtime_context().get_node_id()[:8]}"


class Member:
    """What the driver asks of every actor."""

    def __init__(self, fingerprint: str) -> None:
        self._fault = installation_fault(fingerprint)

    def identify(self) -> tuple[int, str, str, str | None]:
        """Its process, its node's name and id, and why it cannot work there, if it cannot."""
        return os.getpid(), node_name(), ray.get_runtime_context().get_node_id(), self._fault


class Island(Member):
    """Serves one run at a time; `found` starts the next."""

    def __init__(self, fingerprint: str) -> None:
        super().__init__(fingerprint)
        if self._fault:
            return
        # numba imports scipy if it can, which costs each island half a second and serves no kernel.
        sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
        gc.disable()
        from islands.founding import compile_kernels, found, start_numba

        start_numba()
        gc.freeze()  # the imports leave many objects and no garbage
        gc.enable()
        self._compile_kernels, self._found = compile_kernels, found

    def compile_kernels(self, kernels: Kernels) -> None:
        self._compile_kernels(kernels)

    def found(self, attempt: int, shop: AnyShop, charter: Charter) -> None:
        from islands.shops import kernels_for

        self._compile_kernels(kernels_for(shop, charter.settings))
        self._attempt, self._subpopulation = attempt, self._found(shop, charter)

    def advance(self, attempt: int, order: bytes) -> bytes:
        """An `Order` in and a `Report` out, as plain pickles, which cost less than Ray's own encoding."""
        if attempt != self._attempt:  # Ray does not order the calls of a replaced coordinator and of its successor
            raise RuntimeError("an order came from an abandoned attempt")
        return pickle.dumps(self._subpopulation.advance(pickle.loads(order)))

    def state(self) -> IslandState:
        return self._subpopulation.state()

    def members(self) -> Migrants:
        return self._subpopulation.members()
