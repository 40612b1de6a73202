"""The tables of setups and transport. Each row is about one machine, a list of them, or all."""

from collections.abc import Callable
from itertools import product

from instances.errors import InputError, listed, quote
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import NumberReader
from instances.formats.options import Reading
from instances.formats.table import Row
from instances.formats.tables.columns import Header
from instances.formats.tables.rule_table import RuleTable, to_unit_of_shop
from instances.model.shop_builder import ShopBuilder
from instances.model.times import Exact


def read_setups(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """A row that names its machine goes before one for all."""
    table, unknown = RuleTable(header, ("machine", "from", "to", "duration"), reading, builder), dict[str, str]()
    heading = header.text(table.columns["duration"])
    numbers = NumberReader(table.cells("duration"), reading, table.table.usual_decimal_mark, heading)
    _take_products_for_families({row.text(table.columns["from"]) for row in table.rows}, reading, builder)
    family = _family_finder(builder, reading, unknown, table.place)
    found: dict[tuple[int, int, str, str], tuple[Exact, Row]] = {}
    for row in table.rows:
        with table.reading(row):
            if not builder.families and {table.text("from"), table.text("to")} & reading.scope.left_out:
                continue
            (machines, named), change = table.machines(), (family(table.text("from")), family(table.text("to")))
            time = numbers.duration(table.cell("duration"))
            for machine in machines:
                first, first_row = found.setdefault((named, machine, *change), (time, row))
                if first != time:
                    raise InputError(f"{table.table.place(first_row)} gives this setup another duration")
    table.faults.raise_if_any()
    factor = to_unit_of_shop("setups", numbers, reading, builder)
    for (_, machine, earlier, later), (time, _) in sorted(found.items(), key=lambda item: item[0][0]):
        builder.setups[machine, earlier, later] = time * factor
    if unknown:
        name, place = next(iter(unknown.items()))
        reading.note(f"No job is of the family {listed(unknown)}; see {place} for {quote(name)}.")


def _take_products_for_families(named: set[str], reading: Reading, builder: ShopBuilder) -> None:
    shop, products = builder.shop, reading.scope.products
    if not builder.families and named.intersection(products.values()) and named.isdisjoint(shop.job_indexes()):
        names = (products.get(str(shop.job_names[job])) for job in shop.job_of())
        builder.families = {operation: name for operation, name in enumerate(names) if name}


def _family_finder(
    builder: ShopBuilder, reading: Reading, unknown: dict[str, str], place: Callable[[], str]
) -> Callable[[str], str]:
    """A standing table of setups may well list a family of which there is no order just now."""
    shop = builder.shop
    families = {
        builder.families.get(operation) or str(shop.job_names[job]) for operation, job in enumerate(shop.job_of())
    }
    as_family, as_job = spellings(sorted(families), reading), spellings(shop.job_names, reading)

    def family(text: str) -> str:
        if name := as_family(text):
            return name
        if as_job(text):
            raise InputError(f"job {quote(text)} has a family, so its setups go by that")
        if not builder.families:
            raise InputError(f"the shop has no job {quote(text)}, and no column `family`")
        unknown.setdefault(text, place())
        return text

    return family


def read_transport(header: Header, reading: Reading, builder: ShopBuilder) -> None:
    """A row goes before those that name fewer of their two ends."""
    table = RuleTable(header, ("from", "to", "duration"), reading, builder)
    heading = header.text(table.columns["duration"])
    numbers = NumberReader(table.cells("duration"), reading, table.table.usual_decimal_mark, heading)
    found: dict[tuple[int, int, int], tuple[Exact, Row]] = {}
    for row in table.rows:
        with table.reading(row):
            (sources, from_named), (targets, to_named) = table.machines("from"), table.machines("to")
            time = numbers.duration(table.cell("duration"))
            table.count(pairs := len(sources) * len(targets))
            for source, target in (pair for pair in product(sources, targets) if pair[0] != pair[1] or pairs == 1):
                first, first_row = found.setdefault((from_named + to_named, source, target), (time, row))
                if first != time:
                    raise InputError(f"{table.table.place(first_row)} gives this transport another duration")
    table.faults.raise_if_any()
    factor, names = to_unit_of_shop("transport times", numbers, reading, builder), builder.shop.machine_names
    builder.transport |= {(source, target): time * factor for (_, source, target), (time, _) in sorted(found.items())}
    one_way = [way for way, time in builder.transport.items() if time and way[::-1] not in builder.transport]
    if one_way and not table.table.is_json:
        here, there = (quote(names[each]) for each in one_way[0])
        reading.note(f"A transport that is not listed takes no time, such as that back from {there} to {here}.")
