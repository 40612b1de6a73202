"""How commands take files: the reading options, and the outputs."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Annotated

import typer

from instances.errors import InputError
from instances.files import check_output
from instances.formats.options import ReadOptions
from instances.loading import load_shop
from instances.shop import Shop
from islandshop.cli.flags import with_flags
from islandshop.cli.terminal import say
from islandshop.experiments import Experiment
from islandshop.outputs import RESULT_SUFFIXES
from islandshop.result import Result

ShopArgument = Annotated[str, typer.Argument(metavar="SHOP", help="A shop file, or a benchmark's name such as ta01.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help=f"Write {', '.join(RESULT_SUFFIXES)}. May be repeated."),
]


with_reading_options = with_flags("options", ReadOptions, "Reading the shop")


def read(source: str, options: ReadOptions) -> Shop:
    shop = load_shop(source, options)
    say(f"Read {source}: {shop.read_as}")
    for note in shop.notes:
        say(f"Note: {note}")
    return shop


def check_outputs(paths: Sequence[Path], suffixes: Collection[str], inputs: Sequence[Path]) -> None:
    for path in paths:
        check_output(path, suffixes)
        if path.exists() and any(os.path.exists(source) and path.samefile(source) for source in inputs):  # noqa: PTH110
            raise InputError(f"{path}: this is the input, and writing it would lose what it holds")


def save_all(result: Result | Experiment, paths: Sequence[Path]) -> bool:
    """One file that fails must not cost the user the others, nor the printed result."""
    all_saved = True
    for path in paths:
        try:
            result.save(path)
            say(f"Wrote {path}")
        except (OSError, InputError) as error:
            say(f"Error: could not write {path}: {error}")
            all_saved = False
    return all_saved
