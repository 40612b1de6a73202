"""Routes, split lots, handovers and the crews of changeovers, alone and mixed with the other rules."""

import copy
import math
import random
import warnings
from itertools import combinations, permutations, product

import pytest
from helpers import factory_document, shop_of
from tiny_factories import Enumeration, random_factory
from tiny_plants import mixed_plant
from week import QUICK

import islandshop
from islandshop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
THOROUGH, BRIEF = QUICK | {"generations": 60}, QUICK | {"generations": 1}


def step(machine, duration, *others, **rules):
    alternatives = [{"machine": each, "duration": duration} for each in others]
    return {"machine": machine, "duration": duration, "alternatives": alternatives, **rules}


def with_variants(document, seed, routes=0.5, splits=0.4, most_split=None):
    """A second route borrows steps from anywhere. Links to a job with routes name it as a whole."""
    draw, jobs = random.Random(seed), (document := copy.deepcopy(document))["jobs"]
    steps = [each for job in jobs for each in job["operations"]]
    for each in [each for each in steps if each.get("alternatives") and draw.random() < splits][:most_split]:
        if len({way.get("machine") for way in (each, *each["alternatives"])}) > len(each["alternatives"]):
            each["split"] = draw.randint(2, 3)
    unbound = [
        {k: v for k, v in each.items() if k not in ("after", "pin", "running", "uses", "split")} for each in steps
    ]
    for job in (job for job in jobs if draw.random() < routes):
        other = copy.deepcopy(draw.sample(unbound, draw.randint(1, 2)))
        job["routes"] = [{"name": "Main", "operations": job.pop("operations")}, {"name": "Alt", "operations": other}]
        for link in (link for each in steps for link in each.get("after") or () if link.get("job") == job["name"]):
            link.pop("operation", None)
    return document


