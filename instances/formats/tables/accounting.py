"""Says what became of each sheet and column, so that nothing that matters is dropped in silence."""

from instances.errors import Faults, counted, listed, quote
from instances.formats.options import Reading
from instances.formats.table import Table, Uncalculated
from instances.formats.tables.columns import MOST_COLUMNS
from instances.formats.tables.rule_sheets import kind_of
from instances.formats.tables.vocabulary import effect_of, key_of, meanings_of

_MOST_WARNINGS = 20
_ROWS_SEARCHED = 5


def account_for(tables: list[Table], reading: Reading) -> None:
    for table in (table for table in tables if table.headings):
        _refuse_uncalculated(table)
        _account_for_columns(table, reading)
    if unread := [table for table in tables if not table.headings and table.kind in ("", "none")]:
        reading.facts.append(f"other sheets not used: {', '.join(quote(table.sheet) for table in unread[:8])}")
    for table in (table for table in unread[:_MOST_WARNINGS] if table.kind != "none" and not _is_prose(table)):
        texts = [table.sheet, *(str(cell) for row in table.rows[:_ROWS_SEARCHED] for cell in row.cells[:50])]
        headings = (text for text in texts if text == table.sheet or (len(text) < 30 and meanings_of(text)))
        if (effect := next(filter(None, map(effect_of, headings)), None)) and kind_of(
            table
        ) not in reading.options.ignored:
            reading.note(
                f"The {name_of(table)} is not used, so {effect}. If it matters, give it the title and the headings "
                "that `islandshop template` shows."
            )


def _is_prose(table: Table) -> bool:
    return key_of(table.sheet) in ("readme", "instructions", "help", "legend", "notes")


def name_of(table: Table) -> str:
    return f"file {quote(table.file)}" if table.is_whole_file else table.label


def _refuse_uncalculated(table: Table) -> None:
    faults, used = Faults(), [column for column, role in table.roles.items() if role != "none"]
    for row in () if table.separator else table.data:
        for column in used:
            if isinstance(cell := row.cell(column), Uncalculated):
                faults.add(table.place(row, column), cell.fault)
    faults.raise_if_any()


def _account_for_columns(table: Table, reading: Reading) -> None:
    assert table.headings
    row, width = table.headings, min(len(table.headings.cells), MOST_COLUMNS)
    used = [f"{role} = {quote(row.text(column))}" for column, role in table.roles.items() if role != "none"]
    reading.facts.append("; ".join(filter(None, [table.label, ", ".join(used[:20]) + ", ..." * (len(used) > 20)])))
    if above := sum(each.number < row.number for each in table.rows[:100]):
        reading.facts.append(f"{counted(above, 'row')} above the header skipped")
    unused = [column for column in range(width) if table.roles.get(column, "none") == "none" and row.text(column)]
    if unused:
        headings = listed(quote(row.text(column)) for column in unused[:8])
        reading.facts.append(f"not used: {headings}{', ...' * (len(unused) > 8)}")
    for column in [column for column in unused if column not in table.roles][: 5 * _MOST_WARNINGS]:
        heading = row.text(column)[:100]
        on_purpose = heading.casefold() in table.corrections or meanings_of(heading).keys() & reading.options.ignored
        is_wrong_here = table.corrections.get(heading.casefold(), "none") != "none"
        effect = "the plan takes no account of it" if is_wrong_here else None if on_purpose else effect_of(heading)
        if effect and any(each.cell(column) not in ("", 0, "0") for each in table.data):
            where = f" of {name_of(table)}" if table.label else ""
            reading.note(
                f"The column {quote(heading)}{where} is not used, so {effect}. "
                f"Give it a role with --column, or confirm with --column {quote(f'{heading}=none')}."
            )
