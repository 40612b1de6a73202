"""From a request's body to a shop and settings that are known to be good. No name in it is ever taken for a path."""

from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from typing import Any

from coordinator.model import Model, operators_of, shared_out
from coordinator.presets import preset
from instances.base_model import plain_errors
from instances.benchmarks.catalog import benchmarks, find_benchmark
from instances.errors import InputError, in_file, printable, quote, suggestion
from instances.formats.kinds import TABLE_KINDS
from instances.formats.options import ReadOptions
from instances.formats.proposing.corrections import with_corrections
from instances.formats.reading import extend_shop, read_shop
from instances.formats.schedules import parse_schedule
from instances.formats.state import Reading, Sizes
from instances.formats.toml_file import parse_toml
from instances.formats.unpacking import File
from instances.loading import load_benchmark
from instances.model.objective import notes_on_idle_terms
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.times import from_ticks
from instances.problem.bounds import bounds
from instances.problem.compiling import compile_problem
from instances.step_matching import EarlierPlan
from islandshop.inspection import Inspector
from islandshop.result import Result
from islandshop.service.http.bodies import RunForm, RunJson, Upload, parsed
from islandshop.service.http.context import Service
from islandshop.service.limits import ServiceLimits
from islandshop.service.records import InspectedRun, NewRun, Preview, PreviewedOperation, RunSettings, ShopSummary
from islandshop.solving.planning import aim_of, objective_for, problem_for, refuse_pointless_calm
from islandshop.state.applying import noting
from islandshop.state.exports import Export, exported, extended
from islandshop.what_if.revising import Request, like_earlier, revise, state_of

_OPERATIONS_PREVIEWED = 100
Body = RunForm | RunJson | bytes


def submitted(body: Body, service: Service, reading: Reading | None = None, **promising: Any) -> NewRun:
    asked, most = parsed(body), service.limits
    plan, reading = _plan_of(asked.replan_run, service), reading or _reading(asked, most)
    if (asked.replan is not None and (plan or asked.now is None)) or (
        asked.now is not None and not (plan or asked.replan)
    ):
        raise InputError("a replan needs `now`, and either `replan` or `replan_run`")
    given = _model(asked.model) if "model" in asked.model_fields_set else None
    model, asked = like_earlier(plan, given, asked, bool(plan) or asked.replan is not None)
    for own in operators_of(model := asked.model_for(model)):
        raise InputError(
            f"model: {quote(own)} is an operator of your own, and the service runs no code that it is sent"
        )
    limits, export = asked.limits_for(model), _export(asked, reading, most, plan)

    def check(shop: ShopData) -> None:
        most.check_operations(shop.num_operations)
        most.check_search(shared_out(model), limits, shop.num_operations)
        refuse_pointless_calm(shop, asked)
        problem_for(shop, model, objective_for(shop, model, asked.model_copy(update={"calm": False})))

    most.check_operations(export.state.export.num_operations)
    changes, edits = (asked.changes, asked.edits) if isinstance(asked, RunJson) else ((), ())
    request = Request(
        export, _is_export(asked), asked.now, asked.truth, changes, edits, freeze=asked.freeze, **promising
    )
    schedule = None if asked.replan is None else partial(_schedule, asked.replan, reading)
    shop, state, name = revise(plan, request._replace(schedule=schedule), check)
    shop = noting(shop, *notes_on_idle_terms(shop, aim := aim_of(shop, model, asked)))
    name = {"safe": "Promise for ", "rush": "Rush for ", None: ""}[request.promise] + name
    kept = {name: getattr(state, name) for name in ("entries", "last_entry", "reading", "freeze")}
    choices: dict[str, Any] = asked.choices() | kept | {"objective": aim, "seed": asked.drawn_seed()}
    settings = RunSettings(
        **choices,
        shop=ShopSummary.of(shop),
        model=model,
        limits=limits,
        name=asked.name or name[:200] or None,
        parent=asked.replan_run,
        draft=asked.draft,
        changes=tuple(each.change for each in state.entries),
        promise=request.promise,
        sure=request.sure,
        tables=state.beside,
        is_what_if=bool(plan and not (request.is_export or request.promise) and (changes or edits or reading.mapping)),
    )
    return NewRun(shop, settings, state.having(objective=asked.objective))


def _plan_of(run_id: str | None, service: Service) -> Result | None:
    """A shop's freeze is set on its plan's run."""
    if run_id is None:
        return None
    if not ((run := service.store.summary(printable(run_id))) and (plan := service.plans.get(run.id))):
        raise InputError(f"replan_run: there is no run {quote(run_id)} with a finished schedule")
    return plan.result.model_copy(update={"state": state_of(plan.result).having(freeze=run.freeze)})


