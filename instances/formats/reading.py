"""From files to a shop: decode them, propose a mapping, follow it, and refuse the shop while a question is open."""

import gc
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import PurePath

from instances.base_model import plain_errors
from instances.errors import Faults, InputError, counted, in_file, listed, quote
from instances.formats.cells.books.reading import is_workbook, read_workbook, refuse_unknown_sheets
from instances.formats.cells.delimited import SEPARATORS, read_delimited
from instances.formats.cells.encodings import decode_text, parse_json
from instances.formats.in_memory import file_of, table_of
from instances.formats.json_shop import read_json
from instances.formats.kept_tables import still_needed
from instances.formats.kinds import FILE_OPTIONS, TABLE_KINDS
from instances.formats.options import JOB_COLUMNS, MORE_JOB_COLUMNS, STEP_COLUMNS, WORK_COLUMNS, ReadOptions
from instances.formats.proposing.corrections import corrections_for, note_unused_corrections, with_corrections
from instances.formats.proposing.header import SHOP_ROLES, HeaderFinder
from instances.formats.proposing.rule_sheets import roles_of
from instances.formats.proposing.sheets import kind_by_title
from instances.formats.proposing.tables import layout_of, named_columns, propose
from instances.formats.state import Reading
from instances.formats.table import Row, Table
from instances.formats.tables.assembling import earlier_name, with_tables
from instances.formats.tables.routes.operation_rows import shop_of
from instances.formats.text.collections import looks_like_instance, read_text, text_lines
from instances.formats.text.layouts import Line, is_header
from instances.formats.unpacking import TABLE_SUFFIXES, File, unpack, unpack_all
from instances.model.leaving_out import plannable
from instances.model.shop import ShopData, size_of

Tables = Mapping[str, object]
"""The tables beside a shop, by kind: each a file, a data frame, or rows."""

_SHEET_OPTIONS = {"sheet", "machine_sheet", "duration_sheet"}
_TABLE_OPTIONS = {f"{role}_column" for role in SHOP_ROLES} | {"machine_separator", "per_piece", "per_order"}
_TABLE_OPTIONS |= {"ignore_case", "column", "priority"}
# These hold for a table beside the shop, even if the shop's own format has no use for them.
_OPTIONS_BESIDE = {"encoding", "decimal", "ignore_case", "column", "priority"}
_FOR_ANY_SHOP = {"start", "unit", "date_order", "least_run", "time_zone", "answer", "assume", "strict"}


def split_options(given: Mapping[str, object]) -> tuple[Reading, Tables]:
    """A reading with these options, and the tables of rules with their files read."""
    with plain_errors():
        options = ReadOptions.model_validate({name: value for name, value in given.items() if name not in FILE_OPTIONS})
    sources = {name: file_of(given[name]) or given[name] for name in FILE_OPTIONS if given.get(name) is not None}
    if (saved := sources.pop("corrections", None)) is not None:
        if not isinstance(saved, File):
            raise InputError("corrections: expected a file")
        options = with_corrections(options, saved)
    return Reading(options), sources


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Reading makes millions of objects and no cycles. Looking for some would take nearly half of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _settled(reading: Reading) -> Iterator[None]:
    """There is no shop while a question is open. Any other error has the questions so far, which may explain it."""
    fault = None
    try:
        yield
    except InputError as error:
        fault = error
    questions = sorted(reading.questions, key=lambda each: each.has_proposal)
    questions = [each for each in questions if not (reading.options.assume and each.has_proposal)]
    if questions and not (fault and questions[0].has_proposal):
        count = f"{counted(len(questions), 'question')} {'is' if len(questions) == 1 else 'are'}"
        place, options = (fault.place, fault.options) if fault else ("", ())
        text = f"{place}: " * bool(place) + f"there is no plan until {count} answered"
        fault = InputError(text, place=place, kind="question", options=options)
    if fault:
        fault.questions = tuple(questions)
        raise fault


