"""A shop as a file, in the format that the file's extension names."""

import warnings
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from instances.errors import InputError
from instances.files import check_output, replace_file
from instances.formats.cells.delimited import delimited_bytes
from instances.formats.cells.machine_lists import SEPARATORS, VERBATIM_HEADING
from instances.formats.cells.workbook import Sheet, workbook_bytes
from instances.formats.json_shop import json_bytes
from instances.formats.tables.kinds import TABLE_KINDS
from instances.formats.tables.rule_rows import job_values, rule_rows
from instances.model.shop import Label, ShopData
from instances.model.times import digits, from_ticks

_IN_ONE_TABLE = {"alternatives", "releases", "dues", "weights", "families"}
_RULES_HELD = {".txt": set[str](), ".fjs": {"alternatives"}, ".csv": _IN_ONE_TABLE, ".tsv": _IN_ONE_TABLE}


def write_shop(shop: ShopData, path: Path) -> None:
    check_output(path, SHOP_WRITERS)
    suffix = path.suffix.lower()
    rules = [name for name, value in shop.rules if value and name not in ("unit", "unread", "replanning")]
    if lost := [name for name in rules if name not in _RULES_HELD.get(suffix, rules)]:
        # A file of numbers is asked for to get the bare instance, and these do not change its schedules.
        if suffix not in (".txt", ".fjs") or set(lost) - {"dues", "weights", "families"}:
            raise InputError(f"{path}: a {suffix} file cannot hold the shop's {', '.join(lost)}; write .xlsx or .json")
        warnings.warn(f"A {suffix} file has no {' or '.join(lost)}, so they are left out.", stacklevel=3)
    replace_file(path, SHOP_WRITERS[suffix](shop))
    if shop.rules.replanning:
        warnings.warn("The file holds the shop without the earlier schedule and the present time.", stacklevel=3)
    numbered = [str(job) for job in shop.job_names] == [str(job) for job in range(shop.num_jobs)]
    if suffix in (".txt", ".fjs") and not (numbered and _are_numbers(shop.machine_names)):
        warnings.warn(f"A {suffix} file has no names, so jobs and machines are numbered in their order.", stacklevel=3)


def _are_numbers(names: tuple[Label, ...]) -> bool:
    return all(str(name).isdecimal() and len(str(name)) < 10 and str(int(name)) == str(name) for name in names)


def _operations(shop: ShopData) -> Sheet:
    """A row for each machine that can do an operation."""
    values, families, rows = job_values(shop), shop.rules.families, []
    for operation, (job, options) in enumerate(zip(shop.job_of(), shop.options(), strict=True)):
        step, described = (shop.job_names[job], operation - shop.job_offsets[job]), values[job].values()
        for machine, ticks in options:
            work = shop.machine_names[machine], from_ticks(ticks, shop.scale)
            rows.append((*step, *work, *described, *families[operation : operation + 1]))
    heading = VERBATIM_HEADING if any(SEPARATORS.search(str(name)) for name in shop.machine_names) else "machine"
    return Sheet(
        "Operations", ("job", "operation", heading, "duration", *values[0], *["family"] * bool(families)), rows
    )


def _delimited(shop: ShopData, separator: str) -> bytes:
    _, header, rows = _operations(shop)
    written = ([digits(cell) if isinstance(cell, float) else cell for cell in row] for row in rows)
    return delimited_bytes([header, *written], separator)


def _workbook(shop: ShopData) -> bytes:
    sheets = [
        _operations(shop),
        *(Sheet(kind.title(), TABLE_KINDS[kind].columns, rows) for kind, rows in rule_rows(shop).items()),
    ]
    if settings := [(name, value) for name, value in shop.rules if name in ("start", "unit") and value]:
        sheets.append(Sheet("Settings", ("setting", "value"), settings))
    return workbook_bytes(sheets)


def _text(shop: ShopData, flexible: bool) -> bytes:
    keep, options = _are_numbers(shop.machine_names), shop.options()
    numbers = [int(name) if keep else index + flexible for index, name in enumerate(shop.machine_names)]
    steps = [
        f"{len(choices)} " * flexible
        + " ".join(f"{numbers[machine]} {digits(from_ticks(ticks, shop.scale))}" for machine, ticks in choices)
        for choices in options
    ]
    mean_choices = round(sum(map(len, options)) / len(options), 2)
    lines = [f"{shop.num_jobs} {max(numbers) + (0 in numbers)}" + f" {mean_choices:g}" * flexible]
    lines += [f"{stop - first} " * flexible + " ".join(steps[first:stop]) for first, stop in pairwise(shop.job_offsets)]
    return "\n".join([*lines, ""]).encode()


SHOP_WRITERS: dict[str, Callable[[ShopData], bytes]] = {
    ".txt": lambda shop: _text(shop, flexible=False),
    ".fjs": lambda shop: _text(shop, flexible=True),
    ".json": json_bytes,
    ".csv": lambda shop: _delimited(shop, ","),
    ".tsv": lambda shop: _delimited(shop, "\t"),
    ".xlsx": _workbook,
}