def _is_export(asked: RunForm | RunJson) -> bool:
    return bool(asked.benchmark or (asked.file if isinstance(asked, RunForm) else asked.shop))


def _schedule(given: Upload | Schedule, reading: Reading, shop: ShopData) -> EarlierPlan:
    if not isinstance(given, Upload):
        return EarlierPlan(given)
    own = Reading(ReadOptions(date_order=reading.options.date_order), sizes=Sizes(reading.sizes.most_unpacked_bytes))
    with in_file(given.name):
        file = parse_schedule(File(given.name, given.content), shop, own)
    return EarlierPlan(file.schedule, file.step_names, notes=(*file.notes, *file.disagreements[:20]))


def preview(body: Body, service: Service) -> Preview:
    return _preview(*submitted(body, service)[:2])


def inspected(body: Body, service: Service) -> InspectedRun:
    def read(again: Reading) -> ShopData:
        asked = parsed(body)
        return _export(asked, again, service.limits, _plan_of(asked.replan_run, service)).state.export

    inspector = Inspector(_reading(body, service.limits), read)
    try:
        shop, settings, _ = submitted(body, service, inspector.reading)
    except InputError as error:
        if not inspector.reading.mapping:  # then there is nothing to correct
            raise
        return InspectedRun(**dict(inspector.of(error)), preview=None)
    return InspectedRun(**dict(inspector.of(shop)), preview=_preview(shop, settings))


def _reading(body: Body, most: ServiceLimits) -> Reading:
    options = ReadOptions()
    if isinstance(body, RunForm):
        options = ReadOptions(**body.model_dump(include=set(ReadOptions.model_fields)))
        if saved := body.corrections:
            options = with_corrections(options, File(saved.name, saved.content))
    return Reading(options, Sizes(most.most_unpacked_bytes))


def _preview(shop: ShopData, settings: RunSettings) -> Preview:
    steps = ((job, *each) for job, route in shop.routes().items() for each in enumerate(route))
    first = []
    for job, position, step in islice(steps, _OPERATIONS_PREVIEWED):
        (machine, duration), *others = step.items() if isinstance(step, dict) else [step]
        first.append(
            PreviewedOperation(
                job=job, operation=position, machine=machine, duration=duration, alternatives=tuple(others)
            )
        )
    return Preview(
        shop=settings.shop,
        lower_bound=from_ticks(bounds(compile_problem(shop)).makespan, shop.scale),
        has_due_dates=bool(shop.rules.dues),
        first_operations=tuple(first),
    )


def _model(given: str | Model | Upload) -> Model:
    if not isinstance(given, Upload):
        return given if isinstance(given, Model) else preset(given[:100])
    with in_file(given.name), plain_errors():
        return Model.model_validate({"name": PurePosixPath(given.name).stem} | parse_toml(given.content))


def _export(asked: RunForm | RunJson, reading: Reading, most: ServiceLimits, plan: Result | None) -> Export:
    earlier = state_of(plan) if plan else None
    if earlier and not _is_export(asked):
        return extended(Export(earlier), _shop(asked, reading, most, earlier.export), reading)
    return exported(lambda own: _shop(asked, own, most, None), reading, earlier)


def _shop(asked: RunForm | RunJson, reading: Reading, most: ServiceLimits, earlier: ShopData | None) -> ShopData:
    key, files, tables = "shop", [], {}
    if isinstance(asked, RunForm):
        key, files = "file", [File(each.name, each.content) for each in asked.file]
        tables = {kind: File(file.name, file.content) for kind in TABLE_KINDS if (file := getattr(asked, kind))}
    elif asked.shop:
        files = [File("shop", asked.shop.model_dump_json().encode())]
    if files and asked.benchmark is None:
        with in_file(files[0].name) if len(files) == 1 else nullcontext():
            return read_shop(files, files[0].name if len(files) == 1 else "shop", reading, tables)
    if not files and asked.benchmark is None and earlier:
        return extend_shop(earlier, reading, tables, "the shop of an earlier run")
    if files or asked.benchmark is None:
        raise InputError(f"give either `{key}` or `benchmark`")
    if (benchmark := find_benchmark(asked.benchmark)) is None:
        hint = suggestion(asked.benchmark[:100], benchmarks())
        raise InputError(f"benchmark: there is none called {quote(asked.benchmark)}.{hint}")
    most.check_operations(benchmark.operations)
    return extend_shop(load_benchmark(benchmark), reading, tables, "a named benchmark")
