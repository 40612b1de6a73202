"""The tables of materials: what is in stock, what is to arrive, and a bill of what each product takes."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from instances.errors import Faults, listed, quote
from instances.formats.cells.dates import means_no_date
from instances.formats.cells.names import spellings
from instances.formats.cells.vocabulary import status_of, word_kind
from instances.formats.mapping import MappedTable
from instances.formats.tables.draft import Draft
from instances.formats.tables.losses import Yields
from instances.formats.tables.rule_table import RuleTable, quantity_in
from instances.formats.tables.step_names import StepNames
from instances.model.records import Product, summed
from instances.model.rules import SECONDS_IN
from instances.model.times import Exact, Time, inexact
from instances.model.variants import route_spans

_FINEST = 10**6


class _Line(NamedTuple):
    """Of a bill. Its amount is for one piece, unless it is fixed."""

    step: str
    """May be empty."""
    material: str
    amount: Exact
    is_fixed: bool


def read_materials(mapped: MappedTable, draft: Draft) -> None:
    """Several rows of one material add up, as those of its bins do. A stock that is given again replaces the old."""
    table, stocks, numbers = RuleTable(mapped, draft), defaultdict[str, Exact](int), draft.numbers(mapped, "stock")
    for _ in table.rows():
        with table.noting():
            stocks[table.text("material")] += quantity_in(table.cell("stock"), numbers) if table.has("stock") else 0
    draft.stocks |= {name: inexact(stock) for name, stock in stocks.items()}


def read_receipts(mapped: MappedTable, draft: Draft) -> None:
    """What arrives on a day can be used from that day's start."""
    table, known = RuleTable(mapped, draft), spellings(list(draft.stocks), draft.reading)
    numbers, times = draft.numbers(mapped, "amount"), draft.times(mapped, table.columns["arrival"])
    overdue = defaultdict[str, list[tuple[str, Exact, Time]]](list)
    for _ in table.rows():
        with table.noting():
            name = known(table.text("material")) or table.text("material")
            draft.stocks.setdefault(name, 0)
            if table.has("status") and not _is_expected(mapped, table.text("status"), draft):
                continue
            time = -SECONDS_IN["days"] if means_no_date(table.cell("arrival")) else times.time(table.cell("arrival"))
            is_overdue = not mapped.table.is_literal and time * SECONDS_IN[draft.unit or "days"] <= -SECONDS_IN["days"]
            receipts = overdue[f"{name} {table.text('arrival')}"] if is_overdue else draft.receipts
            receipts.append((name, time, inexact(quantity_in(table.cell("amount"), numbers))))
    doubt = "Some receipts were due before the start: NAMES. Have they come, without being in the stock?"
    said = draft.reading.decide("overdue", overdue, doubt, {"none": "no, plan without them", "here": "yes"})
    draft.receipts += [each for name, own in overdue.items() if said[name] == "here" for each in own]


def _is_expected(table: MappedTable, status: str, draft: Draft) -> bool:
    """One that has been received is in the stock."""
    kind = word_kind(status[:100], "expected", "received") or (status_of(status[:100]) or [""])[0]
    if kind in ("expected", "open", "unclear", "received", "done", "cancelled"):
        return kind in ("expected", "open", "unclear")
    doubt = f"The status {quote(status)} in the {table.table.name} is not understood. Will those receipts arrive?"
    return draft.reading.decide_one("receipts", status, doubt, none="no", open="yes, in full") == "open"


