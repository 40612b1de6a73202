"""How many cores this process may use."""

import math
import os
from pathlib import Path


def available_cores() -> int:
    """The cores it may run on, or fewer if a container's CPU quota says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = cpu_quota(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))
    return max(1, math.floor(min(cores, quota + 0.5)))


def cpu_quota(mount: Path, membership: Path) -> float:
    """The tightest quota, in cores, on this process's control groups and their parents."""
    quota = math.inf
    for line in ["0::/", "1:cpu:/", *_words(membership)]:
        controllers, _, group = line.partition(":")[2].partition(":")
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            if not controllers:
                limit = _words(mount / folder / "cpu.max")
            elif "cpu" in controllers.split(","):
                files = (mount / "cpu" / folder / f"cpu.cfs_{name}_us" for name in ("quota", "period"))
                limit = [word for file in files for word in _words(file)]
            else:
                continue
            if len(limit) == 2 and limit[0].isdecimal():  # "max" and "-1" mean no limit
                quota = min(quota, int(limit[0]) / int(limit[1]))
    return quota


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
