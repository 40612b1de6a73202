"""A shop with a furnace, a paint line and a delivery, from its workbook to the next day."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from week import QUICK

import islandshop
from islandshop import InputError

HEAT = Path(__file__).parents[2] / "examples" / "heat.xlsx"
AIM = "tardiness,load_time=0.1"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def plan():
    return islandshop.solve(HEAT, objective=AIM, **QUICK)


@pytest.fixture
def table(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def steps_of(shop, tmp_path):
    """By job, as a JSON shop has them."""
    shop.save(tmp_path / "shop.json")
    return {job["name"]: job["operations"] for job in json.loads((tmp_path / "shop.json").read_text())["jobs"]}


def test_a_routing_and_a_bill_are_for_one_piece(tmp_path):
    shop = islandshop.load(HEAT)
    steps = steps_of(shop, tmp_path)
    assert shop.notes == ()
    assert (steps["H-101"][0]["uses"], steps["H-101"][0]["batches"]) == ({"Steel": 60}, 4)
    assert (steps["H-102"][1]["size"], steps["H-102"][2]["max_wait"], steps["H-102"][3]["blocking"]) == (40, 120, True)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_converted_shop_has_the_same_rules(suffix, tmp_path):
    (shop := islandshop.load(HEAT)).save(tmp_path / f"copy{suffix}")
    copy = islandshop.load(tmp_path / f"copy{suffix}")
    assert (copy.rules, copy.ticks, copy.notes) == (shop.rules, shop.ticks, ())


def test_materials_in_files_of_their_own(table, tmp_path):
    orders = table("orders.csv", "Order,Product,Qty,Step,Machine,Total hours\nA,Gate,2,10,Saw,1\nA,Gate,2,20,Weld,1")
    files = {
        "materials": table("stock.csv", "Item,Warehouse,On hand\nWire,North,1\nWire,South,2"),
        "receipts": table("po.csv", "Item,Expected date,Qty\nWire,2027-03-03,9"),
        "bom": table("bom.csv", "Product,Component,Qty per,Step\nGate,Wire,2,20\nGate,Air,1,10\nDoor,Wire,1,10"),
    }
    with pytest.raises(InputError, match=r"nor on order: 'Air'. Is it there\?"):
        islandshop.load(orders, start="2027-03-01 00:00", **files)
    shop = islandshop.load(orders, start="2027-03-01 00:00", answer="material:Air=at-hand", **files)
    assert [each.get("uses") for each in steps_of(shop, tmp_path)["A"]] == [None, {"Wire": 4}]
    assert [each.start for each in islandshop.solve(shop, objective="flowtime", **QUICK).schedule] == [0, 48]
    assert "rows for Door are not used" in " ".join(shop.notes)
    with pytest.raises(InputError, match=r"po.csv: line 2.*'soon'"):
        islandshop.load(
            orders, start="2027-03-01", **files | {"receipts": table("po.csv", "Item,Date,Qty\nWire,soon,9")}
        )


def test_explanations_name_the_delivery_the_load_and_the_next_step(plan):
    words = " ".join(plan.explain(job.job).summary for job in plan.jobs)
    for phrase in ("waiting for Steel, due on", "waiting for the load to fill"):
        assert phrase in words
    steps = [{"job": 0, "step": 0, "max wait": 1}]
    shop = islandshop.Shop.from_jobs([[("Blast", 2), ("Paint", 2)]]).extended(steps=steps, downtime=[("Paint", 0, 9)])
    assert "held back for its next step" in islandshop.solve(shop, **QUICK).explain(0).summary


def test_an_ovens_work_list_goes_load_by_load(plan, tmp_path):
    plan.save(tmp_path / "plan.xlsx")
    headings, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Furnace"].values
    loads = [(row[headings.index("Start")], row[headings.index("Load")]) for row in rows]
    assert loads == sorted(loads)
    assert len(set(loads)) == len({start for start, _ in loads}) < len(loads)


@pytest.mark.parametrize(("quantity", "is_short"), [(2, False), (50, True)])
def test_a_promise_takes_its_material_and_its_room(plan, quantity, is_short):
    def promised():
        return plan.promise("Shaft", quantity, now=60, seed=1, islands=1, generations=2, backend="inline").safe

    if is_short:
        with pytest.raises(InputError, match=r"could not be planned. It needs .* of 'Steel'"):
            promised()
    else:
        result = promised()
        assert islandshop.check(result.shop, result) == []
        assert all(job.completion <= job.due for job in result.jobs)


def test_the_next_day_the_steel_is_late(plan, tmp_path):
    book = openpyxl.load_workbook(shutil.copy(HEAT, tmp_path))
    book["Receipts"]["B2"] = datetime(2027, 3, 3, 6)
    book.save(tmp_path / "heat.xlsx")
    again = islandshop.solve(
        tmp_path / "heat.xlsx", replan=plan, now="2027-03-02 06:00", truth="plan", objective=AIM, **QUICK
    )
    assert islandshop.check(again.shop, again) == []
    assert [each for each in plan.schedule if each.start < 1440] == [
        each for each in again.schedule if each.start < 1440
    ]
    waiting = [
        each.job for each in plan.schedule if each.operation == 0 and each.start >= 1680 and each.machine == "Lathe"
    ]
    assert waiting
    assert all(each.start >= 2880 for each in again.schedule if each.job in waiting)
