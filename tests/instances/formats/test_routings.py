"""Routings as they are really made: scrap, crews, parts, and a step's own earliest start."""

import csv
import random

import pytest
from answering import options_in
from helpers import SAMPLES, shop_of
from tiny_factories import Enumeration, random_factory
from week import QUICK, changed

import islandshop
from islandshop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
with (SAMPLES / "routings" / "expected.csv").open(encoding="utf-8") as file:
    ROWS = {row["file"]: row for row in csv.DictReader(file)}
ROUTING = "Product,Step,Work centre,Minutes per piece,{}\nP,10,Saw,1,{}\nP,20,Cast,2,{}\nP,30,Pack,1,{}"


def tables(folder, **texts):
    for title, text in texts.items():
        (folder / f"{title}.csv").write_text(text)
    return islandshop.load(folder)


def uses_of(shop):
    return [dict(amounts) for _, amounts in shop.rules.uses]


@pytest.mark.parametrize("name", ROWS)
def test_each_file_gives_its_answer(name):
    shop = islandshop.load(SAMPLES / "routings" / name, **options_in(ROWS[name]["arguments"]))
    makespan = islandshop.solve(shop, objective="makespan", **QUICK).makespan
    assert str(makespan) == ROWS[name]["expected"]


@pytest.mark.parametrize(
    "column",
    [
        ("Scrap %", 0, 20, 10),
        ("Scrap", "", "20%", "10%"),
        ("Scrap rate", 0, 0.2, 0.1),
        ("Yield", 1, 0.8, 0.9),
        ("Yield %", 0, 80, 90),
    ],
)
def test_scrap_raises_the_pieces_their_material_and_a_new_orders(column, tmp_path):
    bill = "Product,Material,Quantity,Step,Fixed quantity\nP,Blank,1,10,no\nP,Mould,2,20,yes\nP,Box,1,30,"
    stock = "Material,Stock\nBlank,999\nMould,9\nBox,999"
    shop = tables(
        tmp_path, orders="Order,Product,Qty\nA,P,100", routings=ROUTING.format(*column), bom=bill, stock=stock
    )
    shop = changed(shop, kind="order", product="P", quantity=100)
    assert list(shop.routes().values()) == [[("Saw", 140), ("Cast", 280), ("Pack", 112)]] * 2
    assert uses_of(shop) == [{"Blank": 140}, {"Mould": 2}, {"Box": 112}] * 2


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (("Scrap", 0, 20, 3), "Question: The column 'Scrap'"),
        (("Scrap %", 0, 0.2, 0), "Question: All of 'Scrap %'.* is below 1"),
        (("Scrap %", 0, 100, 0), "line 3, column 5: '100' is not a scrap rate"),
        (("Yield %", 0, 120, 0), "line 3, column 5: '120' is not a yield"),
    ],
)
def test_a_share_that_is_unclear_or_impossible(column, message, tmp_path):
    with pytest.raises(InputError, match=message):
        tables(tmp_path, orders="Order,Product,Qty\nA,P,100", routings=ROUTING.format(*column))


@pytest.mark.parametrize(("lost", "pieces"), [(0, [85, 100]), (25, [60, 100]), (35, [50, 90])])
def test_pieces_that_are_lost_beyond_the_allowance_are_not_made_again(lost, pieces, tmp_path):
    progress = f"Order,Step,Status,Qty done,Qty scrapped\nA,10,done,125,0\nA,20,open,40,{lost}"
    routings = ROUTING.format("Scrap %", 0, 20, 0)
    shop = tables(tmp_path, orders="Order,Product,Qty\nA,P,100", routings=routings, progress=progress)
    assert shop.ticks == (2 * pieces[0], pieces[1])


def test_a_part_supplies_only_its_good_pieces(tmp_path):
    routings = ROUTING.format("Scrap %", 0, 0, 20) + "\nQ,10,Bench,1,0"
    orders, bill = "Order,Product,Qty\nA,P,100\nB,Q,101", "Product,Material,Quantity\nQ,P,1"
    result = islandshop.solve(tables(tmp_path, orders=orders, routings=routings, bom=bill), **QUICK)
    assert "needs 101 of 'P', and there will only ever be 100" in result.exceptions[0].message


def test_steps_with_quantities_of_their_own_have_allowed_for_scrap(read):
    assert read("Order,Step,Machine,Qty,Minutes per piece,Scrap %\nA,10,Saw,125,1,20\nA,20,Pack,100,1,0").ticks == (
        125,
        100,
    )


def test_a_crew_of_several_different_needs_is_refused(read):
    with pytest.raises(InputError, match=r"line 2, column 5: a crew is .* `2 x weld`"):
        read("Order,Machine,Hours,Needs,Crew size\nA,Booth,1,weld; Jig,2")


