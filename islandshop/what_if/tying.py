"""What a replan takes from the plan that it follows: its past."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from instances.errors import InputError, counted, quote
from instances.formats.cells.dates import time_in
from instances.model.records import supplier_hours
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.time_words import moment_of
from instances.model.times import Exact
from instances.model.variants import operations_at, unfolded
from instances.problem.compiling import compile_problem
from instances.questions import Question, choices
from instances.replanning import Revision, Truth, lacks_finished_steps, replanned
from instances.step_matching import EarlierPlan, matched
from islandshop.result_data import ResultData
from islandshop.state.applying import noting
from islandshop.state.changes import Change, Hours, NewOrder, NewPin
from islandshop.state.stored import Entry, State


def tied_to(
    plan: ResultData,
    earlier: EarlierPlan,
    shop: ShopData,
    now: Exact,
    truth: Truth | None,
    entries: list[Entry],
    new: list[Change],
    kept: Collection[str] | None,
) -> ShopData:
    """The shop, which has the entries in it, with the plan's past. The `new` changes are those of this replan.

    A new export comes with the kinds of table that it has `kept`.
    """
    entered = [each.job for each in entries if each.job and not each.order]
    breakdowns = (
        time_in(shop, "start", each.start) for each in new if isinstance(each, Hours) and each.kind == "downtime"
    )
    revision, own = Revision(entered, min(breakdowns, default=None)), plan.shop.rules.replanning
    if kept is None or "materials" in kept:
        revision = revision._replace(stock_at=Fraction(own.stock_at, plan.shop.scale) if own else 0)
    if kept is None:  # what the plan's own export says of running work was true when that was planned
        since = Fraction(own.families_since, plan.shop.scale) if own else 0
        truth, revision = truth or "plan", revision._replace(families_since=since)
    shop = replanned(shop, earlier._replace(schedule=_with_suppliers(earlier.schedule, shop)), now, truth, revision)
    if kept is None and any(isinstance(each, NewOrder) for each in new):  # it must not cost an order its material
        for each in (each for each in shop.exceptions if each not in plan.exceptions):
            raise InputError(f"job {quote(each.job)} could not be planned. {each.message}")
    refuse_pins_in_the_past(shop, new)
    _refuse_impossible_entered_pins(shop, entries)
    return shop if truth else noting(shop, *_notes_on_assumed_progress(shop, entered))


def past_of(plan: ResultData, entries: Sequence[Entry], renamed: Mapping[str | None, str]) -> EarlierPlan:
    """With the orders' new names, and the finished steps of those that had been taken for the export's."""
    earlier, planned = plan.as_earlier_plan(), plan.shop.job_indexes()
    back = [each for each in entries if each.done and not each.order and each.job not in planned]
    rows = [
        row.model_copy(update={"job": renamed[str(row.job)]}) if str(row.job) in renamed else row for row in earlier[0]
    ]
    rows += [row.model_copy(update={"job": each.job}) for each in back for row in each.done]
    names = (each.routing[row.operation].name for each in back for row in each.done)
    return earlier._replace(schedule=tuple(rows), step_names=earlier.step_names and (*earlier.step_names, *names))


def truth_of(export: State, earlier: EarlierPlan, now: Exact, known: Truth | None, may_ask: bool) -> Truth | None:
    """Which tells what is done, or None for the shop's statuses. What is `known` of earlier exports holds for this."""
    if (shop := unfolded(export.export)).rules.replanning:  # a plan's own shop has no news
        return None
    operations = matched(shop, earlier)
    if known == "shop" or lacks_finished_steps(earlier.schedule, operations, now):
        return "shop"
    if shop.open_steps or shop.rules.running:
        return None
    done = [own for row, own in zip(earlier.schedule, operations, strict=True) if own is not None and row.start < now]
    if done and export.is_table and may_ask and not known:
        doubt = f"The file lists {counted(len(done), 'step')} that the plan had begun, such as {shop.describe(done[0])}"
        answers = choices("truth", {"plan": "work has gone as planned", "shop": "all that it lists is still to do"})
        error = InputError("there is no plan until 1 question is answered", kind="question")
        error.questions = (Question("truth", f"{doubt}, and has no statuses. Which is right?", tuple(answers), False),)
        raise error
    return known


def _refuse_impossible_entered_pins(shop: ShopData, entries: list[Entry]) -> None:
    """A pin of the file that is lost is an exception. One that was entered is refused, or set aside."""
    pins = [each.change for each in entries if isinstance(each.change, NewPin) and not each.conflict]
    pins = [each for each in pins if str(each.job) in shop.job_indexes()]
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
