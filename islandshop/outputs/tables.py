"""A result as JSON, CSV or a workbook."""

import json
from collections.abc import Iterator
from datetime import datetime

from instances.formats.cells.books.writing import Sheet, workbook_bytes
from instances.formats.cells.delimited import delimited_bytes
from instances.formats.cells.machine_lists import list_cell
from instances.formats.rule_rows import date_or_time
from instances.formats.schedules import BY_DAY, CHANGEOVER, FURTHER
from instances.model.rules import Rules
from instances.model.schedule import Schedule, ScheduledOperation, Served, machine_label
from instances.model.shop import ShopData
from instances.model.time_words import date_text, due_day
from instances.model.times import Time, digits, from_ticks
from islandshop.outputs.analysis import facts, plan_facts
from islandshop.outputs.day_sheets import SheetRow
from islandshop.outputs.details import with_details
from islandshop.outputs.risk import Risk
from islandshop.outputs.timeline import Timeline
from islandshop.outputs.work_lists import WorkLists, handed_out
from islandshop.result_data import ResultData

_SIGNS = {"seconds": " (s)", "minutes": " (min)", "hours": " (h)", "days": " (days)", None: ""}
# Beyond this a workbook is slow to open and its tabs are no help; the schedule's sheet is by machine too.
_MOST_WORK_LISTS = 250


def json_bytes(result: ResultData) -> bytes:
    return f"{result.model_dump_json()}\n".encode()


def _people(shop: ShopData, entry: ScheduledOperation) -> list[str]:
    kinds = zip(Served.of(entry)[:2], (shop.rules.needs, shop.rules.setup_needs), strict=True)
    return [list_cell(names) for names, needs in kinds if needs]


def further_columns(schedule: Schedule) -> dict[str, list[object]]:
    """Those of `FURTHER` that any row has."""
    names = [name for name in FURTHER if any(getattr(row, name) not in (None, ()) for row in schedule)]
    rows = [row.model_dump(include=set(names)) for row in schedule] if names else []
    cells = {name: [row.get(name) for row in rows] for name in names}
    return {
        name: [json.dumps(each, ensure_ascii=False) if isinstance(each, tuple | dict) else each for each in own]
        for name, own in cells.items()
    }


def csv_bytes(result: ResultData) -> bytes:
    rules, further = result.shop.rules, further_columns(result.schedule)

    def row(entry: ScheduledOperation, *cells: object) -> tuple[object, ...]:
        dates = [date_text(date) if date else "" for date in (entry.start_at, entry.end_at)] if rules.start else []
        times = digits(entry.start), digits(entry.end), *dates
        more = *_people(result.shop, entry), *("" if each is None else each for each in cells)
        return entry.job, entry.operation, machine_label(entry), *times, *more

    header = "job", "operation", "machine", "start", "end", *["start_at", "end_at"] * bool(rules.start)
    people = *["resources"] * bool(rules.needs), *["setup_resources"] * bool(rules.setup_needs)
    return delimited_bytes([(*header, *people, *further), *map(row, result.schedule, *further.values())])


def xlsx_bytes(result: ResultData) -> bytes:
    shop, timeline, sign = result.shop, Timeline(result), _SIGNS[result.shop.rules.unit]
    loads, (lists, note) = timeline.loads(), handed_out(timeline) if shop.rules.unit else (None, "")
    summary = [
        *(("Exception", str(each)) for each in result.exceptions),
        *(row for row in plan_facts(timeline) if shop.rules.unit),
        *((name + sign * is_time, value) for name, value, is_time in facts(result)),
        ("Read as", shop.read_as or "built in Python"),
        *(("Note", each) for each in (*shop.notes, note) if each),
    ]
    usage = [(load.machine, len(load.work), load.busy, round(100 * load.utilisation, 1)) for load in loads]
    schedule, *work_lists = _schedule_sheets(timeline, [(str(load.machine), load.work) for load in loads])
    return workbook_bytes(
        [
            Sheet("Summary", ("Islandshop plan", ""), summary),
            schedule,
            *_jobs_and_moves(result, timeline.risk),
            Sheet("Utilisation", ("Machine", "Operations", f"Busy{sign}", "Utilisation (%)"), usage),
            *(_day_sheets(lists, sign) if lists else ()),
            *(work_lists if len(work_lists) <= _MOST_WORK_LISTS else ()),
        ]
    )


