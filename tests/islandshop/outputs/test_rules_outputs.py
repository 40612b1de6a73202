"""A replanned workshop, and a shop with people and a supplier, in every output."""

import json
from datetime import datetime

import openpyxl
import pytest
from helpers import FRAMES, WORKSHOP, replanned_workshop

import islandshop
from islandshop import InputError, Shop
from islandshop.outputs.timeline import Timeline


@pytest.fixture(scope="module")
def result():
    return replanned_workshop()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_written_plan_has_dates_and_passes_the_check(suffix, result, tmp_path):
    result.save(tmp_path / f"plan{suffix}")
    assert islandshop.check(result.shop, tmp_path / f"plan{suffix}") == []
    with pytest.warns(UserWarning, match="The start in .* gives way"):
        later = islandshop.load(WORKSHOP, start="2027-03-02")
    with pytest.raises(InputError, match=r"the earlier schedule: .*(keep the start|time counts up from 0)"):
        islandshop.check(later, [], replan=tmp_path / f"plan{suffix}", now=9)


def test_a_saved_result_opens_unless_its_figures_were_edited(result, tmp_path):
    result.save(tmp_path / "plan.json")
    assert islandshop.load_result(tmp_path / "plan.json") == result
    (tmp_path / "plan.json").write_text(json.dumps(result.model_dump(mode="json") | {"objective": 1}))
    with pytest.raises(InputError, match="no longer matches objective"):
        islandshop.load_result(tmp_path / "plan.json")


def test_the_workbook_has_dates_jobs_and_moves(result, tmp_path):
    result.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert min(row[4] for row in list(book["Schedule"].values)[1:]) == datetime(2027, 3, 1, 6)
    assert [row[3] for row in list(book["Jobs"].values)[1:]] == [job.lateness for job in result.jobs]
    assert book["Moved"].max_row - 1 == len(result.moved) > 0


def test_a_workbook_stays_exact_where_dates_to_the_second_are_not(tmp_path):
    shop = Shop.from_jobs([[(0, 1 / 7), (1, 2)]]).extended(start="2027-01-04", unit="hours")
    islandshop.solve(shop, "M1", generations=0, backend="inline").save(tmp_path / "plan.xlsx")
    assert islandshop.check(shop, tmp_path / "plan.xlsx") == []


def test_the_chart_shows_every_rule(result):
    (axes,) = result.plot().axes
    assert {"setup", "break", "late job", "due, missed", "now"} <= {artist.get_gid() for artist in axes.get_children()}
    assert "2027-03-0" in axes.get_xticklabels()[0].get_text()


def test_setups_loads_and_the_critical_path_count_working_time():
    shop = Shop.from_jobs({"A": [("Saw", 2)], "B": [{"Laser": 50, "Saw": 3}]})
    shop = shop.extended(setups=[("Saw", "A", "B", 2), ("Saw", "B", "A", 9)], downtime=[("Saw", 3, 6)])
    timeline = Timeline(islandshop.solve(shop, generations=1, backend="inline"))
    assert (timeline.setup_spans(), timeline.critical_path()) == ([(1, 2, 7)], [0, 1])
    assert [load[:3] for load in timeline.loads()] == [("Saw", 5, 5 / 7), ("Laser", 0, 0)]


@pytest.fixture(scope="module")
def frames():
    return islandshop.solve(FRAMES, objective="tardiness", seed=1, generations=50, islands=2, backend="inline")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_written_plan_says_who_serves_and_can_be_replanned(suffix, frames, tmp_path):
    frames.save(path := tmp_path / f"plan{suffix}")
    assert islandshop.check(FRAMES, path) == []
    replan = {"replan": path, "now": 27, "truth": "plan"}
    again = islandshop.solve(FRAMES, objective="moves", generations=0, backend="inline", **replan)
    assert [entry.resources for entry in again.schedule] == [entry.resources for entry in frames.schedule]


def test_people_and_tools_have_their_own_rows_and_work_lists(frames, tmp_path):
    (axes,) = frames.plot().axes
    rows = [label.get_text() for label in axes.get_yticklabels()]
    assert (rows[-3:], "Hardening (2)" in rows) == (["Welder", "Painter", "Jig"], True)
    frames.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Jig"].max_row - 1, book["Schedule"].max_row - 1) == (3, len(frames.schedule))


def test_the_critical_path_follows_waits_and_people():
    shop = Shop.from_jobs({"A": [("Saw", 2), ("Mill", 3)], "B": [("Oven", 4)]}).extended(
        steps=[{"job": "A", "step": 0, "wait": 1}, *({"job": j, "step": s, "needs": "Ann"} for j, s in ("A1", "B0"))],
        resources=[{"resource": "Ann"}],
        jobs=[{"job": "B", "release": 5}],
    )
    timeline = Timeline(islandshop.solve(shop, generations=1, backend="inline"))
    assert (timeline.critical_path(), timeline.loads()[-1][:3]) == ([0, 1, 2], ("Ann", 7, 0.7))


def test_a_date_beyond_the_year_9999_leaves_an_empty_cell(tmp_path):
    shop = islandshop.Shop.from_jobs({"X": [("Saw", 100)]}).extended(
        start="9999-12-30", unit="hours", steps=[{"job": "X", "step": 0, "needs": "Ann"}], resources=[("Ann", "", 1)]
    )
    result = islandshop.solve(shop, generations=0, islands=1, backend="inline")
    result.save(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()[1] == "X,0,Saw,0,100,9999-12-30 00:00,,Ann"
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        result.save(tmp_path / name)
        assert islandshop.check(shop, tmp_path / name) == []
