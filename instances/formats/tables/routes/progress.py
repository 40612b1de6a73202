"""How much of an order or a step there is, and how much of it is done."""

import re
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from instances.errors import Faults, InputError, quote
from instances.formats.cells.numbers import NumberReader, without_percent
from instances.formats.cells.vocabulary import OF_CELLS, key_of, status_of, word_kind
from instances.formats.mapping import MappedTable
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.model.times import Exact

_MOST_STATUSES = 30
_WITH_A_NOUN = re.compile(r"(.*\d) ?([^\W\d]+)\.?")


class Amount(NamedTuple):
    """How much there is of an order or a step."""

    quantity: Exact | None
    left: Exact
    """The share that is still to do."""


ALL = Amount(None, 1)


class Progress:
    """Reads the quantity, status and progress of one table."""

    def __init__(self, table: MappedTable, faults: Faults, reading: Reading) -> None:
        self.table, self._faults, self._reading, self._kinds = table, faults, reading, dict[object, tuple[str, int]]()
        self.columns, mark = table.by_role("quantity", "done", "remaining", "lost"), table.table.usual_decimal_mark
        self._statuses, self._cancelled = table.columns("status"), table.columns("cancelled")
        self.of_orders = [each for each in self._statuses if _is_of_orders(table, each)]
        self.of_steps = [each for each in self._statuses if each not in self.of_orders]
        """These two are the columns of statuses."""
        decimals = table.decimals() if table.table.separator and self.columns else ()
        self._numbers = {
            role: NumberReader([*map(_bare, table.values(column)), *decimals], reading, mark, are_pieces=True)
            for role, column in self.columns.items()
        }
        self._whole = _in_percent(table, self.columns["done"]) if "done" in self.columns else 0
        self._has_shares = any("%" in text for column in self._statuses for text in table.values(column))
        self.tells_what_is_done = bool(self.columns.keys() - {"quantity"} or self._has_shares)

    def status(self, row: Row) -> str | None:
        """`done`, `cancelled`, `held`, or None for work to plan."""
        kinds = [self._kind_of(row, column)[0] for column in self._statuses]
        kinds += ["cancelled" for column in self._cancelled if word_kind(row.text(column)[:100], "yes")]
        cell = row.cell(self.columns["done"]) if "done" in self.columns else ""
        is_marked = isinstance(cell, str) and not cell.isdigit() and word_kind(cell[:100], "yes", "done")
        kinds += ["done"] * bool(is_marked or cell is True or isinstance(cell, date))
        return next((kind for kind in kinds if kind in ("done", "cancelled")), "held" if "held" in kinds else None)

    def status_of_step(self, rows: list[Row]) -> str | None:
        """It is done on one machine or another. Rows that are cancelled or held beside others are taken out."""
        if not (rows and (self._statuses or self._cancelled or "done" in self.columns)):
            return None
        statuses = list(map(self.status, rows))
        if "done" in statuses or all(statuses):
            return next(kind for kind in ("done", "held", "cancelled") if kind in statuses)
        rows[:] = [row for row, status in zip(rows, statuses, strict=True) if not status]
        return None

    def stage(self, row: Row, columns: list[int]) -> str | None:
        """Of work that is still to do: `running`, `open` if its status says that it has not begun, or None."""
        stages = {self._kind_of(row, column)[0] for column in columns}
        return next((stage for stage in ("running", "open") if stage in stages), None)

    def has_begun(self, row: Row) -> bool:
        """Of a step's row."""
        is_running = self.stage(row, self.of_steps) == "running"
        return self.status(row) == "done" or is_running or bool(self.number("done", [row]))

    def number(self, role: str, rows: Sequence[Row]) -> Exact | None:
        """From the first of these rows that has one. What reports of a step say is done adds up."""
        numbers, column = list[Exact](), self.columns.get(role, 0)
        for row in rows if role in self.columns else ():
            cell = row.cell(column)
            if cell in ("", "-") or isinstance(cell, bool) or (role == "done" and word_kind(str(cell), "no", "open")):
                continue
            try:
                if (number := self._numbers[role].number(_bare(cell))) < 0:
                    raise InputError(f"the {role} {cell} is negative")
            except InputError as error:
                self._faults.add(self.table.place(row, column), str(error))
                return 1
            if self.table.kind != "progress":
                return number
            numbers.append(number)
        return (
            (min if role == "remaining" else max if self._whole and role == "done" else sum)(numbers)
            if numbers
            else None
        )

    def amount(self, rows: Sequence[Row], of_job: Amount, pieces: Exact | None = None) -> Amount:
        """What these rows do not say is as for the whole job. `pieces` go before any quantity."""
        if not (self.columns or self._has_shares or of_job.quantity == 0 or pieces is not None):
            return of_job
        quantity, done, remaining = (self.number(role, rows) for role in ("quantity", "done", "remaining"))
        quantity = next((each for each in (pieces, quantity) if each is not None), of_job.quantity)
        if lost := quantity and self.number("lost", rows):  # these are not made again
            done = (done or 0) + Fraction(lost) * (self._whole or quantity or 1) / (quantity or 1)
        if quantity == 0 or remaining == 0:
            return Amount(quantity, 0)
        if remaining is not None:
            return Amount(quantity or remaining, Fraction(remaining) / (quantity or remaining))
        if not done:
            percent = max(self._kind_of(rows[0], each)[1] for each in self._statuses) if self._has_shares else 0
            return Amount(
                quantity, min(Fraction(of_job.left), Fraction(100 - percent, 100)) if percent else of_job.left
            )
        column = self.columns.get("done", 0)
        whole = self._whole or quantity or (1 if self.table.values(column) <= {"0", "1"} else None)
        if whole is None:
            self._faults.add(self.table.place(rows[0], column), "there is no quantity to take this from; add one")
        return Amount(quantity, min(Fraction(of_job.left), max(Fraction(0), 1 - Fraction(done) / (whole or done))))

    def _kind_of(self, row: Row, column: int) -> tuple[str, int]:
        """As `status_of`. One that is not understood is asked about."""
        if (key := (column, text := row.text(column)[:100])) not in self._kinds:
            said, known = self.table.said(column, text or " "), self._known(column, text)
            if said and not (said == "open" and known and known[0] in ("running", "open")):
                known = "unclear" if said == "open" else said, 0
            self._kinds[key] = known or ("unclear", 0)
            if text and not known and len(self._reading.questions) < _MOST_STATUSES:
                doubt = f"The status {quote(text)} in {self.table.place(row, column)} is not understood. What is it?"
                self._reading.ask("status", doubt, *(self.table.answer(column, *e, text) for e in OF_CELLS.items()))
        return self._kinds[key]

    def _known(self, column: int, text: str) -> tuple[str, int] | None:
        """In Odoo an order that is confirmed is open, and a step that is blocked waits for one that is ready."""
        if key_of(text) == "confirmed" and self.of_steps and column in self.of_orders:
            return "unclear", 0
        if key_of(text) == "blocked" and any(key_of(each) == "ready" for each in self.table.values(column)):
            return None
        return status_of(text)


