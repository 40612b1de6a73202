"""The list of what a planner has entered, and the changes to it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import Field

from instances.base_model import Frozen
from instances.errors import InputError
from instances.model.shop import Label, ShopData
from instances.model.shop_builder import ShopBuilder
from instances.model.variants import operations_at
from islandshop.result_data import ResultData
from islandshop.state.applying import make
from islandshop.state.changes import DATES, Change, NewDates, NewOrder, NewPin
from islandshop.state.new_orders import steps_of
from islandshop.state.stored import Entry


class Edit(Frozen):
    """`replace` needs a `change`, and `match` an `order` of the export. `keep` settles a conflict for the entry."""

    id: int = Field(description="The entry's.")
    action: Literal["remove", "replace", "match", "keep"]
    change: Change | None = None
    order: Label | None = None


class Edited(NamedTuple):
    entries: list[Entry]
    fresh: set[int]
    """The ids of those that are new or changed. A fault in one of them is the request's."""
    removed: list[Entry]
    renamed: dict[str | None, str]
    """The orders' new names by their old ones."""


def entries_of(plan: ResultData, entries: Sequence[Entry], changes: Sequence[Change], is_promise: bool) -> list[Entry]:
    """Of a finished plan. One that was stored before there were entries has only its changes."""
    found = list(entries) or [_from_change(plan, number, change) for number, change in enumerate(changes, 1)]
    if is_promise and found and found[-1].promised is None:
        job = plan.jobs[-1]
        found[-1] = found[-1].model_copy(
            update={"promised": max((plan.sure_end and plan.sure_end.end) or job.completion, job.due or 0)}
        )
    return found


def _from_change(plan: ResultData, number: int, change: Change) -> Entry:
    builder, job = ShopBuilder(plan.shop), plan.shop.job_indexes().get(str(getattr(change, "name", None)))
    if isinstance(change, NewOrder) and job is not None:
        change = change.model_copy(update={"due": change.due or plan.jobs[job].due})
        return Entry(
            id=number, change=change, text=f"Order {change.name}", routing=steps_of(builder, [job])[0], pieces=1
        )
    try:
        return Entry(id=number, change=change, text=make(builder, change, []).text)
    except InputError:  # the plan's shop has it already
        return Entry(id=number, change=change, text=f"{change.kind.title()} {getattr(change, 'name', '')}".strip())


def edited(
    entries: Sequence[Entry], edits: Sequence[Edit], changes: Sequence[Change], last_id: int, export: ShopData
) -> Edited:
    """A new date or pin takes the place of an earlier one for the same order or step."""
    by_id, fresh, removed = {entry.id: entry for entry in entries}, set[int](), []
    for edit in edits:
        if edit.id not in by_id:
            raise InputError(f"there is no entry {edit.id}; it may have been removed")
        if edit.action == "remove":
            removed.append(by_id.pop(edit.id))
        else:
            by_id[edit.id] = _after(by_id[edit.id], edit)
            fresh.add(edit.id)
    for number, change in enumerate(changes, last_id + 1):
        old = next((each for each in by_id.values() if _is_about_the_same(each, change)), None)
        if (
            old
            and isinstance(change, NewPin)
            and change.machine is None
            and change.start is None
            and not _has_pin(export, change)
        ):
            removed.append(by_id.pop(old.id))
            continue
        entry = Entry(id=old.id if old else number, change=change)
        if old and isinstance(change, NewDates) and (dates := change.model_dump(include=set(DATES), exclude_none=True)):
            entry = _after(old, Edit(id=old.id, action="replace", change=old.change.model_copy(update=dates)))
        by_id[entry.id] = entry
        fresh.add(entry.id)
    names = {
        old.job: new.job for old in entries if (new := by_id.get(old.id)) and old.job and not (old.order or new.order)
    }
    for entry in by_id.values():
        if (name := names.get(str(getattr(entry.change, "job", None)))) is not None:
            by_id[entry.id] = entry.model_copy(update={"change": entry.change.model_copy(update={"job": name})})
    return Edited(list(by_id.values()), fresh, removed, {old: new for old, new in names.items() if new and new != old})


def _has_pin(export: ShopData, pin: NewPin) -> bool:
    own = operations_at(export, pin.job, pin.route, pin.operation) if str(pin.job) in export.job_indexes() else []
    return any(each.operation in own for each in export.rules.pins)


def _is_about_the_same(entry: Entry, change: Change) -> bool:
    old = entry.change
    if isinstance(change, NewPin):
        return isinstance(old, NewPin) and (str(old.job), old.operation) == (str(change.job), change.operation)
    own = str(old.job) if isinstance(old, NewDates) else None if entry.order else entry.job
    return isinstance(change, NewDates) and own == str(change.job)


def _after(entry: Entry, edit: Edit) -> Entry:
    old, new = entry.change, edit.change
    if edit.action == "keep":
        return entry.model_copy(update={"seen": None, "order": None, "is_guess": False})
    if edit.action == "match":
        if not isinstance(old, NewOrder) or edit.order is None:
            raise InputError("only an order can be matched, and that with an `order` of the export")
        return entry.model_copy(update={"order": str(edit.order), "is_guess": False})
    if new is None or new.kind != old.kind:
        raise InputError(f"entry {entry.id} can only be replaced by a change of the kind {old.kind}")
    if not (isinstance(old, NewOrder) and isinstance(new, NewOrder)):
        name = {"name": getattr(new, "name", None) or old.name} if hasattr(old, "name") else {}
        return Entry(id=entry.id, change=new.model_copy(update=name))
    is_alike = (old.product, old.like) == (new.product, new.like)
    is_alike &= old.quantity == new.quantity or not entry.part_steps  # other parts may be to spare
    news = {
        "change": new.model_copy(update={"name": new.name or old.name}),
        "routing": entry.routing * is_alike,
        "part_steps": entry.part_steps * is_alike,
        "pieces": entry.pieces * new.quantity / old.quantity if entry.pieces and is_alike else None,
        "promised": entry.promised if new.due == old.due else None,
    }
    return entry.model_copy(update=news)