def read_bom(mapped: MappedTable, draft: Draft) -> None:
    """A product's quantities are for one piece, and an order's for all of it. Without a step, the first takes them."""
    table, shop, scope, reading = RuleTable(mapped, draft), draft.shop, draft.scope, draft.reading
    numbers, names, jobs_of = draft.numbers(mapped, "amount"), StepNames(draft), defaultdict(list)
    for job, name in enumerate(map(str, shop.job_names)):
        jobs_of[scope.products.get(name)].append(job)
    product_called = spellings([*scope.products.values(), *(each.name for each in shop.products)], reading)
    lines, strangers = defaultdict[str, list[_Line]](list), dict[str, None]()
    yields = Yields(mapped, faults := Faults(), reading)
    faults.raise_if_any()
    for row in table.rows():
        with table.noting():
            owner, step = table.text("job"), table.text("operation") if table.has("operation") else ""
            if not (product := product_called(owner)) and not names.knows(owner):
                strangers[owner] = None
                continue
            table.count(len(jobs := jobs_of[product] if product else names.jobs(owner)))
            for job in (job for job in jobs if step and not _is_over(job, step, names, draft)):
                names.on_each_route(job, step)  # so that a fault is named at its cell
            amount = quantity_in(table.cell("amount"), numbers)
            if (kept := yields.of(row)) != 1:
                amount = Fraction(math.ceil(amount / kept * _FINEST), _FINEST)
            is_fixed = table.has("is_fixed") and bool(word_kind(table.text("is_fixed")[:100], "yes"))
            lines[product or owner].append(_Line(step, table.text("material"), amount, is_fixed))
    limited = _limited({line.material for own in lines.values() for line in own}, jobs_of, mapped, draft)
    bills = {
        owner: [line._replace(material=limited[line.material]) for line in own if line.material in limited]
        for owner, own in lines.items()
    }
    for owner, bill in bills.items():
        for job in jobs_of[owner] if product_called(owner) else names.jobs(owner):
            steps = (each for each in {line.step for line in bill} if not _is_over(job, each, names, draft))
            for step, operation in ((name, at) for name in steps for at in names.on_each_route(job, name)):
                pieces = scope.pieces(shop.job_names[job] if product_called(owner) else None, operation)
                taken = ((e.material, e.amount * (1 if e.is_fixed else pieces)) for e in bill if e.step == step)
                draft.values["uses"][operation] = summed(draft.values["uses"].get(operation, ()), taken)
    billed = tuple(_with_bill(each, bills[each.name]) if each.name in bills else each for each in shop.products)
    draft.shop = shop.model_copy(update={"products": billed})
    if strangers:
        reading.note(f"The bill's rows for {listed(strangers)} are not used, as no order or routing has that name.")


def _limited(texts: set[str], jobs_of: dict[str | None, list[int]], table: MappedTable, draft: Draft) -> dict[str, str]:
    """The materials of a bill that are not always at hand, by their cells. Open orders of a part supply it."""
    shop, scope, makes = draft.shop, draft.scope, draft.values["makes"]
    made = {name for amounts in makes.values() for name, _ in amounts}
    parts = {*scope.products.values(), *(each.name for each in shop.products)}
    known = spellings([*parts, *draft.stocks, *made], draft.reading)
    found = {text: name for text in sorted(texts) if (name := known(text))}
    for part in parts.intersection(found.values()) - made:
        for job, last in ((each, span[-1]) for each in jobs_of[part] for span in route_spans(shop, each)):
            good = scope.pieces(shop.job_names[job], last, are_good=True)
            makes[last] = summed(makes.get(last, ()), [(part, good)])
    if not table.table.is_literal:
        doubt = "The bill names what is neither made, nor in stock, nor on order: NAMES. Is it there?"
        meanings = {"at-hand": "yes, it is always at hand", "none": "no, there is none"}
        said = draft.reading.decide("material", sorted(texts - found.keys()), doubt, meanings)
        found |= {text: text for text, meaning in said.items() if meaning == "none"}
    draft.stocks = dict.fromkeys([*draft.stocks, *found.values()], 0) | draft.stocks
    return found


def _is_over(job: int, step: str, names: StepNames, draft: Draft) -> bool:
    """A step that is done has taken its materials, and an order without a routing takes none."""
    name = str(draft.shop.job_names[job])
    is_unrouted = name in draft.scope.exceptions and draft.scope.exceptions[name].kind == "routing"
    return is_unrouted or (names.is_left_out(name, step) if step else names.has_begun(job))


def _with_bill(product: Product, bill: list[_Line]) -> Product:
    steps = list(product.steps)
    for name, route in {(line.step, step.route) for line in bill for step in steps}:
        places = [at for at, step in enumerate(steps) if step.route == route]
        at = next((at for at in places if name and steps[at].name.lstrip("0") == name.lstrip("0")), places[0])
        step, own = steps[at], [line for line in bill if line.step == name]
        steps[at] = step._replace(
            uses=summed(step.uses, ((line.material, line.amount) for line in own if not line.is_fixed)),
            fixed_uses=summed(step.fixed_uses, ((line.material, line.amount) for line in own if line.is_fixed)),
            per_piece=tuple(sorted({*step.per_piece, "uses"})),
        )
    return product._replace(steps=tuple(steps))
