"""What is still to do: the jobs' steps without those that are done or cancelled, each with its quantity."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from instances.errors import Faults, InputError, counted, quote
from instances.formats.cells.machine_lists import names_in
from instances.formats.cells.names import spellings
from instances.formats.cells.vocabulary import step_key
from instances.formats.mapping import ShopMapping
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.formats.tables.draft import Scope
from instances.formats.tables.losses import Yields
from instances.formats.tables.routes.orders import Job, beside_own_steps, following_routings, own_jobs
from instances.formats.tables.routes.progress import ALL, Amount, Progress
from instances.formats.tables.routes.steps import StepRows
from instances.formats.tables.routes.versions import Versions
from instances.model.records import pieces_to_start
from instances.model.times import Exact


class Work(NamedTuple):
    """A step that is still to do."""

    step: StepRows
    amount: Amount
    reports: list[Row]
    """Its rows in a table of progress."""


class Backlog:
    """Joins the table of steps with those of orders and of progress."""

    def __init__(self, mapping: ShopMapping, scope: Scope, faults: Faults, reading: Reading) -> None:
        self._scope, self._faults, self._reading, self._left_out = scope, faults, reading, Counter[str]()
        self.steps = Progress(mapping.steps, faults, reading)
        self.orders, self.reports = (Progress(each, faults, reading) if each else None for each in mapping[1:3])
        self.jobs = self._routings = own_jobs(mapping.steps, scope, faults, reading)
        self.by_product = scope.has_routings = mapping.steps.kind == "routings"
        if self.orders and self.by_product:
            self.jobs = following_routings(self.jobs, self.orders.table, scope, faults, reading)
        elif self.orders:
            self.jobs = beside_own_steps(self.jobs, self.orders.table, scope, faults, reading)
        if mapping.steps.has("version"):
            versions = Versions(mapping.steps, mapping.orders, faults, reading)
            self.jobs = list(map(versions.followed_by, self.jobs))
            self._routings = list(map(versions.usual, self._routings))
        tables = [each for each in (self.steps, self.orders, self.reports) if each]
        self._has_quantities = any(each.columns.keys() & {"quantity", "remaining"} for each in tables)
        self.yields = Yields(mapping.steps, faults, reading)
        self.has_losses = bool(self.yields) or any("lost" in each.columns for each in tables)
        self.is_begun = any(each.tells_what_is_done for each in tables)
        self._reported = self._reports_by_job(self.reports) if self.reports else {}

    def work_of(self, job: Job, steps: list[StepRows], is_per_piece: bool) -> Iterator[Work]:
        scope, counts, reported = (
            self._scope,
            is_per_piece or self.is_begun or self.has_losses,
            self._reported.get(job.name, {}),
        )
        whole = self._amount_of(job) if counts else ALL
        with self._faults.overlooked():
            quantity = (self._amount_of(job) if self._has_quantities and not counts else whole).quantity
        if quantity:
            scope.quantities[job.name] = quantity
        of_order, has_work = self._status_of(job), False
        statuses = [of_order or self._status_of_step(job, step) for step in steps] if reported else []
        pieces = self._pieces(job, steps, quantity) if quantity and self.has_losses else None
        for position, step in enumerate(steps):
            rows, reports = step.rows or list(step.helpers), reported.get(_key(step.label), []) if reported else []
            status = statuses[position] if reported else of_order or self.steps.status_of_step(rows)
            if not (status or reports) and "done" in statuses[position:]:
                doubt = "Some steps have no report, though a later one is done. Are they done too?"
                status = self._reading.decide_one("unreported", "*", doubt, done="yes", open="no").replace("open", "")
            if status == "held":
                scope.leave_out(job.name, "held", "It is on hold.")
            is_open = status in (None, "", "held")
            amount = (
                self.steps.amount(rows, whole, pieces[position] if pieces else None) if counts and is_open else whole
            )
            amount = self.reports.amount(reports, amount) if self.reports and reports and is_open else amount
            if not (is_open and amount.left):
                why = status if not is_open else "done" if amount.quantity != 0 else "with a quantity of 0"
                self._left_out[why or ""] += 1
                scope.left_out_steps[job.name, step.label] = self._before(steps, position)
                scope.begun.update([job.name] * (why == "done" and not has_work))
                continue
            if is_per_piece and self._has_quantities and amount.quantity is None:
                self._faults.add(self._place_of_quantity(job, rows[0]), "the quantity is missing")
            has_work = True
            yield Work(step, amount, reports)

    def routes_left(self, job: Job, steps_of: Callable[[list[Row]], list[StepRows]]) -> Sequence[tuple[str, list[Row]]]:
        """Those that a job can still take. One that has begun is on a route with the steps and machines reported."""
        reports = [row for rows in self._reported.get(job.name, {}).values() for row in rows]
        routes, table = job.routes or [("", job.rows)], self.steps.table
        if len(routes) < 2:
            return routes
        own = [route for route in routes if not self.by_product and any(map(self.steps.has_begun, route[1]))]
        if not (self.reports and (begun := list(filter(self.reports.has_begun, reports)))):
            return own[:1] or routes
        steps = {_key(row.text(column)) for row in begun for column in self.reports.table.columns("operation")}
        machines = {row.text(column) for row in begun for column in self.reports.table.columns("actual_machine")}
        fitting = [route for route in routes if steps <= {_key(step.label) for step in steps_of(route[1])}] or routes
        on_them = [
            e for e in fitting if any(row.text(at) in machines for row in e[1] for at in table.columns("machine"))
        ]
        if len(fitting := on_them or fitting) > 1:
            doubt = f"The order {quote(job.name)} has begun, and nothing says on which route. Which is it?"
            answers = {f"route-{at}": quote(name) for at, (name, _) in enumerate(fitting, 1)}
            return [fitting[list(answers).index(self._reading.decide_one("route", job.name, doubt, **answers))]]
        return fitting

    def yield_of(self, step: StepRows) -> Exact:
        return min(map(self.yields.of, step.rows), default=1)

    def _pieces(self, job: Job, steps: list[StepRows], quantity: Exact) -> list[Exact] | None:
        """What each step starts with. None if the steps have quantities of their own, which allow for all losses."""
        if len({self.steps.number("quantity", step.rows) for step in steps} - {None}) > 1:
            return None
        pieces, reported = pieces_to_start(quantity, list(map(self.yield_of, steps))), self._reported.get(job.name, {})
        for at, step in enumerate(steps[:-1]):
            lost = self.reports and self.reports.number("lost", reported.get(_key(step.label), []))
            passed = max(0, pieces[at] - (lost or self.steps.number("lost", step.rows) or 0))
            if passed < pieces[at + 1]:  # the steps after it lose their shares of fewer pieces
                pieces[at + 1] = passed
                for later in range(at + 2, len(steps)):
                    kept = self.yield_of(steps[later - 1])
                    pieces[later] = pieces[later - 1] if kept == 1 else math.floor(pieces[later - 1] * kept)
        return pieces

    def is_over(self, job: Job) -> bool:
        """Whether its row among the orders says so."""
        with self._faults.overlooked():
            return self._status_of(job) in ("done", "cancelled") or not self._amount_of(job).left

    def ask_about_begun_orders(self, jobs: list[Job]) -> None:
        """An order may be in progress while nothing says how far it is."""
        progress, steps = self.orders if self.orders and self.orders.of_orders else self.steps, self.steps
        if not progress.of_orders or (not self.by_product and (steps.of_steps or steps.tells_what_is_done)):
            return
        begun = [
            job.name
            for job in jobs
            for row in (job.orders if progress is self.orders else job.rows)[:1]
            if progress.stage(row, progress.of_orders) == "running" and job.name not in self._reported
            if progress.amount([row], ALL).left == 1
        ]
        doubt = "Orders are in progress, and nothing says which steps are done: NAMES. Add a table Progress, or choose."
        said = self._reading.decide("begun", begun, doubt, {"whole": "plan all their steps", "held": "leave them out"})
        for name in (name for name in begun if said[name] == "held"):
            self._scope.leave_out(name, "held", "It is in progress, and nothing says how far.")

    def whole_amount(self, job: Job, step: StepRows) -> Amount:
        """For a total, which does without it: a quantity that cannot be read is no fault."""
        with self._faults.overlooked():
            return self.steps.amount(step.rows, self._amount_of(job))._replace(left=1)

    def by_their_product(self) -> dict[str, Job]:
        """The routings; or where each order has its own steps, the order with the most."""
        if self.by_product:
            return {job.name: job for job in self._routings}
        products, found = self._scope.products, dict[str, Job]()
        for job in (job for job in self.jobs if products.get(job.name)):
            if len(job.rows) > len(found.setdefault(products[job.name], job).rows):
                found[products[job.name]] = job
        return found

    def all_rows(self) -> list[list[Row]]:
        """Each job's and each routing's, once."""
        routes = (route for job in (*self.jobs, *self._routings) for route in job.routes or [("", job.rows)])
        return list({id(rows): rows for _, rows in routes}.values())

    def note_what_is_left_out(self, planned: list[Job]) -> None:
        gone = {job.name for job in self.jobs} - {job.name for job in planned}
        self._scope.left_out |= gone
        self._scope.exceptions = {name: each for name, each in self._scope.exceptions.items() if name not in gone}
        counts = ", ".join(f"{counted(n, 'step')} {why}" for why, n in self._left_out.items()) or "finished orders"
        if gone and not planned:
            raise InputError(f"there is nothing left to plan: {counts}")
        if self._left_out or gone:
            self._reading.note(
                f"Left out: {counts}." + f" Nothing is left of {counted(len(gone), 'job')}." * bool(gone)
            )

    def _reports_by_job(self, reports: Progress) -> dict[str, dict[object, list[Row]]]:
        """Those of other orders are passed over, as such a table goes on to list orders that are long finished."""
        table, found = reports.table, defaultdict[str, dict[object, list[Row]]](lambda: defaultdict(list))
        known, parts = (
            spellings([*(job.name for job in self.jobs), *self._scope.parts], self._reading),
            self._scope.parts,
        )
        (job, step), (own_step,) = table.columns("job", "operation"), self.steps.table.columns("operation")
        rows_of = {each.name: each.rows for each in self.jobs}
        for row in table.rows:
            if not (name := known(row.text(job))):
                continue
            key = _key(row.text(step))
            owners = [e for e in parts.get(name, [name]) if any(_key(own.text(own_step)) == key for own in rows_of[e])]
            if len(owners) == 1:
                found[owners[0]][key].append(row)
            elif rows_of.get(name, True):
                cause = f"{quote(name)} has {'several parts with' if owners else 'no'} step {quote(row.text(step))}"
                self._faults.add(table.place(row, step), cause)
        return dict(found)

    def _status_of(self, job: Job) -> str | None:
        return self.orders.status(job.orders[0]) if self.orders and job.orders else None

    def _status_of_step(self, job: Job, step: StepRows) -> str | None:
        reports = self._reported[job.name].get(_key(step.label), [])
        of_reports = self.reports and self.reports.status_of_step(reports)
        return of_reports or self.steps.status_of_step(step.rows or list(step.helpers))

    def _amount_of(self, job: Job) -> Amount:
        """A quantity may stand in the order's row, or in any of the job's own."""
        own = Amount(self.steps.number("quantity", job.rows), 1)
        return self.orders.amount(job.orders, own) if self.orders and job.orders else own

    def _place_of_quantity(self, job: Job, row: Row) -> str:
        if self.orders and job.orders and "quantity" in self.orders.columns:
            return self.orders.table.place(job.orders[0], self.orders.columns["quantity"])
        return self.steps.table.place(row, self.steps.columns.get("quantity"))

    def _before(self, steps: list[StepRows], position: int) -> list[str]:
        """What a step comes after, for those that come after it when it is left out."""
        columns = self.steps.table.columns("after", "successors")
        if text := next(filter(None, (row.text(each) for each in columns for row in steps[position].rows)), ""):
            return names_in(text)
        return [steps[position - 1].label] if position and steps[position].label[:1].isdigit() else []


def _key(label: str) -> object:
    return step_key(label) or label