def _schedule_sheets(timeline: Timeline, work: list[tuple[str, list[int]]]) -> Iterator[Sheet]:
    """The whole schedule, and then that of each machine and person. A machine's has its changeovers."""
    result, shop, rules = timeline.result, timeline.result.shop, timeline.result.shop.rules
    critical, sign, is_dated = set(timeline.critical_path()), _SIGNS[rules.unit], date_or_time(shop, 0) != 0
    both = bool(rules.start) and not is_dated  # where a date to the second is not exact, it stands beside the number
    further = further_columns(result.schedule)
    header: tuple[str, ...] = (
        *("Machine", "Job", "Operation", *["Step"] * bool(shop.step_names)),
        *(f"{edge}{'' if is_dated else sign}" for edge in ("Start", "End")),
        *(*["Start at", "End at"] * both, f"Duration{sign}", *[f"Setup before{sign}"] * bool(rules.setups)),
        *(*["Resources"] * bool(rules.needs), *["Setters"] * bool(rules.setup_needs)),
        *(*["Load"] * bool(rules.ovens), *[f"Blocked for{sign}"] * bool(rules.blocking), "Critical"),
        *map(str.title, further),
    )
    header, details = with_details(shop, header)

    def times(*span: Time) -> list[object]:
        return [*(date_or_time(shop, time) for time in span), *(rules.date_at(time) for time in span if both)]

    def row(index: int) -> tuple[object, ...]:
        entry = result.schedule[index]
        names = (machine_label(entry), entry.job, entry.operation, *shop.step_names[index : index + 1])
        lengths = timeline.duration(index), *[timeline.setup(index) or None] * bool(rules.setups)
        load = [timeline.load_text(index) if index in timeline.load_of else None] * bool(rules.ovens)
        blocked = (
            from_ticks(timeline.blocked.get(index, 0) - timeline.ends[index], shop.scale)
            if index in timeline.blocked
            else None
        )
        people = (cell or None for cell in _people(shop, entry))
        more = *people, *load, *[blocked] * bool(rules.blocking), "yes" if index in critical else None
        return (
            *names,
            *times(entry.start, entry.end),
            *lengths,
            *more,
            *(own[index] for own in further.values()),
            *details(index),
        )

    def with_changeover(index: int) -> Iterator[tuple[object, ...]]:
        if span := timeline.setup_span(index):
            change = timeline.changeovers[index]
            names = rows[index][0], None, f"{CHANGEOVER} from {change.earlier} to {change.later}"
            cells = *names, *[None] * bool(shop.step_names), *times(*(from_ticks(each, shop.scale) for each in span))
            yield *cells, timeline.setup(index), *[None] * (len(header) - len(cells) - 1)
        yield rows[index]

    rows = list(map(row, range(shop.num_operations)))
    yield Sheet("Schedule", header, [rows[index] for _, own in work[: shop.num_machines] for index in own])
    for name, own in work[: shop.num_machines]:
        yield Sheet(name, header, [each for index in own for each in with_changeover(index)])
    yield from (Sheet(name, header, [rows[index] for index in own]) for name, own in work[shop.num_machines :])


def _day_sheets(lists: WorkLists, sign: str) -> Iterator[Sheet]:
    """The orders to release, and what each machine and person does. Each list begins a page."""

    def clock(time: Time, date: datetime | None, is_end: bool = False) -> object:
        return time if date is None else text if (text := date_text(date)[11:]) != "00:00" or not is_end else "24:00"

    def cells(row: SheetRow) -> tuple[object, ...]:
        return row.job, row.step or None, row.remarks or None, *(row.details or [None] * len(lists.headings))

    sign *= not any(row.start_at for each in lists.lists[:1] for row in each.rows)
    releases = [(each.day, clock(row.start, row.start_at), *cells(row)) for each in lists.releases for row in each.rows]
    yield Sheet(BY_DAY[0], ("Day", f"From{sign}", "Order", "Step", "Machine", *lists.headings), releases)
    rows, new_pages = list[tuple[object, ...]](), []
    for each in lists.lists:
        new_pages.append(len(rows))
        for row in each.rows:
            span = clock(row.start, row.start_at), clock(row.end, row.end_at, row.end > row.start)
            rows.append((each.day, each.name, *span, *cells(row)))
        rows.append((each.day, each.name, None, None, None, None, lists.how_to_follow, *[None] * len(lists.headings)))
    header = "Day", "For", f"From{sign}", f"Until{sign}", "Order", "Step", "Remarks", *lists.headings
    yield Sheet(BY_DAY[1], header, rows, new_pages)


def _jobs_and_moves(result: ResultData, risk: Risk | None) -> Iterator[Sheet]:
    """Their headings keep them from being read as a schedule."""

    def when(time: Time | None) -> object:
        return None if time is None else result.shop.rules.date_at(time) or time

    def due(time: Time | None) -> object:
        return None if time is None else due_day(result.shop, time) or when(time)

    sign = _SIGNS[result.shop.rules.unit]
    edge = "" if result.shop.rules.start else sign
    if result.shop.rules != Rules() or result.objective_name != "makespan":
        jobs: list[tuple[object, ...]] = [
            (job.job, when(job.completion), due(job.due), job.lateness, "yes" if (job.lateness or 0) > 0 else None)
            for job in result.jobs
        ]
        headings: tuple[str, ...] = "Job", f"Completion{edge}", f"Due{edge}", f"Lateness{sign}", "Late"
        if risk:
            headings += "Chance (%)", f"Likely end{edge}", f"Nine times in ten by{edge}", "Most at risk on"
            pairs = sorted(zip(jobs, risk.jobs, strict=True), key=lambda pair: pair[1].chance)
            jobs = [(*row, round(100 * own.chance), when(own.median), when(own.p90), own.machine) for row, own in pairs]
        yield Sheet("Jobs", headings, jobs)
    if result.shop.rules.replanning:
        header = "Job", "Operation", "Old machine", "Old start", "Old end", "New machine", "New start", "New end"
        moves = [
            (
                *(move.job, move.operation, move.old_machine),
                *map(when, (move.old_start, move.old_end)),
                move.machine,
                *map(when, (move.start, move.end)),
            )
            for move in result.moved
        ]
        yield Sheet("Moved", header, moves)
