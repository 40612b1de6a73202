"""Loading a shop and solving it."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, Unpack

from coordinator.backends import Backend, check_backend, pool_for
from coordinator.checkpoint import Checkpoint, checkpoint_folder
from coordinator.history import RunHistory
from coordinator.model import Model, changing_operators, shared_out, with_islands
from coordinator.plan import Limits, Plan
from coordinator.presets import load_model
from instances.base_model import plain_errors
from instances.checking.checker import violations
from instances.errors import InputError, in_file, quote
from instances.files import replace_file
from instances.formats.in_memory import TableSource, file_of, is_cursor, is_frame, table_of
from instances.formats.options import DateOrder, ReadOptions
from instances.formats.reading import Tables, split_options
from instances.formats.schedules import parse_schedule
from instances.formats.state import Reading
from instances.loading import ShopSource, load_shop
from instances.model.objective import objective_value
from instances.model.schedule import ScheduledOperation
from instances.model.shop import ShopData
from instances.model.variants import in_order
from instances.notes import NoteKind, warn
from instances.problem.lost_limits import without_lost_limits
from instances.replanning import Truth
from instances.step_matching import EarlierPlan
from instances.version import VERSION
from instances.wording import in_python_words
from islands.own_functions import OperatorError, imported
from islandshop.keywords import LoadKeywords, Moment
from islandshop.result import Result, delivered, load_result, public_result
from islandshop.result_data import Progress, ResultData
from islandshop.shop import Shop, export_of, public_shop, shop_of, warn_of_reading
from islandshop.solving.run import Run, with_schedule
from islandshop.solving.search import Search
from islandshop.state.exports import exported
from islandshop.state.stored import State
from islandshop.what_if.answering import Follower
from islandshop.what_if.asking import answering
from islandshop.what_if.revising import Request, state_of

Source = str | os.PathLike[str]
_STATE = "state.json"
GivenSchedule = Result | Iterable[ScheduledOperation] | TableSource


@in_python_words("shop")
def load(source: ShopSource, **options: Unpack[LoadKeywords]) -> Shop:
    """Read a shop from a table, a dict of tables by title, a folder or a JSON shop; or get a benchmark by its name.

    A table is a file, by its path or opened; a data frame; or rows with names, such as dicts or a database's cursor.

    The options are for files that cannot be read by guessing: `format`, `encoding`, `instance`, `sheet`,
    `machine_sheet`, `duration_sheet`, `job_column`, `operation_column`, `machine_column`, `duration_column`,
    `route_column`, `machine_separator`, `decimal`, `date_order`, `ignore_case` and `ignore`. The shop's `read_as`
    says how the file was read.

    What could change the plan and is unclear is a question. It raises an `InputError` whose `questions` each have
    answers, as options to give. With `assume`, the proposed ones are taken.

    `column` gives roles by heading, as in `{"Zeit": "piece_time"}`. `per_piece`, `per_order` and `priority` settle what
    headings leave open, and `corrections` is a file of saved options. `answer` answers other questions.
    With `strict`, an order that would be left out is an error.

    `jobs`, `machines`, `steps`, `materials`, `receipts`, `bom`, `resources`, `pins`, `transport`, `setups`, `downtime`,
    `shifts` and `overtime` add those tables. `start` is the date of time 0, and `unit` that
    of the durations. With `least_run`, a step starts only where it can work for so long, or end, before a break.
    Times with an offset are converted to the `time_zone`.
    """
    return _loaded(source, *split_options(options), None)


@in_python_words("shop")
def _loaded(source: ShopSource, reading: Reading, tables: Tables, plan: ResultData | None) -> Shop:
    shop = shop_of(exported(lambda own: load_shop(source, own, tables), reading, state_of(plan) if plan else None))
    warn_of_reading(shop.notes, reading)
    return shop


@in_python_words("rules")
def check(
    shop: Shop | ShopSource,
    schedule: GivenSchedule,
    *,
    replan: GivenSchedule | None = None,
    now: Moment | None = None,
    truth: Truth | None = None,
) -> list[str]:
    """One sentence for each rule that a schedule breaks; none if it is feasible. `replan` is as in `solve`."""
    shop = with_past(shop, replan, now, truth)
    plan, disagreements = _as_plan(schedule, shop)
    return [*violations(without_lost_limits(shop), plan.schedule), *disagreements]


@in_python_words("rules")
def solve(
    shop: Shop | ShopSource,
    model: Model | Source | None = None,
    *,
    objective: str | None = None,
    calm: bool | None = None,
    freeze: float | str | timedelta | None = None,
    buffer: float | str | timedelta | None = None,
    spread: float | str | None = None,
    replan_every: float | str | timedelta | None = None,
    replan: GivenSchedule | None = None,
    now: Moment | None = None,
    truth: Truth | None = None,
    seed: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    stall: int | None = None,
    evaluations: int | None = None,
    start_from: GivenSchedule | None = None,
    islands: int | None = None,
    population: int | None = None,
    history: bool = False,
    checkpoint: Source | None = None,
    backend: Backend = "ray",
    address: str | None = None,
    progress: Callable[[Progress], object] | None = None,
    best_so_far: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for a good schedule, check it, and return it.

    Args:
        shop: A shop, or anything that `load` takes.
        model: A model, a preset's name, or a TOML file. Without one it is "memetic".
        objective: "makespan", "tardiness", "flowtime", "late_jobs", "earliness", "lead_time", "setups",
            "setup_cost", "load_time", "moves" or "balanced"; or a weighted sum such as "tardiness=2,setups=3".
            Without one it is "balanced" if there are due dates. Else, and for the paper's models, it is the makespan.
        calm: In a replan, add "moves" to the objective, at a price that follows from the shop. It is the default.
        freeze: In a replan, what was to start within so much working time keeps its machine and its order.
        buffer: Aim so much working time before each due date: a number in the shop's unit, or a text such as "8 h".
        spread: By how much real durations vary, such as 0.25 or "25%". The search then aims at the expected objective.
        replan_every: The working time until the next plan. Without it, a working day if there are shifts.
        replan: An earlier result or schedule, or its file. What it starts before `now` stays, and the rest is planned.
            A result also gives its settings, its entries, and the tables that the shop does not bring.
        now: The present time for `replan`: a number, or a date if the shop has a start.
        truth: In a replan, which tells what is done: the "shop", if all its steps are still to do, or the "plan".
        seed: Fixes every random choice. Without it, one is drawn and kept in the result.
        generations: Stop after this many generations.
        time_limit: Stop after this many seconds of search. Start-up does not count.
        target: Stop at an objective this low.
        stall: Stop after this many generations without a better schedule.
        evaluations: For the paper's islands, stop with the generation in which all together reach this many.
        start_from: An earlier result or schedule, or its file. The new schedule is never worse.
        islands: The number of islands. The model's own are repeated around the ring.
        population: The individuals of all islands together, which are shared out evenly.
        history: Keep each generation's best, mean and worst; and of the paper's islands, the last population.
        checkpoint: A folder in which the run is saved every few seconds, for `resume`.
        backend: "ray" gives each island a process; "inline" keeps them in this one.
        address: A Ray cluster to join. Without it, a running Ray is used or a private one is started.
        progress: Called a few times a second, and at the end.
        best_so_far: Called after improvements, about twice a second at most, with what Ctrl-C would give.
        stop: Set it from any thread, and the run returns its best schedule so far.

    Without `generations`, `time_limit`, `stall` or `evaluations`, the model's own budget applies.
    """
    check_backend(backend, address)
    with in_python_words("option"), plain_errors():
        own = changing_operators(model, imported) if isinstance(model, Model) else model and load_model(model)
    given = {"generations": generations, "time_limit": time_limit, "target": target, "stall": stall, "freeze": freeze}
    given |= {"calm": calm, "buffer": buffer, "seed": seed, "islands": islands, "population": population}
    given |= {"objective": objective, "evaluations": evaluations, "spread": spread, "replan_every": replan_every}
    search = answering(*_request(shop, replan, now, truth), own or None, given)
    start = None
    if start_from is not None:
        (start, *_), disagreements = _as_plan(start_from, search.shop)
        _warn(disagreements, "schedule")
    search = search._replace(start=start, history=bool(history))
    with nullcontext() if checkpoint is None else checkpoint_folder(Path(checkpoint), new_run=True) as folder:
        if folder and ((state := search.kept()).tables or state.entries or state.reading):
            replace_file(folder.path / _STATE, state.model_dump_json().encode())
        result = delivered(
            lambda follow: search.result((backend, address), follow, folder, _public(best_so_far)), progress, stop
        )
    _warn(map(str, result.exceptions), "exception")
    # Only its order is handed to the search, which may not find the same people or idle times again.
    if start and objective_value(search.shop, start, result.objective_name) < result.objective:
        return public_result(with_schedule(result, in_order(search.shop, start)))
    return result