def _is_of_orders(table: MappedTable, column: int) -> bool:
    """By its table or its heading; or if it never changes within a job, and another column of statuses does."""

    def changes(each: int) -> bool:
        pairs = {(row.text(job), row.text(each)) for job in table.columns("job") for row in table.rows}
        return len(pairs) > len(dict(pairs))

    if table.kind == "orders" or key_of(table.text(column)).startswith(("order", "job", "auftrag")):
        return True
    others = [each for each in table.columns("status") if each != column]
    return bool(others) and not changes(column) and any(changes(each) or "/" in table.text(each) for each in others)


def _in_percent(table: MappedTable, column: int) -> int:
    """The value that means all of it, or 0. A spreadsheet keeps 50% as 0.5."""
    texts = table.values(column)
    if not re.search("%|percent|progress", f"{table.text(column)} {' '.join(texts)}".lower()):
        return 0
    return 1 if all(re.fullmatch(r"0([.,]\d+)?|1", text) for text in texts) else 100


def _bare(cell: object) -> object:
    """20 of `20 pcs`, and 50 of `50%`."""
    if not isinstance(cell, str) or cell.isdigit() or cell[:1] == "=":
        return cell
    match = _WITH_A_NOUN.fullmatch(cell[:100])
    return match[1] if match and word_kind(match[2], "piece") else without_percent(cell)
