"""Explains, at import, when a user's module hides one of this project's four inner packages."""

import importlib.util
import sys
from pathlib import Path

_HOME = Path(__file__).resolve().parent.parent
# Ray may ship each package to a folder of its own, so it is known by a file and not by its place.
_MARKS = {"instances": "base_model.py", "operators": "genetic", "islands": "worker_path.py", "coordinator": "pacing.py"}


def _run_as_module() -> bool:
    """Whether this is `python -m islandshop`, which imports the package before it runs `__main__`."""
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "islandshop"


def _refuse_shadowing() -> None:
    if _run_as_module() and Path.cwd() != _HOME and not sys.flags.safe_path:
        del sys.path[0]
    for name, mark in _MARKS.items():
        spec = importlib.util.find_spec(name)
        if spec and (spec.origin is None or not Path(spec.origin).with_name(mark).exists()):
            raise ImportError(
                f"{spec.origin or name} shadows Islandshop's own package '{name}'. Rename it, or move the "
                "script to another folder. The `islandshop` command is not affected."
            )


_refuse_shadowing()
