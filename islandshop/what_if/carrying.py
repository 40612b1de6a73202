"""Carries the list of entries over to the next export of its shop."""

from collections.abc import Sequence

from instances.formats.cells.dates import time_in
from instances.model.shop import ShopData, variant_of
from instances.model.times import Exact
from instances.step_matching import EarlierPlan, matched
from islandshop.result_data import ResultData
from islandshop.state.changes import Hours, NewMachine, NewOrder, NewPin
from islandshop.state.stored import Entry


def carried_over(
    entries: Sequence[Entry], earlier: ResultData, shop: ShopData, now: Exact
) -> tuple[list[Entry], list[Entry]]:
    """Those that go on, and those that are over or are in the export by now."""
    day, kept, ended = _NextDay(earlier.as_planned(), shop, now, entries), [], []
    for entry in sorted(entries, key=lambda entry: not isinstance(entry.change, NewOrder)):
        if today := day.entry(entry):
            kept.append(today)
        else:
            ended.append(entry)
    return sorted(kept, key=lambda entry: entry.id), ended


class _NextDay:
    """Orders must come first, as the other entries may be about them."""

    def __init__(self, earlier: ResultData, shop: ShopData, now: Exact, entries: Sequence[Entry]) -> None:
        self._earlier, self._shop, self._now = earlier, shop, now
        self._jobs, self._old_jobs, self._entered = shop.job_indexes(), earlier.shop.job_indexes(), set[str]()
        self._matched = set[str]()
        """The names of entered orders that the export has under others."""
        self._new = [
            name for name in self._jobs if name not in self._old_jobs and all(name != each.job for each in entries)
        ]

    def entry(self, entry: Entry) -> Entry | None:
        change, shop = entry.change, self._shop
        if isinstance(change, NewOrder):
            return self._order(entry, str(entry.job))
        if isinstance(change, Hours):
            # Work that stays as it was planned may have paused over these, or used them.
            listed = (
                each for each in self._earlier.schedule if str(each.job) in self._jobs or str(each.job) in self._entered
            )
            began = min([self._now, *(each.start for each in listed)])
            return entry if time_in(shop, "end", change.end, end_of_day=True) > began else None
        if isinstance(change, NewMachine):
            return None if change.name in shop.machine_indexes() else entry
        if str(change.job) in self._entered | self._matched:
            return entry
        if str(change.job) not in self._jobs or str(change.job) not in self._old_jobs:
            return None
        return self._pin(entry, change) if isinstance(change, NewPin) else entry

    def _order(self, entry: Entry, name: str) -> Entry | None:
        assert isinstance(entry.change, NewOrder)
        if name in self._jobs:
            self._matched |= {str(entry.change.name)} - {name}
            return entry.model_copy(update={"order": name})
        if entry.order or (name in self._old_jobs and self._earlier.jobs[self._old_jobs[name]].completion <= self._now):
            return None
        if name in self._old_jobs and (twin := self._twin_of(self._old_jobs[name], entry.part_steps)):
            self._new.remove(twin)
            self._matched.add(name)
            done = tuple(each for each in self._earlier.schedule if str(each.job) == name and each.end <= self._now)
            return entry.model_copy(update={"order": twin, "is_guess": True, "done": done})
        self._entered.add(name)
        return entry

    def _twin_of(self, job: int, part_steps: int) -> str | None:
        """A new order of the export with the same steps, but for its parts' and any that were to have begun."""
        old, own = self._earlier.shop, _route(self._earlier.shop, job)
        begun = sum(each.start < self._now for each in self._earlier.schedule[slice(*old.job_offsets[job : job + 2])])
        rests = [own[done:] for done in range(min(begun + part_steps + 1, len(own)))]
        return next((name for name in self._new if _route(self._shop, self._jobs[name]) in rests), None)

    def _pin(self, entry: Entry, pin: NewPin) -> Entry | None:
        """Its step's position changes as those before it are finished."""
        earlier, first = self._earlier, self._earlier.shop.job_offsets[self._old_jobs[str(pin.job)]]
        own = slice(first, earlier.shop.job_offsets[self._old_jobs[str(pin.job)] + 1])
        rows = earlier.schedule[own]
        found = matched(self._shop, EarlierPlan(rows, earlier.shop.step_names[own]))
        operation = next((each for each, row in zip(found, rows, strict=True) if row.operation == pin.operation), None)
        is_needless = (
            pin.start is None and pin.machine is None and all(each[0] != operation for each in self._shop.rules.pins)
        )
        if operation is None or is_needless:
            return None
        position = variant_of(self._shop, operation).position
        return entry.model_copy(update={"change": pin.model_copy(update={"operation": position})})


def _route(shop: ShopData, job: int) -> list[tuple[str, float]]:
    steps = range(*shop.job_offsets[job : job + 2])
    return [(str(shop.machine_names[shop.machine_of[each]]), round(shop.ticks[each] / shop.scale, 6)) for each in steps]
