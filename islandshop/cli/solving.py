"""`islandshop solve` and `islandshop resume`."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from coordinator.backends import Backend
from coordinator.presets import load_model
from islandshop import api
from islandshop.cli.files import (
    Freeze,
    Now,
    Outputs,
    Replan,
    SavedResult,
    ShopArgument,
    ShopFlags,
    TruthOption,
    check_outputs,
    read,
    save_all,
    with_reading_options,
)
from islandshop.cli.flags import with_flags
from islandshop.cli.progress import progress_display
from islandshop.cli.signals import stop_signals
from islandshop.cli.summary import print_result
from islandshop.cli.terminal import say, write
from islandshop.options import SolveOptions
from islandshop.outputs.rendering import RESULT_SUFFIXES
from islandshop.result import Interrupted, Result, SearchFailed, load_result

Generations = Annotated[int | None, typer.Option(min=0, help="Stop after this many generations.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this much search, start-up apart.")
]
Stall = Annotated[int | None, typer.Option(min=1, help="Stop after this many generations without improvement.")]
BackendOption = Annotated[Backend, typer.Option(help="Work on Ray, or in this process.")]
Address = Annotated[str | None, typer.Option(metavar="HOST:PORT|ray://...|auto", help="A running Ray cluster to join.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]


@with_reading_options
@with_flags("search", SolveOptions, "The search")
def solve(
    source: ShopArgument,
    options: ShopFlags,
    search: SolveOptions,
    replan: Replan = None,
    now: Now = None,
    truth: TruthOption = None,
    freeze: Freeze = None,
    model: Annotated[str | None, typer.Option(metavar="NAME|FILE.toml", help="See `islandshop models`.")] = None,
    start_from: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="A saved result or schedule to improve on.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the run here every few seconds, for `resume`.")
    ] = None,
    history: Annotated[bool, typer.Option("--history", help="Keep each generation's best, mean and worst.")] = False,
    backend: BackendOption = "ray",
    address: Address = None,
    as_json: AsJson = False,
    out: Outputs = None,
) -> None:
    """Search for a good schedule, check it and print it."""
    settings, earlier = model and load_model(model), api.saved_plan(replan)
    check_outputs(out or [], RESULT_SUFFIXES, options.inputs(source))
    shop = read(source, options, earlier)
    where: dict[str, Any] = {"start_from": start_from, "checkpoint": checkpoint, "backend": backend, "address": address}
    where |= {"replan": earlier, "now": now, "truth": truth, "freeze": freeze}
    _search_and_deliver(
        partial(api.solve, shop, settings or None, history=history, **dict(search) | where), as_json, out or []
    )


def resume(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder given to `solve --checkpoint`.")],
    model: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="The run's model, if its operators are not found.")
    ] = None,
    generations: Generations = None,
    time_limit: TimeLimit = None,
    stall: Stall = None,
    backend: BackendOption = "ray",
    address: Address = None,
    as_json: AsJson = False,
    out: Outputs = None,
) -> None:
    """Continue a saved run. A budget given here replaces the run's own, and counts from its start."""
    check_outputs(out or [], RESULT_SUFFIXES, inputs=[])
    search = partial(
        api.resume,
        folder,
        model=model,
        generations=generations,
        time_limit=time_limit,
        stall=stall,
        backend=backend,
        address=address,
    )
    _search_and_deliver(search, as_json, out or [])


def what_if(
    result: SavedResult,
    changes: Annotated[
        list[str] | None,
        typer.Argument(help="A kind and its fields, such as: downtime machine=Saw start=8 end=12. Or: remove id=1."),
    ] = None,
    now: Now = None,
    freeze: Freeze = None,
    time_limit: TimeLimit = None,
    generations: Generations = None,
    backend: BackendOption = "ray",
    address: Address = None,
    as_json: AsJson = False,
    out: Outputs = None,
) -> None:
    """Replan after a breakdown, overtime, a machine, an order, dates or a pin, and say what the change does."""
    check_outputs(out or [], RESULT_SUFFIXES, inputs=[result])
    given: list[dict[str, object]] = []
    for word in changes or ():
        name, is_field, value = word.partition("=")
        if is_field and given:
            given[-1][name] = value
        else:
            given.append({"action" if word in ("remove", "match", "keep") else "kind": word})
    new, edits = ([each for each in given if key in each] for key in ("kind", "action"))
    where: dict[str, Any] = {
        "time_limit": time_limit,
        "generations": generations,
        "backend": backend,
        "address": address,
    }
    search = partial(load_result(result).what_if, new, edits=edits, now=now, freeze=freeze, **where)
    _search_and_deliver(search, as_json, out or [])


def _search_and_deliver(search: Callable[..., Result], as_json: bool, out: Sequence[Path]) -> None:
    """However the search ends, its best schedule is written and printed."""
    status = 0
    try:
        with progress_display() as display:
            result = search(progress=display)
    except Interrupted as interruption:
        result, status = interruption.result, stop_signals.exit_status
    except SearchFailed as failure:
        say(f"Error: {failure}")
        result, status = failure.result, 1
    all_saved = save_all(result.save, out)
    if as_json:
        print(json.dumps(result.model_dump(mode="json")))
    else:
        print_result(result)
        if result.control:
            write(f"Effect       {result.effect()}")
    raise typer.Exit(status or (1 if not all_saved else 3 if result.exceptions else 0))
