"""Adds the tables of rules to a shop's routes, in the order in which they depend on each other."""

import zlib
from collections.abc import Callable, Sequence

from instances.errors import InputError, in_file
from instances.formats.kinds import TABLE_KINDS
from instances.formats.mapping import MappedTable
from instances.formats.proposing.tables import propose_rules
from instances.formats.state import Reading
from instances.formats.table import Table
from instances.formats.tables.draft import Draft, Scope
from instances.formats.tables.job_columns import read_jobs_table
from instances.formats.tables.machine_tables import (
    ask_about_families,
    read_machines,
    read_resources,
    read_setups,
    read_transport,
)
from instances.formats.tables.material_tables import read_bom, read_materials, read_receipts
from instances.formats.tables.opening_hours import ask_about_hours, read_downtime, read_overtime, read_shifts
from instances.formats.tables.step_columns import read_pins, read_steps_table
from instances.model.leaving_out import without_jobs
from instances.model.records import NO_MACHINE
from instances.model.shop import ShopData
from instances.questions import Answer

_READERS: dict[str, Callable[[MappedTable, Draft], None]] = {
    "jobs": read_jobs_table,
    "machines": read_machines,
    "steps": read_steps_table,
    "materials": read_materials,
    "receipts": read_receipts,
    "bom": read_bom,
    "resources": read_resources,
    "shifts": read_shifts,
    "pins": read_pins,
    "transport": read_transport,
    "setups": read_setups,
    "downtime": read_downtime,
    "overtime": read_overtime,
}
_ABOUT_MACHINES = ("machines", "shifts", "setups", "downtime", "overtime")


def has_rules(reading: Reading) -> bool:
    """Whether the options alone add any."""
    options = reading.options
    return bool(
        options.start
        or options.unit
        or options.least_run
        or options.time_zone
        or reading.earlier
        or reading.uncertainty
    )


def kinds_of(table: MappedTable) -> list[str]:
    """The kinds of rules that it holds. A list of work centres may have ovens, present setups and hours."""
    if table.kind != "work centres":
        return [table.kind]
    return ["machines"] * table.has(*TABLE_KINDS["machines"].optional) + ["shifts"] * table.has("start")


def new_draft(shop: ShopData, scope: Scope, reading: Reading, tables: Sequence[MappedTable]) -> Draft:
    """Machines that no order uses just now are kept if anything is said of their hours or setups."""
    draft, earlier = Draft(shop, scope, reading), reading.earlier
    if earlier or any(kind in _ABOUT_MACHINES for table in tables for kind in kinds_of(table)):
        draft.add_machines(machine for machines in scope.centres.values() for machine in machines)
        index_of = draft.shop.machine_indexes()
        groups = {name: own for name, own in scope.centres.items() if own != [name]}
        named = {name: tuple(index_of[each] for each in own) for name, own in groups.items() if own}
        draft.shop = draft.shop.model_copy(update={"work_centres": tuple((dict(shop.work_centres) | named).items())})
        if earlier:  # a machine without work today is still there, unless today's work centres say otherwise
            replaced = (own for name, own in earlier.work_centres if name in scope.centres)
            gone = {*groups, NO_MACHINE, *(str(earlier.machine_names[each]) for own in replaced for each in own)}
            draft.add_machines(name for name in earlier.machine_names if str(name) not in gone)
    return draft


def read_rules(tables: Sequence[MappedTable], draft: Draft) -> None:
    has_bill, had_shifts = any(table.kind == "bom" for table in tables), bool(draft.shifts)
    has_crews = any(table.kind == "setups" and table.has("needs") for table in tables)
    for kind in TABLE_KINDS:
        own = [table for table in tables if kind in kinds_of(table) and (table.table.given_as or table.rows)]
        for table in own:
            if not (table.table.given_as or _is_needed(kind, has_bill, has_crews, draft)):
                draft.reading.note(f"The {table.table.name} is not used, as no step needs what it lists.")
                continue
            _read(kind, table, draft)
        may_have_gaps = not all(table.table.is_literal for table in own)
        if kind == "resources":
            draft.add_named_helpers()
        elif kind == "shifts" and may_have_gaps and not had_shifts:
            ask_about_hours(draft)
        elif kind == "setups" and may_have_gaps:
            ask_about_families(draft)


def finished(draft: Draft) -> ShopData:
    waits = draft.values["wait"]
    for job, lead in draft.scope.leads.items():
        waits |= {each: max(lead, waits.get(each, 0)) for each in draft.first_and_last_steps(job)[1]}
    return without_jobs(draft.finished(), draft.scope.exceptions.values())


def with_tables(shop: ShopData, tables: list[Table], reading: Reading) -> ShopData:
    """A shop whose routes have been read, with tables of rules and with the options of its calendar."""
    if not (tables or has_rules(reading)):
        return shop
    mapped = propose_rules(tables, shop, reading)
    read_rules(mapped, draft := new_draft(shop, Scope(), reading, mapped))
    return finished(draft)


def earlier_name(table: Table) -> str:
    """What an answer calls a table that was kept. It holds for no other of its kind."""
    return f"{table.kept_as} {zlib.crc32(repr(table.rows).encode()):x}"


def _is_needed(kind: str, has_bill: bool, has_crews: bool, draft: Draft) -> bool:
    """A workbook may well list its stock or its staff without anything that says who needs them."""
    if kind in ("materials", "receipts"):
        return has_bill or any(any(draft.values[each].values()) for each in ("uses", "makes"))
    return kind != "resources" or bool(has_crews or draft.needs or draft.setup_needs)


def _read(kind: str, table: MappedTable, draft: Draft) -> None:
    try:
        with in_file(table.table.origin):
            _READERS[kind](table, draft)
    except InputError as error:
        if not table.table.kept_as:
            raise
        answer = Answer("plan without it", {"answer": (f"earlier:{earlier_name(table.table)}=none",)})
        doubt = f"The earlier table of {kind} no longer fits: {error} Add a new one, or"
        raise draft.reading.refusal("earlier", f"{doubt} is it no longer needed?", answer) from None
