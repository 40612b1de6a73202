"""Writes xlsx workbooks."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from instances.errors import InputError

MOST_SHEET_ROWS = 1_048_576
# XML cannot hold these, so workbooks spell them _xHHHH_.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Sheet(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    taken = {"history"}  # Excel keeps this name for itself

    def cell(sheet: Any, value: object) -> Any:
        if isinstance(value, datetime):
            dated = WriteOnlyCell(sheet, value)
            dated.number_format = "yyyy-mm-dd hh:mm" + ":ss" * bool(value.second)
            return dated
        # Excel keeps 15 digits of a number, so a longer one goes in as text.
        if not isinstance(value, str) and not (isinstance(value, int) and abs(value) >= 10**15):
            return value
        text = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value)))
        text.data_type = "s"  # else openpyxl makes a formula of =1+1 and an error of #N/A
        return text

    for title, header, rows in sheets:
        if len(rows) >= MOST_SHEET_ROWS:
            raise InputError(f"a sheet holds at most {MOST_SHEET_ROWS - 1:,} rows; write CSV instead")
        sheet = book.create_sheet(_free_title(title, taken))
        sheet.freeze_panes = "A2"
        for index, column in enumerate(zip(header, *rows[:1000], strict=True), 1):
            sheet.column_dimensions[get_column_letter(index)].width = min(
                50 if index < len(header) else 120, 4 + max(len(str(value)) for value in column)
            )
        headings = [cell(sheet, heading) for heading in header]
        for heading in headings:
            heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        sheet.append(headings)
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _free_title(wanted: str, taken: set[str]) -> str:
    """Titles are unique whatever their case, have at most 31 characters, and exclude some."""
    title = base = (
        re.sub(r"[\\/?*\[\]:\x00-\x1f\ufffe\uffff\U00010000-\U0010ffff]", "_", wanted)[:31].strip("' ") or "_"
    )
    count = 1
    while title.lower() in taken:
        count += 1
        title = f"{base[:25]} ({count})"
    taken.add(title.lower())
    return title
