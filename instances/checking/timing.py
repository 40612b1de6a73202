"""Whether an operation's start and end suit its duration, in the hours of its machine and of those who serve it."""

from collections.abc import Iterator
from fractions import Fraction

from instances.checking.placed import TOLERANCE, Placed, in_ticks, is_off, name_of, shown, span_of
from instances.checking.working_time import WorkingTime
from instances.errors import listed, quote
from instances.model.schedule import ScheduledOperation, Served, machine_label, machine_name
from instances.model.shop import ShopData, holder_names
from instances.model.times import Exact, show
from instances.model.working_days import days_holder

_MOMENT = Fraction(1, 1000)


def _holders_of(entry: ScheduledOperation, with_setters: bool = False) -> str:
    names = [*entry.resources, *(entry.setup_resources if with_setters else ())]
    return f"machine {quote(machine_label(entry))}" + (f" with {listed(names)}" if names else "")


def _moment_at(time: Exact) -> Exact:
    """Nothing opens or closes within a tick, and whole numbers are far quicker than fractions."""
    return 1 if isinstance(time, int) else _MOMENT


class TimingCheck:
    """The `begun` operations are facts: they may have started at any time, and may pause."""

    def __init__(self, shop: ShopData, begun: set[int]) -> None:
        rules, self._shop, self._begun, self.hours = shop.rules, shop, begun, WorkingTime(shop)
        self._index_of, self._closed = shop.machine_indexes(), rules.closed_for_good(shop.scale)
        self._holder_of = {resource.name: -1 - index for index, resource in enumerate(rules.resources)}
        self._away, self._no_pause = rules.away(), set(rules.no_pause)
        self._in_days = dict(rules.duration_days)

    def holders(self, placed: Placed, with_setters: bool = False) -> list[int]:
        entry = placed.entry
        machine = self._index_of.get(machine_name(entry))
        if placed.operation in self._away:
            machine = days_holder(self._shop, machine) if placed.operation in self._in_days else None
        names = (*entry.resources, *(entry.setup_resources if with_setters else ()))
        people = [self._holder_of[name] for name in names if name in self._holder_of]
        if entry.handovers:
            people = [
                self.hours.relay(
                    tuple((in_ticks(time, self._shop), self._holder_of.get(n, -(2**39))) for time, n in own)
                )
                for own in Served.of(entry).turns(with_setters)
            ]
        return [*([] if machine is None else [machine]), *people]

    def holder(self, name: str) -> list[int]:
        """Empty if the shop has nobody of that name."""
        return [self._holder_of[name]] if name in self._holder_of else []

    def set_up_at(self, placed: Placed, setup: int) -> Exact:
        return self.hours.done_at(self.holders(placed, with_setters=True), placed.start, placed.end, setup)

    def faults(self, placed: Placed, ticks: int, setup: int) -> Iterator[str]:
        """`setup` is the part of the ticks for which it needs setters."""
        (start, end, entry, _), holders = placed, self.holders(placed)
        at_first = self.holders(placed, with_setters=True) if setup else holders
        set_up = self.set_up_at(placed, setup) if setup else start
        for holder in at_first if ticks and self._closed else ():
            if (end if holder in holders else set_up) > self._closed.get(holder, end):
                last = self._closed[holder]
                name, when = quote(holder_names(self._shop)[holder]), self._shop.rules.date_at(last / self._shop.scale)
                cause = f"the last of which ends at {when or self._show(last)}"
                yield f"{name_of(entry)} does not fit into the dated shifts of {name}, {cause}"
        if not (ticks and self.hours.has_breaks(at_first)):
            if is_off(end - start - ticks):
                yield f"{name_of(entry)} runs from {span_of(entry)} but takes {self._show(ticks)}"
            return
        worked = self.hours.between(holders, set_up, end) + (setup and self.hours.between(at_first, start, set_up))
        if is_off(worked - ticks):
            yield (
                f"{name_of(entry)} runs from {span_of(entry)}, in which {_holders_of(entry, bool(setup))} "
                f"is open for {self._show(worked)}, but takes {self._show(ticks)}"
            )
        elif is_off(end - start - ticks):
            yield from self._pause_faults(placed, holders, at_first, ticks, setup)

    def _pause_faults(
        self, placed: Placed, holders: list[int], at_first: list[int], ticks: int, setup: int
    ) -> Iterator[str]:
        (start, end, entry, operation), working = placed, self.hours.between
        least, is_free = min(self._shop.rules.least_run, ticks), operation not in self._begun
        if is_free and not working(at_first, start, start + _moment_at(start)):
            yield f"{name_of(entry)} starts at {show(entry.start)}, when {_holders_of(entry, bool(setup))} is closed"
        elif not working(at_first if setup == ticks else holders, end - _moment_at(end), end):
            yield f"{name_of(entry)} ends at {show(entry.end)}, when {_holders_of(entry, setup == ticks)} is closed"
        elif is_free and operation in self._no_pause:
            yield f"{name_of(entry)} pauses between {show(entry.start)} and {show(entry.end)} but must run in one go"
        elif is_free and any(
            length and length - working(own, start, start + length) > TOLERANCE
            for own, length in ((holders, least), (at_first, min(least, setup)))
        ):
            run = f"its least run of {self._show(least)}"
            yield f"{name_of(entry)} starts at {show(entry.start)}, and pauses within {run}"

    def _show(self, ticks: Exact) -> str:
        return shown(ticks, self._shop)
