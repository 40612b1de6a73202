"""What a user's operator sees of the shop."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array
from operators.support.classic_arrays import ClassicArrays


class ShopView(NamedTuple):
    """Read-only arrays of int64. Operation k of job j has the number `job_offsets[j] + k`."""

    job_offsets: Array
    job_of: Array
    machine_of: Array
    duration: Array
    num_jobs: int
    num_machines: int


def view_of(shop: ClassicArrays) -> ShopView:
    # Of bytes, which cannot be made writable again.
    arrays = (np.frombuffer(np.asarray(array, np.int64).tobytes(), np.int64) for array in shop[:4])
    return ShopView._make((*arrays, int(shop.num_jobs), int(shop.num_machines)))
