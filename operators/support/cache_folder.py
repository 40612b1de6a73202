"""Where compiled kernels are kept. This does without numba, which the command's own process never needs."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from instances.problem import problem


@cache
def cache_root() -> Path | None:
    """The first place that can be written, if any."""
    for root in _roots():
        with suppress(OSError):
            (folder := root / _name()).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return root
    return None


def cache_folder() -> Path | None:
    root = cache_root()
    return root and root / _name()


@cache
def _name() -> str:
    """numba misses edits to a callee in another file. Kernels also compile in the constants of `Problem`."""
    sources = [*sorted(Path(__file__).parents[1].rglob("*.py")), Path(problem.__file__)]
    return f"kernels-{hashlib.sha256(b''.join(path.read_bytes() for path in sources)).hexdigest()[:10]}"


def _roots() -> Iterator[Path]:
    if given := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(given).absolute()
    yield Path(__file__).parents[1] / "__pycache__"

    import platformdirs

    with suppress(RuntimeError, KeyError):  # the user has no home
        yield platformdirs.user_cache_path("islandshop")
    # What is in the cache gets run, so in a shared place the folder must be this user's alone.
    user = os.getuid() if hasattr(os, "getuid") else 0
    with suppress(OSError):
        (temporary := Path(tempfile.gettempdir(), f"islandshop-{user}")).mkdir(mode=0o700, exist_ok=True)
        if os.name != "posix" or (temporary.lstat().st_uid, temporary.lstat().st_mode) == (user, 0o40700):
            yield temporary
