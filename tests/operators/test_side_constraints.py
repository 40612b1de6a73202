"""The search with ovens, longest waits, blocking, transfer batches, materials and deadlines."""

import json
import random
import warnings
from itertools import permutations

import pytest
from helpers import SAMPLES, plant_document, process_factory, shop_of, stop_after
from tiny_plants import GIVEN_PLANTS, HourByHour, mixed_plant, random_plant

import islandshop
from instances.model.objective import objective_value
from instances.problem.bounds import bounds
from instances.problem.compiling import compile_problem
from islandshop import InputError, Interrupted

OBJECTIVES = "makespan", "flowtime=2,load_time", "flowtime,tardiness,setup_cost"


def solve(shop, **options):
    with warnings.catch_warnings(action="ignore"):
        return islandshop.solve(shop, **{"seed": 1, "generations": 3, "islands": 1, "backend": "inline"} | options)


def bound_of(shop, objective):
    """`solve` would cap what it reports."""
    problem = compile_problem(shop, objective, break_ties=False)
    return bounds(problem).cost / problem.cost_scale


def job(name, *steps, **more):
    """A step is a machine, a duration, and perhaps its rules."""
    operations = [{"machine": machine, "duration": time} | dict(*rules) for machine, time, *rules in steps]
    return {"name": name, "operations": operations} | more


def test_the_given_tiny_plants_reach_their_proven_optimum():
    for number, case in enumerate(GIVEN_PLANTS):
        shop, objective = shop_of(case["shop"]), case["objective"]
        assert islandshop.check(shop, case["schedule"]) == [], number
        result = solve(shop, objective=objective, generations=300, target=case["optimum"])
        assert bound_of(shop, objective) <= result.objective == case["optimum"], number


def test_tiny_plants_with_calendars_reach_the_enumerated_optimum_or_have_none():
    solved = 0
    for seed in sorted(set(range(18)) - {5, 6}):  # those take the enumeration minutes
        document, objective = random_plant(seed), OBJECTIVES[seed % 3]
        oracle = HourByHour(document)
        try:
            result = solve(shop := shop_of(document), objective=objective)
        except InputError:
            assert oracle.least("makespan", 24) == 24, seed
            continue
        assert oracle.is_feasible(placed := oracle.placed_as(result.schedule)), seed
        assert oracle.cost(placed, objective) == result.objective >= bound_of(shop, objective), seed
        assert oracle.least(objective, result.objective) == result.objective, seed
        solved += 1
    assert solved > 11


def test_the_checker_and_the_enumeration_agree_on_damaged_schedules():
    verdicts, kinds = set(), dict.fromkeys(("longest wait", "blocked", "batch", "lacking", "deadline", "load"), 0)
    for seed in range(60, 110):
        document, draw = random_plant(seed), random.Random(seed)
        try:
            schedule, oracle = solve(shop := shop_of(document), generations=0).schedule, HourByHour(document)
        except InputError:
            continue
        for _ in range(40):
            at, entries = draw.randrange(len(schedule)), list(schedule)
            starts = range(schedule[at].start - 4, schedule[at].start + draw.choice([4, 12]))
            machine, _, hours = draw.choice(list(oracle.places((entries[at].job, entries[at].operation), starts)))
            entries[at] = entries[at].model_copy(update={"machine": machine, "start": hours[0], "end": hours[-1] + 1})
            faults = islandshop.check(shop, entries)
            assert oracle.is_feasible(oracle.placed_as(entries)) == (not faults), (seed, entries, faults)
            verdicts.add(not faults)
            kinds = {kind: count + any(kind in fault for fault in faults) for kind, count in kinds.items()}
    assert verdicts == {True, False}
    assert all(kinds.values()), kinds


