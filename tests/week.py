"""The metal shop's week, and what-ifs on it without a service."""

import warnings
from functools import cache

import openpyxl
from helpers import SAMPLES
from pydantic import TypeAdapter

import islandshop
from islandshop.shop import public_shop
from islandshop.state.changes import Change
from islandshop.state.entering import with_entries
from islandshop.state.stored import Entry, State

WEEK = SAMPLES / "week"
QUICK = {"seed": 1, "islands": 1, "generations": 3, "backend": "inline"}


def week_shop(file, **options):
    with warnings.catch_warnings(action="ignore"):
        return islandshop.load(WEEK / file, start="2027-03-01 07:00", assume=True, **options)


@cache
def week_plan(file):
    return islandshop.solve(week_shop(file), objective="tardiness", **QUICK)


def applied(shop, change):
    return with_entries(State(shop=shop), [Entry(id=1, change=change)], {1}, lambda made, _: made)[0]


def changed(shop, **change):
    return public_shop(applied(shop, TypeAdapter(Change).validate_python(change)))


def calmly(shop, earlier, now, **options):
    with warnings.catch_warnings(action="ignore"):
        return islandshop.solve(shop, objective="tardiness", calm=True, replan=earlier, now=now, **QUICK | options)


def export_without(path, is_gone, file="rush_order.xlsx"):
    """The sample as it is exported once some steps are finished. `is_gone` takes an order and a step's number."""
    book = openpyxl.load_workbook(WEEK / file)
    for title, leaves in (("Routings", lambda row: is_gone(row[0].value, str(row[1].value))), ("Orders", None)):
        left = {row[0].value for row in book["Routings"].iter_rows(min_row=2)}
        for row in reversed(list(book[title].iter_rows(min_row=2))):
            if leaves(row) if leaves else row[0].value not in left:
                book[title].delete_rows(row[0].row)
    book.save(path)
    return path


def finished_by(result, now):
    steps = zip(result.schedule, result.shop.step_names, strict=True)
    return {(entry.job, step) for entry, step in steps if entry.end <= now}
