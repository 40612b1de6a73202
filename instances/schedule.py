"""A schedule in the user's own names and unit of time."""

from collections.abc import Sequence
from itertools import pairwise

from instances.frozen import Frozen
from instances.shop import Label, Shop
from instances.times import Time, from_ticks


class ScheduledOperation(Frozen):
    job: Label
    operation: int
    """The position in the job, from 0."""
    machine: Label
    start: Time
    end: Time


Schedule = tuple[ScheduledOperation, ...]


def schedule_from_starts(shop: Shop, starts: Sequence[int]) -> Schedule:
    """The schedule, job by job, in which operation o starts at tick `starts[o]`."""
    return tuple(
        ScheduledOperation(
            job=job,
            operation=operation - first,
            machine=shop.machine_names[shop.machine_of[operation]],
            start=from_ticks(starts[operation], shop.scale),
            end=from_ticks(starts[operation] + shop.ticks[operation], shop.scale),
        )
        for job, (first, stop) in zip(shop.job_names, pairwise(shop.job_offsets), strict=True)
        for operation in range(first, stop)
    )