def divisions(own):
    """Each way to do a step, as its parts."""
    yield [own]
    ways = [own, *own["alternatives"]]
    may_split = not (own.get("pin") or own["subcontracted"]) and all(way["duration"] for way in ways)
    for count in range(2, own.get("split", 1) * may_split + 1):
        for chosen in combinations(ways, count):
            yield [own | way | {"duration": -(-way["duration"] // count), "alternatives": []} for way in chosen]


def plain_jobs(job):
    """Each way to do a job, as its steps' parts."""
    routes = [route["operations"] for route in job.get("routes", [job])]
    pinned = [route for route in routes if any(each.get("pin") for each in route)]
    return [parts for route in pinned or routes for parts in product(*map(divisions, route))]


def plain_documents(document):
    for choice in product(*map(plain_jobs, document["jobs"])):
        steps = dict(zip((job["name"] for job in document["jobs"]), choice, strict=True))

        def links(name, position, own, steps=steps):
            for link in own.get("after", [{"operation": position - 1}] * bool(position)):
                if "operation" not in link:
                    yield link
                    continue
                other = steps[link.get("job", name)]
                first = sum(map(len, other[: link["operation"]]))
                yield from (link | {"operation": first + part} for part in range(len(other[link["operation"]])))

        jobs = [
            job | {"operations": [e | {"after": [*links(name, at, e)]} for at, own in enumerate(parts) for e in own]}
            for job, (name, parts) in zip(document["jobs"], steps.items(), strict=True)
        ]
        yield document | {"jobs": jobs}


@pytest.mark.parametrize("objective", ["makespan", "tardiness=3,flowtime,setups"])
def test_the_search_finds_the_optimum_over_all_routes_and_splits(objective):
    solved = varied = 0
    for seed in range(40):
        document = with_variants(random_factory(seed, [2, 1], pins=0.1), seed, splits=1, most_split=1)
        optimum = min(Enumeration(each).optimum(objective) for each in plain_documents(document))
        if optimum == math.inf:
            with pytest.raises(InputError):
                islandshop.solve(shop_of(document), objective=objective, **QUICK)
            continue
        result = islandshop.solve(shop_of(document), objective=objective, target=optimum, **THOROUGH)
        assert result.objective_bound <= result.objective == optimum, seed
        solved, varied = solved + 1, varied + any(row.part or row.route == "Alt" for row in result.schedule)
    assert solved > 30
    assert varied > 10


def with_shifts_and_crews(document, seed):
    """Each person gets a twin in the late shift, and some changeovers need people."""
    draw, people = random.Random(seed), [each for each in document["resources"] if each.get("skills")]
    document["resources"] = [*document["resources"], *[{"name": "Cleaner"}] * bool(document["setups"])]
    document["shifts"] = [row for row in document["shifts"] if all(row["machine"] != each["name"] for each in people)]
    for each in people:
        document["resources"].append(each | {"name": f"{each['name']} late"})
        document["shifts"].append({"machine": each["name"], "days": "Mon-Fri", "start": 5, "end": 12})
        late = {"machine": f"{each['name']} late", "days": "Mon-Fri", "start": draw.randint(11, 13), "end": 21}
        document["shifts"].append(late)
    document["setups"] = [
        row | {"needs": ["Cleaner"] * (at < 1 + seed % 2)} for at, row in enumerate(document["setups"])
    ]
    return document


@pytest.mark.parametrize("seed", range(24))
def test_all_rules_together_are_planned_stored_shown_and_replanned(seed, tmp_path):
    """The checker sees every result, and refuses the run otherwise."""
    shop = shop_of(with_shifts_and_crews(with_variants(mixed_plant(seed, 3 + seed % 4 * 4), seed), seed))
    result = islandshop.solve(shop, objective=["makespan", "tardiness", "balanced"][seed % 3], **BRIEF)
    for suffix in (".json", ".csv", ".xlsx"):
        result.save(path := tmp_path / f"plan{suffix}")
        assert islandshop.check(shop, path) == []
    assert islandshop.load_result(tmp_path / "plan.json").schedule == result.schedule
    for suffix in (".json", ".xlsx"):
        shop.save(path := tmp_path / f"shop{suffix}")
        assert islandshop.load(path) == shop
    result.save(tmp_path / "plan.html")
    assert all(part.end == job.completion for job in result.jobs for part in result.explain(job.job).parts[-1:])
    for share in (0.2, 0.5):
        now, earlier = round(share * result.makespan), result
        result = earlier.what_if([], now=max(now, earlier.shop.rules.present()), **BRIEF)
        begun = {
            (row.job, row.route, row.operation, row.part, row.start) for row in earlier.schedule if row.start < now
        }
        assert begun <= {(row.job, row.route, row.operation, row.part, row.start) for row in result.schedule}


@pytest.mark.parametrize("objective", ["tardiness", "balanced"])
def test_a_large_shop_chooses_in_windows_and_resumes(objective, tmp_path):
    shop = shop_of(with_variants(factory_document(330), 0, routes=0.2, splits=0.1))
    options = {"objective": objective, **QUICK, "islands": 2}
    whole = islandshop.solve(shop, checkpoint=tmp_path, **options | {"generations": 10})
    assert any(row.part for row in whole.schedule)
    assert {job.route for job in whole.jobs} == {None, "Main", "Alt"}
    assert islandshop.resume(tmp_path, generations=12, backend="inline").objective <= whole.objective
    assert whole.what_if([], now=600, **QUICK).objective_name.endswith(tuple("0123456789"))


TWO_WAYS = {
    "jobs": [
        {
            "name": "A",
            "due": 4,
            "routes": [
                {"name": "Main", "operations": [step("Laser", 9)]},
                {"name": "Alt", "operations": [step("Saw", 1), step("Mill", 5, "Mill 2", split=2, setup=1)]},
            ],
        }
    ]
}


def test_rows_name_their_route_and_part():
    result = islandshop.solve(shop_of(TWO_WAYS), objective="makespan", **QUICK)
    assert (result.jobs[0].route, result.makespan, result.optimal) == ("Alt", 4, True)
    assert [(row.operation, row.part) for row in result.schedule] == [(0, None), (1, 0), (1, 1)]
    assert result.to_frame()["part"].tolist()[1:] == [0, 1]


@pytest.mark.parametrize(
    ("row", "damage", "fault"),
    [
        (2, None, "runs from 1 to 4 but takes 5"),
        (1, None, "operation 1 part 0 is missing"),
        (2, {"end": 3}, "but takes 3"),
        (2, {"part": 2}, "part 2 is not in the shop"),
        (2, {"start": 0, "end": 3}, "before operation 0 ends"),
        (2, {"route": "Main"}, "which its job does not take"),
        (0, {"route": "Main"}, "needs 'Laser'"),
    ],
)
def test_damage_to_routes_and_parts_fails_the_checker(row, damage, fault):
    rows = list(islandshop.solve(shop := shop_of(TWO_WAYS), objective="makespan", **QUICK).schedule)
    rows[row : row + 1] = [rows[row].model_copy(update=damage)] if damage else []
    assert any(fault in each for each in islandshop.check(shop, rows))


def test_parts_need_machines_of_their_own_and_a_route_may_go_unnamed():
    rows = islandshop.solve(shop := shop_of(TWO_WAYS), objective="makespan", **QUICK).schedule
    assert islandshop.check(shop, [row.model_copy(update={"route": None}) for row in rows]) == []
    in_turn = [*rows[:2], rows[2].model_copy(update={"machine": rows[1].machine, "start": 4, "end": 7})]
    assert ["each part needs its own" in each for each in islandshop.check(shop, in_turn)] == [True]


def test_a_route_is_fixed_once_it_has_begun_and_a_change_counts_as_a_move():
    first = islandshop.solve(shop := shop_of(TWO_WAYS), objective="tardiness", **QUICK)
    broken = [{"kind": "downtime", "machine": each, "start": 1, "end": 50} for each in ("Mill", "Mill 2")]
    free, begun = (first.what_if(broken, now=now, **QUICK) for now in (0, 1))
    assert (free.jobs[0].route, len(free.moved), begun.jobs[0].route) == ("Main", 3, "Alt")
    assert any("must stay" in each for each in islandshop.check(shop, free.schedule, replan=first, now=1))
    dear = first.what_if(broken, objective="tardiness,moves=20", **QUICK)
    assert (dear.jobs[0].route, dear.objective) == ("Alt", 49)


def test_a_pin_settles_its_route_and_keeps_its_lot_whole():
    first = islandshop.solve(shop_of(TWO_WAYS), objective="makespan", **QUICK)
    pin = {"kind": "pin", "job": "A", "operation": 1, "machine": "Mill 2"}
    with pytest.raises(InputError, match="has the routes Main, Alt"):
        first.what_if(pin, **QUICK)
    assert [row.machine for row in first.what_if(pin | {"route": "Alt"}, **QUICK).schedule] == ["Saw", "Mill 2"]


def test_a_lot_is_not_split_where_that_gains_nothing():
    jobs = [{"operations": [step("Saw", 20)]}, {"operations": [step("Mill", 4, "Mill 2", split=2)]}]
    assert len(islandshop.solve(shop_of({"jobs": jobs}), **QUICK).schedule) == 2


def test_a_route_is_not_taken_without_its_material():
    routes = [
        {"name": name, "operations": [step("Saw", time, uses={name: 1})]} for name, time in (("Al", 1), ("Fe", 5))
    ]
    materials = [{"name": "Al", "stock": 1}, {"name": "Fe", "stock": 1}]
    result = islandshop.solve(shop_of({"jobs": [{"routes": routes}] * 3, "materials": materials}), **THOROUGH)
    assert (sorted(job.route for job in result.jobs), [each.job for each in result.exceptions]) == (["Al", "Fe"], [2])


def test_the_papers_models_refuse_a_choice():
    with pytest.raises(InputError, match="cannot honour routes and split lots"):
        islandshop.solve(shop_of(TWO_WAYS), "M1", **QUICK)


@pytest.mark.parametrize(("size", "loads"), [(300, 1), (301, 2), (1000, 4)])
def test_a_lot_goes_into_an_oven_as_the_fewest_equal_parts(size, loads):
    jobs = [{"operations": [step("Oven", 4, size=size, uses={"Gas": 1}), step("Saw", 1)]}]
    shop = shop_of(
        {"jobs": jobs, "machines": [{"name": "Oven", "capacity": 300}], "materials": [{"name": "Gas", "stock": 1}]}
    )
    result = islandshop.solve(shop, **QUICK)
    assert (result.makespan, len(result.schedule)) == (4 * loads + 1, loads + 1)
    assert result.what_if([], now=5, **QUICK).schedule == result.schedule


def two_shifts(**rules):
    return {
        "unit": "hours",
        "jobs": [{"name": "A", "operations": [step("Booth", 20, **rules)]}],
        "resources": [{"name": name, "skills": ["weld"]} for name in ("Early", "Late")] + [{"name": "Clerk"}],
        "shifts": [{"machine": "Early", "start": 6, "end": 14}, {"machine": "Late", "start": 14, "end": 22}],
    }


@pytest.mark.parametrize("rules", [{"needs": ["weld"]}, {"setup": 20, "setup_needs": ["weld"]}])
def test_a_step_goes_on_with_the_next_shift_and_both_lists_show_it(rules):
    from islandshop.outputs.timeline import Timeline
    from islandshop.outputs.work_lists import work_lists_of

    result = islandshop.solve(shop_of(two_shifts(**rules)), **QUICK)
    handovers = [{"time": 14, "from": "Early", "to": "Late"}, {"time": 30, "from": "Late", "to": "Early"}]
    assert (result.makespan, result.model_dump(mode="json")["schedule"][0]["handovers"]) == (34, handovers)
    lists = {each.name: each.rows for each in work_lists_of(Timeline(result), None, "first").lists}
    assert [(row.start, row.end) for name in ("Early", "Late") for row in lists[name]] == [(6, 14), (14, 22)]
    assert all("Early hands over to Late" in lists[name][0].remarks for name in ("Early", "Late"))
    assert [load.busy for load in Timeline(result).loads()] == [20, 12, 8, 0]
    down = {"kind": "downtime", "machine": "Booth", "start": 16, "end": 22}
    assert [each.time for each in result.what_if(down, now=15, **QUICK).schedule[0].handovers] == [14, 30, 38]


def test_the_papers_models_keep_one_person_for_a_step():
    assert islandshop.solve(shop_of(two_shifts(needs=["weld"])), "M1", **QUICK).makespan == 58


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ({"to": "Clerk"}, "to 'Clerk' but needs 'weld'"),
        ({"time": 12}, "the shift of 'Early' has not ended"),
        ({"time": 16}, "is open for 18"),
        ({"source": "Clerk"}, "by somebody who does not have it"),
    ],
)
def test_damage_to_a_handover_fails_the_checker(damage, fault):
    (row,) = islandshop.solve(shop := shop_of(two_shifts(needs=["weld"])), **QUICK).schedule
    handovers = row.handovers[0].model_copy(update=damage), row.handovers[1]
    assert any(fault in each for each in islandshop.check(shop, [row.model_copy(update={"handovers": handovers})]))


def lines_with_a_cleaner(seed):
    draw = random.Random(seed)
    jobs = [
        {"family": family, "operations": [step(line, draw.randint(1, 4))]}
        for line in ("One", "Two")
        for family in ("red", "blue", "green")[: draw.randint(2, 3)]
    ]
    changes = permutations(("red", "blue", "green"), 2)
    setups = [{"machine": "*", "from": a, "to": b, "duration": draw.randint(1, 5), "needs": ["Cy"]} for a, b in changes]
    return {"jobs": jobs, "setups": setups, "resources": [{"name": "Cy"}]}


def shortest_with_one_cleaner(document):
    """Over all orders in which the jobs get their changeovers."""
    times = {(row["from"], row["to"]): row["duration"] for row in document["setups"]}

    def makespan(jobs):
        lines, cleaner = {}, 0
        for job in jobs:
            (own,) = job["operations"]
            free, family = lines.get(own["machine"], (0, None))
            if family:
                free = cleaner = max(free, cleaner) + times[family, job["family"]]
            lines[own["machine"]] = free + own["duration"], job["family"]
        return max(lines.values())[0]

    return min(map(makespan, permutations(document["jobs"])))


def test_changeovers_share_their_crew():
    for seed in range(20):
        optimum = shortest_with_one_cleaner(document := lines_with_a_cleaner(seed))
        assert islandshop.solve(shop_of(document), target=optimum, **THOROUGH).makespan == optimum, seed


def test_damage_to_a_changeover_fails_the_checker():
    rows = islandshop.solve(shop := shop_of(lines_with_a_cleaner(1)), **QUICK).schedule
    at = max(range(len(rows)), key=lambda each: rows[each].start)
    own = rows[at].changeover
    damages = {
        "is changed over by nobody": None,
        "but takes": own.model_copy(update={"end": own.end - 1}),
        "is not within": own.model_copy(update={"start": rows[at].start, "end": rows[at].end}),
    }
    for fault, changeover in damages.items():
        damaged = [*rows[:at], rows[at].model_copy(update={"changeover": changeover}), *rows[at + 1 :]]
        assert any(fault in each for each in islandshop.check(shop, damaged))
    with warnings.catch_warnings(action="ignore"):
        many = islandshop.solve(
            shop_of(lines_with_a_cleaner(1) | {"resources": [{"name": "Cy", "count": 2}]}), **THOROUGH
        )
    assert any("takes 'Cy'" in each for each in islandshop.check(shop, many.schedule))
