"""A shop as a PyJobShop model, solved by CP-SAT and verified by our checker."""

from collections import defaultdict
from itertools import pairwise, permutations

import pyjobshop

import islandshop
from instances.outcomes import objective_value
from instances.schedule import schedule_from_ticks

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
    tasks = _model(shop, objective).solve("ortools", seconds, display=False, num_workers=workers).best.tasks
    if not tasks:
        return float("inf")
    starts, ends, machines = zip(*((task.start, task.end, task.resources[0]) for task in tasks), strict=True)
    schedule = schedule_from_ticks(shop, starts, ends, machines)
    if faults := islandshop.check(shop, schedule):
        raise RuntimeError(f"PyJobShop's schedule is not feasible: {faults[0]}")
    return objective_value(shop, schedule, objective)
