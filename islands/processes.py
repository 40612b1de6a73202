"""What a helper process and its parent need, alike on each operating system."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    DETACHED: dict[str, Any] = {"start_new_session": True}
"""Options of `Popen` with which Ctrl-C reaches the parent alone."""


def helper_process(module: str, *arguments: str, stdout: int = subprocess.DEVNULL) -> "subprocess.Popen[bytes]":
    """It runs this very code, on one core. Its standard input is a pipe, which closes when the parent ends."""
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        **DETACHED,
    )


def end_with_the_parent(on_byte: Callable[[], None] = lambda: None) -> None:
    """Ends this process when its standard input closes.

    The pipe is moved elsewhere first. On Windows, a read that waits on standard input blocks the loading of libraries.
    """
    pipe = os.dup(0)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)

    def follow() -> None:
        while os.read(pipe, 4096):
            on_byte()
        os._exit(0)

    threading.Thread(target=follow, daemon=True).start()
