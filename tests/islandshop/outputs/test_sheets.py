"""The sheets that are handed out: as lists, in the workbook, and printed."""

import io
import re
from datetime import date

import openpyxl
import pypdf
import pytest
from helpers import SAMPLES, factory_shop, shop_of

import islandshop
from islandshop.outputs.analysis import facts_in_words, plan_facts
from islandshop.outputs.timeline import Timeline
from islandshop.outputs.work_lists import work_lists_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def planned(shop, objective="tardiness"):
    shop = SAMPLES / "sheets" / shop if isinstance(shop, str) else shop
    return islandshop.solve(shop, objective=objective, seed=1, generations=5, islands=1, backend="inline")


def wide_shop():
    return islandshop.load(SAMPLES / "sheets" / "wide.xlsx", per_order=True)


def rows_of(result, name, day):
    (found,) = work_lists_of(Timeline(result), name, day).lists
    return [(f"{row.start_at:%H:%M}-{row.end_at:%H:%M}", row.job, row.remarks) for row in found.rows]


def workbook(result, tmp_path):
    result.save(tmp_path / "plan.xlsx")
    assert islandshop.check(result.shop, tmp_path / "plan.xlsx") == []
    return openpyxl.load_workbook(tmp_path / "plan.xlsx")


def test_a_changeover_is_a_row_on_the_day_on_which_it_is_done(tmp_path):
    result, change = planned("setup_day.xlsx"), "Changeover from black to white"
    assert rows_of(result, "Paint", "2027-03-01") == [("06:00-11:00", "A", ""), ("11:00-14:00", "B", change)]
    book = workbook(result, tmp_path)
    assert ("Mon 2027-03-01", "Paint", "11:00", "14:00", "B", "10", change, None, None) in book["Day lists"].values
    assert [row[2] for row in book["Paint"].values][1:] == [0, change, 0]


def test_a_night_shift_and_a_breakdown_show():
    result = planned("night.xlsx")
    assert rows_of(result, "Oven", "2027-03-02") == [
        ("00:00-06:00", "A", "begun earlier, goes on"),
        ("06:00-22:00", None, "Closed"),
        ("22:00-00:00", "A", "begun earlier, goes on"),
    ]
    assert rows_of(result, "Lathe", "2027-03-01") == [
        ("06:00-08:00", "B", "goes on"),
        ("08:00-14:00", None, "Downtime"),
        ("14:00-17:00", "B", "begun earlier"),
    ]


def test_a_setter_has_only_the_setups(tmp_path):
    step = {"duration": 9, "setup": 1, "setup_needs": ["Ann"]}
    jobs = [{"name": name, "operations": [step | {"machine": f"Mill {name}"}]} for name in "AB"]
    shop = {"start": "2027-03-01 06:00", "unit": "hours", "resources": [{"name": "Ann"}], "jobs": jobs}
    result = planned(shop_of(shop), "makespan")
    assert [(span, text[:16]) for span, _, text in rows_of(result, "Ann", "first")] == [
        ("06:00-07:00", "Setting up, Mill"),
        ("07:00-08:00", "Setting up, Mill"),
    ]
    assert list(workbook(result, tmp_path)["Utilisation"].values)[-1] == ("Ann", 2, 2, 20)
    assert [each.kind for each in result.explain().waits] == ["resource"]
    result.save(tmp_path / "plan.csv")
    assert islandshop.check(result.shop, tmp_path / "plan.csv") == []


def test_the_workbook_has_days_units_releases_and_no_column_twice(tmp_path):
    book = workbook(result := planned(wide_shop()), tmp_path)
    header, first, *_ = book["Jobs"].values
    assert (header[3], first[2].date()) == ("Lateness (h)", date(2027, 3, 3))  # a column of midnights names whole days
    assert sorted(row[2] for row in list(book["Release"].values)[1:]) == sorted(result.shop.job_names)
    for sheet in book:
        headings = [cell.value for cell in sheet[1]]
        assert len(set(headings)) == len(headings)
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)


def test_counts_of_late_orders_agree():
    result = planned("assembly.xlsx")
    count = dict(plan_facts(Timeline(result)))["Late orders"]
    assert count == dict(facts_in_words(result))["Late jobs"] != "0 of 8"
    assert result.explain().summary.startswith(f"{count} orders")


@pytest.mark.parametrize(
    ("file", "name", "kind"), [("assembly.xlsx", "Mill", "queue"), ("crew.xlsx", "Operator", "resource")]
)
def test_the_bottleneck_is_what_would_really_help(file, name, kind):
    found = planned(file).explain()
    assert (found.waits[0].name, found.waits[0].kind) == (name, kind)
    assert re.search(f"What would help most: .* {name}\\.$", found.summary)


def test_an_order_that_is_with_idle_time_waits_for_no_machine():
    result = planned(islandshop.load(SAMPLES / "floor/due_day.csv", start="2027-03-01"), "balanced")
    assert "9 h early: 107 h held back" in result.explain("A").summary
    assert result.explain().waits == ()


def printed(browser, result, tmp_path):
    """The text of the report with all days' lists, without white space."""
    result.save(tmp_path / "plan.html")
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "plan.html").as_uri())
    page.locator("#day").select_option("")
    pages = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert {round(float(each.mediabox.width)) for each in pages} == {842}
    page.close()
    return re.sub(r"\s", "", "".join(each.extract_text() for each in pages))


def test_a4_holds_every_column(browser, tmp_path):
    text = printed(browser, result := planned(wide_shop()), tmp_path)
    for found in work_lists_of(Timeline(result), None, None).lists:
        for row in found.rows:
            cells = (row.job, row.step, *row.details, row.remarks, "☐")
            assert re.sub(r"\s", "", "".join(str(cell) for cell in cells if cell is not None)) in text


def test_a4_holds_every_order(browser, tmp_path):
    text = printed(browser, result := planned(factory_shop(120)), tmp_path)
    order_list = text[: text.index("Schedule")]
    assert [job for job in result.shop.job_names if not re.search(rf"{job}(\d|just)", order_list)] == []


def test_a_list_says_which_of_several_like_people_does_what():
    result = planned("crew.xlsx")
    rows = rows_of(result, "Operator", "2027-03-01")
    for person in ("Operator (1)", "Operator (2)"):
        assert [times for times, _, remarks in rows if person in remarks] == ["06:00-10:00", "10:00-14:00"]


def test_a_list_has_what_the_plan_relies_on_in_whole_minutes():
    steps = [
        {"machine": "Saw", "duration": 10.6, "batches": 3},
        {"machine": "Paint", "duration": 5, "max_wait": 90},
        {"machine": "Pack", "duration": 5},
    ]
    job = {"name": "A", "due": "2027-03-02", "family": "red", "operations": steps}
    result = planned(islandshop.load({"start": "2027-03-01 06:00", "unit": "minutes", "jobs": [job]}))
    found = work_lists_of(Timeline(result), None, None)
    saw, paint, _ = (each.rows[0] for each in found.lists)
    assert (found.headings, saw.details, str(saw.end_at)) == (
        ("Due", "Family"),
        ("2027-03-02", "red"),
        "2027-03-01 06:11:00",
    )
    assert (saw.remarks, paint.remarks) == ("pass on in 3 batches", "next step within 1 h 30 min")
