"""A shop's rules as the rows of the tables that they are read from."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from instances.formats.cells.weekly import DAY_NAMES, DAY_SECONDS, clock_text
from instances.model.records import JOB_FIELDS, RuleField
from instances.model.rules import SECONDS_IN
from instances.model.shop import ShopData, holder_names, real_machines
from instances.model.time_words import due_day
from instances.model.times import Time, from_ticks


def date_or_time(shop: ShopData, time: Time) -> datetime | Time:
    """The date, if the shop has a start and a date to the second says exactly the same."""
    rules = shop.rules
    when = rules.date_at(time) if rules.unit and SECONDS_IN[rules.unit] % shop.scale == 0 else None
    return when if when and when.year > 1900 else time  # a workbook's calendar begins there


def moment_as_given(shop: ShopData, ticks: int) -> datetime | Time:
    return date_or_time(shop, from_ticks(ticks, shop.scale))


def due_as_given(shop: ShopData, time: Time) -> date | Time:
    due = date_or_time(shop, time)
    return (due_day(shop, time) or due) if isinstance(due, datetime) else due


def field_values(shop: ShopData, field: RuleField) -> dict[int, Any]:
    """A field as files have it, by job or by operation."""
    values = shop.rules.values(field)
    if field.is_time:
        values = {key: from_ticks(ticks, shop.scale) for key, ticks in values.items()}
    if field.kind == "end":
        return {key: due_as_given(shop, time) for key, time in values.items()}
    return {key: date_or_time(shop, time) for key, time in values.items()} if field.kind == "start" else values


def job_values(shop: ShopData) -> list[dict[str, Any]]:
    """For each job, those of its fields that the shop has."""
    columns = {field.name: field_values(shop, field) for field in JOB_FIELDS if getattr(shop.rules, field.stored)}
    return [{name: values.get(job) for name, values in columns.items()} for job in range(shop.num_jobs)]


def rule_rows(shop: ShopData, listed: Callable[[Sequence[str]], object] = list) -> dict[str, list[tuple[object, ...]]]:
    """The tables about machines that are not empty. A cell of several names is `listed`."""
    rules, names = shop.rules, [*shop.machine_names, *holder_names(shop)[shop.num_machines :]]
    when, costs = partial(moment_as_given, shop), {each[:3]: each.cost for each in rules.setup_costs}
    crews = {each[:3]: listed(each[3]) for each in rules.changeover_needs}
    further: list[dict[Any, Any]] = [costs, crews] if crews else [costs] * bool(costs)
    days: dict[tuple[int, str, str], list[str]] = {}
    for machine, *span in rules.shifts:
        start, end = (ticks * SECONDS_IN[rules.unit or "hours"] // shop.scale for ticks in span)
        clocks = clock_text(start % DAY_SECONDS), clock_text((end - 1) % DAY_SECONDS + 1)
        days.setdefault((machine, *clocks), []).append(DAY_NAMES[start // DAY_SECONDS])
    tables: dict[str, list[tuple[object, ...]]] = {
        "setups": [
            (names[machine], old, new, from_ticks(ticks, shop.scale), *(e.get((machine, old, new)) for e in further))
            for machine, old, new, ticks in rules.setups
        ],
        "downtime": [(names[machine], when(start), when(end)) for machine, start, end in rules.downtime],
        "shifts": [(names[machine], " ".join(each), start, end) for (machine, start, end), each in days.items()],
        "overtime": [(names[machine], when(start), when(end)) for machine, start, end in rules.overtime],
        "transport": [
            (names[one], names[other], from_ticks(ticks, shop.scale)) for one, other, ticks in rules.transport
        ],
    }
    return {kind: rows for kind, rows in tables.items() if rows}


def pin_values(shop: ShopData) -> dict[int, dict[str, Any]]:
    """By operation."""
    return {
        operation: {
            "machine": None if machine is None else shop.machine_names[machine],
            "start": None if start is None else moment_as_given(shop, start),
        }
        for operation, machine, start in shop.rules.pins
    }


def machine_rows(shop: ShopData) -> list[tuple[object, ...]]:
    """All machines with their present setups, capacities and reliabilities, if any has one or has no work."""
    families, used = dict(shop.rules.present_setups), {*shop.machine_of, *(each[1] for each in shop.rules.alternatives)}
    ovens, risks = dict(shop.rules.ovens), {each.machine: each[1:] for each in shop.rules.reliabilities}
    width = 6 if risks else 3 if ovens else 2
    rows: list[tuple[object, ...]] = [
        (shop.machine_names[each], families.get(each), ovens.get(each), *risks.get(each, [None] * 3))[:width]
        for each in real_machines(shop)
    ]
    return rows if families or width > 2 or len(used) < shop.num_machines else []
