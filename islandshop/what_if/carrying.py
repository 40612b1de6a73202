"""Carries the changes that were made to a plan over to the next export of its shop."""

from collections.abc import Sequence
from typing import NamedTuple

from instances.errors import InputError
from instances.formats.cells.dates import time_in
from instances.model.shop import ShopData
from instances.model.times import Exact
from instances.step_matching import EarlierPlan, matched
from islandshop.result_data import ResultData
from islandshop.what_if.applying import applied
from islandshop.what_if.changes import Change, Hours, NewDates, NewMachine, NewOrder, NewPin


class Carried(NamedTuple):
    shop: ShopData
    changes: list[Change]


def carried_over(changes: Sequence[Change], earlier: ResultData, shop: ShopData, now: Exact) -> Carried:
    """What is over, or is in the export by now, ends here. The shop's notes say what was kept, and what not."""
    kept, texts, notes = [], [], []
    for old in changes:
        try:
            if change := _for_today(old, earlier, shop, now):
                shop, change, text = applied(shop, change)
                kept.append(change)
                texts.append(text)
        except InputError as error:
            notes.append(f"A change to the earlier plan ({old.kind}) is left out: {error}")
    notes += [f"Kept from the earlier plan: {'; '.join(texts)}."] * bool(texts)
    return Carried(shop.model_copy(update={"notes": (*shop.notes, *notes)}), kept)


def _for_today(change: Change, earlier: ResultData, shop: ShopData, now: Exact) -> Change | None:
    if isinstance(change, Hours):
        # Work that stays as it was planned may have paused over these, or used them.
        jobs = shop.job_indexes()
        began = min([now, *(each.start for each in earlier.schedule if str(each.job) in jobs)])
        return change if time_in(shop, "end", change.end, end_of_day=True) > began else None
    if isinstance(change, NewMachine):
        return None if change.name in shop.machine_indexes() else change
    jobs = shop.job_indexes()
    if isinstance(change, NewOrder):
        was = next(job for job in earlier.jobs if job.job == change.name)
        is_open = change.name not in jobs and was.completion > now
        return change.model_copy(update={"due": change.due or was.due}) if is_open else None
    if str(change.job) not in jobs:
        return None
    return change if isinstance(change, NewDates) else _pin_for_today(change, earlier, shop, now)


def _pin_for_today(pin: NewPin, earlier: ResultData, shop: ShopData, now: Exact) -> NewPin | None:
    old = earlier.shop.job_offsets[earlier.shop.job_indexes()[str(pin.job)]] + pin.operation
    operation = matched(shop, EarlierPlan(earlier.schedule, earlier.shop.step_names))[old]
    if operation is None or (pin.start is not None and time_in(shop, "start", pin.start) < now):
        return None
    if pin.start is None and pin.machine is None and all(each.operation != operation for each in shop.rules.pins):
        return None
    return pin.model_copy(update={"operation": operation - shop.job_offsets[shop.job_indexes()[str(pin.job)]]})
