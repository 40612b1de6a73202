import json
import warnings
from collections import Counter
from itertools import pairwise

import pytest
from helpers import HOSTILE_SHOP, islandshop_command, quick_result, replanned_workshop, shop_of
from tiny_factories import Enumeration, random_factory

import islandshop
from instances.model.calendars import Calendars
from islandshop import InputError

QUICK = {"seed": 1, "islands": 1, "generations": 0, "backend": "inline"}
SHIFTS = [{"machine": "*", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}]


def plan(jobs, objective="tardiness", **rules):
    document = {"format_version": 3, "unit": "hours", "start": "2027-03-01 06:00", "jobs": jobs, **rules}
    return islandshop.solve(shop_of(document), objective=objective, **QUICK | {"generations": 5})


def job(name, due, *steps, **more):
    return {
        "name": name,
        "due": due,
        "operations": [{"machine": m, "duration": d} | dict(*o) for m, d, *o in steps],
    } | more


def kinds(explanation):
    return [(part.kind, part.start, part.end) for part in explanation.parts]


def random_plans(seeds):
    for seed in seeds:
        document = random_factory(seed, lengths=(3, 3, 2, 3, 2), pins=0.05)
        try:
            first = islandshop.solve(shop_of(document), objective="tardiness", **QUICK)
        except InputError:  # a pin cannot be kept
            continue
        yield document, first
        with warnings.catch_warnings(action="ignore"):
            yield (
                document,
                islandshop.solve(
                    first.shop, replan=first, now=first.makespan // 3, calm=False, objective="balanced", **QUICK
                ),
            )


def assert_is_true(part, own, result, hourly):
    entries = {(entry.job, entry.operation): entry for entry in result.schedule}
    entry, other = entries[own, part.operation], entries.get((part.other_job, part.other_operation))
    now = result.shop.rules.replanning.now if result.shop.rules.replanning else 0
    hours, step = range(part.start, part.end), hourly.steps[own, part.operation]
    assert (part.kind == "past") == (part.start < now)
    assert (other is not None) == (part.kind in ("queue", "resource", "component") and part.detail is None)
    if part.kind in ("queue", "resource") and other:
        assert other.start <= part.start < part.end <= other.end
        assert (
            other.machine == part.machine == entry.machine if part.kind == "queue" else part.resource in other.resources
        )
    elif part.kind == "queue":
        holding = [key for key, each in entries.items() if each.machine == part.machine and each.start < each.end]
        busy = [entries[key] for key in holding if not hourly.steps[key]["subcontracted"]]
        assert not any(each.start < part.end and each.end > part.start for each in busy)
    elif part.kind == "component":
        assert other.job != own
        assert other.end >= part.end
        assert (other.job, other.operation) in hourly.predecessors(own, part.operation)
    elif part.kind == "closed" and part.detail != "one_go":
        assert not any(hourly.is_open(part.resource or part.machine, hour) for hour in hours)
    elif part.kind == "work":
        assert entry.start <= part.start < part.end <= entry.end
        holders = [*[entry.machine] * (not step["subcontracted"]), *(entry.resources or ())]
        assert all(hourly.is_open(holder, hour) for holder in holders for hour in hours)
    elif part.kind == "pin":
        assert step["pin"]["start"] == entry.start >= part.end
    if part.kind not in ("work", "closed", "past"):
        assert part.end <= entry.start


def test_under_all_rules_the_parts_have_no_gaps_and_name_who_was_there():
    seen = Counter()
    for document, result in random_plans(range(50)):
        hourly = Enumeration(document)
        for outcome in result.jobs:
            explanation = result.explain(outcome.job)
            edges = [hourly.jobs[outcome.job]["release"], *(part.end for part in explanation.parts)]
            assert [(part.start, part.end) for part in explanation.parts] == list(pairwise(edges))
            assert edges == sorted(set(edges))
            assert edges[-1] == outcome.completion
            assert sum(cause.duration for cause in explanation.causes) == edges[-1] - edges[0]
            for part in explanation.parts:
                assert_is_true(part, outcome.job, result, hourly)
                seen[part.kind] += 1
                seen[part.detail] += 1
        for load in result.explain().loads:
            assert all(0 <= busy <= opened for busy, opened in zip(load.busy, load.open, strict=True))
    assert len(seen) == 9 + 5
    assert min(seen.values()) >= 2


