"""Reads xlsx workbooks. openpyxl's sheets hide whether a value came from a formula, so its parser is used directly."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from instances.formats.cells.books.sheets import ASIAN_DATE_FORMATS, BookSheet, as_shown
from instances.formats.table import Row, Uncalculated, clean

_SPELT_OUT = re.compile(r"_x(00[01][0-9A-F]|FFF[EF])_")
_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}


def xlsx_sheets(data: bytes) -> Iterator[BookSheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        main = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        if _STRICT in main:
            data = _with_usual_namespaces(archive)
    reader = _Reader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    for own, link in reader.parser.find_sheets():
        if link.target in reader.valid_files and "chartsheet" not in link.Type:
            sheet = BookSheet(own.name, own.state != "visible")
            sheet.rows = _rows(reader, link.target, sheet, zeros_are_stale=bool(_TO_BE_CALCULATED.search(main)))
            yield sheet


class _Reader(ExcelReader):  # type: ignore[misc]
    def read_worksheets(self) -> None:
        """openpyxl would go through each sheet once more, to find its size."""
        self.parser.assign_names = lambda: None  # they would be given to the sheets


def _with_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    """For cells, Strict Open XML differs in nothing else that openpyxl does not know."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            for strict, usual in _USUAL_NAMESPACES.items():
                part = part.replace(_STRICT + strict, usual)
            copy.writestr(name, part)
    return content.getvalue()


class _Parser(WorkSheetParser):  # type: ignore[misc]
    zeros_are_stale = False

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        if (formula := element.find(FORMULA_TAG)) is not None:
            saved = element.findtext(VALUE_TAG)
            is_text = element.get("t") == "inlineStr" or (saved == "" and element.get("t") == "str")
            if (not saved and not is_text) or (saved == "0" and self.zeros_are_stale and element.get("t") != "s"):
                cell["value"] = Uncalculated(f"={formula.text or '...'}")
        return cell


def _rows(reader: Any, path: str, sheet: BookSheet, zeros_are_stale: bool) -> Iterator[Row]:
    book = reader.wb
    ids = [style.numFmtId for style in book._cell_styles]
    codes = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    formats = {style: codes.get(each, "") for style, each in enumerate(ids)}
    dates = {*book._date_formats, *(style for style, each in enumerate(ids) if each in ASIAN_DATE_FORMATS)}
    with reader.archive.open(path) as source:
        parser = _Parser(source, reader.shared_strings, True, book.epoch, dates, book._timedelta_formats)
        parser.zeros_are_stale = zeros_are_stale
        for number, cells in parser.parse():
            values: list[object] = [""] * max((cell["column"] for cell in cells), default=0)
            for cell in cells:
                if type(value := cell["value"]) is str:
                    values[cell["column"] - 1] = clean(_SPELT_OUT.sub(lambda match: chr(int(match[1], 16)), value))
                elif value is not None:
                    values[cell["column"] - 1] = as_shown(value, formats.get(cell["style_id"], ""))
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
                sheet.hidden_rows.add(number)
            yield Row(number, values)
    for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
        if area.min_col == area.max_col:
            sheet.merged.append((area.min_col - 1, area.min_row, area.max_row))
