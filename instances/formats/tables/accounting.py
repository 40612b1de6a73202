"""Says what became of each sheet and column, so that nothing that matters is dropped in silence."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from itertools import islice

from instances.errors import Faults, InputError, counted, listed, quote
from instances.formats.cells.machine_lists import names_in
from instances.formats.cells.numbers import looks_numeric, unit_called
from instances.formats.cells.weekly import days_in
from instances.formats.options import Reading
from instances.formats.table import Row, Table, Uncalculated, text_of
from instances.formats.tables.columns import MOST_COLUMNS
from instances.formats.tables.rule_sheets import kind_of
from instances.formats.tables.vocabulary import effect_of, is_harmless, key_of, meanings_of, weight_of, word_kind
from instances.model.shop import ShopData

_MOST_WARNINGS = 100
_ROWS_SAMPLED = 200
_DATE = re.compile(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}")


def account_for(tables: list[Table], shop: ShopData, reading: Reading) -> None:
    contents = _Contents(shop, reading) if tables else None
    for table in (table for table in tables if table.headings):
        assert contents
        _refuse_uncalculated(table)
        _account_for_columns(table, contents, reading)
    if unread := [table for table in tables if not table.headings and table.kind in ("", "none")]:
        reading.facts.append(f"other sheets not used: {', '.join(quote(table.sheet) for table in unread[:8])}")
    for table in unread[:_MOST_WARNINGS]:
        is_prose = key_of(table.sheet) in ("readme", "instructions", "help", "legend", "notes")
        if contents and not (table.kind or is_prose or kind_of(table) in reading.options.ignored):
            _account_for_sheet(table, contents, reading)


class _Contents:
    """Tells by its cells whether a column matters, for headings in words that we do not know."""

    def __init__(self, shop: ShopData, reading: Reading) -> None:
        scope = reading.scope
        self._names = {
            "no job waits for the jobs that it names": {*map(str, shop.job_names), *scope.left_out, *scope.parts},
            "the machines that it names get no work by it": {*map(str, shop.machine_names), *scope.idle_machines},
        }
        self._steps = set(shop.step_names)

    def names_shop(self, cells: Sequence[object]) -> bool:
        return any(_mostly(cells, names) for names in self._names.values())

    def effect(self, cells: Sequence[object], rows: int) -> str | None:
        texts = {text_of(cell)[:100] for cell in cells}
        kinds = {word_kind(text, "done", "cancelled", "yes", "helper") for text in texts} - {None}
        if kinds & {"done", "cancelled"}:
            return "finished work may be planned again"
        if all(map(unit_called, texts)) and len(texts) > 1:
            return "all times are taken to be in one unit"
        if any(isinstance(cell, date) or _DATE.match(text_of(cell)) for cell in cells):
            return "its dates do not bind the plan"
        if named := next((effect for effect, names in self._names.items() if _mostly(cells, names)), None):
            return named
        if all(map(_names_days, texts)):
            return "its days of the week play no part"
        if all(map(looks_numeric, cells)):
            is_clock = any(isinstance(cell, time | timedelta) or ":" in str(cell) for cell in cells)
            return "its numbers change no duration" if is_clock or len(texts) > 1 else None
        is_for_some = len(cells) < min(rows, _ROWS_SAMPLED) / 2
        are_priorities = len(texts) > 1 and all(map(weight_of, texts))
        matters = kinds or is_for_some or are_priorities or _mostly(cells, self._steps)
        return "the plan takes no account of it" if matters else None


def _names_days(text: str) -> bool:
    with suppress(InputError):
        return bool(days_in(text))
    return False


def _mostly(cells: Sequence[object], names: set[str]) -> bool:
    return 2 * sum(not names.isdisjoint(names_in(text_of(cell)[:200])) for cell in cells) >= len(cells) > 0


def _sample(rows: list[Row], column: int) -> list[object]:
    return list(islice((cell for row in rows if (cell := row.cell(column)) not in ("", "-")), _ROWS_SAMPLED))


def _name_of(table: Table) -> str:
    return f"file {quote(table.file)}" if table.is_whole_file else table.label


def _refuse_uncalculated(table: Table) -> None:
    faults, used = Faults(), [column for column, role in table.roles.items() if role != "none"]
    for row in () if table.separator else table.data:
        for column in used:
            if isinstance(cell := row.cell(column), Uncalculated):
                faults.add(table.place(row, column), cell.fault)
    faults.raise_if_any()


def _account_for_sheet(table: Table, contents: _Contents, reading: Reading) -> None:
    texts = [str(cell) for row in table.rows[:5] for cell in row.cells[:50]]
    effects = map(effect_of, [table.sheet, *(text for text in texts if len(text) < 30 and meanings_of(text))])
    columns = [_sample(table.rows[1:_ROWS_SAMPLED], column) for column in range(min(len(table.rows[-1].cells), 50))]
    is_about_shop = any(map(contents.names_shop, columns)) or any(
        cells and all(isinstance(cell, date | time) or re.match(r"\d+[-./:]\d+[-./:]?", str(cell)) for cell in cells)
        for cells in columns
    )
    if effect := next(filter(None, effects), "the plan takes no account of it" if is_about_shop else None):
        reading.note(
            f"The {_name_of(table)} is not used, so {effect}. If it matters, give it the title and the headings "
            "that `islandshop template` shows."
        )


def _account_for_columns(table: Table, contents: _Contents, reading: Reading) -> None:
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
    for column in [column for column in unused if column not in table.roles][:_MOST_WARNINGS]:
        heading, cells = row.text(column)[:100], _sample(table.data, column)
        if any(cell not in (0, "0") for cell in cells) and (
            effect := _effect(table, heading, cells, contents, reading)
        ):
            where = f" of {_name_of(table)}" if table.label else ""
            reading.note(
                f"The column {quote(heading)}{where} is not used, so {effect}. "
                f"Give it a role with --column, or confirm with --column {quote(f'{heading}=none')}."
            )


def _effect(table: Table, heading: str, cells: list[object], contents: _Contents, reading: Reading) -> str | None:
    meanings = meanings_of(heading)
    if role := table.corrections.get(heading.casefold()):
        return None if role == "none" else "its role has no effect in this table"
    names_rows = kind_of(Table(sheet=heading)) == table.kind and "break" not in meanings  # as in Shift: Early
    if names_rows or is_harmless(heading) or meanings.keys() & reading.options.ignored:
        return None
    return effect_of(heading) or (None if meanings else contents.effect(cells, len(table.data)))
