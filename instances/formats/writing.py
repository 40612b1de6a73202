"""A shop as a file, in the format that the file's extension names."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from instances.errors import InputError, listed, quote
from instances.files import check_output, replace_file
from instances.formats.cells.books.writing import Sheet, workbook_bytes
from instances.formats.cells.delimited import delimited_bytes
from instances.formats.cells.machine_lists import NOTHING, SEPARATORS, VERBATIM_HEADING, list_cell
from instances.formats.json_writing import json_bytes
from instances.formats.kinds import TABLE_KINDS
from instances.formats.options import heading_of
from instances.formats.rule_rows import (
    field_values,
    job_values,
    machine_rows,
    moment_as_given,
    pin_values,
    rule_rows,
)
from instances.model.links import predecessors
from instances.model.records import FIELDS, STEP_FIELDS
from instances.model.shop import Label, ShopData, variant_of
from instances.model.times import digits, from_ticks
from instances.model.variants import folded, links_as_written
from instances.notes import warn

_IN_ONE_TABLE = {"alternatives", "families", "after", "own_setups", "by_hand", "variants"}
_IN_ONE_TABLE |= {field.stored for field in FIELDS}
_IN_ONE_TABLE -= {"sizes", "max_durations"}  # they mean nothing without the table of ovens
_IN_ONE_TABLE -= {"wait_days", "duration_days"}  # nor these without the unit and the shifts
_RULES_HELD = {".txt": set[str](), ".fjs": {"alternatives"}, ".csv": _IN_ONE_TABLE, ".tsv": _IN_ONE_TABLE}
_AS_WRITTEN = [("shifts", "shifts:*=always"), ("setups", "family:*=none"), ("transport", "way back:*=none")]
_AS_WRITTEN += [("downtime", "midnight:*=exact"), ("overtime", "midnight:*=exact"), ("materials", "overdue:*=here")]
_AS_WRITTEN += [("subcontracted", "supplier days:*=calendar")]


def write_shop(shop: ShopData, path: Path) -> None:
    check_output(path, SHOP_WRITERS)
    shop, suffix = folded(shop), path.suffix.lower()
    rules = [name for name, value in shop.rules if value and name not in ("unit", "unread", "replanning")]
    if lost := [name for name in rules if name not in _RULES_HELD.get(suffix, rules)]:
        # A file of numbers is asked for to get the bare instance, and these do not change its schedules.
        if suffix not in (".txt", ".fjs") or set(lost) - {"dues", "weights", "families", "own_setups"}:
            raise InputError(f"{path}: a {suffix} file cannot hold the shop's {', '.join(lost)}; write .xlsx or .json")
        warn(f"A {suffix} file has no {' or '.join(lost)}, so they are left out.", "output")
    replace_file(path, SHOP_WRITERS[suffix](shop))
    if shop.rules.replanning:
        warn("The file holds the shop without the earlier schedule and the present time.", "output")
    if kept := [heading for each in (shop.job_details, shop.step_details) if each for heading in each.headings]:
        warn(f"The file holds the steps as worked out, without the columns {listed(dict.fromkeys(kept))}.", "output")
    if shop.exceptions:
        warn(f"The file is without its exceptions: {listed(each.job for each in shop.exceptions)}.", "output")
    if shop.work_centres:
        warn("The file names each machine, and not its work centre.", "output")
    numbered = [str(job) for job in shop.job_names] == [str(job) for job in range(shop.num_jobs)]
    if suffix in (".txt", ".fjs") and not (numbered and _are_numbers(shop.machine_names)):
        warn(f"A {suffix} file has no names, so jobs and machines are numbered in their order.", "output")


def _are_numbers(names: tuple[Label, ...]) -> bool:
    return all(str(name).isdecimal() and len(str(name)) < 10 and str(int(name)) == str(name) for name in names)


def _operations(shop: ShopData) -> Sheet:
    """A row for each machine that can do an operation."""
    values, families, rows, of_steps = job_values(shop), shop.rules.families, [], _step_columns(shop)
    rules = shop.rules
    of_options: dict[str, dict[Any, object]] = {
        "needs": {each[:2]: _list(each.names) for each in rules.needs},
        "of which setup": {each[:2]: from_ticks(each.ticks, shop.scale) for each in rules.own_setups},
        "setup needs": {each[:2]: _list(each.names) for each in rules.setup_needs},
    }
    of_options = {heading: column for heading, column in of_options.items() if column}
    for operation, (job, options) in enumerate(zip(shop.job_of(), shop.options(), strict=True)):
        step, described = (shop.job_names[job], variant_of(shop, operation).position), values[job].values()
        more = *families[operation : operation + 1], *(column.get(operation) for column in of_steps.values())
        for option, (machine, ticks) in enumerate(options):
            work = shop.machine_names[machine], from_ticks(ticks, shop.scale)
            rows.append(
                (*step, *work, *described, *more, *(each.get((operation, option)) for each in of_options.values()))
            )
    heading = VERBATIM_HEADING if any(SEPARATORS.search(str(name)) for name in shop.machine_names) else "machine"
    more = *["family"] * bool(families), *of_steps, *of_options
    return Sheet("Operations", ("job", "operation", heading, "duration", *map(heading_of, values[0]), *more), rows)


def _step_columns(shop: ShopData) -> dict[str, dict[int, object]]:
    """By heading and operation."""
    rules, job_of, earlier = shop.rules, shop.job_of(), predecessors(shop) if shop.rules.after else []

    def link(operation: int, job: int, position: int | None) -> str:
        other = [] if job == job_of[operation] else [shop.job_names[job]]
        return "/".join(map(str, [*other, *[position] * (position is not None)]))

    # An empty cell does not always mean the step before, so a job with any link has them all.
    linked = {job_of[operation] for operation, own in rules.after if own or variant_of(shop, operation).position}
    columns: dict[str, dict[int, object]] = {
        "after": {
            operation: _list([link(operation, *each) for each in links_as_written(shop, operation, others)])
            or NOTHING[0]
            for operation, others in enumerate(earlier)
            if job_of[operation] in linked
        },
        "alternative route": {each.operation: each.route for each in rules.variants},
    }
    for field in STEP_FIELDS:
        values = field_values(shop, field)
        if field.kind == "amounts":
            values = {
                each: _list([f"{name}: {digits(amount)}" for name, amount in own]) for each, own in values.items()
            }
        if field.kind == "range":
            values = {each: f"{100 * least:.10g}% to {100 * most:.10g}%" for each, (least, most) in values.items()}
        columns[heading_of(field.name)] = dict.fromkeys(values, "yes") if field.kind == "flag" else values
    return {heading: column for heading, column in columns.items() if column}


def _list(names: Sequence[str]) -> str:
    for name in (name for name in names if "|" in name):
        raise InputError(f"a table cannot list {quote(name)}, as a bar parts the names in a cell; write .json")
    return list_cell(names)


def _delimited(shop: ShopData, separator: str) -> bytes:
    _, header, rows, _ = _operations(shop)
    written = ([_decimals(cell) if isinstance(cell, float) else cell for cell in row] for row in rows)
    return delimited_bytes([header, *written], separator)


def _decimals(number: float) -> str:
    """With a fourth decimal where there are three, which could be taken for thousands."""
    text = digits(number)
    return text + "0" * (text[-4:-3] == ".")


def _workbook(shop: ShopData) -> bytes:
    tables, job_of = rule_rows(shop, _list), shop.job_of()
    tables["resources"] = [(name, _list(skills), units) for name, skills, units in shop.rules.resources]
    tables["machines"] = machine_rows(shop)
    tables["materials"] = [each[:2] for each in shop.rules.materials]
    tables["receipts"] = [
        (each.name, moment_as_given(shop, at), quantity) for each in shop.rules.materials for at, quantity in each[2]
    ]
    tables["pins"] = [
        (shop.job_names[job_of[operation]], _pinned_step(shop, operation), *pin.values())
        for operation, pin in pin_values(shop).items()
    ]
    sheets = [
        _operations(shop),
        *(
            Sheet(kind.title(), tuple(map(heading_of, TABLE_KINDS[kind].columns[: len(rows[0])])), rows)
            for kind, rows in tables.items()
            if rows
        ),
    ]
    given = {
        "start": shop.rules.start,
        "unit": shop.rules.unit,
        "time zone": shop.rules.time_zone,
        "least run": from_ticks(shop.rules.least_run, shop.scale),
        "spread": shop.rules.spread is not None and f"{100 * shop.rules.spread:.10g}%",
        "replan every": shop.rules.replan_every,
    }
    # What a planner's workbook may have forgotten is meant here.
    answers = [("answer", answer) for field, answer in _AS_WRITTEN if getattr(shop.rules, field)]
    if settings := [(name, value) for name, value in given.items() if value] + answers:
        sheets.append(Sheet("Settings", ("setting", "value"), settings))
    return workbook_bytes(sheets)


def _pinned_step(shop: ShopData, operation: int) -> object:
    _, route, position, _, _ = variant_of(shop, operation)
    return f"{route}/{position}" if route else position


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
