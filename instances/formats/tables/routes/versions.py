"""Versions of a routing, of which a job follows one or may follow any."""

import re
from collections import defaultdict

from instances.errors import Faults, listed, quote
from instances.formats.cells.vocabulary import status_of, word_kind
from instances.formats.mapping import MappedTable
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.formats.tables.routes.orders import Job


class Versions:
    """The one that its order names; else any of those that are marked as active or are called alternatives."""

    def __init__(self, table: MappedTable, orders: MappedTable | None, faults: Faults, reading: Reading) -> None:
        self._table, self._orders, self._faults, self._reading = table, orders, faults, reading
        self._column, self._of_order = table.columns("version")[0], orders.column("version") if orders else None
        self._known: dict[int, dict[str, list[Row]]] = {}
        self._together: dict[int, list[Row]] = {}
        self._are_routes = "alternat" in table.text(self._column).casefold() or bool(table.said(self._column, "any"))

    def followed_by(self, job: Job) -> Job:
        versions = self._versions(job)
        named = job.orders[0].text(self._of_order) if job.orders and self._of_order is not None else ""
        if len(versions) < 2:
            if named and versions and not versions.keys() & {named, ""}:
                doubt = f"Some orders name the version {quote(named)}, and their routing has only another."
                self._reading.decide_one("version", named, f"{doubt} Does that serve?", listed="yes")
            return self.usual(job)
        if not (named and self._orders and job.orders and self._of_order is not None):
            return self.usual(job, may_ask=True)
        if named not in versions:
            cause = f"the routing has no version {quote(named)}; it has {listed(versions)}"
            self._faults.add(self._orders.place(job.orders[0], self._of_order), cause)
        rows = versions.get(named, [])
        return job._replace(rows=rows, routes=[(named, rows)] if rows and self.usual(job).routes else ())

    def usual(self, job: Job, may_ask: bool = False) -> Job:
        table, column = self._table, self._column
        if len(versions := self._versions(job)) < 2:
            may_have_had_more = self._are_routes and table.kind != "routings"
            return job._replace(routes=[each for each in versions.items() if each[0] and may_have_had_more])
        merits = {name: self._merit(name, rows) for name, rows in versions.items()}
        best = [name for name in versions if merits[name] == max(merits.values())]
        _, is_valid, marks = merits[best[0]]
        are_active = self._are_routes or marks or (is_valid and table.has("status") and table.kind == "routings")
        if len(best) > 1 and all(best) and are_active and not table.said(column, "last"):
            if (key := id(job.rows)) not in self._together:
                self._together[key] = [row for name in best for row in versions[name]]
            return job._replace(rows=self._together[key], routes=[(name, versions[name]) for name in best])
        best.sort(key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(20), name), reverse=True)
        if may_ask and len(best) > 1 and not any(table.said(column, name) for name in ("last", *best)):
            self._reading.ask(
                "version",
                f"Nothing says which version in {table.heading(column)} some orders follow. Which is it?",
                table.answer(column, "open", "the last", "last"),
                table.answer(column, "open", "any, as they are routes to choose from", "any"),
                *(table.answer(column, "open", quote(name), name) for name in best[1:4] if name),
            )
        return job._replace(rows=versions[best[0]])

    def _merit(self, name: str, rows: list[Row]) -> tuple[bool, bool, int]:
        """An order's own steps that are done tell which route it is on, and not that the route is out of use."""
        table, row = self._table, rows[-1]
        statuses = [status_of(row.text(each)[:100]) for each in table.columns("status")]
        over = ("cancelled",) if self._are_routes and table.kind != "routings" else ("done", "cancelled")
        is_valid = all(each and each[0] not in over for each in statuses)
        marks = sum(bool(word_kind(rows[0].text(each)[:100], "yes")) for each in table.columns("active"))
        return table.said(self._column, name) == "open", is_valid, marks

    def _versions(self, job: Job) -> dict[str, list[Row]]:
        """Orders of one version share a list, as those of one product do."""
        if id(job.rows) not in self._known:
            versions = self._known[id(job.rows)] = defaultdict(list)
            for row in job.rows:
                versions[row.text(self._column)].append(row)
            # Where a job is named once, so may its version be.
            if "" in versions and all(len(rows) == 1 for name, rows in versions.items() if name) and len(versions) == 2:
                versions.clear()
        return self._known[id(job.rows)]
