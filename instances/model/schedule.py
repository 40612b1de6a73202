"""A schedule in the user's own names and unit of time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from operator import not_
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, Field

from instances.base_model import Frozen
from instances.model.records import NO_MACHINE, CrewedChangeover, Handover
from instances.model.rules import LocalDate
from instances.model.shop import Label, ShopData
from instances.model.times import Time, from_ticks

Date = Annotated[LocalDate | None, Field(repr=False, exclude_if=lambda date: date is None)]
"""Only there if the shop has a start."""
_Optional = Field(repr=False, exclude_if=lambda value: value is None)
RouteName = Annotated[str | None, _Optional]
Part = Annotated[int | None, _Optional]
_Names = Annotated[tuple[str, ...], Field(repr=False)]


class ScheduledOperation(Frozen):
    """Where and when one operation runs."""

    job: Label
    operation: int
    """The position in the job, or in its route, from 0."""
    machine: Annotated[Label | None, AfterValidator(lambda name: None if name == NO_MACHINE else name)]
    """None for work without a machine."""
    start: Time
    end: Time
    start_at: Date = None
    end_at: Date = None
    resources: _Names = ()
    """Who serves each of its needs."""
    setup_resources: _Names = ()
    """Who serves each of its setup needs."""
    handovers: tuple[Handover, ...] = Field(default=(), repr=False, exclude_if=not_)
    changeover: Annotated[CrewedChangeover | None, _Optional] = None
    """If the one before it needs anybody."""
    route: RouteName = None
    part: Part = None
    """From 0, of a step that may be divided."""


Schedule = tuple[ScheduledOperation, ...]


def machine_label(entry: ScheduledOperation) -> Label:
    """As it stands among the shop's machines."""
    return NO_MACHINE if entry.machine is None else entry.machine


def machine_name(entry: ScheduledOperation) -> str:
    return NO_MACHINE if entry.machine is None else str(entry.machine)


class Served(NamedTuple):
    """The names of those who begin to serve an operation and to set it up, and of those who take over."""

    resources: tuple[str, ...] = ()
    setters: tuple[str, ...] = ()
    handovers: tuple[Handover, ...] = ()
    changeover: CrewedChangeover | None = None

    @classmethod
    def of(cls, entry: ScheduledOperation) -> "Served":
        return cls(entry.resources, entry.setup_resources, entry.handovers, entry.changeover)

    def turns(self, with_setters: bool = True) -> list[list[tuple[Time, str]]]:
        """For each need, and then each setup need: from when on who serves it. The first does so from 0."""
        turns: list[list[tuple[Time, str]]] = [[(0, name)] for name in self.resources + self.setters]
        for each in sorted(self.handovers, key=lambda each: each.time):
            for own in [own for own in turns if own[-1][1] == each.source and own[-1][0] < each.time][:1]:
                own.append((each.time, each.to))
        return turns if with_setters else turns[: len(self.resources)]

    def relays(self, with_setters: bool = False) -> list[tuple[str, ...]]:
        """For each need, all who ever serve it."""
        if not self.handovers:
            return [(name,) for name in self.resources + self.setters * with_setters]
        return [tuple(dict.fromkeys(name for _, name in own)) for own in self.turns(with_setters)]

    def names(self, with_setters: bool = False) -> list[str]:
        return [name for relay in self.relays(with_setters) for name in relay]


NOBODY = Served()


def served_earlier(shop: ShopData) -> dict[int, Served]:
    """By operation, in the plan that a replan starts from."""
    if not (replanning := shop.rules.replanning):
        return {}
    tables = replanning.served, replanning.set_up_by, replanning.handovers, replanning.changeovers
    found = defaultdict[int, dict[str, Any]](dict)
    for field, rows in zip(Served._fields, tables, strict=True):
        for operation, value in rows:
            found[operation][field] = value
    return {operation: Served(**own) for operation, own in found.items()}


def schedule_from_starts(shop: ShopData, starts: Sequence[int]) -> Schedule:
    """For a shop in which each operation has one machine and never pauses."""
    ends = [start + ticks for start, ticks in zip(starts, shop.ticks, strict=True)]
    return schedule_from_ticks(shop, starts, ends, shop.machine_of)


def schedule_from_ticks(
    shop: ShopData,
    starts: Sequence[int],
    ends: Sequence[int],
    machines: Sequence[int],
    served: Mapping[int, Served] | None = None,
) -> Schedule:
    """Job by job. An operation whose machine is -1 is not done."""
    divisible = {each.operation - 1 for each in shop.rules.variants if each.parts > 1}
    variants: dict[int, dict[str, Any]] = {
        operation: {"operation": position, "route": route or None}
        | ({"part": part} if parts > 1 or operation in divisible else {})
        for operation, route, position, part, parts in shop.rules.variants
    }
    entries, date_at, served = [], shop.rules.date_at, served or {}
    for job, (first, stop) in zip(shop.job_names, pairwise(shop.job_offsets), strict=True):
        for operation in (each for each in range(first, stop) if machines[each] >= 0):
            start, end = from_ticks(starts[operation], shop.scale), from_ticks(ends[operation], shop.scale)
            who = served.get(operation, NOBODY)
            entries.append(
                ScheduledOperation(
                    job=job,
                    **variants.get(operation) or {"operation": operation - first},
                    machine=shop.machine_names[machines[operation]],
                    start=start,
                    end=end,
                    start_at=date_at(start),
                    end_at=date_at(end),
                    resources=who.resources,
                    setup_resources=who.setters,
                    handovers=who.handovers,
                    changeover=who.changeover,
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


def first_starts(shop: ShopData, schedule: Schedule) -> list[int]:
    """When each job begins, in ticks."""
    first: dict[str, Time] = dict.fromkeys(map(str, shop.job_names), 2**62)
    for entry in schedule:
        if (job := str(entry.job)) in first and entry.start < first[job]:
            first[job] = entry.start
    return [round(start * shop.scale) for start in first.values()]
