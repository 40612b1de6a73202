"""Tells which of the three shapes a table or workbook has."""

from instances.errors import InputError, listed, quote
from instances.formats.cells.table import Table
from instances.formats.options import Reading, ReadOptions
from instances.formats.tables.columns import Header, HeaderFinder
from instances.formats.tables.operation_rows import read_operation_rows
from instances.formats.tables.route_rows import read_route_rows
from instances.formats.tables.rule_sheets import take_rule_sheets
from instances.formats.tables.sheet_pair import find_pair, read_sheet_pair
from instances.formats.text.collections import read_text
from instances.formats.text.layouts import Line, is_header
from instances.model.shop import ShopData

_ROLES = ("job", "operation", "machine", "duration", "route")


def shop_header_finder(options: ReadOptions) -> HeaderFinder:
    return HeaderFinder(_ROLES, {role: getattr(options, f"{role}_column") for role in _ROLES})


def read_tables(tables: list[Table], reading: Reading) -> ShopData:
    options, finder = reading.options, shop_header_finder(reading.options)
    headers = [finder.find(table) for table in tables if table.rows]
    if not headers:
        raise InputError("the file is empty")
    fitting = [header for header in headers if _has_operation_rows(header) or _has_route_rows(header)]
    chosen = {name.casefold() for name in (options.sheet, options.machine_sheet, options.duration_sheet) if name}
    if len(tables) > 1:
        fitting = [header for header in fitting if not chosen or header.table.sheet.casefold() in chosen]
        own = [table for table in tables if table.sheet.casefold() in chosen] or [each.table for each in fitting]
        rest = take_rule_sheets([table for table in tables if table not in own], reading)
        tables = [table for table in tables if table in own or table in rest] or tables
        headers = [header for header in headers if header.table in (own or tables)]
    paired = options.machine_sheet or options.duration_sheet or (len(headers) > 1 and not fitting)
    if paired and (pair := find_pair(tables, reading)):
        _mention_unread(tables, pair, reading)
        return read_sheet_pair(*pair, reading)
    if len(fitting) > 1:
        raise InputError(
            f"several sheets hold a shop; choose with --sheet: {listed(header.table.sheet for header in fitting)}"
        )
    header = fitting[0] if fitting else max(headers, key=lambda header: len(header.candidates))
    _mention_unread(tables, (header.table,), reading)
    finder.refuse_unknown_headings(header)
    if _has_operation_rows(header) and not options.route_column:
        return read_operation_rows(header, reading)
    if _has_route_rows(header):
        return read_route_rows(header, reading)
    if len(tables) == 1 and is_header(_line(header.table, 0)):
        return read_text([_line(header.table, index) for index in range(len(header.table.rows))], reading)
    advice = " For machines and durations on two sheets, use --machine-sheet and --duration-sheet." * (len(tables) > 1)
    raise InputError(f"{header.missing(('job', 'machine', 'duration'))}{advice}")


def _has_operation_rows(header: Header) -> bool:
    return {"job", "machine", "duration"} <= header.candidates.keys()


def _has_route_rows(header: Header) -> bool:
    # With a machine column, "sequence" numbers the steps, and it is the durations that are missing.
    routed = "route" in header.candidates and not {"machine", "operation"} <= header.candidates.keys()
    return routed and "job" in header.candidates


def _mention_unread(tables: list[Table], read: tuple[Table, ...], reading: Reading) -> None:
    if unread := [table.sheet for table in tables if table not in read]:
        reading.facts.append(f"other sheets not used: {', '.join(map(quote, unread[:8]))}")


def _line(table: Table, index: int) -> Line:
    """A row of a text layout that went through a spreadsheet."""
    row = table.rows[index]
    return Line(row.number, [row.text(column) for column in range(len(row.cells)) if row.text(column)])
