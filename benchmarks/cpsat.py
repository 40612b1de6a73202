"""The usual CP-SAT model of a job shop."""

import time
from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model

import islandshop
from instances.model.schedule import schedule_from_starts


class Outcome(NamedTuple):
    makespan: float
    startup_seconds: float


def solve_with_cpsat(shop: islandshop.Shop, seconds: float, workers: int, seed: int) -> Outcome:
    """The makespan is infinite if CP-SAT finds no schedule in time."""
    began = time.perf_counter()
    model, horizon = cp_model.CpModel(), sum(shop.ticks)
    starts = [model.new_int_var(0, horizon, "") for _ in shop.ticks]
    makespan = model.new_int_var(0, horizon, "")
    job_ends, intervals = set(shop.job_offsets), defaultdict(list)
    for operation, (machine, duration) in enumerate(zip(shop.machine_of, shop.ticks, strict=True)):
        model.add(starts[operation] + duration <= (makespan if operation + 1 in job_ends else starts[operation + 1]))
        if duration:
            intervals[machine].append(model.new_fixed_size_interval_var(starts[operation], duration, ""))
    for on_one_machine in intervals.values():
        model.add_no_overlap(on_one_machine)
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    startup_seconds = time.perf_counter() - began
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome(float("inf"), startup_seconds)
    schedule = schedule_from_starts(shop, [solver.value(start) for start in starts])
    if faults := islandshop.check(shop, schedule):
        raise RuntimeError(f"CP-SAT's schedule is not feasible: {faults[0]}")
    return Outcome(max(entry.end for entry in schedule), startup_seconds)
