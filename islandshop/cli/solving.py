"""`islandshop solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coordinator.presets import DEFAULT_MODEL, load_model
from instances.formats.options import ReadOptions
from islandshop import api
from islandshop.cli.files import Outputs, ShopArgument, check_outputs, read, save_all, with_reading_options
from islandshop.cli.progress import progress_display
from islandshop.cli.summary import print_result
from islandshop.outputs import RESULT_SUFFIXES


@with_reading_options
def solve(
    source: ShopArgument,
    options: ReadOptions,
    model: Annotated[str, typer.Option(metavar="NAME|FILE.toml", help="See `islandshop models`.")] = DEFAULT_MODEL,
    seed: Annotated[int | None, typer.Option(min=0, help="Without it, one is drawn and shown.")] = None,
    generations: Annotated[int | None, typer.Option(min=0, help="Stop after this many generations.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this much search, start-up apart.")
    ] = None,
    target: Annotated[float | None, typer.Option(min=0, help="Stop at a makespan this short.")] = None,
    stall: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many generations without improvement.")
    ] = None,
    start_from: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="A saved result or schedule to improve on.")
    ] = None,
    backend: Annotated[api.Backend, typer.Option(help="Islands as Ray actors, or in this process.")] = "ray",
    address: Annotated[str | None, typer.Option(help="A running Ray cluster to join.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")] = False,
    out: Outputs = None,
) -> None:
    """Search for a short schedule, check it and print it."""
    settings = load_model(model)
    check_outputs(out or [], RESULT_SUFFIXES, inputs=[Path(source)])
    shop = read(source, options)
    interrupted = False
    try:
        with progress_display() as display:
            result = api.solve(
                shop,
                settings,
                seed=seed,
                generations=generations,
                time_limit=time_limit,
                target=target,
                stall=stall,
                start_from=start_from,
                backend=backend,
                address=address,
                progress=display,
            )
    except api.Interrupted as interruption:
        result, interrupted = interruption.result, True
    all_saved = save_all(result, out or [])
    if as_json:
        print(json.dumps(result.model_dump(mode="json")))
    else:
        print_result(result)
    if interrupted:
        raise typer.Exit(130)
    if not all_saved:
        raise typer.Exit(1)
