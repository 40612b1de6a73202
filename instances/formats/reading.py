"""From a file's bytes to a shop, by whichever format they turn out to have."""

from itertools import islice
from pathlib import PurePath

from instances.errors import InputError
from instances.formats.cells.delimited import read_delimited
from instances.formats.cells.encodings import decode_text
from instances.formats.cells.workbook import read_workbook
from instances.formats.json_shop import read_json
from instances.formats.options import Reading, ReadOptions
from instances.formats.tables.added_tables import (
    OPTIONS_OF_TABLES,
    RULE_OPTIONS,
    Tables,
    refuse_unknown_ignored,
    with_rules,
)
from instances.formats.tables.layouts import read_tables, shop_header_finder
from instances.formats.tables.rule_sheets import kind_of_title
from instances.formats.text.collections import looks_like_instance, read_text, text_lines
from instances.formats.unpacking import unpack
from instances.model.shop import ShopData, size_of

_SHEET_OPTIONS = {"sheet", "machine_sheet", "duration_sheet"}
_TABLE_OPTIONS = {name for name in ReadOptions.model_fields if name.endswith("_column")} | {
    "ignore_case",
    "machine_separator",
}


def read_shop(
    data: bytes,
    file_name: str,
    options: ReadOptions,
    most_unpacked_bytes: int | None = None,
    tables: Tables | None = None,
) -> ShopData:
    refuse_unknown_ignored(options)
    reading = Reading(options, most_unpacked_bytes=most_unpacked_bytes)
    data, inner_name = unpack(data, file_name, reading)
    shop = _read(data, PurePath(inner_name).suffix.lower(), reading, OPTIONS_OF_TABLES if tables else set())
    shop = with_rules(shop, reading, tables or {})
    read_as = "; ".join([reading.facts[0], size_of(shop), *reading.facts[1:]])
    name = reading.name or PurePath(inner_name).stem
    return shop.model_copy(update={"name": name, "read_as": read_as, "notes": (*reading.notes, *shop.notes)})


def extend_shop(
    shop: ShopData, options: ReadOptions, tables: Tables, kind: str, most_unpacked_bytes: int | None = None
) -> ShopData:
    """For a shop whose routes have been read. `kind` says what it is, in case an option is out of place."""
    allowed = RULE_OPTIONS | (OPTIONS_OF_TABLES if tables else set())
    refuse_options(options, ReadOptions.model_fields.keys() - allowed, kind)
    reading = Reading(options, most_unpacked_bytes=most_unpacked_bytes)
    shop = with_rules(shop, reading, tables)
    read_as = "; ".join(filter(None, [shop.read_as, *reading.facts]))
    return shop.model_copy(update={"read_as": read_as, "notes": (*shop.notes, *reading.notes)})


def refuse_options(options: ReadOptions, names: set[str], kind: str) -> None:
    for name in sorted(names & options.model_dump(exclude_defaults=True).keys()):
        raise InputError(f"--{name.replace('_', '-')} does not apply to {kind}")


def _read(data: bytes, suffix: str, reading: Reading, used_elsewhere: set[str]) -> ShopData:
    options = reading.options

    def refuse(names: set[str], kind: str) -> None:
        refuse_options(options, names - used_elsewhere, kind)

    if options.format == "xlsx" or data.startswith(b"PK\x03\x04"):
        refuse({"instance", "encoding"}, "a workbook")
        return read_tables(read_workbook(data, reading, always=kind_of_title), reading)
    text = decode_text(data, reading)
    kind = options.format or _kind_of(text, suffix)
    if kind == "json":
        refuse({"instance", "decimal", *_SHEET_OPTIONS, *_TABLE_OPTIONS}, "JSON")
        return read_json(text, reading)
    if kind == "csv":
        refuse({"instance", *_SHEET_OPTIONS}, "a CSV file")
        return read_tables([read_delimited(text, shop_header_finder(options).score, reading)], reading)
    refuse(_SHEET_OPTIONS | _TABLE_OPTIONS, "a file of numbers")
    if suffix == ".fjs" and not options.format:
        reading.options = options.model_copy(update={"format": "flexible"})
    return read_text(list(text_lines(text)), reading)


def _kind_of(text: str, suffix: str) -> str:
    head = text[:1_000_000]
    if suffix == ".json" or head.lstrip().startswith("{"):
        return "json"
    if suffix in (".csv", ".tsv"):
        return "csv"
    if looks_like_instance(islice(text_lines(head), 2000)):
        return "text"
    is_table = any(mark in head for mark in ",;|") or any(char.isalpha() for char in head[:200])
    return "csv" if is_table and not head.lstrip().startswith("#") else "text"
