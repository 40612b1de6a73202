"""A result as the charts in assets/ take it, for the report and for the service's page."""

from instances.times import show
from islandshop.outputs.analysis import PALETTE, critical_path, facts, machine_loads
from islandshop.result import Result


def chart_data(result: Result) -> dict[str, object]:
    shop = result.shop
    return {
        "facts": [(name, value if isinstance(value, str) else show(value)) for name, value in facts(result)],
        "jobs": list(map(str, shop.job_names)),
        "machines": list(map(str, shop.machine_names)),
        "jobOffsets": shop.job_offsets,
        "machineOf": shop.machine_of,
        "steps": shop.step_names,
        "start": [entry.start for entry in result.schedule],
        "end": [entry.end for entry in result.schedule],
        "critical": critical_path(result),
        "palette": PALETTE,
        "makespan": result.makespan,
        "lowerBound": result.lower_bound,
        "loads": [(load.busy, load.utilisation) for load in machine_loads(result)],
        "seconds": result.search_seconds,
        "histories": [[(point.seconds, point.best) for point in island.history] for island in result.islands],
        "migrations": [migration.seconds for migration in result.migration_log],
    }
