"""The rows of the sheets that are handed out: each stretch of work, each changeover, and the closed time between."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from pydantic import Field, field_validator

from instances.base_model import Frozen
from instances.errors import InputError
from instances.formats.cells.vocabulary import meanings_of
from instances.formats.schedules import CHANGEOVER
from instances.model.calendars import Interval, OpeningHours, gaps
from instances.model.details import Detail
from instances.model.records import NO_MACHINE
from instances.model.schedule import Date, Served, machine_name
from instances.model.shop import Label, ShopData, step_name, variant_words
from instances.model.time_words import due_moment, hours_text, moment, moment_of
from instances.model.times import MOST_TICKS, Time, from_ticks
from islandshop.outputs.days import Days
from islandshop.outputs.details import with_details
from islandshop.outputs.timeline import Timeline

_MOST_PIECES = 500_000
Kind = Literal["work", "setup", "changeover", "closed", "downtime"]


class SheetRow(Frozen):
    """A time in which a machine or a person does one thing without a break, or is closed."""

    kind: Kind = Field(description="A setup is the part of a step that has setters.")
    start: Time
    end: Time
    start_at: Date = None
    end_at: Date = None
    job: Label | None = None
    step: str = ""
    remarks: str
    details: tuple[Detail | None, ...] = ()

    @field_validator("start_at", "end_at")
    @classmethod
    def _to_the_minute(cls, moment: datetime | None) -> datetime | None:
        return moment and (moment + timedelta(seconds=30 * (moment.year < 9999))).replace(second=0)


class Piece(NamedTuple):
    """What falls on one day of an operation's phase or its changeover, from its first to its last moment of work."""

    start: int
    end: int
    operation: int
    kind: Kind
    hours: OpeningHours


