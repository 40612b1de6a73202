"""A shop as the flat arrays that kernels read. It holds no names, so the search cannot depend on them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.shop import Shop

Array = NDArray[Any]


class FlatShop(NamedTuple):
    job_offsets: Array
    job_of: Array
    machine_of: Array
    duration: Array
    num_jobs: int
    num_machines: int

    def writable(self) -> "FlatShop":
        """Ray hands over read-only arrays, for which numba would compile every kernel a second time."""
        return self._replace(**{name: getattr(self, name).copy() for name in self._fields[:4]})


def flatten(shop: Shop) -> FlatShop:
    job_offsets = np.array(shop.job_offsets, dtype=np.uint32)
    job_of = np.repeat(np.arange(shop.num_jobs, dtype=np.uint32), np.diff(job_offsets))
    duration = np.array(shop.ticks, dtype=np.int64)
    machine_of, machines = with_spare_machines(np.array(shop.machine_of), duration, job_of, shop.num_machines)
    return FlatShop(job_offsets, job_of, machine_of, duration, shop.num_jobs, machines)


def with_spare_machines(machine_of: Array, duration: Array, job_of: Array, machines: int) -> tuple[Array, int]:
    """A step that takes no time neither waits for its machine nor holds it up.

    Giving each job a spare machine for such steps has that effect, with no special case in any kernel.
    """
    machine_of, instant = machine_of.astype(np.uint32), duration == 0
    owners, spare = np.unique(job_of[instant], return_inverse=True)
    machine_of[instant] = machines + spare
    return machine_of, machines + len(owners)
