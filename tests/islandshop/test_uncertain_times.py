"""Plans for durations that vary, and the chances of their dates."""

import json
import math
from statistics import NormalDist

import numpy as np
import openpyxl
import pytest
from helpers import factory_document, factory_shop, islandshop_command, shop_of
from tiny_plants import mixed_plant
from week import QUICK

import islandshop
from instances.model.objective import objective_value
from instances.problem.compiling import compile_problem
from instances.problem.hedging import hedged
from instances.problem.uncertainty import Uncertainty
from islandshop import InputError
from operators.schedule.decoding import charge_all

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
WEEKDAYS = {"unit": "minutes", "shifts": [{"machine": "*", "days": "Mon-Fri", "start": "00:00", "end": "10:00"}]}


def solve(document, **options):
    return islandshop.solve(shop_of(document) if isinstance(document, dict) else document, **QUICK | options)


def job(name, duration, due=None, machine="Saw", **step):
    return {"name": name, "due": due, "operations": [{"machine": machine, "duration": duration, **step}]}


def lognormal_chance(spread, share):
    sigma = math.sqrt(math.log(1 + spread**2))
    return NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(share))


def test_the_narrowest_spread_counts_and_an_oven_has_none():
    machines = [{"name": "Saw"}, {"name": "Mill", "spread": 0.5}, {"name": "Drill", "spread": 0.5}]
    machines += [{"name": "Oven", "capacity": 1}]
    jobs = [job(each["name"], 1000, 1200, each["name"]) for each in machines]
    jobs[2]["operations"][0]["spread"] = 0
    risk = solve({"spread": 0.25, "machines": machines, "jobs": jobs}, objective="tardiness").risk()
    expected = [lognormal_chance(0.25, 1.2), lognormal_chance(0.5, 1.2), 1, 1]
    assert [each.chance for each in risk.jobs] == pytest.approx(expected, abs=0.04)
    assert lognormal_chance(0.25, risk.jobs[0].p90 / 1000) == pytest.approx(0.9, abs=0.03)
    assert [each.machine for each in risk.jobs] == ["Saw", "Mill", None, None]


def test_three_points_and_breakdowns_have_their_means():
    ranged = solve({"jobs": [job("A", 1000, range=[700, 2500])]})
    assert (ranged.makespan, ranged.objective, ranged.risk().mean) == (1000, 1000, pytest.approx(1400, rel=0.03))
    failing = solve({"machines": [{"name": "Saw", "mtbf": 100, "mttr": 25}], "jobs": [job("A", 1000)]})
    assert (failing.makespan, failing.risk().mean) == (1000, pytest.approx(1250, rel=0.02))


def test_the_search_goes_by_the_means_and_the_plan_shows_the_likeliest():
    document = {"jobs": [job("Risky", 100, range=[100, 700]), job("Steady", 200)]}
    assert [each.completion for each in solve(document, objective="flowtime").jobs] == [300, 200]


def test_no_proof_or_bound_for_exact_times_ends_a_search_for_uncertain_ones():
    steps = [
        [{"machine": (job + at) % 4, "duration": 20 + 3 * job, "range": [2, 40]} for at in range(4)] for job in range(5)
    ]
    plan = solve({"jobs": [{"operations": own} for own in steps]}, generations=None, islands=None, time_limit=1.5)
    assert (plan.stop_reason, islandshop.check(plan.shop, plan)) == ("time_limit", [])


def test_no_order_ends_in_the_last_minute_before_a_weekend_where_that_is_cheap_to_avoid():
    """By the clock, `Heavy` can follow on Friday. If it slips, it is a whole weekend late."""
    friday = 4 * 1440
    jobs = [job("Light", 300, friday + 280), job("Heavy", 300, friday + 600) | {"weight": 2}]
    document = WEEKDAYS | {"jobs": [each | {"release": friday} for each in jobs]}
    exact, safe = (solve(document, objective="tardiness", spread=spread) for spread in (None, "25%"))
    assert [[each.completion - friday for each in plan.jobs] for plan in (exact, safe)] == [[300, 600], [600, 300]]
    assert (safe.objective, safe.objective_name) == (320, "tardiness")
    assert safe.risk().jobs[1].chance > 0.95 > 0.6 > exact.risk("25%").jobs[1].chance


def test_the_expected_cost_never_falls_with_a_later_end_and_is_no_less_than_the_plain_one():
    plain = compile_problem(shop := factory_shop(40), "tardiness,late_jobs=100")
    ends, costs = np.arange(0, 30_000, 7), []
    for problem in (plain, hedged(shop, plain, Uncertainty(spread=0.25))):
        costs.append(np.zeros(len(ends), np.int64))
        charge_all(problem, np.full(len(ends), 3, np.uint32), ends, np.zeros(len(ends), np.uint32), costs[-1])
    assert np.diff(costs[1]).min() >= 0
    assert costs[1].sum() > costs[0].sum() > 0.5 * costs[1].sum()


def test_balanced_assumes_a_spread_and_other_aims_do_not():
    shop = factory_shop(30)
    usual, exact, plain = solve(shop), solve(shop, spread=0), solve(shop, objective="tardiness")
    assert (usual.uncertainty.spread, exact.uncertainty, plain.uncertainty) == (0.2, None, None)
    assert [each.chance for each in plain.risk().jobs] == [each.lateness <= 0 for each in plain.jobs]
    assert usual.risk().mean < exact.risk(0.2).mean
    assert solve(shop, objective="tardiness", spread=0.3).what_if(backend="inline").uncertainty.spread == 0.3


def test_a_chance_counts_on_later_replans():
    plan = solve(factory_shop(80), objective="tardiness", spread=0.25)
    assert plan.objective < plan.risk(replan_every=120).mean < plan.risk().mean < plan.risk(replan_every=10**7).mean


