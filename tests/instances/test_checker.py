import pytest

from instances.checking.checker import violations
from instances.model.schedule import schedule_from_starts
from islandshop import Shop

SHOP = Shop.from_jobs({"A": [("saw", 0.3), ("mill", 0.2)], "B": [("mill", 0.1), ("saw", 0), ("saw", 0.4)]})
GOOD = schedule_from_starts(SHOP, [0, 3, 0, 1, 3])


def test_a_feasible_schedule_passes_with_an_instant_step_on_a_busy_machine():
    assert violations(SHOP, GOOD) == []


@pytest.mark.parametrize(
    ("index", "changes", "expected"),
    [
        (0, {"start": -0.1, "end": 0.2}, "job 'A' operation 0 starts at -0.1, before time 0"),
        (1, {"end": 0.6}, "job 'A' operation 1 runs from 0.3 to 0.6 but takes 0.2"),
        (1, {"start": 0.2, "end": 0.4}, "job 'A' operation 1 starts at 0.2, before operation 0 ends at 0.3"),
        (1, {"machine": "drill"}, "job 'A' operation 1 is on machine 'drill' but needs 'mill'"),
        (
            4,
            {"start": 0.25, "end": 0.65},
            "on machine 'saw', job 'A' operation 0 (0 to 0.3) overlaps job 'B' operation 2 (0.25 to 0.65)",
        ),
    ],
)
def test_each_broken_rule_is_named(index, changes, expected):
    schedule = list(GOOD)
    schedule[index] = schedule[index].model_copy(update=changes)
    assert violations(SHOP, schedule) == [expected]


def test_missing_repeated_and_foreign_operations():
    foreign = [GOOD[0].model_copy(update=change) for change in ({"job": "C"}, {"operation": 2})]
    assert violations(SHOP, [*GOOD[1:], GOOD[1], *foreign]) == [
        "job 'A' operation 1 is scheduled more than once",
        "job 'C' operation 0 is not in the shop",
        "job 'A' operation 2 is not in the shop",
        "job 'A' operation 0 is missing",
    ]


def test_one_tick_counts_among_huge_times():
    shop = Shop.from_jobs([[(0, 2**58)], [(0, 1)]])
    assert violations(shop, schedule_from_starts(shop, [0, 2**58])) == []
    assert len(violations(shop, schedule_from_starts(shop, [0, 2**58 - 1]))) == 1