class DaySheets:
    """A plan from its present on, cut into days. Times are in ticks."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, self._shop, self.days = timeline, (shop := timeline.result.shop), Days(timeline.result.shop)
        self.names = (*map(str, shop.machine_names), *timeline.holds)
        self.headings, self._of_file = with_details(
            shop, ("From", "Until", "Order", "Step", "Remarks", "Done", "Day", "For")
        )
        self.headings, self._now = self.headings[8:], shop.rules.present()
        self._of_plan = _plan_columns(shop, self.headings)
        self.headings += tuple(self._of_plan)
        self._batches, self._max_waits = dict(shop.rules.batches), dict(shop.rules.max_waits)
        self._units = _units_of(timeline)
        self._holder_of = dict(
            zip(self.names, (*range(shop.num_machines), *range(-1, -1 - len(timeline.holds), -1)), strict=True)
        )
        self._downtime, dated = defaultdict[int, list[Interval]](list), shop.rules.closed_for_good(shop.scale)
        for holder, start, end in (span for span in shop.rules.downtime if span.machine not in dated):
            self._downtime[holder].append((start, end))
        by_day = defaultdict[int, list[Piece]](list)
        for count, (day, piece) in enumerate(self._pieces()):
            if count == _MOST_PIECES:
                raise InputError(f"the work lists would have more than {_MOST_PIECES:,} rows, which is the limit")
            by_day[day].append(piece)
        self.by_day = {day: sorted(by_day[day], key=lambda piece: piece[:3]) for day in sorted(by_day)}

    def details(self, operation: int) -> list[Detail | None]:
        """Under the `headings`."""
        return [*self._of_file(operation), *(column[operation] or None for column in self._of_plan.values())]

    def of_day(self, day: int) -> dict[str, list[Piece]]:
        """By machine or person, in the order of `names`."""
        found, schedule = defaultdict[str, list[Piece]](list), self._timeline.result.schedule
        scale = self._shop.scale
        for piece in self.by_day[day]:
            served = Served.of(entry := schedule[piece.operation])
            found[machine_name(entry)].append(piece)
            if piece.kind == "changeover":
                served = Served(served.changeover.resources if served.changeover else ())
            turns = (
                (*turn, until)
                for own in served.turns(piece.kind == "setup")
                for turn, (until, _) in pairwise([*own, (MOST_TICKS, "")])
            )
            for since, name, until in dict.fromkeys(turns):
                start, end = max(piece.start, round(since * scale)), min(piece.end, round(until * scale))
                if start < end or not served.handovers:
                    found[name].append(piece._replace(start=start, end=end))
        return {name: found[name] for name in self.names if name in found}

    def rows(self, name: str, day: int, pieces: list[Piece]) -> list[SheetRow]:
        rows = [(span, self._about(name, piece, span)) for piece in pieces for span in _stretches(piece)]
        holder, first, last = self._holder_of[name], pieces[0].start, max(piece.end for piece in pieces)
        opens, closes = max(self.days.start(day), 0), self.days.start(day + 1)
        down = _within(gaps(gaps(self._downtime[holder], closes), closes), opens, closes)
        hours = self._timeline.hours[holder] if holder >= 0 else self._timeline.work.calendars.of(holder)
        closed = _within(gaps([*gaps(hours.breaks(last, first), last), *down], last), first, last)
        rows += [(span, {"kind": "downtime", "remarks": "Downtime"}) for span in down]
        rows += [(span, {"kind": "closed", "remarks": "Closed"}) for span in closed]
        return [SheetRow(**self.times(*span), **about) for span, about in sorted(rows, key=lambda row: row[0])]

    def releases(self) -> dict[int, list[SheetRow]]:
        """By day, the first step of each order that begins then."""
        timeline, shop, found = self._timeline, self._shop, defaultdict[int, list[SheetRow]](list)
        steps = (range(*shop.job_offsets[job : job + 2]) for job in range(shop.num_jobs))
        firsts, running = [min(own, key=timeline.starts.__getitem__) for own in steps], set(shop.rules.running)
        for first in sorted(firsts, key=timeline.starts.__getitem__):
            if (start := timeline.starts[first]) >= self._now and first not in running:
                entry, times = timeline.result.schedule[first], self.times(start, timeline.ends[first])
                about: dict[str, Any] = {
                    "job": entry.job,
                    "step": step_name(shop, first),
                    "remarks": machine_name(entry),
                }
                found[self.days.of(start)].append(
                    SheetRow(kind="work", **times, **about, details=tuple(self.details(first)))
                )
        return found

    def times(self, start: int, end: int) -> dict[str, Any]:
        times = {"start": from_ticks(start, self._shop.scale), "end": from_ticks(end, self._shop.scale)}
        return {**times, **{f"{key}_at": self._shop.rules.date_at(time) for key, time in times.items()}}

    def _about(self, name: str, piece: Piece, span: Interval) -> dict[str, Any]:
        timeline, operation = self._timeline, piece.operation
        entry, about = (
            timeline.result.schedule[operation],
            {"kind": piece.kind, "step": step_name(self._shop, operation)},
        )
        if piece.kind == "changeover":
            change, (start, end) = timeline.changeovers[operation], timeline.setup_span(operation) or span
            remarks = [f"{CHANGEOVER} from {change.earlier} to {change.later}"]
            remarks += (
                [e for e in (machine_name(entry), *entry.changeover.resources) if e != name] if entry.changeover else []
            )
        else:
            start, end = timeline.starts[operation], timeline.ends[operation]
            since, until = (from_ticks(each, self._shop.scale) for each in span)
            turns = Served.of(entry).turns(piece.kind == "setup")
            others = (machine_name(entry), *([who for time, who in own if time <= since][-1] for own in turns))
            named = (unit for each in dict.fromkeys(others) for unit in self._units.get((each, operation), [each]))
            remarks = [*["Setting up"] * (piece.kind == "setup"), *(each for each in named if each != name)]
            remarks = [each for each in remarks if each != NO_MACHINE]
            remarks += dict.fromkeys(
                f"{each.source} hands over to {each.to} at {moment(self._shop, each.time)}"
                for each in entry.handovers
                if since <= each.time <= until
            )
            remarks += variant_words(self._shop, operation)
            if operation in timeline.load_of:
                remarks.insert(0, timeline.load_text(operation))
            if operation in timeline.blocked and span[1] == end:
                remarks.append(f"stays until {moment_of(self._shop, timeline.blocked[operation])}")
            if operation in self._batches and piece.kind == "work":
                remarks.append(f"pass on in {self._batches[operation]} batches")
            if operation in self._max_waits and span[1] == end:
                longest = hours_text(self._shop, from_ticks(self._max_waits[operation], self._shop.scale))
                remarks.append(f"next step within {longest}" if self._max_waits[operation] else "next step at once")
            if entry.setup_resources:  # each phase is a task of its own
                start, end = (
                    (start, timeline.set_up_at(operation))
                    if piece.kind == "setup"
                    else (piece.hours.finish(timeline.set_up_at(operation), 1) - 1, end)
                )
        if span[0] > start or (operation in self._shop.rules.running and piece.kind != "changeover"):
            remarks.append("begun earlier")
        if span[1] < end:
            remarks.append("goes on")
        details = () if piece.kind == "changeover" else tuple(self.details(operation))
        return about | {"job": entry.job, "remarks": ", ".join(remarks), "details": details}

    def _pieces(self) -> Iterator[tuple[int, Piece]]:
        timeline, days, now = self._timeline, self.days, self._now
        for operation, (start, end) in enumerate(zip(timeline.starts, timeline.ends, strict=True)):
            if start == end >= now:
                yield days.of(start), Piece(start, end, operation, "work", timeline.hours_of(operation))
            set_up = timeline.set_up_at(operation)
            whole = [
                Piece(a, b, operation, "setup" if a < set_up else "work", hours)
                for a, b, hours in timeline.phases(operation)
            ]
            if span := timeline.setup_span(operation):
                whole.append(Piece(*span, operation, "changeover", timeline.changeover_hours(operation)))
            for piece in whole if end > now else ():
                yield from self._by_day(piece)

    def _by_day(self, piece: Piece) -> Iterator[tuple[int, Piece]]:
        days, hours, end = self.days, piece.hours, piece.end
        start = max(piece.start, days.start(days.of(self._now)))
        while start < end and hours.opens_weekly and (start := hours.finish(start, 1) - 1) < end:
            midnight = days.start((day := days.of(start)) + 1)
            work = hours.open_before(min(end, midnight)) - hours.open_before(start)
            yield day, piece._replace(start=start, end=hours.finish(start, work))
            start = midnight


def _plan_columns(shop: ShopData, headings: tuple[str, ...]) -> dict[str, Sequence[str]]:
    """By operation, its due date and its family, unless the file's own columns have them."""
    known, rules = {role for each in headings for role in meanings_of(each)}, shop.rules
    dues = ["" if due is None else due_moment(shop, from_ticks(due, shop.scale)) for due in rules.dues]
    columns = {"Due": [dues[job] for job in shop.job_of()] if any(dues) else (), "Family": rules.families}
    return {heading: column for heading, column in columns.items() if any(column) and heading.lower() not in known}


def _units_of(timeline: Timeline) -> dict[tuple[str, int], list[str]]:
    """By resource and operation, which of several like people or tools serve it. The chart has the same names."""
    found, names = defaultdict[tuple[str, int], list[str]](list), set(timeline.holds)
    for lane in (lane for lane in timeline.lanes if lane.machine is None):
        for operation in lane.work:
            found[lane.name if lane.name in names else lane.name.rpartition(" (")[0], operation].append(lane.name)
    return dict(found)


def _stretches(piece: Piece) -> list[Interval]:
    start, end = piece.start, piece.end
    return _within(gaps(piece.hours.breaks(end, start), end), start, end) or [(start, end)]


def _within(spans: list[Interval], since: int, until: int) -> list[Interval]:
    return [(max(start, since), min(end, until)) for start, end in spans if max(start, since) < min(end, until)]
