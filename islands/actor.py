"""The Ray actor that carries one island. See worker_path.py for why it imports late."""

from __future__ import annotations

import gc
import pickle
import sys
from typing import TYPE_CHECKING

from islands.worker_path import drop_shadowing_folders

if TYPE_CHECKING:
    from islands.messages import Charter, Migrants
    from operators.arrays import FlatShop


class Island:
    """Serves one run at a time; `found` starts the next."""

    def __init__(self) -> None:
        drop_shadowing_folders()
        # numba imports scipy if it can, which costs each island half a second and serves no kernel.
        sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
        gc.disable()
        from islands.founding import compile_kernels, found, start_numba

        start_numba()
        gc.freeze()  # the imports leave many objects and no garbage
        gc.enable()
        self._compile_kernels, self._found = compile_kernels, found

    def compile_kernels(self, local_search: str) -> None:
        self._compile_kernels(local_search)

    def found(self, shop: FlatShop, charter: Charter) -> None:
        self._compile_kernels(charter.settings.local_search)
        self._subpopulation = self._found(shop, charter)

    def advance(self, order: bytes) -> bytes:
        """An `Order` in and a `Report` out, as plain pickles, which cost less than Ray's own encoding."""
        return pickle.dumps(self._subpopulation.advance(pickle.loads(order)))

    def members(self) -> Migrants:
        return self._subpopulation.members()
