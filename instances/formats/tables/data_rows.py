"""The rows of a table that hold data, apart from its title, totals and comments."""

from collections.abc import Iterator

from instances.errors import Faults, counted, quote
from instances.formats.cells.table import Row
from instances.formats.options import Reading
from instances.formats.tables.columns import Header

_TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "합계"}


def data_rows(
    header: Header, used: dict[str, int], faults: Faults, reading: Reading, optional: dict[str, int] | None = None
) -> Iterator[Row]:
    """The rows below the header. Any that is not data is named in a note."""
    table, width = header.table, len(header.row.cells)
    read = used | (optional or {})
    columns = ", ".join(f"{role} = {header.heading(column)}" for role, column in read.items())
    reading.facts.append(f"sheet {quote(table.sheet)}; {columns}" if table.sheet else columns)
    if header.index:
        reading.facts.append(f"{counted(header.index, 'row')} above the header skipped")
    unused = [column for column in range(width) if column not in read.values() and header.row.text(column)]
    if unused:
        reading.facts.append(f"not used: {', '.join(map(header.heading, unused[:8]))}{', ...' * (len(unused) > 8)}")
    skipped = []
    for row in table.rows[header.index + 1 :]:
        if row.cells == header.row.cells or (
            not all(row.text(column) for column in used.values()) and _is_remark(row, used)
        ):
            skipped.append(row)
        elif table.separator in (",", " ") and any(row.cells[width:]):
            cause = f"{len(row.cells)} cells under {width} headings; a value with a separator in it needs quotes"
            faults.add(table.place(row), cause)
        else:
            yield row
    if skipped:
        places = "; ".join(table.place(row) for row in skipped[:10])
        reading.note(f"Skipped {counted(len(skipped), 'row')} of totals, comments or repeated headings: {places}.")


def says_total(text: str) -> bool:
    return text.casefold().rstrip(":") in _TOTALS


def _is_remark(row: Row, used: dict[str, int]) -> bool:
    first = str(next(cell for cell in row.cells if cell != ""))
    is_comment = row.filled == 1 and first.startswith("#")
    has_machine = "machine" in used and row.text(used["machine"]) not in ("", first)
    is_total = says_total(first) and not has_machine
    return is_comment or is_total or not any(row.text(column) for column in used.values())
