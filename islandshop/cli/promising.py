"""`islandshop promise`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coordinator.backends import check_backend
from instances.model.time_words import days_text, moment
from islandshop.cli.files import Outputs, SavedResult, check_outputs, save_all
from islandshop.cli.progress import progress_display
from islandshop.cli.solving import Address, BackendOption, Generations
from islandshop.cli.terminal import write, write_table
from islandshop.outputs.rendering import RESULT_SUFFIXES
from islandshop.outputs.risk import USUALLY_SURE
from islandshop.result import Result, load_result
from islandshop.state.changes import Promise
from islandshop.what_if.comparison import Comparison

_MOST_ROWS = 12


def promise(
    result: SavedResult,
    product: Annotated[str, typer.Argument(help="A product of the shop's routings, or else a job to copy.")],
    quantity: Annotated[float, typer.Argument(help="Pieces. For a job, how many times its work.")] = 1,
    name: Annotated[str | None, typer.Option(help="What to call the order.")] = None,
    release: Annotated[str | None, typer.Option(metavar="TIME", help="When its material is there.")] = None,
    sure: Annotated[float, typer.Option(help="The share of cases in which the date must hold.")] = USUALLY_SURE,
    now: Annotated[str | None, typer.Option(metavar="TIME", help="The present time; else the clock's.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="For each of the two searches.")] = None,
    generations: Generations = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Else that of the plan.")] = None,
    backend: BackendOption = "ray",
    address: Address = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print both comparisons as JSON.")] = False,
    out: Outputs = None,
    rush_out: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Likewise, for the rush.")] = None,
) -> None:
    """Find the earliest date for a new order that harms no other, and what a rush would cost."""
    check_backend(backend, address)
    paths: dict[Promise, list[Path]] = {"safe": out or [], "rush": rush_out or []}
    check_outputs([*paths["safe"], *paths["rush"]], RESULT_SUFFIXES, inputs=[result])
    plan = load_result(result)
    with progress_display() as display:
        promised = plan.promise(
            product,
            quantity,
            name=name,
            release=release,
            sure=sure,
            now=now,
            time_limit=time_limit,
            generations=generations,
            seed=seed,
            backend=backend,
            address=address,
            progress=display,
        )
    plans = promised._asdict()
    found = {kind: each.compared_with(plan) for kind, each in plans.items()}
    all_saved = all([save_all(plans[kind].save, own) for kind, own in paths.items()])  # noqa: C419 (each is tried)
    if as_json:
        print(json.dumps({kind: each.model_dump(mode="json") for kind, each in found.items()}))
    else:
        _print(plan, found["safe"], found["rush"])
    raise typer.Exit(1 if not all_saved else 3 if promised.safe.exceptions else 0)


def _print(plan: Result, safe: Comparison, rush: Comparison) -> None:
    shop = plan.shop
    write(f"Promise  {safe.summary}")
    if rush.added[0].completion >= safe.added[0].completion:
        write("Rush     It would be no sooner.")
        return
    write(f"Rush     {rush.summary}")
    rows = [
        (each.job, moment(shop, each.before.completion), moment(shop, each.after.completion), days_text(shop, delay))
        for each in rush.losses
        if (delay := each.added_delay if each.after.due is not None else each.shift)
    ]
    if rows:
        write("")
        write_table(("a rush delays", "from", "to", "added delay"), rows[:_MOST_ROWS], "<>>>")
    if len(rows) > _MOST_ROWS:
        write(f"and {len(rows) - _MOST_ROWS:,} more; --json has them all")
