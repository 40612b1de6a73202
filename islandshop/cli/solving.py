"""`islandshop solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coordinator.presets import DEFAULT_MODEL, load_model
from instances.errors import InputError
from islandshop import api
from islandshop.cli.progress import progress_display
from islandshop.cli.summary import print_result
from islandshop.cli.terminal import say


def solve(
    instance: Annotated[str, typer.Argument(help="A shop file, or a benchmark's name such as ta01.")],
    model: Annotated[
        str, typer.Option(metavar="NAME|FILE.toml", help="See `islandshop models`.")
    ] = DEFAULT_MODEL,
    seed: Annotated[int | None, typer.Option(min=0, help="Without it, one is drawn and shown.")] = None,
    generations: Annotated[int | None, typer.Option(min=0, help="Stop after this many generations.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this much search, start-up apart.")
    ] = None,
    target: Annotated[float | None, typer.Option(min=0, help="Stop at a makespan this short.")] = None,
    stall: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many generations without improvement.")
    ] = None,
    backend: Annotated[api.Backend, typer.Option(help="Islands as Ray actors, or in this process.")] = "ray",
    address: Annotated[str | None, typer.Option(help="A running Ray cluster to join.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")] = False,
    out: Annotated[list[Path] | None, typer.Option(help="Write the result to this .json file.")] = None,
) -> None:
    """Search for a short schedule, check it and print it."""
    for path in out or ():
        if path.suffix != ".json" or not path.parent.is_dir():
            raise InputError(f"--out {path}: expected a .json file in a folder that exists")
    settings = load_model(model)
    shop = api.load(instance)
    say(f"Read {instance}: {shop.read_as}")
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
                backend=backend,
                address=address,
                progress=display,
            )
    except api.Interrupted as interruption:
        result, interrupted = interruption.result, True
    for path in out or ():
        path.write_text(result.model_dump_json(), "utf-8")
    if as_json:
        print(json.dumps(result.model_dump(mode="json")))
    else:
        print_result(result)
    if interrupted:
        raise typer.Exit(130)
