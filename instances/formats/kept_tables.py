"""The tables that outlast an export, such as routings and shifts. The next one need not bring them again."""

import re
from collections.abc import Iterable
from datetime import timedelta

from instances.base_model import Frozen
from instances.formats.options import ReadOptions
from instances.formats.proposing.corrections import corrections_for
from instances.formats.proposing.header import HeaderFinder
from instances.formats.proposing.sheets import kind_by_title
from instances.formats.table import Percent, Row, Table

OF_MACHINES = "shifts", "setups", "downtime", "overtime", "transport", "resources"
LASTING = (*OF_MACHINES, "routings", "work centres", "bom", "materials", "receipts")
_STEPS = HeaderFinder(("job", "machine", "duration"))


class KeptTable(Frozen):
    """A table as a plan stores it. It may only gain optional keys."""

    kind: str
    sheet: str
    file: str
    separator: str
    is_added: bool
    """Whether it was given beside the shop."""
    rows: tuple[tuple[int, tuple[bool | int | float | str, ...]], ...]
    is_literal: bool = False

    @classmethod
    def of(cls, table: Table, kind: str) -> "KeptTable":
        rows = tuple((row.number, tuple(map(_plain, row.cells))) for row in table.rows)
        place = {"sheet": table.sheet, "file": table.file, "separator": table.separator}
        return cls(kind=kind, is_added=bool(table.given_as), rows=rows, is_literal=table.is_literal, **place)

    def table(self) -> Table:
        rows = [Row(number, [_cell(each, self.separator) for each in cells]) for number, cells in self.rows]
        kind = self.kind * self.is_added
        place = self.sheet, self.file, self.separator
        return Table(rows, *place, is_literal=self.is_literal, given_as=kind, origin=kind, kept_as=self.kind)


def still_needed(kept: Iterable[Table], today: list[Table], options: ReadOptions) -> list[Table]:
    """Those in whose place today's export has no table of the same kind, title or headings.

    Hours that were given beside a shop add to its own, so only others that are given so take their place.
    """
    kinds, titles = (
        {table.given_as or table.kept_as or kind_by_title(table) for table in today},
        {_undated(each.sheet) for each in today if not each.given_as},
    )
    own, added = [table for table in today if not table.given_as], {table.given_as for table in today}
    tops = [row.cells for table in own for row in table.rows[:5]]
    if any(_STEPS.score(row, corrections_for(table.sheet, options)) == 3 for table in own for row in table.rows[:20]):
        kinds.add("routings")
    return [
        table
        for table in kept
        if table.kept_as not in (added if table.given_as in ("downtime", "overtime") else kinds)
        and (table.given_as or (_undated(table.sheet) not in titles and table.rows[0].cells not in tops))
    ]


def _undated(title: str) -> str:
    return re.sub(r"[\W\d_]+", "", title.casefold())


def _plain(cell: object) -> bool | int | float | str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return cell if isinstance(cell, int | float) and type(cell) in (bool, int, float) else str(cell)


def _cell(stored: object, separator: str) -> object:
    return Percent(stored) if not separator and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?%", str(stored)) else stored
