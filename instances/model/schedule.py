"""A schedule in the user's own names and unit of time."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from instances.base_model import Frozen
from instances.model.rules import LocalDate, format_version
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
    resources: Annotated[tuple[str, ...] | None, Field(repr=False, exclude_if=lambda names: names is None)] = None
    """Who serves each of its needs. Only there if the shop has a rule of format 3."""


Schedule = tuple[ScheduledOperation, ...]


def schedule_from_starts(shop: ShopData, starts: Sequence[int]) -> Schedule:
    """For a shop in which each operation has one machine and never pauses."""
    ends = [start + ticks for start, ticks in zip(starts, shop.ticks, strict=True)]
    return schedule_from_ticks(shop, starts, ends, shop.machine_of)


def schedule_from_ticks(
    shop: ShopData,
    starts: Sequence[int],
    ends: Sequence[int],
    machines: Sequence[int],
    served: Mapping[int, tuple[str, ...]] | None = None,
) -> Schedule:
    """Job by job."""
    entries, date_at, nobody = [], shop.rules.date_at, () if format_version(shop.rules) == 3 else None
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
                    resources=served.get(operation, ()) if served else nobody,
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
