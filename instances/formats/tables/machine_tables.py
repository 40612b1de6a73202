"""The tables of machines, people and tools, setups and transport. A row may be about one machine, a list, or all."""

from collections import defaultdict
from collections.abc import Callable
from itertools import product
from typing import Any

from instances.errors import InputError, listed, quote
from instances.formats.cells.machine_lists import names_in
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import spread_in
from instances.formats.cells.vocabulary import key_of
from instances.formats.mapping import MappedTable
from instances.formats.table import Row
from instances.formats.tables.draft import Draft
from instances.formats.tables.rule_table import RuleTable, quantity_in
from instances.formats.tables.step_columns import needs_in
from instances.formats.tables.time_columns import TimeColumn
from instances.model.rules import MOST_UNITS, Resource
from instances.model.times import Exact, inexact

_ANY, _MOST_SETUPS = "*", 2_000_000
_OVENS = ("ovens", "furnaces", "ofen")


def read_machines(mapped: MappedTable, draft: Draft) -> None:
    """Reads machines that may have no work, what each is set up for, what a load holds, and how reliable it is."""
    table, numbers, seen = (
        RuleTable(mapped, draft, declares=True),
        draft.numbers(mapped, "capacity"),
        dict[object, Row](),
    )
    times = {
        role: TimeColumn(mapped, table.columns[role], draft.reading) for role in ("mtbf", "mttr") if mapped.has(role)
    }
    family = "present_setup" if mapped.has("present_setup") else "family"
    draft.scope.lists_machines |= mapped.kind == "machines" and key_of(mapped.table.sheet) not in _OVENS
    for row in table.rows():
        with table.noting():
            given: list[tuple[str, dict[int, Any], object]] = []
            if table.has(family):
                given.append(("family", draft.present_setups, table.text(family)))
            if table.has("capacity"):
                capacity = inexact(quantity_in(table.cell("capacity"), numbers, may_be_0=False))
                given.append(("capacity", draft.capacities, capacity))
            if table.has("spread"):
                spread = spread_in(table.cell("spread"), mapped.text(table.columns["spread"]))
                given.append(("spread", draft.of_machines["spread"], spread))
            for role in filter(table.has, times):
                table.cell(role)
                length = times[role].length(row, draft.time_unit)  # exports have 0 for none
                given += [(role, draft.of_machines[role], inexact(length))] * (length > 0)
            for (role, values, value), machine in product(given, table.machines()[0] if given else ()):
                if seen.setdefault((role, machine), row) is not row and values[machine] != value:
                    raise InputError(f"{mapped.place(seen[role, machine])} gives this machine another {role}")
                values[machine] = value


def read_resources(mapped: MappedTable, draft: Draft) -> None:
    """A workbook's sheet of this name may well list machines too."""
    table, numbers, seen = RuleTable(mapped, draft), draft.numbers(mapped, "count"), dict[str, Row]()
    machines = draft.shop.machine_indexes()
    for row in table.rows():
        with table.noting():
            if (name := draft.helper(table.text("resource"))) in machines:
                if mapped.table.given_as:
                    raise InputError(f"{quote(name)} is a machine; give the resource another name")
                continue
            if seen.setdefault(name, row) is not row:
                raise InputError(f"{mapped.place(seen[name])} lists {quote(name)} too; give it one row with its skills")
            units = numbers.number(table.cell("count")) if table.has("count") else 1
            if units.denominator != 1 or not 1 <= units <= MOST_UNITS:
                raise InputError(f"the count must be a whole number from 1 to {MOST_UNITS:,}")
            skills = names_in(table.text("skills")) if table.has("skills") else []
            draft.resources[name] = Resource(name, tuple(map(draft.helper, skills)), int(units))


def _lengths(what: str, table: RuleTable, mapped: MappedTable, draft: Draft) -> Callable[[Row], Exact]:
    times = TimeColumn(mapped, table.columns["duration"], draft.reading)
    draft.factor(what, min(times.units, default=None))
    return lambda row: times.numbers.duration(table.cell("duration")) * times.factor(row, draft.time_unit)


