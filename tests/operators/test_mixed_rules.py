"""The search on shops with assemblies, waits, transport, people and tools, pins and overtime."""

import os
import random
from itertools import count

import pytest
from helpers import FRAMES, assembly_factory, shop_of, stop_after
from tiny_factories import GIVEN, Enumeration, random_factory

import islandshop
from instances.model.objective import objective_value
from instances.problem.bounds import bounds
from instances.problem.compiling import compile_problem
from islandshop import InputError, Interrupted, Shop

OBJECTIVES = ["makespan", "tardiness", "flowtime", "late_jobs=20,makespan", "tardiness=2,setups=3"]
TINY_SHOPS = int(os.environ.get("ISLANDSHOP_TINY_SHOPS", "12"))
SAWS = Shop.from_jobs({"A": [("Saw", 4), ("Mill", 2)], "B": [("Saw", 3)], "C": [{"Mill": 1, "Lathe": 2}]})


def solve(shop, **options):
    return islandshop.solve(shop, **{"seed": 1, "generations": 10, "islands": 2, "backend": "inline"} | options)


def test_the_given_tiny_factories_reach_their_proven_optimum():
    for number, case in enumerate(GIVEN):
        shop = shop_of(case["shop"])
        assert islandshop.check(shop, case["schedule"]) == [], number
        result = solve(shop, objective=case["objective"], generations=200, target=case["optimum"])
        assert result.objective_bound <= result.objective == case["optimum"], number


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_factories_with_calendars_reach_the_enumerated_optimum_or_have_none(objective):
    solved = 0
    for seed in range(OBJECTIVES.index(objective), 5 * TINY_SHOPS, 5):
        document = random_factory(seed)
        if (optimum := Enumeration(document).optimum(objective)) == float("inf"):
            with pytest.raises(InputError, match=r"pin|in one go"):
                solve(shop_of(document), objective=objective)
        else:
            result, solved = solve(shop_of(document), objective=objective), solved + 1
            assert result.objective_bound <= result.objective == optimum, seed
    assert solved > TINY_SHOPS / 2


@pytest.mark.parametrize(("jobs", "shops"), [(8, TINY_SHOPS), (200, 2)], ids=["populations", "windows"])
def test_random_mixes_and_their_replans_are_feasible(jobs, shops):
    """`solve` has each schedule checked, and its value worked out again."""
    replanned = 0
    for seed in range(shops):
        draw, document = random.Random(seed), random_factory(seed, [3] * jobs, pins=0)
        for step in (step for job in document["jobs"] for step in job["operations"]):
            step["no_pause"] &= all(way["duration"] <= 5 for way in (step, *step["alternatives"]))
        shop, options = shop_of(document), {"objective": OBJECTIVES[seed % 5], "generations": 4}
        first = solve(shop, **options)
        assert solve(shop, **options | {"generations": 0, "start_from": first}).objective <= first.objective, seed
        now, last = draw.randint(1, first.makespan // 2), max(first.schedule, key=lambda entry: entry.start)
        pins = [{"job": last.job, "step": last.operation, "start": last.start + 336}]
        holder = draw.choice([*shop.machine_names, *(each.name for each in shop.rules.resources)])
        later = shop.extended(downtime=[(holder, now, now + 3)], pins=pins)
        again = solve(later, **options, replan=first, now=now, calm=seed % 2 == 0)
        for old, new in zip(first.schedule, again.schedule, strict=True):
            if old.start < now:
                assert (new.machine, new.start, new.resources) == (old.machine, old.start, old.resources), seed
        replanned += bool(again.moved)
    assert replanned == shops


def test_windows_improve_a_factory_with_assemblies_and_a_crew_and_keep_its_pins():
    shop = assembly_factory(150)
    first = solve(shop, objective="tardiness", generations=0)
    pins = [(entry.job, entry.operation, entry.machine, entry.start) for entry in first.schedule[3::90]]
    result = solve(shop.extended(pins=pins), objective="tardiness", generations=30)
    assert result.objective < 0.9 * first.objective


def test_a_replan_with_nothing_new_keeps_its_order_and_its_people():
    first = solve(FRAMES, objective="tardiness", generations=100)
    again = solve(FRAMES, objective="moves", replan=first, now=5, truth="plan")
    assert objective_value(again.shop, again.schedule, "moves") == 0
    assert [entry.resources for entry in again.schedule] == [entry.resources for entry in first.schedule]


def test_a_resumed_run_ends_as_an_unbroken_one(tmp_path):
    for number, shop in zip(count(), (shop_of(GIVEN[1]["shop"]), assembly_factory(100))):
        options = {"objective": "flowtime", "generations": 15}
        with pytest.raises(Interrupted):
            solve(shop, checkpoint=tmp_path / str(number), progress=stop_after(2), **options)
        assert islandshop.resume(tmp_path / str(number), backend="inline").schedule == solve(shop, **options).schedule


def test_a_crews_work_bounds_the_makespan():
    shop = Shop.from_jobs([[(machine, 6)] for machine in range(4)]).extended(
        steps=[{"job": job, "step": 0, "needs": "run"} for job in range(4)],
        resources=[("Ann", "run", 1), ("Bo", "run", 1)],
    )
    result = solve(shop)
    assert (result.makespan, result.stop_reason) == (12, "optimal")
    assert sorted(entry.resources for entry in result.schedule) == [("Ann",), ("Ann",), ("Bo",), ("Bo",)]


def test_work_in_one_go_may_fit_only_into_overtime():
    shop = Shop.from_jobs({"A": [("Oven", 12)], "B": [("Oven", 2)]})
    with pytest.warns(UserWarning, match="Monday"):
        shop = shop.extended(
            unit="hours", shifts=[("*", "Mon-Fri", 8, 16)], steps=[{"job": "A", "step": 0, "no pause": "yes"}]
        )
    with pytest.raises(
        InputError, match="job 'A' operation 0: it must run in one go, but is longer than every opening"
    ):
        solve(shop)
    assert solve(shop.extended(overtime=[("Oven", 40, 45)])).schedule[0].start == 32
    with pytest.raises(InputError, match="in one go only if it starts by 33, but cannot start before 34"):
        solve(shop.extended(overtime=[("Oven", 40, 45)], jobs=[{"job": "A", "release": 34}]))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"pins": [("A", 0, "Mill", None)]}, "job 'A' operation 0: it is pinned to machine 'Mill', which cannot do it"),
        ({"pins": [("A", 1, None, 3)]}, "'A' operation 1: it is pinned to start at 3, but cannot start before 4"),
        ({"pins": [("A", 0, None, 0), ("B", 0, None, 3)]}, "'B' operation 0: its pin and that of job 'A' .* on 'Saw'"),
        (
            {"pins": [("B", 0, None, 3)], "downtime": [("Saw", 2, 4)]},
            "start at 3, when its machine or what it needs is",
        ),
        ({"pins": [("B", 0, None, -1)]}, "start at -1, before time 0"),
        (
            {
                "pins": [("B", 0, None, 0), ("C", 0, None, 2)],
                "steps": [{"job": job, "step": 0, "needs": "Ann"} for job in "BC"],
                "resources": [{"resource": "Ann"}],
            },
            "'C' operation 0: its pin and that of job 'B' operation 0 need more of 'Ann' than there is",
        ),
        (
            {"pins": [("B", 0, None, 1), ("A", 1, None, 5)]},
            "found no schedule that keeps this rule.*: job '[AB]' .* pinned",
        ),
    ],
)
def test_impossible_pins_are_named(rules, message):
    with pytest.raises(InputError, match=message):
        solve(SAWS.extended(**rules))