def test_an_earliest_start_is_checked_and_explained():
    shop = islandshop.load(SAMPLES / "routings" / "earliest_start_of_one_step.csv")
    result = islandshop.solve(shop, **QUICK)
    sooner = [result.schedule[0], result.schedule[1].model_copy(update={"start": 9, "end": 12})]
    assert ["before its earliest start at 10" in fault for fault in islandshop.check(shop, sooner)] == [True]
    assert [(part.detail, part.end) for part in result.explain("A").parts] == [(None, 2), ("earliest", 10), (None, 13)]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_earliest_starts_among_other_rules_reach_the_enumerated_optimum(objective):
    """The enumeration has a job of one instant in place of each, which the step comes after."""
    gaps = []
    for seed in range(25):
        draw, document, stand_in = random.Random(seed), random_factory(seed, pins=0), random_factory(seed, pins=0)
        job = draw.randrange(len(document["jobs"]))
        at, release = len(document["jobs"][job]["operations"]) - 1, draw.randint(5, 30)
        document["jobs"][job]["operations"][at]["release"] = release
        step = stand_in["jobs"][job]["operations"][at]
        step["after"] = [*step.get("after", [{"operation": at - 1}] * bool(at)), {"job": "Gate"}]
        gate = {
            "machine": "Gate",
            "duration": 0,
            "alternatives": [],
            "wait": 0,
            "subcontracted": False,
            "no_pause": False,
        }
        stand_in["jobs"].append(
            {"name": "Gate", "release": release, "weight": 0, "due": 0, "family": "red", "operations": [gate]}
        )
        if (optimum := Enumeration(stand_in).optimum(objective)) < float("inf"):
            result = islandshop.solve(shop_of(document), objective=objective, **QUICK | {"generations": 10})
            assert islandshop.check(result.shop, result) == []
            gaps.append(result.objective - optimum)
    assert (min(gaps), gaps.count(0) >= 0.9 * len(gaps) > 15) == (0, True), gaps


def test_of_two_running_steps_the_later_waits_for_the_last_pieces():
    steps = [{"machine": name, "duration": hours, "running": True} for name, hours in (("Saw", 9), ("Drill", 2))]
    shop = shop_of({"jobs": [{"name": "A", "operations": [*steps, {"machine": "Pack", "duration": 1}]}]})
    first = islandshop.solve(shop, **QUICK)
    assert [(step.start, step.end) for step in first.schedule] == [(0, 9), (0, 9), (9, 10)]
    assert first.explain("A").parts[-1].end == 10
    early = [first.schedule[0], first.schedule[1].model_copy(update={"end": 2}), first.schedule[2]]
    assert "ends before job 'A' operation 0" in " ".join(islandshop.check(shop, early))
    again = first.what_if({"kind": "downtime", "machine": "Saw", "start": 4, "end": 7}, now=3, **QUICK)
    assert [(step.start, step.end) for step in again.schedule] == [(0, 12), (0, 12), (12, 13)]


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
@pytest.mark.parametrize(
    ("zone", "start", "end"),
    [
        ("Europe/Berlin", "2027-03-27 20:00", "2027-03-28 09:00"),
        ("Europe/Berlin", "2027-03-28 20:00", "2027-03-29 08:00"),
        ("America/New_York", "2027-03-13 20:00", "2027-03-14 09:00"),
        ("Australia/Lord_Howe", "2027-10-02 20:00", "2027-10-03 08:30"),
        ("Asia/Seoul", "2027-03-27 20:00", "2027-03-28 08:00"),
    ],
)
def test_the_hour_that_summer_time_skips_does_not_exist(zone, start, end, suffix, read, tmp_path):
    read("Order,Machine,Hours\nA,Kiln,12", start=start, time_zone=zone).save(path := tmp_path / f"kiln{suffix}")
    result = islandshop.solve(path, **QUICK)
    assert (result.shop.rules.time_zone, f"{result.jobs[0].completion_at:%Y-%m-%d %H:%M}") == (zone, end)


def test_a_time_with_an_offset_is_converted_wherever_it_is_given(read):
    text = "Order,Machine,Hours,Release\nA,Saw,2,2027-07-01 09:00+05:00"
    with pytest.raises(InputError, match=r"has a time zone, and the shop has none"):
        read(text, start="2027-07-01 00:00")
    with pytest.raises(InputError, match="'Mars/Base' is not a time zone"):
        read(text, time_zone="Mars/Base")
    shop = read(text, start="2027-06-30T22:00Z", time_zone="Europe/Berlin")
    shop = changed(shop, kind="dates", job="A", due="2027-07-01T10:00Z")
    shop = shop.extended(downtime=[("Saw", "2027-07-01T12:00Z", "2027-07-01T13:00Z")])
    assert (shop.rules.releases, shop.rules.dues, shop.rules.downtime[0][1:]) == ((6,), (12,), (14, 15))


VERSIONS = (
    "Product,Version,Active,Step,Work centre,Minutes per piece\nP,1,yes,10,Laser,9\nP,2,yes,10,Saw,1\nP,2,yes,20,Mill,2"
)


def test_active_versions_are_routes_unless_the_order_names_one(tmp_path):
    shop = tables(tmp_path, routings=VERSIONS, orders="Order,Product,Quantity,Version\nA,P,1,\nB,P,1,1")
    result = islandshop.solve(shop, objective="flowtime", **QUICK)
    assert [(job.route, job.completion) for job in result.jobs] == [("2", 3), ("1", 9)]
    promised = result.promise("P", 1, **QUICK).safe.jobs[-1]
    assert (promised.route, promised.completion) == ("2", 5)


def test_an_order_that_has_begun_keeps_its_route(read):
    rows = "A,Cut,10,Laser,2,open\nA,Milled,10,Saw,1,done\nA,Milled,20,Mill,6,open"
    result = islandshop.solve(read(f"Order,Alternative route,Step,Machine,Hours,Status\n{rows}"), **QUICK)
    assert [(row.route, row.machine) for row in result.schedule] == [("Milled", "Mill")]


def test_a_table_of_setups_names_who_changes_over(tmp_path):
    shop = tables(
        tmp_path,
        steps="Job,Machine,Hours,Family\nA,Paint,1,red\nB,Paint,1,blue",
        setups="Machine,From,To,Duration,Needs\nPaint,*,*,2,clean",
        resources="Resource,Skills\nCleaner,clean",
    )
    assert [row.changeover.resources for row in islandshop.solve(shop, **QUICK).schedule if row.changeover] == [
        ("Cleaner",)
    ]
