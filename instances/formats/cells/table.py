"""A grid of cells from a CSV file or a sheet, which knows how to name a place in itself."""

import unicodedata
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from instances.model.shop import MOST_OPERATIONS

MOST_ROWS = MOST_OPERATIONS + 1000
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class Row(NamedTuple):
    """A row of cells, with its number in the file."""

    number: int
    cells: list[object]
    """Text is cleaned, and an empty cell is ''."""

    def cell(self, column: int) -> object:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        return text_of(self.cell(column))

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


@dataclass(eq=False)
class Table:
    """The rows of one sheet or file."""

    rows: list[Row] = field(default_factory=list)
    """Those that are not empty."""
    sheet: str = ""
    separator: str = ""
    columns: list[int] = field(default_factory=list)
    """Where each column stands in the sheet, if the rows were rearranged."""
    is_json: bool = False
    is_rules_only: bool = False
    """Whether the user has given it as a table of rules, so that none of it can be there by chance."""

    @property
    def usual_decimal_mark(self) -> str:
        return "," if self.separator == ";" else "."

    def place(self, row: Row, column: int | None = None) -> str:
        if self.is_json:
            return f"entry {row.number}" + (
                f", {self.rows[0].text(column)}" if self.is_rules_only and column is not None else ""
            )
        if not self.sheet:
            return f"line {row.number}" + ("" if column is None else f", column {column + 1}")
        from openpyxl.utils import get_column_letter

        if column is not None and column < len(self.columns):
            column = self.columns[column]
        within = f"row {row.number}" if column is None else f"cell {get_column_letter(column + 1)}{row.number}"
        return f"sheet {self.sheet!r}, {within}"


class PaddedNumber(int):
    """A whole number that its cell shows with leading zeros. As a name, it keeps them."""

    width = 0

    def __str__(self) -> str:
        return f"{int(self):0{self.width}}"


def clean(text: str) -> str:
    """Drop differences that nobody can see: outer spaces, kinds of space, and ways to write an accent."""
    if text.isascii():
        return text.strip()
    text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return "".join(" " if unicodedata.category(char) == "Zs" else char for char in text).strip()


def text_of(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)