@_without_garbage_collection()
def read_shop(files: Sequence[File | Table], name: str, reading: Reading, tables: Tables | None = None) -> ShopData:
    """Several files are a table each, or a workbook of them. Even after an error, `reading` says what was found."""
    known = (*JOB_COLUMNS, *MORE_JOB_COLUMNS, *STEP_COLUMNS, *WORK_COLUMNS, *TABLE_KINDS)
    if reading.options.ignored - set(known):
        raise InputError(f"ignore: must be some of {', '.join(known)} (got {quote(reading.options.ignore)})")
    with _settled(reading):
        if len(files) == 1 and isinstance(files[0], File):
            files = unpack_all(files[0].content, files[0].name, reading)
        if len(files) == 1 and isinstance(files[0], File):
            shop, name = _read(files[0], _beside(tables or {}, reading), reading), files[0].name
        else:
            shop = _read_tables(_tables_in(files, reading), _beside(tables or {}, reading), reading)
    note_unused_corrections([each.table for each in reading.mapping], reading)
    faults = Faults()
    for each in plannable(shop).exceptions if reading.options.strict else ():
        faults.add(f"job {quote(each.job)} would be left out", each.message)
    faults.raise_if_any()
    read_as = "; ".join(filter(None, [reading.facts[0], size_of(shop), *reading.facts[1:]]))
    about = {"name": reading.name or PurePath(name).stem, "read_as": read_as, "notes": (*_notes(reading), *shop.notes)}
    return shop.model_copy(update=about)


def extend_shop(shop: ShopData, reading: Reading, tables: Tables, kind: str) -> ShopData:
    """For a shop whose routes have been read. `kind` says what it is, in case an option is out of place."""
    _refuse_options(reading, ReadOptions.model_fields.keys() - _FOR_ANY_SHOP, bool(tables), kind)
    with _settled(reading):
        shop = with_tables(shop, _with_kept([], _beside(tables, reading), reading), reading)
    read_as = "; ".join(filter(None, [shop.read_as, *reading.facts]))
    return shop.model_copy(update={"read_as": read_as, "notes": (*shop.notes, *_notes(reading))})


def _notes(reading: Reading) -> list[str]:
    return [*(question.assumption for question in reading.questions), *reading.notes]


def _refuse_options(reading: Reading, names: set[str], has_tables: bool, kind: str) -> None:
    names = names - _OPTIONS_BESIDE if has_tables else names
    for name in sorted(names & reading.options.model_dump(exclude_defaults=True).keys() - reading.inherited):
        raise InputError(f"{name}: it does not apply to {kind}")


def _read(file: File, beside: list[Table], reading: Reading) -> ShopData:
    options, data, suffix = reading.options, file.content, PurePath(file.name).suffix.lower()
    if options.format == "xlsx" or is_workbook(data):
        _refuse_options(reading, {"instance", "encoding"}, bool(beside), "a workbook")
        reading.facts.insert(0, "workbook")
        return _read_tables(read_workbook(data, file.name, reading), beside, reading)
    text = decode_text(data, reading)
    kind = options.format or _kind_of(text, suffix)
    if kind == "csv":
        _refuse_options(reading, {"instance", *_SHEET_OPTIONS}, bool(beside), "a CSV file")
        table = _delimited(text, "", reading)
        reading.facts.insert(0, f"table separated by {SEPARATORS[table.separator]}")
        return _read_tables([table], beside, reading)
    if kind == "json":
        _refuse_options(reading, {"instance", "decimal", *_SHEET_OPTIONS, *_TABLE_OPTIONS}, bool(beside), "JSON")
        return read_json(text, _with_kept([], beside, reading), reading)
    _refuse_options(reading, _SHEET_OPTIONS | _TABLE_OPTIONS, bool(beside), "a file of numbers")
    if suffix == ".fjs" and not options.format:
        reading.options = options.model_copy(update={"format": "flexible"})
    return with_tables(read_text(list(text_lines(text)), reading), _with_kept([], beside, reading), reading)


def _kind_of(text: str, suffix: str) -> str:
    head = text[:1_000_000]
    if suffix == ".json" or head.lstrip().startswith("{"):
        return "json"
    if suffix in (".csv", ".tsv"):
        return "csv"
    if looks_like_instance(islice(text_lines(head), 2000)):
        return "text"
    head = re.sub(r"\A(\s*#[^\r\n]*)*", "", head)
    return "csv" if any(mark in head for mark in ",;|") or any(char.isalpha() for char in head[:200]) else "text"


