"""Lets a Ray worker import this project, and makes sure that it is the driver's version.

Ray puts the driver's folder first on its workers' path, where a user's `operators.py` or the like would hide the
package of the same name. And a node may lack the project. So the actors' modules import nothing of it at the top,
travel by value, and call `installation_fault` before their first import.
"""

import hashlib
import importlib.util
import sys
from pathlib import Path

# Each package, and a file that tells it from a user's module of that name. Ray may ship each to a folder of its own.
PACKAGES = {
    "instances": "base_model.py",
    "operators": "genetic",
    "islands": "worker_path.py",
    "coordinator": "pacing.py",
}
_NEEDED = ("islandshop", "numba", "pydantic")


def fingerprint() -> str:
    """The version and a digest of the search's code, since two checkouts may carry one version number."""
    from instances.version import VERSION

    digest = hashlib.sha256()
    for package in PACKAGES:
        spec = importlib.util.find_spec(package)
        for path in sorted(Path(spec.origin).parent.rglob("*.py")) if spec and spec.origin else ():
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION} (code {digest.hexdigest()[:8]})"


def installation_fault(expected: str) -> str | None:
    sys.path[:] = [entry for entry in sys.path if not _shadows(Path(entry))]
    if missing := [name for name in _NEEDED if importlib.util.find_spec(name) is None]:
        return f"cannot import {missing[0]}; install Islandshop {expected} on every node"
    try:
        found = fingerprint()
    except ImportError:
        found = "of an earlier release"
    if found != expected:
        return f"has Islandshop {found}, but this process has {expected}; install the same on every node"
    return None


def _shadows(folder: Path) -> bool:
    found = (name for name in PACKAGES if (folder / name).exists() or (folder / f"{name}.py").exists())
    is_ours = any((folder / name / mark).exists() for name, mark in PACKAGES.items())
    return not is_ours and any(found)
