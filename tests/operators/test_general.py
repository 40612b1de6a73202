"""The search on shops with rules, and for each objective."""

import os

import pytest
from helpers import WORKSHOP, random_shop, stop_after
from tiny_shops import disturbed, tiny_shop

import islandshop
from islandshop import InputError, Interrupted, Shop

OBJECTIVES = ["makespan", "tardiness", "flowtime", "late_jobs", "setups", "makespan=0.5,late_jobs=4,setups=3"]
TINY_SHOPS = int(os.environ.get("ISLANDSHOP_TINY_SHOPS", "12"))


def solve(shop, **options):
    return islandshop.solve(shop, **{"seed": 1, "generations": 10, "islands": 2, "backend": "inline"} | options)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tiny_shops_and_their_replans_reach_the_enumerated_optimum(objective):
    for seed in range(TINY_SHOPS):
        tiny = tiny_shop(seed)
        result = solve(tiny.shop(), objective=objective)
        assert result.objective_bound <= result.objective == tiny.optimum(objective), seed
        assert result.lower_bound <= tiny.optimum("makespan"), seed
        later = disturbed(tiny, result, seed)
        again = solve(later.shop(), objective=objective, replan=result, now=later.now, calm=False)
        assert again.objective_bound <= again.objective == later.optimum(objective), seed


def test_an_operation_pauses_over_a_break():
    (entry,) = solve(Shop.from_jobs([[("Saw", 8)]]).extended(downtime=[("Saw", 7, 24)])).schedule
    assert (entry.start, entry.end) == (0, 25)


def test_a_bound_on_the_makespan_does_not_stop_another_objective():
    shop = Shop.from_jobs([[(0, duration)] for duration in (9, 1, 5, 3)])
    result = solve(shop, objective="flowtime")
    assert (result.makespan, result.lower_bound, result.objective) == (18, 18, 1 + 4 + 9 + 18)
    assert (result.stop_reason, result.optimal) == ("generations", False)
    assert solve(shop, objective="flowtime", target=100).stop_reason == "target"


def test_each_job_has_its_completion_and_lateness():
    jobs = [{"job": "A", "due": -2, "weight": 0.5}, {"job": "B", "due": 9}]
    result = solve(
        Shop.from_jobs({"A": [(0, 3)], "B": [(0, 1.5)], "C": [(1, 1)]}).extended(jobs=jobs), objective="tardiness"
    )
    assert [(job.completion, job.lateness) for job in result.jobs] == [(3, 5), (4.5, -4.5), (1, None)]
    assert (result.objective, result.stop_reason) == (2.5, "optimal")


def test_local_search_improves_on_dispatching_for_a_sum():
    shop, values = random_shop(12, 8), []
    for patience in (1, 5000):
        model = islandshop.Model(islands=[islandshop.MemeticIsland(size=2, patience=patience)])
        values.append(solve(shop, model=model, objective="flowtime", generations=0).objective)
    assert values[1] < 0.99 * values[0]


@pytest.mark.parametrize(("name", "optimum"), [("mk01", 40), ("mk04", 60)])
def test_flexible_benchmarks(name, optimum, library):
    assert solve(name, generations=200, target=optimum).makespan == optimum


def test_a_replan_says_what_moved_and_keeps_what_has_started():
    shop = Shop.from_jobs(
        {"A": [("Saw", 2), ("Mill", 4)], "B": [("Saw", 2), {"Mill": 1, "Lathe": 3}], "C": [("Saw", 1)]}
    )
    places = [("A", 0, "Saw", 0, 2), ("A", 1, "Mill", 2, 6), ("B", 0, "Saw", 2, 4), ("B", 1, "Mill", 6, 7)]
    earlier = [dict(zip(("job", "operation", "machine", "start", "end"), place, strict=True)) for place in places]
    result = solve(shop.extended(downtime=[("Mill", 3, 10)]), replan=earlier, now=3, objective="flowtime")
    assert [
        (move.job, move.old_machine, move.old_end, move.machine, move.start, move.end) for move in result.moved
    ] == [
        ("A", "Mill", 6, "Mill", 2, 13),
        ("B", "Mill", 7, "Lathe", 4, 7),
    ]


def test_a_replan_with_nothing_new_moves_nothing_for_the_worse():
    first = solve(WORKSHOP, objective="tardiness")
    again = solve(
        WORKSHOP, objective="tardiness", replan=first, now="2027-03-02 10:00", truth="plan", generations=0, seed=2
    )
    assert again.objective <= first.objective
    assert solve(WORKSHOP, objective="tardiness", start_from=first, generations=0).objective <= first.objective


@pytest.mark.parametrize(
    ("place", "now", "message"),
    [
        (("A", 1, "Mill", 0, 4), 1, "operation 1 has started before the end of the step before it"),
        (("A", 0, "Mill", 0, 2), 1, "is running on 'Mill', which cannot do it"),
        (("Z", 0, "Saw", 0, 2), 1, "none of its jobs is in the shop"),
        (("A", 0, "Saw", 0, 2), None, "replan and now go together"),
        (("A", 0, "Saw", 0, 2), "2027-01-04", "now: .* is a date, and the shop has no start"),
    ],
)
def test_a_replan_that_contradicts_the_shop(place, now, message):
    earlier = [dict(zip(("job", "operation", "machine", "start", "end"), place, strict=True))]
    with pytest.raises(InputError, match=message):
        solve(Shop.from_jobs({"A": [("Saw", 2), ("Mill", 4)]}), replan=earlier, now=now)


def test_what_cannot_be_honoured_is_refused():
    with pytest.raises(InputError, match="tardiness needs due dates"):
        solve("ta01", objective="tardiness")


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_a_resumed_replan_ends_as_an_unbroken_one(objective, tmp_path):
    options = {"objective": objective, "replan": solve(WORKSHOP), "now": 9, "truth": "plan", "generations": 25}
    with pytest.raises(Interrupted):
        solve(WORKSHOP, checkpoint=tmp_path, progress=stop_after(1), **options)
    resumed, unbroken = islandshop.resume(tmp_path, backend="inline"), solve(WORKSHOP, **options)
    assert (resumed.schedule, resumed.moved, resumed.shop) == (unbroken.schedule, unbroken.moved, unbroken.shop)
