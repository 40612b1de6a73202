"""How commands take files: the reading options, and the outputs."""

import os
import sys
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field, create_model

from instances.errors import InputError
from instances.files import check_output
from instances.formats.kinds import FILE_OPTIONS, TABLE_KINDS
from instances.formats.options import ReadOptions
from instances.formats.reading import split_options
from instances.formats.state import Reading
from instances.formats.unpacking import TABLE_SUFFIXES
from instances.loading import load_shop
from instances.replanning import Truth
from islandshop.api import GivenSchedule
from islandshop.cli.flags import with_flags
from islandshop.cli.questions import answered, save_answers
from islandshop.cli.terminal import say
from islandshop.outputs.rendering import RESULT_SUFFIXES
from islandshop.result import Result
from islandshop.shop import Shop, shop_of
from islandshop.state.exports import exported
from islandshop.what_if.revising import state_of

ShopArgument = Annotated[
    str, typer.Argument(metavar="SHOP", help="A shop's file or folder, or a benchmark's name such as ta01.")
]
SavedResult = Annotated[Path, typer.Argument(help="A result saved with --out FILE.json.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help=f"Write {', '.join(RESULT_SUFFIXES)}. May be repeated."),
]


Replan = Annotated[
    Path | None, typer.Option(metavar="RESULT", help="An earlier result or schedule. What starts before --now stays.")
]
Now = Annotated[str | None, typer.Option(metavar="TIME", help="The present time for --replan: a number or a date.")]
Freeze = Annotated[
    str | None, typer.Option(metavar="TIME", help="In replans, what is to start within so much working time stays.")
]
TruthOption = Annotated[
    Truth | None,
    typer.Option(
        help="For --replan, which tells what is done: the shop, if all its steps are still to do, or the plan."
    ),
]


class ShopFlags(ReadOptions):
    """The reading options, and a path for each kind of table. The service takes only the former."""

    def inputs(self, source: str) -> list[Path]:
        in_folder = Path(source).iterdir() if os.path.isdir(source) else ()  # noqa: PTH112
        tables = [path for path in in_folder if path.suffix.lower() in TABLE_SUFFIXES]
        return [Path(source), *tables, *filter(None, (getattr(self, kind) for kind in TABLE_KINDS))]


_TABLES: dict[str, Any] = {
    name: (Path | None, Field(default=None, description=about)) for name, about in FILE_OPTIONS.items()
}
with_reading_options = with_flags("options", create_model("Flags", __base__=ShopFlags, **_TABLES), "Reading the shop")


def read(source: str, options: ShopFlags, replan: GivenSchedule | None = None) -> Shop:
    """As the export of a result to `replan` was read. At a terminal, it asks the open questions."""
    (reading, tables), earlier = split_options(dict(options)), state_of(replan) if isinstance(replan, Result) else None

    def export(again: Reading) -> Shop:
        return shop_of(exported(lambda own: load_shop(source, own, tables), again, earlier))

    try:
        shop = export(reading)
    except InputError as error:
        if not (error.questions and sys.stdin.isatty()):
            raise
        given, _ = answered(reading.asked, export, asks=True)
        if given != reading.asked:
            save_answers(given, source)
        shop = export(Reading(given))
    say(f"Read {source}: {shop.read_as}")
    for note in shop.notes:
        say(f"Note: {note}")
    return shop


def check_outputs(paths: Sequence[Path], suffixes: Collection[str], inputs: Sequence[Path]) -> None:
    for path in paths:
        check_output(path, suffixes)
        if path.exists() and any(os.path.exists(source) and path.samefile(source) for source in inputs):  # noqa: PTH110
            raise InputError(f"{path}: this is the input, and writing it would lose what it holds")


def save_all(save: Callable[[Path], None], paths: Sequence[Path]) -> bool:
    """One file that fails must not cost the user the others, nor the printed result."""
    all_saved = True
    for path in paths:
        try:
            save(path)
            say(f"Wrote {path}")
        except (OSError, InputError) as error:
            say(f"Error: could not write {path}: {error}")
            all_saved = False
    return all_saved
