"""The planners' samples as rows, and ways to write such rows as other programs would."""

import csv
import io
import warnings

import openpyxl
from helpers import SAMPLES

import islandshop

PLANNERS, WEEK = SAMPLES / "planners", SAMPLES / "week"
with (PLANNERS / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}
READABLE = [name for name, row in EXPECTED.items() if row["optimal_makespan"] != "error"]


def options_of(name):
    words = EXPECTED[name]["arguments"].split()
    return {flag.removeprefix("--"): value for flag, value in zip(words[::2], words[1::2], strict=True)}


def quietly(path, **options):
    with warnings.catch_warnings(action="ignore"):
        return islandshop.load(path, **options)


def sample(name):
    return quietly(PLANNERS / name, **options_of(name))


def sheets_of(path):
    if path.suffix == ".csv":
        return {"Sheet": list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))}
    return {sheet.title: list(map(list, sheet.values)) for sheet in openpyxl.load_workbook(path)}


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def workbook(edit=lambda book: None, **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows.splitlines() if isinstance(rows, str) else rows:
            sheet.append(row.split(",") if isinstance(row, str) else row)
    edit(book)
    book.save(content)
    return content.getvalue()
