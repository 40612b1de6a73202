"""A schedule in the user's own names and unit of time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from instances.base_model import Frozen
from instances.model.rules import LocalDate
from instances.model.shop import Label, ShopData
from instances.model.times import Time, from_ticks

Date = Annotated[LocalDate | None, Field(repr=False, exclude_if=lambda date: date is None)]
"""Only there if the shop has a start."""


class ScheduledOperation(Frozen):
    """Where and when one operation runs."""

    job: Label
    operation: int
    """The position in the job, from 0."""
    machine: Label
    start: Time
    end: Time
    start_at: Date = None
    end_at: Date = None


Schedule = tuple[ScheduledOperation, ...]


def schedule_from_starts(shop: ShopData, starts: Sequence[int]) -> Schedule:
    """For a shop in which each operation has one machine and never pauses."""
    ends = [start + ticks for start, ticks in zip(starts, shop.ticks, strict=True)]
    return schedule_from_ticks(shop, starts, ends, shop.machine_of)


def schedule_from_ticks(
    shop: ShopData, starts: Sequence[int], ends: Sequence[int], machines: Sequence[int]
) -> Schedule:
    """Job by job."""
    entries, date_at = [], shop.rules.date_at
    for job, (first, stop) in zip(shop.job_names, pairwise(shop.job_offsets), strict=True):
        for operation in range(first, stop):
            start, end = from_ticks(starts[operation], shop.scale), from_ticks(ends[operation], shop.scale)
            entries.append(
                ScheduledOperation(
                    job=job,
                    operation=operation - first,
                    machine=shop.machine_names[machines[operation]],
                    start=start,
                    end=end,
                    start_at=date_at(start),
                    end_at=date_at(end),
                )
            )
    return tuple(entries)


def completions(shop: ShopData, schedule: Schedule) -> list[int]:
    """When each job ends, in ticks."""
    last: dict[str, Time] = dict.fromkeys(map(str, shop.job_names), 0)
    for entry in schedule:
        if (job := str(entry.job)) in last and entry.end > last[job]:
            last[job] = entry.end
    return [round(min(end, 2**62) * shop.scale) for end in last.values()]
