"""A shop as a PyJobShop model, solved by CP-SAT and verified by our checker."""

from collections import defaultdict
from itertools import pairwise, permutations

import pyjobshop
from pyjobshop.Solution import ScheduledTask

import islandshop
from instances.model.objective import objective_value
from instances.model.schedule import schedule_from_ticks

_WEIGHTS = {"makespan": "weight_makespan", "tardiness": "weight_total_tardiness", "flowtime": "weight_total_flow_time"}


def _model(shop: islandshop.Shop, objective: str) -> pyjobshop.Model:
    model, rules = pyjobshop.Model(), shop.rules
    machines, tasks = [model.add_machine() for _ in shop.machine_names], []
    for index, (first, stop) in enumerate(pairwise(shop.job_offsets)):
        given = {"weight": rules.weights, "release_date": rules.releases, "due_date": rules.dues}
        job = model.add_job(**{name: values[index] for name, values in given.items() if values})
        tasks += [model.add_task(job) for _ in range(first, stop)]
        for earlier, later in pairwise(tasks[first:]):
            model.add_end_before_start(earlier, later)
    candidates, families = defaultdict(list), shop.families()
    for operation, options in enumerate(shop.options()):
        for machine, ticks in options:
            model.add_mode(tasks[operation], machines[machine], ticks)
            candidates[machine].append(operation)
    setups = {(machine, old, new): ticks for machine, old, new, ticks in rules.setups}
    for machine, operations in candidates.items() if setups else ():
        for earlier, later in permutations(operations, 2):
            if ticks := setups.get((machine, families[earlier], families[later])):
                model.add_setup_time(machines[machine], tasks[earlier], tasks[later], ticks)
    model.set_objective(**{_WEIGHTS[objective]: 1})
    return model


def solve_with_pyjobshop(shop: islandshop.Shop, objective: str, seconds: float, workers: int) -> float:
    """Infinite if it finds no schedule in time. Building its model does not count."""
    model, start, fallback = _model(shop, objective), None, float("inf")
    if shop.rules.setups:  # with these it may find no first schedule by itself, so it gets our dispatched one
        first = islandshop.solve(shop, objective=objective, seed=0, time_limit=1e-6, islands=1, backend="inline")
        places = enumerate(zip(shop.machine_of, first.schedule, strict=True))
        hints = [ScheduledTask(mode, [machine], entry.start, entry.end) for mode, (machine, entry) in places]
        start, fallback = pyjobshop.Solution(model.data(), hints), first.objective
    tasks = model.solve("ortools", seconds, display=False, num_workers=workers, initial_solution=start).best.tasks
    if not tasks:
        return fallback
    starts, ends, machines = zip(*((task.start, task.end, task.resources[0]) for task in tasks), strict=True)
    schedule = schedule_from_ticks(shop, starts, ends, machines)
    if faults := islandshop.check(shop, schedule):
        raise RuntimeError(f"PyJobShop's schedule is not feasible: {faults[0]}")
    return min(fallback, objective_value(shop, schedule, objective))