@pytest.mark.parametrize("seed", range(12))
def test_under_all_rules_the_plan_passes_the_checker_and_has_chances(seed):
    document = mixed_plant(seed, 8) | {"format_version": 5, "spread": 0.4}
    document["machines"][0] |= {"mtbf": 20, "mttr": 3}
    for step in (each["operations"][1] for each in document["jobs"]):
        step |= {"range": [step["duration"] / 2, 3 * step["duration"]]} if step["duration"] else {}
    plan = solve(document, objective=["makespan", "tardiness", "balanced"][seed % 3])
    assert islandshop.check(plan.shop, plan) == []
    assert plan.objective == objective_value(plan.shop, plan.schedule, plan.objective_name)
    assert all(0 <= each.chance <= 1 and each.median <= each.p90 for each in plan.risk().jobs)


def test_chances_repeat_on_either_backend_and_after_a_resume(tmp_path, warm_ray):
    shop, options = factory_shop(30), {"spread": 0.3, "islands": 2}
    inline = solve(shop, checkpoint=tmp_path / "run", **options)
    assert inline.risk() == solve(shop, backend="ray", **options).risk()
    assert inline.risk() == islandshop.resume(tmp_path / "run", backend="inline").risk()


def test_a_promise_is_as_sure_as_asked_and_leaves_the_others_their_safety():
    plan = solve({"spread": 0.25, "jobs": [job("A", 1000, 2100)]}, objective="tardiness")
    usual, surer = (plan.promise("A", sure=sure, backend="inline").safe for sure in (0.9, 0.99))
    assert [each.completion for each in usual.jobs] == [1000, 2000]  # by the clock, A could go second
    assert usual.entries[0].promised == usual.sure_end.end == usual.risk().jobs[1].p90 < surer.sure_end.end
    assert "which holds in 90% of all cases" in usual.compared_with(plan).summary
    with pytest.raises(InputError, match="sure"):
        plan.promise("A", sure=90)


def test_a_buffer_counts_working_time():
    plan = solve(WEEKDAYS | {"jobs": [job("A", 3000, 7 * 1440 + 30)]}, objective="tardiness", buffer="1 h")
    assert (plan.jobs[0].completion, plan.objective) == (4 * 1440 + 600, 30)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_shop_keeps_its_uncertain_times_in_a_file(suffix, tmp_path):
    jobs = [job("A", 8, range=[6, 20]), job("B", 5, spread=0), job("C", 5, machine="Mill", spread=0.125)]
    machines = [{"name": "Saw", "mtbf": 40, "mttr": 1.5}, {"name": "Mill", "spread": 0.3}]
    shop = shop_of({"unit": "hours", "spread": 0.25, "replan_every": 8, "machines": machines, "jobs": jobs})
    shop.save(tmp_path / f"shop{suffix}")
    assert islandshop.load(tmp_path / f"shop{suffix}").rules == shop.rules
    assert shop.rules.ranges == ((0, (0.75, 2.5)),)


def test_spreads_in_a_planners_tables(read):
    rows = "Job,Machine,Hours,Spread (%),Duration range\nA,Saw,4,30,\nB,Saw,2,,80-150%"
    rules = read(rows, machines=[{"Machine": "Saw", "MTBF (h)": 40, "MTTR (min)": 90}]).rules
    assert (rules.spreads, rules.ranges, rules.reliabilities) == (
        ((0, 0.3),),
        ((1, (0.8, 1.5)),),
        ((0, None, 40, 1.5),),
    )


@pytest.mark.parametrize(
    ("document", "options", "cause"),
    [
        ({"jobs": [job("A", 8, range=[9, 12])]}, {}, r"operations\[0\].range: the duration must be"),
        ({"jobs": [job("A", 8, spread=25)]}, {}, "spread"),
        ({"jobs": [job("A", 8)], "machines": [{"name": "Saw", "mtbf": 9}]}, {}, "'Saw': give both mtbf and mttr"),
        ({"jobs": [job("A", 8)]}, {"spread": 25}, "spread: '25' is not a spread such as 25%"),
        ({"jobs": [job("A", 8)]}, {"spread": 0.2, "replan_every": "soon"}, "replan_every"),
    ],
)
def test_bad_values_are_refused(document, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(document, **options)


def test_the_command_the_workbook_and_the_report_have_the_chances_least_sure_first(tmp_path, browser):
    plan = solve(factory_document(30))
    for suffix in ("json", "xlsx", "html"):
        plan.save(tmp_path / f"plan.{suffix}")
    chances = sorted(each.chance for each in plan.risk().jobs)
    printed = json.loads(islandshop_command("risk", tmp_path / "plan.json", "--json").stdout)
    assert printed == plan.risk().model_dump(mode="json")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["Jobs"]["F"]] == ["Chance (%)", *(round(100 * each) for each in chances)]
    assert any("set up for it and wait" in str(cell.value) for cell in book["Day lists"]["G"])
    page = browser.new_page()
    page.goto((tmp_path / "plan.html").as_uri())
    page.get_by_role("region", name="Orders").locator("tbody tr").first.click()
    least = min(plan.risk().jobs, key=lambda each: each.chance)
    page.wait_for_selector(".risk")
    assert plan.risk().jobs[plan.shop.job_names.index(page.inner_text(".explanation h2"))].chance == least.chance
    assert "puts it most at risk" in page.inner_text(".risk")
    picture = page.locator("canvas").first.screenshot()
    page.get_by_label("Colour by chance").check()
    page.wait_for_timeout(100)
    assert page.locator("canvas").first.screenshot() != picture
    page.close()
