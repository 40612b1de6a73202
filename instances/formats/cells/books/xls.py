"""Reads the workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.styles.numbers import is_timedelta_format
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

from instances.errors import InputError
from instances.formats.cells.books.sheets import ASIAN_DATE_FORMATS, BookSheet, as_shown
from instances.formats.table import Row, clean


def xls_sheets(data: bytes) -> Iterator[BookSheet]:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InputError("the workbook has a password; save it without one")
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True, on_demand=True
    )
    for index in range(book.nsheets):
        own = book.sheet_by_index(index)
        sheet = BookSheet(own.name, bool(own.visibility))
        sheet.hidden_rows = {row + 1 for row, about in own.rowinfo_map.items() if about.hidden}
        sheet.merged = [(left, top + 1, bottom) for top, bottom, left, right in own.merged_cells if right == left + 1]
        sheet.rows = _rows(book, own)
        yield sheet
        book.unload_sheet(index)


def _rows(book: Any, own: Any) -> Iterator[Row]:
    for row in range(own.nrows):
        yield Row(row + 1, [_value(book, cell) for cell in own.row(row)])


def _value(book: Any, cell: Any) -> object:
    value = cell.value
    if isinstance(value, str):
        return clean(value)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    key = book.xf_list[cell.xf_index].format_key
    code = (book.format_map[key].format_str if key in book.format_map else None) or ""
    if cell.ctype == xlrd.XL_CELL_DATE or key in ASIAN_DATE_FORMATS:
        epoch = CALENDAR_MAC_1904 if book.datemode else CALENDAR_WINDOWS_1900
        return as_shown(from_excel(value, epoch, timedelta=is_timedelta_format(code)), code)
    return as_shown(int(value) if float(value).is_integer() else value, code)
