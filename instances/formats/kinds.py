"""The kinds of table that can stand beside a shop's routes. Sheets, flags, keywords and form fields follow from it."""

from typing import NamedTuple

from instances.formats.options import JOB_COLUMNS, MORE_JOB_COLUMNS, STEP_COLUMNS


class TableKind(NamedTuple):
    """How one kind of table is recognised."""

    titles: str
    """Patterns for a sheet's title, in lower case and without spaces or signs."""
    columns: tuple[str, ...]
    """In the order in which they are written. A row may be a tuple of the first ones."""
    needed: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def description(self) -> str:
        return f"A table of {', '.join(self.columns)}."


HOLIDAYS = (
    "(public|bank|plant|company)?holidays? holidaylist closures betriebsferien "
    "feiertage joursfériés festivos 휴일 节假日"
)
RELIABILITY = "spread", "mtbf", "mttr"
# In the order in which they are read. Setups need the jobs' families. Shifts need the resources' names, and may name
# further machines.
TABLE_KINDS = {
    "jobs": TableKind(
        titles="jobs? orders? duedates? dates auftr[aä]ge",
        columns=("job", *JOB_COLUMNS),
        needed=("job",),
        optional=(*JOB_COLUMNS, *MORE_JOB_COLUMNS, "product"),
    ),
    "machines": TableKind(
        titles="(present|current)setups? ovens furnaces öfen",  # a sheet Machines is read with the work centres
        columns=("machine", "family", "capacity", *RELIABILITY),
        needed=("machine",),
        optional=("present_setup", "family", "capacity", *RELIABILITY),
    ),
    "steps": TableKind(
        titles="steps steprules",
        columns=("job", "step", *STEP_COLUMNS, "setup"),
        needed=("job", "operation"),
        optional=("machine", *STEP_COLUMNS, "setup"),
    ),
    "materials": TableKind(
        titles="materials? stocks? inventory onhand (lager)?bestand",
        columns=("material", "stock"),
        needed=("material", "stock"),
    ),
    "receipts": TableKind(
        titles="receipts? (scheduled|material)receipts deliveries purchaseorders purchases bestellungen zugänge",
        columns=("material", "time", "quantity"),
        needed=("material", "arrival", "amount"),
        optional=("status",),
    ),
    "bom": TableKind(
        titles="boms? bills?ofmaterials? stücklisten? nomenclatures?",
        columns=("product", "material", "quantity", "step"),
        needed=("material", "job", "amount"),
        optional=("operation", "is_fixed"),
    ),
    "resources": TableKind(
        titles="resources? people tools peopleandtools crews? staff personal werkzeuge",
        columns=("resource", "skills", "count"),
        needed=("resource",),
        optional=("skills", "count"),
    ),
    "shifts": TableKind(
        titles="shifts? openinghours workinghours schichten shift(plan|calendar) schichtplan horaires turnos 班次",
        columns=("machine", "days", "start", "end"),
        needed=("start", "end"),
        optional=("machine", "days", "date"),
    ),
    "pins": TableKind(
        titles="pins? pinned",
        columns=("job", "step", "machine", "start"),
        needed=("job", "operation"),
        optional=("machine", "start"),
    ),
    "transport": TableKind(
        titles="transports? transporttimes? traveltimes? transportzeiten",
        columns=("from", "to", "duration"),
        needed=("from", "to", "duration"),
    ),
    "setups": TableKind(
        titles="setups? (setup|changeover)(times?|matrix) changeovers? rüst(zeiten|matrix) réglages 换型时间",
        columns=("machine", "from", "to", "duration", "cost", "needs"),
        needed=("from", "to", "duration"),
        optional=("machine", "cost", "needs"),
    ),
    "downtime": TableKind(
        titles=f"downtimes? breaks? maintenance outages? stillstand wartung {HOLIDAYS}",
        columns=("machine", "start", "end"),
        needed=("machine", "start", "end"),
        optional=("date",),
    ),
    "overtime": TableKind(
        titles="overtime überstunden",
        columns=("machine", "start", "end"),
        needed=("machine", "start", "end"),
        optional=("date",),
    ),
}
FILE_OPTIONS = {name: kind.description for name, kind in TABLE_KINDS.items()} | {
    "corrections": "Reading options that were saved for this kind of export."
}
"""The options whose value is a file, each with its description."""
