"""A result's tables as data frames."""

import importlib.util
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from typing import Any, Literal

from instances.errors import InputError, listed, quote
from instances.formats.cells.machine_lists import list_cell
from instances.formats.table import text_of
from instances.model.schedule import Served
from instances.model.shop import ShopData, step_name
from instances.model.times import from_ticks
from islandshop.outputs.details import with_details
from islandshop.outputs.tables import further_columns
from islandshop.outputs.timeline import Timeline
from islandshop.result_data import ResultData

Library = Literal["pandas", "polars"]
ResultTable = Literal["operations", "jobs", "loads", "machines"]
Columns = Mapping[str, Sequence[Any]]


def frame_of(columns: Columns, library: Library | None) -> Any:
    """Of pandas if that is installed, unless a library is named."""
    import narwhals.stable.v2 as narwhals

    if library not in (None, "pandas", "polars"):
        raise InputError(f"library: {quote(library)} is neither 'pandas' nor 'polars'")
    wanted: list[Library] = [library] if library else ["pandas", "polars"]
    if not (found := [name for name in wanted if importlib.util.find_spec(name)]):
        raise ImportError(f"a data frame needs {' or '.join(wanted)}, which Islandshop does not install")
    return narwhals.from_dict({name: _of_one_type(own) for name, own in columns.items()}, backend=found[0]).to_native()


def _of_one_type(values: Sequence[Any]) -> list[Any]:
    kinds = {type(each) for each in values} - {type(None)}
    if len(kinds) < 2:
        return list(values)
    if kinds == {date, datetime}:
        return [datetime.combine(each, time()) if type(each) is date else each for each in values]
    convert = float if kinds == {int, float} else text_of
    return [None if each is None else convert(each) for each in values]


def result_columns(result: ResultData, table: ResultTable) -> Columns:
    tables = {"operations": _operations, "jobs": _jobs, "loads": _loads, "machines": _machines}
    if table not in tables:
        raise InputError(f"table: {quote(table)} is none of {listed(tables)}")
    return tables[table](Timeline(result))


def _fields(records: Sequence[object], *names: str) -> dict[str, list[Any]]:
    return {name: [getattr(each, name) for each in records] for name in names}


def _times(shop: ShopData, **ticks: Sequence[int | None]) -> dict[str, list[Any]]:
    """In the shop's unit, and as dates if it has a start."""
    times = {
        name: [each if each is None else from_ticks(each, shop.scale) for each in own] for name, own in ticks.items()
    }
    dated = times.items() if shop.rules.start else ()
    return times | {
        f"{name}_at": [each if each is None else shop.rules.date_at(each) for each in own] for name, own in dated
    }


def _operations(timeline: Timeline) -> Columns:
    shop, schedule, indexes = timeline.result.shop, timeline.result.schedule, range(len(timeline.starts))
    steps = [step_name(shop, each) for each in indexes]
    are_numbers = all(each.isascii() and each.isdigit() and len(each) < 19 and str(int(each)) == each for each in steps)
    columns: dict[str, list[Any]] = _fields(schedule, "job") | {"step": [*map(int, steps)] if are_numbers else steps}
    columns |= _fields(schedule, "operation", "machine")
    columns |= _times(shop, start=timeline.starts, end=timeline.ends)
    columns |= {"duration": [*map(timeline.duration, indexes)], "changeover": [*map(timeline.setup, indexes)]}
    if shop.rules.setups:
        begins, ends = zip(*(timeline.setup_span(each) or (None, None) for each in indexes), strict=True)
        columns |= _times(shop, changeover_start=begins, changeover_end=ends)
    for at, (name, needs) in enumerate(
        {"resources": shop.rules.needs, "setup_resources": shop.rules.setup_needs}.items()
    ):
        columns |= {name: [list_cell(Served.of(each)[:2][at]) or None for each in schedule]} if needs else {}
    if shop.rules.ovens:
        number_of = {each: number for number, load in enumerate(timeline.oven_loads) for each in load}
        columns["load"] = [number_of.get(each) for each in indexes]
    if shop.rules.blocking:
        columns |= _times(shop, blocked_until=[timeline.blocked.get(each) for each in indexes])
    columns |= {name.replace("changeover", "changeover_crew"): own for name, own in further_columns(schedule).items()}
    header, details = with_details(shop, tuple(columns))
    return columns | dict(zip(header[len(columns) :], zip(*map(details, indexes), strict=True), strict=True))


def _jobs(timeline: Timeline) -> Columns:
    shop, jobs = timeline.result.shop, timeline.result.jobs
    starts = [min(timeline.starts[slice(*shop.job_offsets[job : job + 2])]) for job in range(shop.num_jobs)]
    columns = _fields(jobs, "job") | _times(shop, start=starts) | _fields(jobs, "completion", "due", "lateness")
    columns |= _fields(jobs, "completion_at", "due_at") if shop.rules.start else {}
    header, details = with_details(shop.model_copy(update={"step_details": None}), tuple(columns))
    return columns | dict(
        zip(header[len(columns) :], zip(*map(details, shop.job_offsets[:-1]), strict=True), strict=True)
    )


def _loads(timeline: Timeline) -> Columns:
    """Those of the ovens."""
    shop, schedule, loads = timeline.result.shop, timeline.result.schedule, timeline.oven_loads
    sizes, capacities, firsts = dict(shop.rules.sizes), dict(shop.rules.ovens), [load[0] for load in loads]
    return {
        "load": range(len(loads)),
        "machine": [schedule[each].machine for each in firsts],
        **_times(shop, start=[timeline.starts[each] for each in firsts], end=[timeline.ends[each] for each in firsts]),
        "jobs": [list_cell([str(schedule[each].job) for each in load]) for load in loads],
        "size": [round(sum(sizes.get(each, 1) for each in load), 9) for load in loads],
        "capacity": [capacities[timeline.machine_of[each]] for each in firsts],
    }


def _machines(timeline: Timeline) -> Columns:
    """The load of each machine, person and tool."""
    loads = timeline.loads()
    return (
        _fields(loads, "machine")
        | {"operations": [len(each.work) for each in loads]}
        | _fields(loads, "busy", "utilisation")
    )
