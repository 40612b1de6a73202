"""Replans that leave the plan alone."""

import pytest
from helpers import ROOT, SAMPLES, WORKSHOP, factory_shop, islandshop_command
from tiny_shops import disturbed, tiny_shop

import islandshop
from instances.model.objective import objective_value, terms_of
from islandshop import InputError

NOW = 1680


def solve(shop, **options):
    defaults = {"objective": "tardiness", "seed": 1, "generations": 10, "islands": 2, "backend": "inline"}
    return islandshop.solve(shop, **defaults | options)


def value(result, term):
    return objective_value(result.shop, result.schedule, term)


@pytest.fixture(scope="module")
def plan():
    return solve(factory_shop(40), generations=40)


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_tiny_replans_make_the_fewest_moves_that_reach_the_optimum(objective):
    for seed in range(12):
        first = solve(tiny_shop(seed).shop(), objective=objective)
        later = disturbed(tiny_shop(seed), first, seed)
        options = {"replan": first, "now": later.now, "calm": False}
        free = solve(later.shop(), objective=objective, **options)
        assert 100 * free.objective + value(free, "moves") == later.optimum(f"{objective}=100,moves"), seed
        priced = solve(later.shop(), objective=f"{objective},moves=2", **options)
        assert priced.objective_bound <= priced.objective == later.optimum(f"{objective},moves=2"), seed


def test_after_a_breakdown_a_calm_replan_moves_less_than_a_free_one(plan):
    running = next(entry for entry in plan.schedule if entry.start < NOW < entry.end)
    broken = plan.shop.extended(downtime=[(running.machine, NOW, NOW + 600)])
    free, calm = (solve(broken, replan=plan, now=NOW, calm=is_calm) for is_calm in (False, True))
    untouched = solve(broken, replan=plan, now=NOW, objective="moves")
    assert (untouched.objective, untouched.stop_reason) == (0, "optimal")
    assert 0 < value(calm, "moves") < value(free, "moves")
    assert value(calm, "tardiness") < calm.objective < value(untouched, "tardiness")


def test_with_no_change_each_move_pays(plan):
    calm = solve(plan.shop, replan=plan, now=NOW, calm=True, seed=2)
    price = terms_of(calm.objective_name)["moves"]
    assert price > 0
    assert plan.objective - value(calm, "tardiness") >= price * value(calm, "moves")


def test_a_rush_order_is_fitted_in_without_reordering_the_rest():
    routes = {job: [("Saw", 4), ("Mill", 4)] for job in "ABCDEF"}
    first = solve(islandshop.Shop.from_jobs(routes).extended(jobs=[{"job": job, "due": 99} for job in routes]))
    jobs = [{"job": job, "due": 99} for job in routes] + [{"job": "Rush", "due": 14}]
    shop = islandshop.Shop.from_jobs(routes | {"Rush": [("Saw", 2), ("Mill", 2)]}).extended(jobs=jobs)
    calm = solve(shop, replan=first, now=5, calm=True)
    assert (value(calm, "tardiness"), value(calm, "moves")) == (0, 0)


def test_calm_needs_a_replan_and_sets_the_only_price_of_moves(plan):
    with pytest.raises(InputError, match="only a replan can be calm"):
        solve(WORKSHOP, calm=True)
    with pytest.raises(InputError, match="leave out one of the two"):
        solve(plan.shop, replan=plan, now=NOW, calm=True, objective="tardiness,moves=5")


def test_on_the_command_line(tmp_path):
    solve(WORKSHOP).save(tmp_path / "plan.json")
    replan = (
        "--replan",
        tmp_path / "plan.json",
        "--now",
        "2027-03-02 10:00",
        "--downtime",
        ROOT / "examples/breakdown.csv",
    )
    options = "--objective", "tardiness=2,setups", "--generations", 3, "--backend", "inline"
    done = islandshop_command("solve", WORKSHOP, "--truth", "plan", *replan, *options)
    assert "tardiness=2,setups,moves=" in done.stdout, done.stderr
    assert " reordered)" in done.stdout


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_an_order_that_comes_a_week_late_does_not_hold_up_its_machine(seed):
    shop, now = islandshop.load(SAMPLES / "week/metal_shop.xlsx", start="2027-03-01 07:00", assume=True), 1620
    first = solve(shop, objective="balanced", seed=seed)
    waiting = (each for each in first.schedule if each.machine == "Laser" and each.start >= now)
    later = shop.extended(jobs=[{"job": min(waiting, key=lambda each: each.start).job, "release": "2027-03-09"}])
    free, calm = (solve(later, objective="balanced", replan=first, now=now, calm=each) for each in (False, True))
    late = sum(job.lateness > 0 for job in free.jobs)
    assert sum(job.lateness > 0 for job in calm.jobs) <= late + 2
    assert value(calm, "tardiness") <= (1 + 1 / late) * value(free, "tardiness")
    assert value(calm, "moves") <= value(free, "moves")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_calm_replan_leaves_a_ruinous_order_of_work():
    shop = islandshop.load(SAMPLES / "search/calm_replan/export", start="2027-03-22 06:00")
    options = {"replan": SAMPLES / "search/calm_replan/yesterday.json", "now": "2027-03-25 06:00", "generations": 40}
    free, calm = (solve(shop, **options, calm=each) for each in (False, True))
    assert value(calm, "tardiness") <= 1.25 * value(free, "tardiness") < 20 * 1440
    assert value(calm, "moves") < value(free, "moves")
