"""Finds the tables that join the steps: the orders, their progress, and the work centres."""

import re
from collections import defaultdict
from collections.abc import Callable

from instances.errors import InputError, listed
from instances.formats.cells.machine_lists import parts_of
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import looks_numeric
from instances.formats.cells.vocabulary import key_of
from instances.formats.cells.weekly import is_time_of_day
from instances.formats.options import JOB_COLUMNS
from instances.formats.proposing.cell_kinds import kinds_in
from instances.formats.proposing.header import Header
from instances.formats.proposing.rule_sheets import settle_hours
from instances.formats.proposing.sheets import Sheets
from instances.formats.proposing.step_roles import settle_job_columns, settle_progress, suppose_by_cells

_PROGRESS = ("quantity", "status", "done", "remaining")
# The columns of a work centre, each with what its cells must hold.
_OF_CENTRES = dict.fromkeys(("count", "speed", "alternative", "status", "capacity"), "")
_OF_CENTRES |= {"setup": "numbers", "teardown": "numbers", "active": "flags", "out_of_service": "flags"}
_OF_CENTRES |= dict.fromkeys(("present_setup", "family", "spread", "mtbf", "mttr"), "")
_Orders = tuple[Header, int | None, int | None, bool]
"""A table, its columns of orders and of products, and whether it joins the steps by product."""
_Known = Callable[[str], str | None]


def find_progress(steps: Header, sheets: Sheets) -> Header | None:
    """It says by order and step what is done, and has no times of its own."""
    for table in sheets.unused(None, "progress", "steps"):
        header = sheets.header(table, ("job", "operation", "status", "done", "remaining"))
        says_progress = header.fits("job", "operation") and any(map(header.fits, _PROGRESS[1:]))
        if says_progress and steps.has("operation") and (sheets.kind_of(table) or not header.fits("duration")):
            header.adopt("job", "operation", "actual_machine")
            for column in header.fitting("machine")[:1] if not header.has("actual_machine") else ():
                header.use(column, "actual_machine")
            settle_progress(header, "done", "remaining")
            header.keep_data_rows(header.columns("job", "operation"), sheets.reading)
            return sheets.take(header, "progress")
    return None


def find_orders(steps: Header, sheets: Sheets) -> Header | None:
    """If they name products that the steps are listed by, the steps become routings."""
    (key,), reading, found = steps.columns("job"), sheets.reading, defaultdict[bool, list[_Orders]](list)
    known, are_products = spellings(list(steps.values(key)), reading), "product" in steps.meanings[key]
    for table in sheets.unused(None, "jobs", "orders") if "jobs" not in steps.ignored else ():
        header, is_titled = (
            sheets.header(table, ("job", "product", *_PROGRESS, *JOB_COLUMNS)),
            bool(sheets.kind_of(table)),
        )
        if is_titled:
            _join_by_cells(header, known, are_products, sheets)
        if not header.fits("job"):
            continue
        products = header.fitting("product")
        matches = {each: _matches(header, each, known) for each in (*header.fitting("job"), *products)}
        best, order = max(matches, key=matches.__getitem__), next((e for e in matches if e not in products), None)
        says_more = any(map(header.fits, (*_PROGRESS, "product", "priority", "after_jobs", "after")))
        if are_products and is_titled and products and not matches[best]:  # none has a routing, which is an error
            found[True].append((header, order, products[0], True))
        elif best in products and matches[best] and (order is not None or (is_titled and header.fits("quantity"))):
            found[is_titled].append((header, order, best, True))
        elif best not in products and 2 * matches[best] >= (1 if is_titled else len(header.values(best))):
            found[is_titled] += [(header, best, next(iter(products), None), False)] * (says_more or is_titled)
    if not (likeliest := found[True] or found[False]):
        return None
    if len(likeliest) > 1 and any(each[3] for each in likeliest):
        titles = listed(each[0].table.sheet for each in likeliest)
        raise InputError(f"several tables list orders: {titles}; keep one, or join them")
    header, order, product, by_product = likeliest[0]
    for column, role in ((order, "job"), (product, "product")):
        if column is not None:
            header.use(column, role)
    header.keep_data_rows(header.columns("job", "product"), reading)
    suppose_by_cells(header, reading)
    settle_job_columns(header, reading, of_orders=True)
    settle_progress(header, "quantity", "done", "remaining")
    if steps.has("version"):
        header.adopt("version")
    if by_product:
        sheets.take(steps, "routings")
        for column in steps.columns("product"):
            steps.use(column, "none")
        steps.use(key, "product")
    return sheets.take(header, "orders")


