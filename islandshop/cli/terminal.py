"""Prints text that may hold users' names: never as markup, and never as control codes."""

import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from rich.cells import cell_len

from instances.errors import printable


def write(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def say(text: str) -> None:
    """Standard error, which leaves standard output to the result."""
    write(text, sys.stderr)


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> None:
    """Columns that are never cut to the terminal's width. `align` has a < or a > for each."""
    cells = [[printable(str(cell)).replace("\n", "\\n") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        padding = " " * (width - cell_len(cell))
        return cell + padding if side == "<" else padding + cell

    write("\n".join("  ".join(map(padded, row, widths, align)).rstrip() for row in cells))
