"""The checker on every rule: by example, and against an hour-by-hour reading of the rules."""

import random

import pytest
from tiny_shops import tiny_shop

import islandshop
from instances.model.calendars import Calendars
from islandshop import Shop

SHOP = Shop.from_jobs({"A": [{"Saw": 2, "Laser": 1}, ("Mill", 4)], "B": [("Saw", 3)], "C": [("Oven", 10)]}).extended(
    jobs=[{"job": "B", "release": 1}],
    setups=[("Saw", "A", "B", 2)],
    downtime=[("Mill", 4, 6), ("Saw", 3, 4)],
    shifts=[("Oven", "Mon-Fri", "6:00", "14:00")],
    start="2027-01-04",
    unit="hours",
)
GOOD = {("A", 0): ("Saw", 0, 2), ("A", 1): ("Mill", 2, 8), ("B", 0): ("Saw", 5, 8), ("C", 0): ("Oven", 6, 32)}


def schedule(changes):
    keys = "job", "operation", "machine", "start", "end", "start_at"
    return [dict(zip(keys, (*step, *place), strict=False)) for step, place in (GOOD | changes).items()]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({("A", 0): ("Oven", 0, 2)}, "needs 'Saw' or 'Laser'"),
        ({("A", 0): ("Laser", 0, 2)}, "runs from 0 to 2 but takes 1"),
        ({("A", 0): ("Laser", 0, 1), ("B", 0): ("Saw", 0, 3)}, "before its release at 1"),
        ({("B", 0): ("Saw", 4, 7)}, "the setup from job 'A' operation 0 to job 'B' operation 0 takes 2 but has 1"),
        ({("A", 1): ("Mill", 2, 6)}, "'Mill' is open for 2, but takes 4"),
        ({("A", 1): ("Mill", 5, 10)}, "starts at 5, when machine 'Mill' is closed"),
        ({("C", 0): ("Oven", 6, 16)}, "'Oven' is open for 8, but takes 10"),
        ({("C", 0): ("Oven", 102, 128)}, "'Oven' is open for 8, but takes 10"),
        ({("C", 0): ("Oven", 12, 39)}, "ends at 39, when machine 'Oven' is closed"),
        ({("C", 0): ("Oven", 6, 32, "2027-01-05T06:00")}, "which is 2027-01-04 06:00:00 and not 2027-01-05"),
    ],
)
def test_each_broken_rule_is_named(changes, message):
    assert islandshop.check(SHOP, schedule({})) == []
    assert message in islandshop.check(SHOP, schedule(changes))[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({("A", 0): ("Laser", 0, 1)}, "has started at 0 on 'Saw' and must stay"),
        ({("A", 0): ("Saw", 0, 1)}, "has ended at 2 and must stay"),
        ({("A", 1): ("Mill", 6, 10)}, "has started at 2 on 'Mill' and must stay"),
        ({("B", 0): ("Saw", 2, 6)}, "before the present time 3"),
    ],
)
def test_a_replan_may_not_change_the_past(changes, message):
    assert islandshop.check(SHOP, schedule({}), replan=schedule({}), now=3) == []
    assert message in islandshop.check(SHOP, schedule(changes), replan=schedule({}), now=3)[0]


def test_a_setup_that_was_not_planned_cannot_have_begun():
    earlier = [entry for entry in schedule({}) if entry["job"] != "B"]
    assert "takes 2 but has 1" in islandshop.check(SHOP, schedule({}), replan=earlier, now=4)[0]


def is_feasible(tiny, entries):
    ready, last = {job: max(0, values.get("release", 0)) for job, values in tiny.jobs.items()}, {}
    for entry in entries:
        hours = tiny.routes[entry.job][entry.operation].get(entry.machine)
        if hours is None or entry.start < ready[entry.job] or (hours and not tiny.is_open(entry.machine, entry.start)):
            return False
        if entry.end != tiny.after_working(entry.machine, entry.start, hours):
            return False
        ready[entry.job] = entry.end
    for entry in sorted((entry for entry in entries if entry.end > entry.start), key=lambda entry: entry.start):
        if previous := last.get(entry.machine):
            setup = tiny.setups.get((entry.machine, tiny.family(previous.job), tiny.family(entry.job)), 0)
            if entry.start < tiny.after_working(entry.machine, previous.end, setup):
                return False
        last[entry.machine] = entry
    return True


def test_the_checker_agrees_with_the_plain_rules_on_disturbed_schedules():
    verdicts = []
    for seed in range(40):
        tiny, draw = tiny_shop(seed), random.Random(seed)
        result = islandshop.solve(tiny.shop(), seed=1, generations=0, islands=1, backend="inline")
        for _ in range(50):
            entries, index = list(result.schedule), draw.randrange(len(result.schedule))
            old, start = entries[index], max(0, entries[index].start + draw.randint(-4, 4))
            machine = draw.choice([old.machine, old.machine, *result.shop.machine_names])
            end = tiny.after_working(machine, start, tiny.routes[old.job][old.operation].get(machine, 1))
            place = {"machine": machine, "start": start, "end": end + draw.choice([0, 0, 0, 1, -1])}
            entries[index] = islandshop.ScheduledOperation(job=old.job, operation=old.operation, **place)
            verdicts.append(is_feasible(tiny, entries))
            assert (islandshop.check(result.shop, entries) == []) == verdicts[-1], (seed, entries[index])
    assert 200 < sum(verdicts) < 1800


def test_the_breaks_that_charts_show_are_the_closed_hours():
    for seed in range(60):
        shop = (tiny := tiny_shop(seed)).shop()
        for machine, hours in zip(shop.machine_names, map(Calendars(shop).of, range(shop.num_machines)), strict=True):
            closed = [hour for start, end in hours.breaks(400) for hour in range(start, end)]
            assert closed == [hour for hour in range(400) if not tiny.is_open(machine, hour)], seed
