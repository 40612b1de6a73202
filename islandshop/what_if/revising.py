"""The one way to a plan's shop, from an earlier plan and a request. Python, the commands and the routes translate."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple, TypeVar

from coordinator.model import Model, has_papers_islands
from coordinator.presets import DEFAULT_MODEL, preset
from instances.errors import InputError, quote
from instances.formats.cells.dates import length_in, present_time, time_in
from instances.gone_work import with_stock_carried
from instances.model.leaving_out import plannable
from instances.model.objective import aims_at_due_dates, terms_of
from instances.model.records import PlanException
from instances.model.shop import ShopData
from instances.model.time_words import moment_of
from instances.model.times import Exact
from instances.replanning import Truth, replanned
from instances.step_matching import EarlierPlan
from islandshop.options import SolveOptions
from islandshop.result_data import ResultData
from islandshop.state.applying import noting
from islandshop.state.changes import Change, NewDates, NewOrder, NewPin, Promise
from islandshop.state.entering import with_entries
from islandshop.state.exports import Export, following
from islandshop.state.stored import Entry, State
from islandshop.what_if.carrying import carried_over
from islandshop.what_if.entries import Edit, edited
from islandshop.what_if.tying import past_of, refuse_pins_in_the_past, tied_to, truth_of

_MOST_SECONDS_BY_DEFAULT = 10.0
Options = TypeVar("Options", bound=SolveOptions)


class Request(NamedTuple):
    """What is new since the earlier plan. What it leaves open is as in that plan."""

    export: Export | None = None
    """A new one, or with `is_export` false the earlier one with further tables."""
    is_export: bool = False
    now: object = None
    truth: Truth | None = None
    changes: Sequence[Change] = ()
    edits: Sequence[Edit] = ()
    promise: Promise | None = None
    """How to place the order that is the last of the `changes`, or else the `quote`."""
    sure: float | None = None
    quote: ResultData | None = None
    """A plan that has promised an order, which is to be booked at that date."""
    freeze: str | None = None
    schedule: Callable[[ShopData], EarlierPlan] | None = None
    """Reads a bare schedule, which stands in for an earlier plan."""


class Revised(NamedTuple):
    """A shop that is ready for the search, and what its plan will keep."""

    shop: ShopData
    state: State
    name: str
    """What has been entered or removed, in words."""


def state_of(plan: ResultData) -> State:
    """A result that was stored without one is its own export."""
    state = plan.state or State(objective=plan.objective_name)
    return state if state.shop else state.having(shop=plan.shop)


def like_earlier(
    plan: ResultData | None, model: Model | None, given: Options, is_replan: bool
) -> tuple[Model, Options]:
    """A replan is calm, and has the earlier plan's settings. The paper's models take none, so their runs repeat."""
    if model and has_papers_islands(model):
        return model, given
    usual: dict[str, object] = {}
    if plan:
        state = state_of(plan)
        objective = given.objective or state.objective
        usual = {"objective": objective if given.calm is None else objective and re.sub(",moves=[^,]*", "", objective)}
        usual |= {"seed": plan.seed, "buffer": state.buffer if aims_at_due_dates(objective or "tardiness") else None}
        usual |= {"spread": state.spread, "replan_every": state.replan_every}
        # Generations mean the same only for the same model.
        is_alike = model in (None, state.model or preset(DEFAULT_MODEL)) and not has_papers_islands(plan.model)
        if not given.has_budget and is_alike and plan.limits.time_limit is None:
            usual |= plan.limits.model_dump(exclude={"target"})
        elif not given.has_budget:
            usual["time_limit"] = min(plan.limits.time_limit or _MOST_SECONDS_BY_DEFAULT, _MOST_SECONDS_BY_DEFAULT)
        model = model or (state.model if is_alike else None)
    given = given.model_copy(update={name: value for name, value in usual.items() if getattr(given, name) is None})
    is_calm = is_replan and "moves" not in terms_of(given.objective or "makespan")
    return model or preset(DEFAULT_MODEL), given.model_copy(update={"calm": is_calm} if given.calm is None else {})


def revise(plan: ResultData | None, request: Request, check: Callable[[ShopData], None] = lambda _: None) -> Revised:
    """Without a plan, it is a first one. `check` refuses what cannot be searched."""
    old = state_of(plan) if plan else State()
    export = request.export or Export(old)
    export = following(export, old) if plan and request.is_export else export
    state, entries, notes, truth = export.state, list(old.entries), list[str](), request.truth
    now, kept = _present(plan, state, request), (export.kept or frozenset()) if request.is_export else None
    if plan and kept is not None:
        entries, ended = carried_over(entries, plan, state.export, now)
        notes += [f"Over, or in the export by now: {_texts(ended)}."] * bool(ended)
        truth = truth or truth_of(
            state, plan.as_earlier_plan(), now, old.truth, export.may_ask and state.source is not old.source
        )
        state = state.having(shop=with_stock_carried(state.export, plan.as_earlier_plan(), kept, now))
    last_id = max([old.last_entry, *(each.id for each in old.entries)])
    entries, fresh, removed, renamed = edited(entries, request.edits, request.changes, last_id, state.export)
    last_id += len(request.changes)
    if request.quote:
        entries.append(_quoted(request.quote).model_copy(update={"id": (last_id := last_id + 1)}))
        fresh.add(last_id)
    if any(each.id in state.built_in for each in removed):
        notes.append("What was entered before this version leaves the plan with the next export.")
    has_dates = any(isinstance(change, NewDates) for change in request.changes)
    if has_dates and plan and not aims_at_due_dates(plan.objective_name):
        notes.append("This plan does not aim at due dates, so a new one moves no work.")

    def finish(shop: ShopData, made: list[Entry]) -> ShopData:
        new = [each.change for each in made if each.id in fresh]
        if plan:
            shop = tied_to(plan, past_of(plan, made, renamed), shop, now, truth, made, new, kept)
        elif request.schedule:
            refuse_pins_in_the_past(shop := replanned(shop, request.schedule(shop), now, truth), new)
        check(shop := plannable(shop))
        return shop

    shop, entries = with_entries(state, entries, fresh, finish)
    if freeze := old.freeze if request.freeze is None else request.freeze:
        length_in(shop.rules.unit, "freeze", freeze)
    done = [_texts(each for each in entries if each.id in fresh), f"Without: {_texts(removed)}" * bool(removed)]
    state = state.having(
        shop=None if shop is state.shop else state.shop,
        entries=tuple(entries),
        last_entry=last_id,
        truth=(request.is_export and truth) or old.truth,
        freeze=freeze,
    )
    shop = _with_lost_pins(noting(shop, *notes) if notes else shop, entries)
    return Revised(shop, state, "; ".join(filter(None, done)))


def _present(plan: ResultData | None, state: State, request: Request) -> Exact:
    """Without a time, a new export or a promise is for the clock's, and all else for the plan's own present."""
    if request.truth and not (plan or request.schedule):
        raise InputError("truth: it only applies to a replan")
    shop = state.export
    own = (
        Fraction(plan.shop.rules.present(), plan.shop.scale)
        if plan and plan.shop.rules.start == shop.rules.start
        else 0
    )
    if request.now is None:
        clock = os.environ.get("ISLANDSHOP_CLOCK") or datetime.now().replace(second=0, microsecond=0).isoformat()
        is_today = plan and shop.rules.start and (request.is_export or request.promise)
        return max(own, time_in(shop, "now", clock)) if is_today else own
    if (now := present_time(request.now, shop, state.reading.get("date_order"))) < own:
        assert plan
        present = moment_of(plan.shop, plan.shop.rules.present())
        raise InputError(f"now: {quote(request.now)} is before this plan's present, {present}")
    return now


def _quoted(plan: ResultData) -> Entry:
    for entry in state_of(plan).entries[-1:]:
        if isinstance(entry.change, NewOrder) and entry.promised is not None:
            return entry
    raise InputError("quote: this plan is not the answer to a promise")


def _with_lost_pins(shop: ShopData, entries: Iterable[Entry]) -> ShopData:
    lost = tuple(
        PlanException(job=each.change.job, kind="pin", message=f"{each.text}. {each.conflict}")
        for each in entries
        if isinstance(each.change, NewPin) and each.conflict
    )
    return shop.model_copy(update={"exceptions": (*shop.exceptions, *lost)}) if lost else shop


def _texts(entries: Iterable[Entry]) -> str:
    return "; ".join(each.text for each in entries)