def read_setups(mapped: MappedTable, draft: Draft) -> None:
    """A row that names its machine goes before one for all, and then one with families before one with `*`."""
    table, prices, unknown = RuleTable(mapped, draft), draft.numbers(mapped, "cost"), dict[str, None]()
    _take_products_for_families(set().union(*map(mapped.values, mapped.columns("from", "to"))), draft)
    length, family = _lengths("setups", table, mapped, draft), _family_finder(draft, unknown)
    found: dict[tuple[int, int, str, str], tuple[tuple[Exact, Exact, tuple[str, ...]], Row]] = {}
    for row in table.rows():
        with table.noting():
            if not draft.families and {table.text("from"), table.text("to")} & draft.scope.left_out:
                continue
            (machines, named), change = table.machines(), (family(table.text("from")), family(table.text("to")))
            cost, time = quantity_in(table.cell("cost"), prices) if table.has("cost") else 0, length(row)
            needs = tuple(map(draft.helper, needs_in(table.text("needs")))) if table.has("needs") else ()
            for machine in machines:
                first, first_row = found.setdefault((named, machine, *change), ((time, cost, needs), row))
                if first[0] != time or (cost and first[1] != cost) or first[2] != needs:
                    what = "duration" if first[0] != time else "crew" if first[2] != needs else "cost"
                    raise InputError(f"{mapped.place(first_row)} gives this setup another {what}")
    known = spellings([*(e for key in found for e in key[2:]), *draft.families.values()], draft.reading)
    draft.present_setups = {machine: known(own) or own for machine, own in draft.present_setups.items()}
    on_machine = _families_by_machine(draft) if any(_ANY in key[2:] for key in found) else {}
    # Where one row has `*` under From and another under To, the longer time counts.
    for key in sorted(found, key=lambda key: (key[0], -key[2:].count(_ANY), found[key][0])):
        (_, machine, earlier, later), (time, cost, needs) = key, found[key][0]
        sources, targets = (on_machine.get(machine, ()) if each == _ANY else [each] for each in (earlier, later))
        if _ANY in key[2:] and len(draft.setups) + len(sources) * len(targets) > _MOST_SETUPS:
            raise InputError(f"`*` stands for more than {_MOST_SETUPS:,} setups; group the jobs with a column `family`")
        for old, new in product(sources, targets):
            if old != new or _ANY not in key[2:]:
                draft.setups[machine, old, new] = time
                if needs or draft.changeover_needs:
                    draft.changeover_needs[machine, old, new] = needs
                if cost or draft.setup_costs:
                    draft.setup_costs[machine, old, new] = inexact(cost)
    if unknown:
        draft.reading.note(f"No job is of the family {listed(unknown)}.")


def ask_about_families(draft: Draft) -> None:
    """A family that is in none of its machine's changeovers would serve there as a free cleaning."""
    listed_on, longest = defaultdict[int, set[str]](set), defaultdict[int, Exact](int)
    for (machine, *change), time in draft.setups.items():
        listed_on[machine].update(change)
        longest[machine] = max(longest[machine], time)
    on_machine = {each: own for each, own in _families_by_machine(draft).items() if own.keys() & listed_on[each]}
    missing = [(machine, name) for machine, own in on_machine.items() for name in own if name not in listed_on[machine]]
    doubt = "No changeover is listed to or from NAMES, on machines that have changeovers. How long is it?"
    meanings = {"longest": "as long as the machine's longest", "none": "it takes no time"}
    said = draft.reading.decide("family", dict.fromkeys(name for _, name in missing), doubt, meanings)
    if sum(len(on_machine[machine]) for machine, name in missing if said[name] == "longest") > _MOST_SETUPS:
        raise InputError(f"there would be more than {_MOST_SETUPS:,} setups; give each job a `family`")
    for machine, name in (each for each in missing if said[each[1]] == "longest"):
        for other in on_machine[machine].keys() - {name}:
            draft.setups[machine, name, other] = draft.setups[machine, other, name] = longest[machine]


