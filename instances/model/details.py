"""The columns of orders and steps that play no part in the plan, and come out again on work lists."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from instances.base_model import Frozen

Detail = str | int | float


class Details(Frozen):
    """A table with a row for each job or each operation. Equal rows are kept once."""

    headings: tuple[str, ...]
    rows: tuple[tuple[Detail, ...], ...]
    row_of: tuple[int, ...]

    def of(self, index: int) -> tuple[Detail, ...]:
        return self.rows[self.row_of[index]]

    def with_rows(self, rows: Sequence[tuple[Detail, ...]]) -> "Details":
        """For further jobs or operations."""
        added = range(len(self.rows), len(self.rows) + len(rows))
        return Details(headings=self.headings, rows=(*self.rows, *rows), row_of=(*self.row_of, *added))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if any(len(row) != len(self.headings) for row in self.rows) or set(self.row_of) - set(range(len(self.rows))):
            raise ValueError("headings, rows and row_of do not fit together")
        return self
