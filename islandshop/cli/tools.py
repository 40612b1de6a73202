"""`islandshop check`, `convert` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from instances.base_model import plain_errors
from instances.checking.checker import violations
from instances.errors import counted
from instances.formats.options import DecimalMark, ReadOptions
from instances.formats.schedules import read_schedule
from instances.formats.writing import SHOP_WRITERS
from instances.model.leaving_out import plannable
from instances.model.objective import objective_value
from instances.model.times import show
from instances.problem.lost_limits import without_lost_limits
from islandshop.api import saved_plan, with_past
from islandshop.cli.files import (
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
from islandshop.cli.summary import print_result
from islandshop.cli.terminal import say, write
from islandshop.outputs.rendering import RESULT_SUFFIXES
from islandshop.result import load_result
from islandshop.shop import public_shop


@with_reading_options
def check(
    source: ShopArgument,
    schedule: Annotated[Path, typer.Argument(help="A schedule as JSON, CSV or xlsx.")],
    options: ShopFlags,
    replan: Replan = None,
    now: Now = None,
    truth: TruthOption = None,
    schedule_sheet: Annotated[str | None, typer.Option(help="The sheet that holds the schedule.")] = None,
    schedule_encoding: Annotated[str | None, typer.Option(help="The schedule's encoding.")] = None,
    schedule_decimal: Annotated[DecimalMark | None, typer.Option(help="The schedule's decimal mark.")] = None,
) -> None:
    """Verify a schedule and list each rule that it breaks. Exits with 1 if there is one."""
    with plain_errors():
        schedule_options = ReadOptions(
            sheet=schedule_sheet, encoding=schedule_encoding, decimal=schedule_decimal, date_order=options.date_order
        )
    shop = with_past(read(source, options, earlier := saved_plan(replan)), earlier, now, truth)
    file = read_schedule(schedule, shop, schedule_options)
    for note in file.notes:
        say(f"Note: {note}")
    if found := [*violations(without_lost_limits(shop), file.schedule), *file.disagreements]:
        write("\n  ".join([f"{schedule}: {counted(len(found), 'violation')}", *found]))
        raise typer.Exit(1)
    write(f"{schedule}: feasible, makespan {show(max(entry.end for entry in file.schedule))}")
    if shop.rules.dues:
        say(f"Its weighted tardiness is {show(objective_value(shop, file.schedule, 'tardiness'))}.")


@with_reading_options
def convert(
    source: ShopArgument,
    target: Annotated[Path, typer.Argument(help=f"The file to write: {', '.join(SHOP_WRITERS)}.")],
    options: ShopFlags,
) -> None:
    """Write a shop in another format."""
    check_outputs([target], SHOP_WRITERS, options.inputs(source))
    public_shop(plannable(read(source, options))).save(target)
    say(f"Wrote {target}")


def report(result: SavedResult, out: Outputs = None) -> None:
    """Write a saved result as any output, or print it."""
    check_outputs(out or [], RESULT_SUFFIXES, inputs=[result])
    saved = load_result(result)
    if not out:
        print_result(saved)
    elif not save_all(saved.save, out):
        raise typer.Exit(1)
