import json
import warnings

import pytest
from helpers import factory_shop, islandshop_command, shop_of
from tiny_factories import random_factory
from week import QUICK, changed, week_plan

import islandshop
from islandshop.api import with_past
from islandshop.options import SolveOptions
from islandshop.result import public_result
from islandshop.what_if.comparison import Outline, comparison_of
from islandshop.what_if.promising import Promising


def promised(plan, kind, now, generations=2, **order):
    with warnings.catch_warnings(action="ignore"):
        shop = with_past(changed(plan.shop, kind="order", **order), plan, now)
    options = SolveOptions(objective=plan.objective_name, seed=1, islands=1, generations=generations)
    result = public_result(Promising(shop, kind, islandshop.load_model("memetic"), options).solve("inline"))
    assert islandshop.check(result.shop, result) == []
    return result


def assert_harms_nobody(plan, new):
    for before, after in zip(plan.jobs, new.jobs[:-1], strict=True):
        assert after.due == before.due
        assert after.completion <= max(before.completion, before.due or 0)


def test_under_all_rules_a_promise_makes_no_order_late_or_later():
    for seed in range(40):
        plan = islandshop.solve(shop_of(random_factory(seed, (3, 3, 2, 3), pins=0)), objective="tardiness", **QUICK)
        assert_harms_nobody(plan, promised(plan, "safe", plan.makespan // 4, like="J1"))


def test_a_promise_uses_the_slack_of_others_and_a_rush_says_what_it_costs():
    shop = islandshop.Shop.from_jobs({"Late": [("Saw", 4)], "Tight": [("Saw", 2)], "Easy": [("Saw", 3)]})
    plan = islandshop.solve(
        shop.extended(
            jobs=[{"job": "Late", "due": 3, "weight": 5}, {"job": "Tight", "due": 7}, {"job": "Easy", "due": 11}]
        ),
        objective="tardiness",
        **QUICK,
    )
    safe, rush = (promised(plan, kind, 0, like="Tight", name="New") for kind in ("safe", "rush"))
    assert [job.completion for job in safe.jobs] == [4, 6, 11, 8]
    assert (safe.jobs[-1].due, safe.objective, safe.objective_name) == (8, 5, "tardiness")
    cost = comparison_of(plan, Outline.of(rush))
    assert cost.summary == (
        "New ends at 2. Newly late: 1 order, by 1. Later still: 1 order, by 2. Later, but in time: 1 order, by 2."
    )
    assert [(each.job, each.added_delay) for each in cost.losses] == [("Late", 2), ("Tight", 1), ("Easy", 0)]
    assert (cost.before.late_jobs, cost.after.late_jobs, cost.after.delay, cost.moved) == (1, 2, 4, 3)


def test_in_a_factory_of_windows_it_does_not_go_to_the_back():
    plan = islandshop.solve(factory_shop(300), objective="tardiness", **QUICK)
    new = promised(plan, "safe", 600, like="O5")
    assert_harms_nobody(plan, new)
    assert new.jobs[-1].completion < plan.makespan / 2


def test_the_command_writes_both_plans_which_open_again(tmp_path):
    (plan := week_plan("busy.xlsx")).save(tmp_path / "week.json")
    command = (
        "promise",
        "week.json",
        "P-101",
        20,
        "--now",
        "2027-03-02 10:00",
        "--generations",
        2,
        "--backend",
        "inline",
    )
    done = islandshop_command(*command, "--json", "--out", "safe.json", "--rush-out", "rush.json", cwd=tmp_path)
    safe, rush = (islandshop.load_result(tmp_path / f"{kind}.json") for kind in ("safe", "rush"))
    assert_harms_nobody(plan, safe)
    assert (
        json.loads(done.stdout)["rush"]["added"][0]["completion"]
        == rush.jobs[-1].completion
        <= safe.jobs[-1].completion
    )
    assert safe.jobs[-1].due_at.hour == 0
    assert -1440 < safe.jobs[-1].lateness <= 0
    wrong = islandshop_command("promise", "safe.json", "P-101", "--now", 0, "--backend", "inline", cwd=tmp_path)
    assert (wrong.returncode, "before this plan's present, 2027-03-02 10:00" in wrong.stderr) == (2, True)


def test_a_safe_promise_harms_nobody_where_starts_are_pinned():
    shop = factory_shop(80)
    first = islandshop.solve(shop, objective="tardiness", **QUICK)
    for entries in (first.schedule[7::61], first.schedule[100:101]):
        pinned = shop.extended(pins=[(each.job, each.operation, each.machine, each.start) for each in entries])
        plan = islandshop.solve(pinned, objective="tardiness", start_from=first, **QUICK)
        for like in ("O3", "O40", "O64"):
            assert_harms_nobody(plan, promised(plan, "safe", 0, generations=0, like=like, quantity=2))


def test_a_promise_that_is_not_safe_is_not_given():
    shop = islandshop.Shop.from_jobs({"A": [("Saw", 4)], "B": [("Mill", 2)]})
    plan = islandshop.solve(shop.extended(jobs=[{"job": "A", "due": 4}]), objective="tardiness", **QUICK)
    broken = plan.model_copy(update={"shop": plan.shop.extended(downtime=[("Saw", 1, 3)])})
    with pytest.raises(islandshop.InputError, match="no date is safe, as A can no longer end as planned"):
        promised(broken, "safe", 0, like="B")