@in_python_words("option")
def resume(
    checkpoint: Source,
    *,
    model: Model | Source | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    stall: int | None = None,
    backend: Backend = "ray",
    address: str | None = None,
    progress: Callable[[Progress], object] | None = None,
    best_so_far: Callable[[Result], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Continue the run that `solve` saved in this folder.

    `generations`, `time_limit` and `stall` replace its budget if any is given, and count from the run's start.
    Operators of your own are imported by their names. If that cannot be done, give the run's `model` again.
    """
    check_backend(backend, address)
    with plain_errors():
        budget = Limits(generations=generations, time_limit=time_limit, stall=stall)
    with checkpoint_folder(Path(checkpoint), new_run=False) as folder:
        saved, file = folder.load(), folder.path / _STATE
        with in_file(file), plain_errors():
            kept = {"state": State.model_validate_json(file.read_bytes())} if file.exists() else {}
        if saved.islandshop_version != VERSION:
            warn(f"Islandshop {saved.islandshop_version} began this run, and {VERSION} may search differently", "run")
        if saved.outcome and saved.outcome.status.stop_reason and not budget.has_budget:
            return public_result(Run(saved.shop, saved.plan).result(saved.outcome, 0, state=saved.state)).model_copy(
                update=kept
            )
        plan = _with_budget(saved, budget) if budget.has_budget else saved.plan
        run = Run(saved.shop, plan.model_copy(update={"model": _with_functions(plan.model, model)}))

        def search(follow: Follower) -> ResultData:
            history = RunHistory(saved.outcome, saved.state)
            return Search(run, history, folder, follow, _public(best_so_far)).finish(backend, address)

        return delivered(search, progress, stop).model_copy(update=kept)


def _public(best_so_far: Callable[[Result], object] | None) -> Callable[[ResultData], object] | None:
    return (lambda found: best_so_far(public_result(found))) if best_so_far else None


def _with_functions(saved: Model, given: Model | Source | None) -> Model:
    if given is None:
        try:
            return changing_operators(saved, imported)
        except OperatorError as error:
            raise InputError(f"{error}. Give the run's model again, as in resume(folder, model=...).") from None
    model = changing_operators(given, imported) if isinstance(given, Model) else load_model(given)
    model = model.replace(topology="ring", population=saved.population)
    islands = shared_out(with_islands(model, len(saved.islands))).islands
    if [each.model_dump_json() for each in islands] != [each.model_dump_json() for each in saved.islands]:
        raise InputError("model: its islands, or the names of its operators, are not those of the saved run")
    return saved.replace(islands=islands)


def _with_budget(saved: Checkpoint, budget: Limits) -> Plan:
    if saved.outcome:
        status = saved.outcome.status
        for name, spent in (("generations", status.generation), ("time_limit", round(status.seconds, 1))):
            if (limit := getattr(budget, name)) is not None and limit < spent:
                raise InputError(f"{name}: counts from the start of the run, which is already at {spent}")
    return saved.plan.model_copy(update={"limits": budget.model_copy(update={"target": saved.plan.limits.target})})


@contextmanager
def warm_ray(address: str | None = None) -> Iterator[None]:
    """Keep Ray and its actors alive, so that each `solve` inside the block starts at once."""
    with pool_for("ray", address):
        yield


def with_past(
    shop: Shop | ShopSource, replan: GivenSchedule | None, now: Moment | None, truth: Truth | None = None
) -> Shop:
    """The shop that `solve` would search."""
    return public_shop(answering(*_request(shop, replan, now, truth), None, {}).shop)


def saved_plan(replan: GivenSchedule | None) -> GivenSchedule | None:
    """A saved result is opened, unless its times have been edited. Then it is a bare schedule."""
    if isinstance(replan, str | os.PathLike) and Path(replan).suffix.lower() == ".json":
        with suppress(InputError):
            return load_result(replan)
    return replan


def _request(
    source: Shop | ShopSource, replan: GivenSchedule | None, now: Moment | None, truth: Truth | None
) -> tuple[Result | None, Request]:
    if truth not in (None, "shop", "plan"):
        raise InputError(f"truth: {quote(truth)} is neither 'shop' nor 'plan'")
    if (replan is None) != (now is None):
        raise InputError("replan and now go together: the earlier schedule, and the present time")
    plan = earlier if isinstance(earlier := saved_plan(replan), Result) else None
    export = export_of(source if isinstance(source, Shop) else _loaded(source, Reading(), {}, plan))

    def schedule(shop: ShopData) -> EarlierPlan:
        assert earlier is not None
        found, disagreements = _as_plan(earlier, shop, export.state.reading.get("date_order"))
        return found._replace(notes=disagreements)

    return plan, Request(export, True, now, truth, schedule=None if plan or earlier is None else schedule)


@in_python_words("schedule")
def _as_plan(given: GivenSchedule, shop: ShopData, order: DateOrder | None = None) -> tuple[EarlierPlan, list[str]]:
    if isinstance(given, Result):
        return given.as_earlier_plan(), []
    file = file_of(given)
    rows: Any = given if file or is_frame(given) or is_cursor(given) else list(given)  # type: ignore[arg-type]
    if isinstance(rows, list) and all(isinstance(row, ScheduledOperation) for row in rows):
        return EarlierPlan(tuple(rows)), []
    with in_file(file.name if file else "schedule"):
        if not (source := file or table_of(rows)):
            raise InputError("there are no rows")
        read = parse_schedule(source, shop, Reading(ReadOptions(date_order=order)))
    _warn(read.notes, "schedule")
    return EarlierPlan(read.schedule, read.step_names), read.disagreements


def _warn(notes: Iterable[str], kind: NoteKind) -> None:
    for note in notes:
        warn(note, kind)