def _matches(header: Header, column: int, known: _Known) -> int:
    return sum(known(text) is not None for text in header.values(column))


def _join_by_cells(header: Header, known: _Known, are_products: bool, sheets: Sheets) -> None:
    """A column whose values are the keys of the table of steps joins the two, whatever its heading."""

    def share(column: int) -> float:
        return _matches(header, column, known) / max(1, len(header.values(column)))

    if not any(map(share, header.fitting("job"))) and (joins := [each for each in header.free() if share(each) > 0.5]):
        is_product = are_products or header.fits("job") or len(header.values(joins[0])) < len(header.rows)
        role, words = ("product", "the product") if is_product else ("job", "the order")
        header.infer(max(joins, key=share), role, sheets.reading, words)


def find_centres(steps: Header, sheets: Sheets) -> list[Header]:
    """The tables that say something of the machines that the steps name."""
    texts = {text for column in steps.columns("machine", "group", "alternative") for text in steps.values(column)}
    named = texts | {part for text in texts for part in parts_of(text)}
    known, found = spellings(list(named), sheets.reading), []
    for table in sheets.unused(None, "resources", "work centres") if "machines" not in steps.ignored else ():
        header, title = sheets.header(table, ("machine", "group", "count", "speed", "resource")), sheets.kind_of(table)
        if not _settle_centres(header, known, len(named), title == "work centres", sheets):
            continue
        (machine,) = header.columns("machine")
        lists_people = title == "resources" and 2 * _matches(header, machine, known) <= len(header.rows)
        says_more = title == "work centres" or len(header.roles) > len(header.columns("none", "machine"))
        if says_more and not (lists_people and not header.has("group")) and not header.fits("skills"):
            header.keep_data_rows(header.columns("machine", "group"), sheets.reading)
            found.append(sheets.take(header, "work centres"))
    return found


def _settle_centres(header: Header, known: _Known, count: int, is_titled: bool, sheets: Sheets) -> bool:
    """Returns whether it has a column of machines or work centres that the steps name."""

    def matches(column: int) -> int:
        return _matches(header, column, known)

    names, groups = header.fitting("machine") or header.fitting("resource"), header.fitting("group")
    if is_titled and not any(map(matches, (*names, *groups))):
        names = [each for each in header.free() if 2 * matches(each) > min(count, len(header.rows))][:1]
        for column in names:
            header.infer(column, "machine", sheets.reading, "the work centre")
    elif is_titled and len(only := names or groups) == 1 and len(header.values(only[0])) < len(header.rows):
        for column in [each for each in header.free() if len(header.values(each)) == len(header.rows)][:1]:
            header.infer(column, "machine", sheets.reading, "the machines of each work centre")
            names = [column]
    for column in names[:]:
        is_plural = key_of(header.text(column)).endswith("s")
        if is_plural and len(names) > 1 and all(map(looks_numeric, header.values(column))):
            header.suppose(column, "count")
            names.remove(column)
    own = [column for column in names if column not in groups] or names or groups
    has_hours = is_titled and any(all(map(is_time_of_day, header.values(each))) for each in header.fitting("start"))
    is_other = header.fits("job") or (header.fits("start") and not has_hours)
    if not own or is_other or not any(map(matches, (*own, *groups))):
        return False
    header.use(max(own, key=matches), "machine")
    if others := [column for column in groups if column not in header.roles]:
        header.use(max(others, key=matches), "group")
    for role, kind in _OF_CENTRES.items():
        for column in header.fitting(role)[:1]:
            is_in_metres = role == "speed" and re.search(r"[(\[](?!%|x|factor)", header.text(column).lower())
            if not kind or kind in kinds_in(header.values(column)):
                header.use(column, "none" if is_in_metres else role)
    if has_hours and header.fits("end"):
        settle_hours(header)
    return True
