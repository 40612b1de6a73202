"""Lets Ray workers import this project from a folder that has its own `operators.py` or the like.

Ray puts the driver's folder first on its workers' path, where such a file would hide the package of the
same name. So the actors' modules import nothing of the project at the top, travel by value, and clear the
path before their first import.
"""

import sys
from pathlib import Path

_PACKAGES = ("instances", "operators", "islands", "coordinator")


def drop_shadowing_folders() -> None:
    sys.path[:] = [entry for entry in sys.path if not _shadows(Path(entry))]


def _shadows(folder: Path) -> bool:
    if (folder / "islands" / "worker_path.py").exists():
        return False
    return any((folder / name).exists() or (folder / f"{name}.py").exists() for name in _PACKAGES)