def test_breaks_are_the_closed_hours():
    for seed in range(60):
        hourly, shop = Enumeration(document := random_factory(seed, pins=0)), shop_of(document)
        for index, name in enumerate(shop.machine_names):
            breaks = list(Calendars(shop).of(index).breaks(400, since=seed))
            closed = [hour for hour in range(seed, 400) if not hourly.is_open(name, hour)]
            assert [hour for span in breaks for hour in range(*span)] == closed
            assert all(end < start for (_, end), (start, _) in pairwise(breaks))


def test_a_late_order_in_words():
    result = plan(
        [
            job("1041", 5, ("Mill 2", 5), weight=9),
            job("1007", 25, ("Mill 2", 4), weight=5),
            job("1050", 29, ("Booth", 3, {"needs": ["Welder"]}), weight=5, release=26),
            job(
                "1099",
                -18,
                ("Mill 2", 1),
                ("Bench", 1, {"needs": ["Welder"], "pin": {"machine": "Bench"}}),
                weight=0.01,
            ),
        ],
        shifts=SHIFTS,
        resources=[{"name": "Welder"}],
    )
    assert str(result.explain(1099)) == (
        "2 days late: 9 h queueing for Mill 2 behind orders 1041 and 1007, "
        "3 h waiting for Welder (busy with order 1050), 16 h closed, 2 h of work. "
        "It was due before this plan could work on it."
    )
    found = result.explain()
    assert [(each.name, each.duration) for each in found.waits] == [("Mill 2", 9), ("Welder", 3)]
    assert found.days == ("Mon 2027-03-01", "Tue 2027-03-02")
    assert {load.name: (load.busy, load.open) for load in found.loads}["Mill 2"] == ((8, 2), (8, 8))


def test_the_branch_that_ended_last_and_a_component():
    frame = job("Frame", 0, ("Saw", 1), ("Mill", 3, {"after": []}), ("Bench", 1, {"wait": 2}), ("Paint", 1))
    frame["operations"][2]["after"] = [{"operation": 0}, {"operation": 1}, {"job": "Bracket"}]
    explanation = plan([frame, job("Bracket", 9, ("Laser", 5))]).explain("Frame")
    assert kinds(explanation) == [("work", 0, 3), ("component", 3, 5), ("work", 5, 6), ("wait", 6, 8), ("work", 8, 9)]
    assert (explanation.parts[0].machine, explanation.parts[1].other_job) == ("Mill", "Bracket")


def test_a_breakdown_is_told_from_the_night_and_an_early_release_is_past():
    down = [{"machine": "Saw", "start": 6, "end": 26}]
    result = plan([job("A", 8, ("Saw", 7), release=-24)], shifts=SHIFTS, downtime=down)
    assert (
        str(result.explain("A")) == "19 h late: 4 h of downtime for Saw, 16 h closed, 7 h of work, 24 h already past."
    )


def test_work_over_endless_nights_is_refused():
    with pytest.raises(InputError, match="more than 200,000 parts"):
        plan([job("A", 8, ("Saw", 10**7))], shifts=SHIFTS).explain("A")


def test_a_classic_shop_with_fractions():
    result = quick_result(HOSTILE_SHOP)
    for outcome in result.jobs:
        parts = result.explain(outcome.job).parts
        assert [part.start for part in parts] + [outcome.completion] == [0] + [part.end for part in parts]
    assert result.explain().days == ("The whole plan",)


def test_the_command_needs_only_the_saved_result(tmp_path):
    (result := replanned_workshop()).save(path := tmp_path / "plan.json")
    expected = result.explain("Housing 106")
    assert json.loads(islandshop_command("explain", path, "Housing 106", "--json").stdout) == expected.model_dump(
        mode="json"
    )
    assert islandshop_command("explain", path, "Housing 106").stdout.startswith(expected.summary)
    assert "of downtime for Mill 1" in expected.summary
    assert "Wed 2027-03-03" in islandshop_command("explain", path).stdout
    wrong = islandshop_command("explain", path, "Housing 16")
    assert (wrong.returncode, "Did you mean Housing 106" in wrong.stderr) == (2, True)
