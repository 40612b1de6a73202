"""The real prover, in its own process."""

import os
import random

import psutil
import pytest
from helpers import lower_bound, random_shop, stop_after, survivors, wait_until

import islandshop
from coordinator.messages import Status, Step
from coordinator.proving.prover import Prover, proving_seconds
from instances.problem.compiling import compile_problem
from instances.problem.schedules import schedule_of
from islands.messages import Improvement
from islandshop import Shop
from islandshop.options import SolveOptions
from islandshop.solving.planning import make_plan

SHOP = random_shop(7, 7, seed=1)


def planned(shop, model="memetic", **options):
    plan, problem = make_plan(shop, islandshop.load_model(model), SolveOptions(**options), None)
    return problem, plan


def provers():
    children = psutil.Process(os.getpid()).children()
    return [each for each in children if each.status() != "zombie" and "coordinator.proving" in each.cmdline()]


def test_a_plain_solve_ends_early_with_a_proof_that_a_checkpoint_keeps(tmp_path):
    result = islandshop.solve(SHOP, time_limit=60, backend="inline", checkpoint=tmp_path)
    assert (result.stop_reason, result.optimal, result.gap) == ("optimal", True, 0)
    assert result.lower_bound == result.makespan > lower_bound(SHOP)
    assert result.makespan == islandshop.solve(SHOP, generations=20, seed=1, backend="inline").makespan
    assert islandshop.resume(tmp_path, backend="inline").optimal
    assert provers() == []


@pytest.mark.parametrize("seed", range(3))
def test_from_a_poor_best_it_finds_the_optimum_with_choices_releases_and_steps_of_no_time(seed):
    draw = random.Random(seed)
    routes = [
        [{m: draw.randint(0, 9) for m in draw.sample(range(3), 1 + bool(seed))} for _ in range(3)] for _ in range(5)
    ]
    shop = Shop.from_jobs(routes).extended(
        jobs=[{"job": job, "release": seed * draw.randint(0, 4)} for job in range(5)]
    )
    prover, steps = Prover(*planned(shop, time_limit=60)), []
    status, poor = (
        Status(generation=0, seconds=0, migrations=0, stop_reason=None),
        Improvement(generation=0, seconds=0, cost=500),
    )

    def is_over():
        steps.append(prover.joined(Step(status=status, improvements=((poor,),), leader=None, places=(), state=None)))
        return steps[-1].status.stop_reason

    assert wait_until(is_over) == "optimal"
    prover.close()
    best = [step.leader for step in steps if step.leader][-1]
    schedule = schedule_of(shop, compile_problem(shop), best.timetable)
    assert islandshop.check(shop, schedule) == []
    searched = islandshop.solve(shop, generations=30, seed=1, backend="inline")
    assert max(each.end for each in schedule) == best.cost == prover.bound == searched.makespan


def test_it_runs_only_where_its_model_is_exact_and_no_run_must_repeat():
    assert proving_seconds(*planned(SHOP)) == 10
    assert proving_seconds(*planned(random_shop(20, 10))) == 2.5
    others = [
        planned(SHOP, generations=5, time_limit=10),
        planned(SHOP, stall=5),
        planned(SHOP, "M3", time_limit=10),
        planned(SHOP, objective="flowtime"),
        planned(SHOP, objective="makespan=2"),
        planned(random_shop(20, 15)),
        planned(SHOP.extended(downtime=[(0, 5, 9)])),
        planned(SHOP.extended(setups=[(0, 0, 1, 5)])),
        planned(SHOP.extended(transport=[(0, 1, 5)])),
    ]
    assert [proving_seconds(*each) for each in others] == [0] * len(others)


def test_a_prover_that_dies_costs_only_the_proof_and_an_interruption_ends_it():
    seen = []

    def kill(_):
        for each in provers():
            seen.append(each)
            each.kill()

    result = islandshop.solve(SHOP, time_limit=0.5, backend="inline", progress=kill)
    assert (len(set(seen)), result.stop_reason, result.lower_bound) == (1, "time_limit", lower_bound(SHOP))
    stop = stop_after(2)
    with pytest.raises(islandshop.Interrupted):
        islandshop.solve(
            random_shop(15, 15), backend="inline", progress=lambda now: (seen.extend(provers()), stop(now))
        )
    assert len(set(seen)) == 2
    assert survivors(seen) == []