def _families_by_machine(draft: Draft) -> dict[int, dict[str, None]]:
    """All that each machine has now, or may get from a job or a product."""
    shop, found = draft.shop, defaultdict[int, dict[str, None]](dict)
    for machine, family in draft.present_setups.items():
        found[machine][family] = None
    for operation, (job, options) in enumerate(zip(shop.job_of(), shop.options(), strict=True)):
        for machine, _ in options if shop.job_names[job] not in draft.scope.exceptions else ():
            found[machine][draft.families.get(operation) or str(shop.job_names[job])] = None
    index_of, used = shop.machine_indexes(), set(draft.families.values())
    by_product = any(each.name in used for each in shop.products)
    for each in shop.products:
        for step in (step for step in each.steps if step.family or by_product):
            for mode in (mode for mode in step.modes if mode.machine in index_of):
                found[index_of[mode.machine]][step.family or each.name] = None
    return found


def _take_products_for_families(named: set[str], draft: Draft) -> None:
    shop, products = draft.shop, draft.scope.products
    if not draft.families and named.intersection(products.values()) and named.isdisjoint(shop.job_indexes()):
        names = (products.get(str(shop.job_names[job])) for job in shop.job_of())
        draft.families = {operation: name for operation, name in enumerate(names) if name}


def _family_finder(draft: Draft, unknown: dict[str, None]) -> Callable[[str], str]:
    """A standing table of setups may well list a family of which there is no order just now."""
    shop = draft.shop
    families = {
        draft.families.get(operation) or str(shop.job_names[job]) for operation, job in enumerate(shop.job_of())
    }
    as_family, as_job = spellings(sorted(families), draft.reading), spellings(shop.job_names, draft.reading)

    def family(text: str) -> str:
        if name := as_family(text) or (text if text in (_ANY, *draft.present_setups.values()) else None):
            return name
        if as_job(text):
            raise InputError(f"job {quote(text)} has a family, so its setups go by that")
        if not draft.families:
            raise InputError(f"the shop has no job {quote(text)}, and no column `family`")
        unknown[text] = None
        return text

    return family


def read_transport(mapped: MappedTable, draft: Draft) -> None:
    """A row goes before those that name fewer of their two ends."""
    table, found = RuleTable(mapped, draft), dict[tuple[int, int, int], tuple[Exact, Row]]()
    length = _lengths("transport times", table, mapped, draft)
    for row in table.rows():
        with table.noting():
            (sources, from_named), (targets, to_named) = table.machines("from"), table.machines("to")
            time = length(row)
            table.count(pairs := len(sources) * len(targets))
            for source, target in (pair for pair in product(sources, targets) if pair[0] != pair[1] or pairs == 1):
                first, first_row = found.setdefault((from_named + to_named, source, target), (time, row))
                if first != time:
                    raise InputError(f"{mapped.place(first_row)} gives this transport another duration")
    draft.transport |= {(source, target): time for (_, source, target), (time, _) in sorted(found.items())}
    back = {way[::-1]: time for way, time in draft.transport.items() if time and way[::-1] not in draft.transport}
    options, job_of = draft.shop.options() if back and not mapped.table.is_literal else [], draft.shop.job_of()
    steps = ((options[at - 1], own) for at, own in enumerate(options) if at and job_of[at - 1] == job_of[at])
    ways = ((one.machine, other.machine) for pair in steps for one, other in product(*pair))
    if way := next(filter(back.__contains__, ways), None):
        here, there = (quote(draft.machine_names[each]) for each in way)
        doubt = (
            f"Some transports are listed in one direction only, as that from {there} to {here}. How long is the other?"
        )
        if draft.reading.decide_one("way back", "*", doubt, same="the same", none="it takes no time") == "same":
            draft.transport |= back