def test_people_whose_shifts_never_meet_the_machines_are_refused():
    shop = SAWS.extended(
        start="2027-01-04",
        unit="hours",
        steps=[{"job": "B", "step": 0, "needs": "Ann"}],
        resources=[{"resource": "Ann"}],
        shifts=[("Saw", "daily", 6, 14), ("Ann", "daily", 14, 22)],
    )
    with pytest.raises(InputError, match=r"job 'B' operation 0: the shifts .* have no time in common"):
        solve(shop)


def test_a_running_operation_must_say_who_serves_it():
    shop = SAWS.extended(steps=[{"job": "B", "step": 0, "needs": "Ann"}], resources=[{"resource": "Ann"}])
    with pytest.raises(InputError, match="job 'B' operation 0 is running but names nobody"):
        solve(shop, replan=[{"job": "B", "operation": 0, "machine": "Saw", "start": 0, "end": 3}], now=1)


def test_a_replans_bound_counts_operations_and_not_their_teams():
    shop = SAWS.extended(
        jobs=[{"job": "A", "due": 20}],
        steps=[{"job": "A", "step": 0, "needs": "fit"}, {"job": "A", "step": 1, "needs": "weld"}],
        resources=[("Ann", "fit, weld", 1), ("Bo", "fit", 1)],
    )
    again = solve(shop, objective="tardiness", replan=solve(shop, objective="tardiness"), now=0)
    assert bounds(compile_problem(again.shop, "tardiness")).cost == 0
    assert (again.objective, again.objective_bound, again.stop_reason) == (0, 0, "optimal")


@pytest.mark.parametrize("objective", [*OBJECTIVES, "tardiness,moves=3"])
def test_no_replans_bound_is_above_a_cost_that_is_reached(objective):
    """`solve` would cap what it reports, so this looks at the bound itself."""
    for seed in range(8):
        document = random_factory(seed, pins=0)
        for step in (step for job in document["jobs"] for step in job["operations"]):
            step["no_pause"] = False
        first = solve(shop := shop_of(document), generations=0)
        again = solve(shop, objective=objective, replan=first, now=seed, generations=0)
        problem = compile_problem(again.shop, objective, break_ties=False)
        assert 0 <= bounds(problem).cost <= again.objective * problem.cost_scale, seed


def test_pins_are_kept_where_every_other_step_has_one():
    for seed in range(3, 5):
        document = random_factory(seed, [3] * 25, pins=0)
        for step in (step for job in document["jobs"] for step in job["operations"]):
            step["no_pause"] &= all(way["duration"] <= 5 for way in (step, *step["alternatives"]))
        witness = solve(shop := shop_of(document), generations=1).schedule
        pinned = random.Random(seed).sample(witness, len(witness) // 2)
        pins = [(each.job, each.operation, each.machine, each.start) for each in pinned]
        found = solve(shop.extended(pins=pins), generations=5, seed=2).schedule
        assert {(each.job, each.operation, each.machine, each.start) for each in found} >= set(pins), seed


def test_windows_find_a_way_to_keep_pins_that_dispatching_misses():
    shop = assembly_factory(100)
    witness = solve(shop, objective="tardiness", generations=6).schedule
    pinned = shop.extended(pins=[(each.job, each.operation, each.machine, each.start) for each in witness[3::30]])
    with pytest.raises(InputError, match="found no schedule that keeps this rule"):
        solve(pinned, objective="tardiness", generations=0)
    assert islandshop.check(pinned, solve(pinned, objective="tardiness", generations=20)) == []
