"""What each machine and each person does, day by day, from the present on; and which orders to release."""

from collections.abc import Iterable

from pydantic import Field

from instances.base_model import Frozen
from instances.errors import InputError, quote, suggestion
from instances.model.details import Detail
from instances.model.schedule import ScheduledOperation
from instances.model.shop import step_name
from instances.model.times import Time
from islandshop.outputs.day_sheets import DaySheets, Piece, SheetRow
from islandshop.outputs.timeline import Timeline

# The workbook and the report hold whole days up to about so many steps and changeovers.
_MOST_HANDED_OUT = 10_000
# Each did better on a simulated floor: the first where a step needs only its machine, the second where it needs more.
_WAIT = "Keep to this order. If the next step is not there, set up for it and wait."
_GO_ON = "If the next step is not there, take the first one on this list that is ready."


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
    rows: tuple[SheetRow, ...] = Field(default=(), description="As the sheet has them, with changeovers and breaks.")


class ReleaseList(Frozen):
    """The orders that begin on a day. Each row is a first step, and its remarks are its machine."""

    day: str
    rows: tuple[SheetRow, ...]


class WorkLists(Frozen):
    days: tuple[str, ...] = Field(description="All that have work.")
    names: tuple[str, ...] = Field(description="Of all machines, and then of the people and tools.")
    headings: tuple[str, ...] = Field(description="Of the items' details: the file's other columns.")
    lists: tuple[WorkList, ...]
    how_to_follow: str = Field(description="What to do if a list's next step is not there.")
    releases: tuple[ReleaseList, ...] = Field(default=(), description="Unless one machine or person was asked for.")


def work_lists_of(timeline: Timeline, name: str | None, day: str | None) -> WorkLists:
    """`day` is a date, one of the `days`, or `first`."""
    sheets = DaySheets(timeline)
    if name is not None and name not in sheets.names:
        raise InputError(f"the shop has no machine or resource {quote(name)}.{suggestion(name[:100], sheets.names)}")
    days = sheets.days
    chosen = [each for each in sheets.by_day if day in (None, "first", days.title(each), str(days.date(each)))]
    return _lists(timeline, sheets, name, chosen[:1] if day == "first" else chosen, with_items=True)


def handed_out(timeline: Timeline) -> tuple[WorkLists | None, str]:
    """The lists for a file, without their items, and a note on the days that it has no room for."""
    try:
        sheets, chosen, count = DaySheets(timeline), list[int](), 0
    except InputError as error:
        return None, f"There are no lists by day: {error}."
    for day, pieces in sheets.by_day.items():
        if (count := count + len(pieces)) > _MOST_HANDED_OUT and (chosen or not timeline.result.shop.rules.unit):
            note = f"The lists by day end before {sheets.days.title(day)}. The service's page has all days."
            return (_lists(timeline, sheets, None, chosen, with_items=False), note) if chosen else (None, "")
        chosen.append(day)
    return _lists(timeline, sheets, None, chosen, with_items=False), ""


def _lists(timeline: Timeline, sheets: DaySheets, name: str | None, days: list[int], with_items: bool) -> WorkLists:
    title, releases = sheets.days.title, sheets.releases() if name is None else {}
    rules = timeline.result.shop.rules
    lists = (
        WorkList(
            name=own,
            day=title(day),
            items=tuple(_items(timeline, sheets, pieces)) if with_items else (),
            rows=tuple(sheets.rows(own, day, pieces)),
        )
        for day in days
        for own, pieces in sheets.of_day(day).items()
        if name in (None, own)
    )
    return WorkLists(
        days=tuple(map(title, sheets.by_day)),
        names=sheets.names,
        headings=sheets.headings,
        lists=tuple(lists),
        how_to_follow=_GO_ON if rules.ovens or rules.resources or rules.materials else _WAIT,
        releases=tuple(ReleaseList(day=title(day), rows=tuple(releases[day])) for day in days if day in releases),
    )


def _items(timeline: Timeline, sheets: DaySheets, pieces: list[Piece]) -> Iterable[WorkItem]:
    spans: dict[int, tuple[int, int]] = {}
    for start, end, operation, _, _ in (piece for piece in pieces if piece.kind != "changeover"):
        spans[operation] = spans.get(operation, (start,))[0], end
    for operation, (start, end) in spans.items():
        begun = start > timeline.starts[operation]
        yield WorkItem(
            **dict(timeline.result.schedule[operation]) | sheets.times(start, end),
            step=step_name(timeline.result.shop, operation),
            setup=0 if begun else timeline.setup(operation),
            begun=begun,
            goes_on=end < timeline.ends[operation],
            details=tuple(sheets.details(operation)),
        )
