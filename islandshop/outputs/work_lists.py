"""What each machine and each person does, day by day, from the present on."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pydantic import Field

from instances.base_model import Frozen
from instances.errors import InputError, quote, suggestion
from instances.model.details import Detail
from instances.model.schedule import ScheduledOperation
from instances.model.shop import step_name
from instances.model.times import Time, from_ticks
from islandshop.outputs.days import Days
from islandshop.outputs.tables import with_details
from islandshop.outputs.timeline import Timeline

_MOST_ITEMS = 500_000


class WorkItem(ScheduledOperation):
    """The part of an operation that falls on one day."""

    step: str
    setup: Time = Field(description="Before it.")
    begun: bool = Field(description="Whether it has started on an earlier day.")
    goes_on: bool
    details: tuple[Detail | None, ...]


class WorkList(Frozen):
    name: str
    day: str
    items: tuple[WorkItem, ...]


class WorkLists(Frozen):
    days: tuple[str, ...] = Field(description="All that have work.")
    names: tuple[str, ...] = Field(description="Of all machines, and then of the people and tools.")
    headings: tuple[str, ...] = Field(description="Of the items' details: the file's other columns.")
    lists: tuple[WorkList, ...]


def work_lists_of(timeline: Timeline, name: str | None, day: str | None) -> WorkLists:
    """`day` is a date, one of the `days`, or `first`."""
    shop, schedule, days = timeline.result.shop, timeline.result.schedule, Days(timeline.result.shop)
    names = (*map(str, shop.machine_names), *(resource.name for resource in shop.rules.resources))
    if name is not None and name not in names:
        raise InputError(f"the shop has no machine or resource {quote(name)}.{suggestion(name[:100], names)}")
    by_day = defaultdict[int, list[tuple[int, int, int]]](list)
    for count, (number, start, end, operation) in enumerate(_pieces(timeline, days)):
        if count == _MOST_ITEMS:
            raise InputError(f"the work lists would have more than {_MOST_ITEMS:,} rows, which is the limit")
        by_day[number].append((start, end, operation))
    titles, (headings, details) = {number: days.title(number) for number in sorted(by_day)}, with_details(shop, ())
    chosen = [n for n, title in titles.items() if day in (None, "first", title, str(days.date(n)))]

    def item(start: int, end: int, operation: int) -> WorkItem:
        times: dict[str, Any] = {"start": from_ticks(start, shop.scale), "end": from_ticks(end, shop.scale)}
        times |= {f"{key}_at": shop.rules.date_at(time) for key, time in times.items()}
        begun, goes_on = start > timeline.starts[operation], end < timeline.ends[operation]
        return WorkItem(
            **dict(schedule[operation]) | times,
            step=step_name(shop, operation),
            setup=0 if begun else timeline.setup(operation),
            begun=begun,
            goes_on=goes_on,
            details=tuple(details(operation)),
        )

    lists = []
    for number in chosen[:1] if day == "first" else chosen:
        work = defaultdict[str, list[WorkItem]](list)
        for piece in sorted(by_day[number]):
            holders = {str(schedule[piece[2]].machine), *(schedule[piece[2]].resources or ())}
            for holder in holders if name is None else holders & {name}:
                work[holder].append(item(*piece))
        lists += [WorkList(name=each, day=titles[number], items=tuple(work[each])) for each in names if each in work]
    return WorkLists(days=tuple(titles.values()), names=names, headings=headings, lists=tuple(lists))


def _pieces(timeline: Timeline, days: Days) -> Iterator[tuple[int, int, int, int]]:
    """A day, the first and last moment of an operation's work on it, and the operation."""
    replanning = timeline.result.shop.rules.replanning
    now = replanning.now if replanning else 0
    for operation, (start, end) in enumerate(zip(timeline.starts, timeline.ends, strict=True)):
        if start == end >= now:
            yield days.of(start), start, end, operation
        hours, start = timeline.hours_of(operation), max(start, days.start(days.of(now)))
        while start < end > now and hours.opens_weekly and (start := hours.finish(start, 1) - 1) < end:
            midnight = days.start((day := days.of(start)) + 1)
            work = hours.open_before(min(end, midnight)) - hours.open_before(start)
            yield day, start, hours.finish(start, work), operation
            start = midnight