@pytest.mark.parametrize(("jobs", "seeds"), [(4, range(8)), (30, range(14, 17)), (170, [21])])
def test_mixes_of_all_rules_and_their_replans_are_feasible(jobs, seeds):
    """`solve` checks each schedule and its value."""
    for seed in seeds:
        shop = shop_of(mixed_plant(seed, jobs))
        options = {"objective": ("tardiness,load_time", "balanced", "makespan")[seed % 3], "generations": 2}
        first = solve(shop, **options)
        assert bound_of(shop, first.objective_name) <= first.objective, seed
        now = random.Random(seed).randint(1, first.makespan // 2)
        later = shop.extended(downtime=[(shop.machine_names[0], now, now + 3)])
        again = solve(later, **options, replan=first, now=now, truth="plan", calm=seed % 2 == 0)
        for old, new in zip(first.schedule, again.schedule, strict=True):
            assert old.start >= now or (new.machine, new.start) == (old.machine, old.start), seed


def test_a_factory_gains_in_windows_and_repeats_after_a_stop(tmp_path):
    shop, options = process_factory(220, 1), {"objective": "tardiness", "islands": 2}
    result = solve(shop, **options, generations=8)
    assert result.objective < 0.9 * solve(shop, **options, generations=0).objective
    with pytest.raises(Interrupted):
        solve(shop, checkpoint=tmp_path, progress=stop_after(5), generations=8, **options)
    assert islandshop.resume(tmp_path, backend="inline").schedule == result.schedule
    calm = solve(shop, **options, replan=result, now=1680, truth="plan", calm=True, generations=0)
    assert objective_value(calm.shop, calm.schedule, "moves") == 0
    assert objective_value(shop, calm.schedule, "tardiness") <= result.objective


def test_a_plant_beats_its_foreman():
    with warnings.catch_warnings(action="ignore"):
        shop = islandshop.load(SAMPLES / "plant/day0", start="2027-03-22 06:00")
    rows = json.loads((SAMPLES / "plant/foreman.json").read_text())
    assert islandshop.check(shop, rows) == []
    ends = {row["job"]: row["end"] for row in sorted(rows, key=lambda row: row["end"])}
    his = sum(max(0, ends[name] - due) for name, due in zip(shop.job_names, shop.rules.dues, strict=True))
    assert solve(shop, objective="tardiness", generations=0).objective < 3 * his
    assert solve(shop, objective="tardiness", generations=30, islands=2).objective < 0.85 * his


@pytest.mark.parametrize(("orders", "generations"), [(31, 20), (100, 300)])
def test_a_machine_that_is_too_far_for_a_longest_wait_is_never_taken(orders, generations):
    shop = islandshop.load(SAMPLES / f"search/no_wait_transport_{orders}.json")
    for count in (0, generations):
        result = solve(shop, objective="tardiness", generations=count)
        assert "Far" not in {entry.machine for entry in result.schedule}


@pytest.mark.parametrize(("orders", "seed"), [(60, 1), (60, 2), (150, 2), (300, 3), (500, 10)])
def test_a_plant_with_pins_deadlines_and_all_rules_gets_a_schedule(orders, seed):
    """In the last, a job needs a part that it later makes itself."""
    shop = shop_of(plant_document(orders, seed))
    assert islandshop.check(shop, solve(shop, objective="tardiness", generations=5)) == []


def test_a_run_without_a_schedule_names_all_the_limits_that_may_be_to_blame():
    jobs = [job(name, ("Saw", 3, {"max_wait": 0}), ("Mill", 3), deadline=7) for name in "AB"]
    with pytest.raises(InputError, match="together with all of the shop's deadlines and longest waits; loosen any"):
        solve(shop_of({"jobs": jobs}))


def test_jobs_swap_machines_at_one_instant():
    blocks = {"blocking": True}
    shop = shop_of({"jobs": [job("A", ("Saw", 2, blocks), ("Mill", 2)), job("B", ("Mill", 2, blocks), ("Saw", 2))]})
    assert solve(shop).makespan == 4


def test_a_line_without_waits_is_ordered_as_a_tour():
    draw, no_wait = random.Random(1), {"max_wait": 0}
    times = [[draw.randint(1, 99) for _ in range(10)] for _ in range(7)]

    def makespan(order):
        ends = [0] * 10
        for own in order:
            start = max(end - sum(own[:at]) for at, end in enumerate(ends))
            ends = [start + sum(own[: at + 1]) for at in range(10)]
        return ends[-1]

    shop = shop_of(
        {"jobs": [job(n, *((f"M{at}", t, no_wait) for at, t in enumerate(own))) for n, own in enumerate(times)]}
    )
    assert solve(shop).makespan == min(map(makespan, permutations(times)))


def test_a_job_shop_without_waits_is_ordered_at_least_as_well_as_by_the_general_search():
    draw = random.Random(2)
    routes = [[(f"M{at}", draw.randint(1, 30), {"max_wait": 0}) for at in draw.sample(range(11), 11)] for _ in range(6)]
    shop = shop_of({"jobs": [job(number, *route) for number, route in enumerate(routes)]})
    general = solve(shop.extended(downtime=[("M0", 9000, 9001)]), generations=2)
    assert solve(shop, generations=10).makespan <= general.makespan < solve(shop, generations=0).makespan


OVEN = {"machines": [{"name": "Oven", "capacity": 4}]}
STEEL = {"materials": [{"name": "Steel", "stock": 3}]}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (OVEN | {"jobs": [job("A", ("Oven", 2, {"size": 5000}))]}, "job 'A' .* size of 5000 needs more than 1,000"),
        (OVEN | {"jobs": [job("A", ("Oven", 2, {"max_duration": 1}))]}, "job 'A' .* for only 1"),
        (STEEL | {"jobs": [job("A", ("Saw", 1, {"uses": {"Steel": 4}}))]}, "It needs 4 of 'Steel', .* only ever be 3"),
        (STEEL | {"jobs": [job("A", ("Saw", 1, {"uses": {"Steal": 2}}))]}, "'Steal', which is no material. Did you"),
        ({"jobs": [job("A", ("Saw", 1, {"wait": 2, "max_wait": 1}), ("Mill", 1))]}, "longest wait of 1 is below the 2"),
        ({"jobs": [job("A", ("Saw", 1, {"batches": 2, "max_wait": 0}), ("Mill", 1))]}, "moves on in batches, and so"),
        ({"jobs": [job("A", ("Saw", 3), ("Mill", 3), deadline=5)]}, "job 'A': its deadline is 5, .* before 6"),
        (
            {"jobs": [job(name, ("Saw", 3), deadline=5) for name in "AB"]},
            "found no schedule .* after its deadline of 5",
        ),
        (
            {
                "jobs": [
                    job("A", ("Saw", 1, {"uses": {"X": 1}, "makes": {"Y": 1}})),
                    job("B", ("Saw", 1, {"uses": {"Y": 1}, "makes": {"X": 1}})),
                ]
            },
            "found no schedule .* lacking",
        ),
    ],
)
def test_what_is_impossible_is_refused_by_name(document, message):
    with pytest.raises(InputError, match=message):
        solve(shop_of(document))


