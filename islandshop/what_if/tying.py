"""What a replan takes from the plan that it follows: the past and the settings."""

from fractions import Fraction
from typing import Any

from coordinator.model import Model, has_papers_islands
from coordinator.plan import Limits
from instances.errors import InputError, quote
from instances.formats.cells.dates import time_in
from instances.model.records import supplier_hours
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.time_words import moment_of
from instances.model.times import Exact
from instances.model.variants import operations_at
from instances.problem.compiling import compile_problem
from instances.replanning import Revision, Truth, replanned
from islandshop.result_data import ResultData
from islandshop.what_if.applying import noting
from islandshop.what_if.changes import Change, Hours, NewOrder, NewPin
from islandshop.what_if.entries import Entry

_MOST_SECONDS_BY_DEFAULT = 10.0


def usual_limits(limits: Limits, keeps_model: bool) -> dict[str, Any]:
    """For a replan that is given no budget. Generations mean the same only for the same model."""
    if keeps_model and limits.time_limit is None:
        return limits.model_dump(exclude={"target"})
    return {"time_limit": min(limits.time_limit or _MOST_SECONDS_BY_DEFAULT, _MOST_SECONDS_BY_DEFAULT)}


def suits_replans(model: Model) -> bool:
    """The paper's islands do not search around the earlier plan."""
    return not has_papers_islands(model)


def tied_to(
    plan: ResultData,
    shop: ShopData,
    now: Exact,
    truth: Truth | None,
    entries: list[Entry],
    new: list[Change],
    is_export: bool,
) -> ShopData:
    """The shop, which has the entries in it, with the plan's past. The `new` changes are those of this replan."""
    entered = [each.job for each in entries if each.job and not each.order]
    breakdowns = (
        time_in(shop, "start", each.start) for each in new if isinstance(each, Hours) and each.kind == "downtime"
    )
    revision = Revision(entered, min(breakdowns, default=None))
    if not is_export:  # what the plan's own export says of running work was true when that was planned
        own = plan.shop.rules.replanning
        since = Fraction(own.families_since, plan.shop.scale) if own else 0
        truth, revision = truth or "plan", revision._replace(families_since=since)
    earlier = plan.as_earlier_plan()._replace(schedule=_with_suppliers(plan.schedule, shop))
    shop = replanned(shop, earlier, now, truth, revision)
    if not is_export and any(isinstance(each, NewOrder) for each in new):  # it must not cost an order its material
        for each in (each for each in shop.exceptions if each not in plan.exceptions):
            raise InputError(f"job {quote(each.job)} could not be planned. {each.message}")
    refuse_pins_in_the_past(shop, new)
    _refuse_impossible_entered_pins(shop, entries)
    return shop if truth else noting(shop, *_notes_on_assumed_progress(shop, entered))


def _refuse_impossible_entered_pins(shop: ShopData, entries: list[Entry]) -> None:
    """A pin of the file that is lost is an exception. One that was entered is refused, or set aside."""
    pins = [each.change for each in entries if isinstance(each.change, NewPin) and not each.conflict]
    if entered := {each for pin in pins for each in operations_at(shop, pin.job, pin.route, pin.operation)}:
        compile_problem(shop, firm_pins=entered)


def _with_suppliers(schedule: Schedule, shop: ShopData) -> Schedule:
    """A supplier's steps have its hours as a resource only while it has downtime."""
    if not shop.rules.subcontracted:
        return schedule
    known, steps = {each.name for each in shop.rules.resources}, []
    for step in schedule:
        name = supplier_hours(step.machine)
        names = (*(each for each in step.resources if each != name), *[name] * (name in known))
        steps.append(step if names == step.resources else step.model_copy(update={"resources": names}))
    return tuple(steps)


def _notes_on_assumed_progress(shop: ShopData, entered: list[str]) -> list[str]:
    assert shop.rules.replanning
    now, job_of, started = shop.rules.replanning.now, shop.job_of(), shop.rules.replanning.started().values()
    done = [each[0] for each in started if each.end <= now and shop.job_names[job_of[each[0]]] not in entered]
    note = "The file does not tell which steps are finished, so work is taken to have gone as planned. "
    note += f"Of the steps that it lists, {len(done):,} count as done, such as "
    return [f"{note}{shop.describe(each)}." for each in done[:1]]


def refuse_pins_in_the_past(shop: ShopData, changes: list[Change]) -> None:
    pins = [each for each in changes if isinstance(each, NewPin)]
    started = shop.rules.replanning.started() if pins and shop.rules.replanning else {}
    for pin in (pin for pin in pins if pin.machine is not None or pin.start is not None):
        for planned in filter(None, map(started.get, operations_at(shop, pin.job, pin.route, pin.operation))):
            when = moment_of(shop, planned.start)
            raise InputError(f"{shop.describe(planned.operation)}: it cannot be moved, as it has started at {when}")
