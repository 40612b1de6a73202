"""xlsx workbooks, in and out."""

import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, time
from typing import Any, NamedTuple

from instances.errors import InputError, listed, quote
from instances.formats.cells.table import PaddedNumber, Row, Table, clean
from instances.formats.options import Reading

MOST_SHEET_ROWS = 1_048_576
MOST_CELLS = 20_000_000
# XML cannot hold these, so workbooks spell them _xHHHH_.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_SPELT_OUT = re.compile(r"_x(00[01][0-9A-F]|FFF[EF])_")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')


def read_workbook(data: bytes, reading: Reading, always: Callable[[str], object] = lambda _: False) -> list[Table]:
    """The sheets that hold anything, or those that options name and those whose title is `always` wanted."""
    import openpyxl

    options = reading.options
    named = {name.casefold() for name in (options.sheet, options.machine_sheet, options.duration_sheet) if name}
    tables, cells_left = [], MOST_CELLS
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which play no part here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for missing in named - {clean(title).casefold() for title in book.sheetnames}:
                raise InputError(f"there is no sheet {quote(missing)}; the workbook has {listed(book.sheetnames)}")
            for sheet in book.worksheets:
                table = Table(sheet=clean(sheet.title) or "?")
                wanted = not named or always(table.sheet)
                if table.sheet.casefold() not in named and not (wanted and sheet.sheet_state == "visible"):
                    if wanted:
                        reading.note(f"The hidden sheet {quote(table.sheet)} was not read. To read it, use --sheet.")
                    continue
                for row in _rows(sheet):
                    if (cells_left := cells_left - len(row.cells) - 1) < 0:
                        raise InputError(f"the workbook has more than {MOST_CELLS:,} cells, which is the limit")
                    if row.filled:
                        table.rows.append(row)
                _fill_merged_cells(sheet, table)
                tables.append(table)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for damaged files
        raise InputError(f"this is not a readable xlsx workbook ({type(error).__name__}: {error!s:.100})") from None
    reading.facts.insert(0, "workbook")
    return [table for table in tables if table.rows]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    for number, cells in enumerate(sheet.iter_rows(), 1):
        yield Row(number, [_value(cell) for cell in cells])


def _value(cell: Any) -> object:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return clean(_SPELT_OUT.sub(lambda match: chr(int(match[1], 16)), value))
    if isinstance(value, datetime) and value.time() == time() and "h" not in cell.number_format.lower():
        return value.date()  # a whole day, and not its first moment
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        value = PaddedNumber(value)
        value.width = len(cell.number_format)
    return value


def _fill_merged_cells(sheet: Any, table: Table) -> None:
    """A cell merged down a column, as a job's name often is, belongs to each of its rows."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:  # a read-only sheet does not offer its merged ranges
        ranges = _MERGED_DOWN.findall(source.read())
    numbers, budget = [row.number for row in table.rows], MOST_CELLS
    for letters, top, bottom in ranges:
        column = column_index_from_string(letters.decode()) - 1
        rows = table.rows[bisect_left(numbers, int(top)) : bisect_right(numbers, int(bottom))]
        if (budget := budget - len(rows) * (column + 1)) < 0:
            raise InputError(f"sheet {quote(table.sheet)} has too many merged cells")
        for row in rows[1:]:
            row.cells.extend([""] * (column + 1 - len(row.cells)))
            row.cells[column] = rows[0].cell(column)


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
                50, 4 + max(len(str(value)) for value in column)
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