@pytest.mark.parametrize("others", [[], [job("B", ("Blast 2", 2, {"max_wait": 6}), ("Paint", 2), deadline=9)]])
def test_a_replan_says_what_a_breakdown_has_broken_and_goes_on(others):
    """Beside the other job, each alone could still be in time."""
    shop = shop_of({"jobs": [job("A", ("Blast", 2, {"max_wait": 6}), ("Paint", 2), deadline=9), *others]})
    broken = shop.extended(downtime=[("Paint", 1, 7 if others else 9)])
    with pytest.warns(UserWarning, match="is missed by"):
        again = islandshop.solve(broken, replan=solve(shop), now=1, generations=3, islands=1, backend="inline")
    assert again.makespan == 11
    assert {each.kind for each in again.exceptions} == {"max_wait", "deadline"}


def test_a_blocked_machine_stays_blocked_in_a_replan():
    shop = shop_of({"jobs": [job("A", ("Saw", 2, {"blocking": True}), ("Mill", 9)), job("B", ("Saw", 2), release=2)]})
    again = solve(shop.extended(downtime=[("Mill", 1, 6)]), replan=solve(shop), now=1, objective="flowtime")
    assert [each.start for each in again.schedule] == [0, 6, 6]


def test_a_step_on_the_first_batches_waits_for_the_last_in_a_replan():
    shop = shop_of({"jobs": [job("A", ("Saw", 8, {"batches": 4}), ("Mill", 8), ("Pack", 1))]})
    again = solve(shop.extended(downtime=[("Saw", 3, 13)]), replan=solve(shop), now=3)
    assert [(each.start, each.end) for each in again.schedule] == [(0, 18), (2, 20), (20, 21)]
