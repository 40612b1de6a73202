"""A result as JSON, CSV or a workbook."""

from instances.formats.delimited import delimited_bytes
from instances.formats.workbook import Sheet, workbook_bytes
from instances.times import digits, from_ticks
from islandshop.outputs.analysis import critical_path, facts, machine_loads
from islandshop.result import Result

# Beyond this a workbook is slow to open and its tabs are no help; the schedule's sheet is by machine too.
_MOST_WORK_LISTS = 250


def json_bytes(result: Result) -> bytes:
    return f"{result.model_dump_json()}\n".encode()


def csv_bytes(result: Result) -> bytes:
    rows = (
        (entry.job, entry.operation, entry.machine, digits(entry.start), digits(entry.end)) for entry in result.schedule
    )
    return delimited_bytes([("job", "operation", "machine", "start", "end"), *rows])


def xlsx_bytes(result: Result) -> bytes:
    shop, critical, loads = result.shop, set(critical_path(result)), machine_loads(result)
    header = (
        "Machine",
        "Job",
        "Operation",
        *["Step"] * bool(shop.step_names),
        "Start",
        "End",
        "Duration",
        "Critical",
    )

    def row(index: int) -> tuple[object, ...]:
        entry, duration = result.schedule[index], from_ticks(shop.ticks[index], shop.scale)
        names = (entry.machine, entry.job, entry.operation, *shop.step_names[index : index + 1])
        return *names, entry.start, entry.end, duration, "yes" if index in critical else None

    work_lists = [Sheet(str(load.machine), header, list(map(row, load.work))) for load in loads]
    summary = [
        *facts(result),
        ("Read as", shop.read_as or "built in Python"),
        *(("Note", note) for note in shop.notes),
    ]
    usage = [(load.machine, len(load.work), load.busy, round(100 * load.utilisation, 1)) for load in loads]
    return workbook_bytes(
        [
            Sheet("Summary", ("Islandshop plan", ""), summary),
            Sheet("Schedule", header, [row for sheet in work_lists for row in sheet.rows]),
            Sheet("Utilisation", ("Machine", "Operations", "Busy", "Utilisation (%)"), usage),
            *(work_lists if len(work_lists) <= _MOST_WORK_LISTS else ()),
        ]
    )
