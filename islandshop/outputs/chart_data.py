"""A result as the charts in assets/ take it, for the report and for the service's page."""

from datetime import UTC
from itertools import pairwise

from instances.model.objective import TERMS, terms_of, title_of
from instances.model.rules import SECONDS_IN
from instances.model.shop import ShopData, step_title
from instances.model.times import from_ticks
from islandshop.outputs.analysis import PALETTE, late_jobs, people_of
from islandshop.outputs.timeline import Timeline

_MOST_BREAKS = 50_000


def chart_data(timeline: Timeline, with_risk: bool = True) -> dict[str, object]:
    result, shop, rules = timeline.result, timeline.result.shop, timeline.result.shop.rules
    index_of = {(row.job, row.operation, row.part): index for index, row in enumerate(result.schedule) if result.moved}
    risk = timeline.risk if with_risk else None
    return {
        "exceptions": list(map(str, result.exceptions)),
        "jobs": list(map(str, shop.job_names)),
        "machines": list(map(str, shop.machine_names)),
        "resources": [resource.name for resource in rules.resources],
        "lanes": [(lane.name, lane.work, lane.machine) for lane in timeline.lanes],
        "spans": [
            {index: [from_ticks(each, shop.scale) for each in span] for index, span in lane.spans.items()}
            for lane in timeline.lanes
        ],
        "served": [people_of(entry) for entry in result.schedule if rules.resources],
        "pinned": [pin.operation for pin in rules.pins],
        "choices": _choices(shop),
        "centres": [name for name, _ in shop.work_centres],
        "centreOf": {machine: name for name, own in reversed(shop.work_centres) for machine in own},
        "products": [product.name for product in shop.products],
        "details": shop.job_details and shop.job_details.model_dump(),
        "folds": timeline.folds(_MOST_BREAKS),
        "unit": rules.unit and SECONDS_IN[rules.unit],
        "jobOffsets": shop.job_offsets,
        "machineOf": timeline.machine_of,
        "steps": [step_title(shop, each) for each in range(shop.num_operations)] if rules.variants else shop.step_names,
        "variants": {
            each.operation: {"operation": each.position, "route": each.route or None} for each in rules.variants
        },
        "start": [entry.start for entry in result.schedule],
        "end": [entry.end for entry in result.schedule],
        "critical": timeline.critical_path(),
        "duration": [timeline.duration(index) for index in range(shop.num_operations)],
        "setups": timeline.setup_spans(),
        "ovenLoads": [(load, timeline.load_text(load[0])) for load in timeline.oven_loads],
        "blocked": [(index, from_ticks(until, shop.scale)) for index, until in timeline.blocked.items()],
        "deadlines": [None if each is None else from_ticks(each, shop.scale) for each in rules.deadlines],
        "breaks": timeline.breaks(result.makespan, _MOST_BREAKS),
        "dues": [job.due for job in result.jobs if rules.dues],
        "late": late_jobs(result),
        "isUncertain": bool(result.uncertainty),
        "risks": [job.model_dump(exclude={"job", "median_at", "p90_at"}) for job in (risk.jobs if risk else ())],
        "now": from_ticks(rules.replanning.now, shop.scale) if rules.replanning else None,
        "moved": [
            (index_of[move.job, move.operation, move.part], str(move.old_machine), move.old_start, move.old_end)
            for move in result.moved
        ],
        # The shop's clock is given as UTC, which no browser shifts.
        "calendar": (rules.start.replace(tzinfo=UTC).timestamp(), SECONDS_IN[rules.unit])
        if rules.start and rules.unit
        else None,
        "palette": PALETTE,
        "makespan": result.makespan,
        "objectiveName": title_of(result.objective_name),
        "isTime": all(TERMS[name].is_time for name in terms_of(result.objective_name) if name in TERMS),
        "leastWork": _least_work(shop),
        "objective": result.objective,
        "lowerBound": result.objective_bound,
        "loads": [(load.busy, load.utilisation) for load in timeline.loads()],
        "seconds": result.search_seconds,
        "histories": [[(point.seconds, point.best) for point in island.history] for island in result.islands],
        "diversity": [
            [(point.seconds, round(100 * point.value, 2)) for point in island.diversity] for island in result.islands
        ],
        "migrations": [migration.seconds for migration in result.migration_log],
    }


def _least_work(shop: ShopData) -> list[float]:
    """By job. Two plans of the same work can be compared."""
    least = list(shop.ticks)
    for operation, _, ticks in shop.rules.alternatives:
        least[operation] = min(least[operation], ticks)
    return [sum(least[first:stop]) / shop.scale for first, stop in pairwise(shop.job_offsets)]


def _choices(shop: ShopData) -> dict[int, list[int]]:
    """The machines of the operations that have several."""
    machines: dict[int, list[int]] = {}
    for operation, machine, _ in shop.rules.alternatives:
        machines.setdefault(operation, [shop.machine_of[operation]]).append(machine)
    return machines