def _read_tables(tables: list[Table], beside: list[Table], reading: Reading) -> ShopData:
    refuse_unknown_sheets(tables, reading)
    if not (tables := [table for table in tables if table.rows]):
        raise InputError("the file is empty")
    # A text layout may have gone through a spreadsheet.
    lines = (Line(row.number, list(filter(None, map(row.text, range(len(row.cells)))))) for row in tables[0].rows)
    first, finder = next(lines), HeaderFinder(SHOP_ROLES, named_columns(reading.options))
    if len(tables) == 1 and is_header(first) and not layout_of(finder.find(tables[0]), reading.options):
        return with_tables(read_text([first, *lines], reading), _with_kept([], beside, reading), reading)
    return shop_of(propose(_with_kept(tables, beside, reading), reading), reading)


def _with_kept(own: list[Table], beside: list[Table], reading: Reading) -> list[Table]:
    """With the tables of an earlier export that have not come again. A shop without tables has only added ones."""
    kept = (each for each in reading.kept if (own or each.given_as) and not reading.said("earlier", earlier_name(each)))
    reading.kept = still_needed(kept, [*own, *beside], reading.options)
    return [*own, *reading.kept, *beside]


def _delimited(text: str, title: str, reading: Reading) -> Table:
    finder, corrections = (
        HeaderFinder(SHOP_ROLES, named_columns(reading.options)),
        corrections_for(title, reading.options),
    )

    def score(row: Row) -> int:
        unnumbered = Row(0, [re.sub(r" \d{1,3}$", "", str(cell)[:100]) for cell in row.cells[:10]])  # Machine 1, Time 1
        return max(finder.score(row, corrections), finder.score(unnumbered))

    return read_delimited(text, score)


def _tables_in(given: Sequence[File | Table], reading: Reading) -> list[Table]:
    files, tables = [each for each in given if isinstance(each, File)], [e for e in given if isinstance(e, Table)]
    others = [file.name for file in files if PurePath(file.name).suffix.lower() not in TABLE_SUFFIXES]
    for file in (file for file in files if file.name not in others):
        with in_file(file.name):
            (data, name), title = unpack(file.content, file.name, reading), PurePath(file.name).stem
            is_book = is_workbook(data)
            own = (
                read_workbook(data, name, reading)
                if is_book
                else [_delimited(decode_text(data, reading), title, reading)]
            )
        for table in own:
            table.file, table.sheet = file.name, title if len(own) == 1 and not kind_by_title(table) else table.sheet
        tables += own
    count = f"{len(files) - len(others)} files" if len(files) == len(given) else counted(len(tables), "table")
    reading.facts[:] = [count, *[f"not tables: {listed(others[:8])}"] * bool(others)]
    return tables


def _beside(sources: Tables, reading: Reading) -> list[Table]:
    """The tables that were given beside the shop, without those that have no rows."""
    tables, facts = [], list(reading.facts)
    for kind, source in sources.items():
        with in_file(origin := source.name if isinstance(source, File) else kind):
            columns = TABLE_KINDS[kind].columns
            if table := _table_in(source, kind, reading) if isinstance(source, File) else table_of(source, columns):
                table.given_as, table.origin = kind, origin
                tables.append(table)
    reading.facts = facts
    return tables


def _table_in(file: File, kind: str, reading: Reading) -> Table | None:
    data, name = unpack(file.content, file.name, reading)
    if is_workbook(data):
        tables = [table for table in read_workbook(data, name, reading) if not table.is_hidden]
        tables = [table for table in tables if kind_by_title(table) == kind] or tables
        if len(tables) > 1:
            raise InputError(f"call one sheet {kind.title()}; the workbook has {listed(each.sheet for each in tables)}")
    elif (text := decode_text(data, reading)).lstrip().startswith("["):
        return table_of(parse_json(text), TABLE_KINDS[kind].columns)
    else:
        tables = [read_delimited(text, HeaderFinder(roles_of(kind)).score)]
    if not tables or not tables[0].rows:
        raise InputError("the file is empty")
    return tables[0]
