"""The page in a real browser, against the real service."""

import re

import pytest
from helpers import HOSTILE_SHOP, ROOT, WORKSHOP, islandshop_command, random_shop
from playwright.sync_api import expect
from running_service import page_of, serving, sign_in

TOKEN = "a-token-for-the-tests"


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("page") / "data", token=TOKEN) as started:
        started.wait_until_ready()
        yield started


@pytest.fixture
def page(browser, service):
    with page_of(browser, service) as page:
        sign_in(page, "/", TOKEN)
        expect(page.get_by_role("heading", name="New run")).to_be_visible()
        yield page


def part(page, name):
    return page.locator(f"[data-part={name}]")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_upload_watch_stop_and_download(page, tmp_path):
    random_shop(20, 15).save(tmp_path / "week.xlsx")
    with page.expect_file_chooser() as chooser:
        button(page, "Choose a file").click()
    chooser.value.set_files(tmp_path / "week.xlsx")
    expect(part(page, "read-as")).to_contain_text("workbook; 20 jobs, 15 machines")
    page.get_by_label("Time in seconds").fill("300")
    page.reload()
    expect(part(page, "name")).to_have_text("week")
    expect(page.get_by_label("Time in seconds")).to_have_value("300")
    button(page, "Start").click()

    expect(page).to_have_url(re.compile(r"/runs/\w+$"))
    expect(page.get_by_role("img", name="Gantt chart")).to_be_visible()
    expect(part(page, "figures")).not_to_have_text(part(page, "figures").text_content())
    page.reload()
    expect(part(page, "status")).to_have_text("Running")
    expect(part(page, "islands").locator("tr").first).to_contain_text("local search")

    button(page, "Stop").click()
    expect(part(page, "status")).to_have_text("Stopped")
    with page.expect_download() as download:
        page.keyboard.press("Enter")  # the focus has moved on to the download
    assert download.value.suggested_filename == "week-plan.xlsx"
    download.value.save_as(tmp_path / "plan.xlsx")
    done = islandshop_command("check", tmp_path / "week.xlsx", tmp_path / "plan.xlsx")
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.split()[-1] == part(page, "figures").locator("dd").first.text_content()


def test_the_sample_by_keyboard_in_a_narrow_window(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(part(page, "name")).to_have_text("sample")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for _ in range(20):
        if not page.evaluate("document.activeElement.name === 'time_limit'"):
            page.keyboard.press("Tab")
    page.keyboard.type("0.5\n")
    expect(part(page, "status")).to_have_text("Done")
    expect(page.get_by_role("img", name="Gantt chart")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_errors_show_where_they_arise(page):
    button(page, "Start").click()
    expect(part(page, "start-error")).to_have_text("Choose a shop first.")
    drop = """async (target) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["job,machine,Aufwand,Raum\\nA,Saw,2,7"], "<b>.csv"));
        target.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    part(page, "drop").evaluate(drop)
    expect(part(page, "shop-error")).to_contain_text("cannot be planned until you answer")
    expect(part(page, "doubts")).to_contain_text("Aufwand")
    part(page, "doubts").get_by_role("button", name="Aufwand").click()
    expect(part(page, "operations")).to_have_text("A0Saw2")
    part(page, "doubts").get_by_role("button", name="plays no part").click()
    page.get_by_label("Time in seconds").fill("99999")
    button(page, "Start").click()
    expect(part(page, "start-error")).to_contain_text("this service allows 3600 s")
    page.goto("/runs/unknown")
    expect(part(page, "error")).to_have_text("there is no run 'unknown'")
    page.evaluate("localStorage.clear()")
    page.goto("/runs")
    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(part(page, "error")).to_have_text("the token is wrong")


def test_past_runs_are_compared_and_deleted_and_names_stay_text(page, service, tmp_path):
    HOSTILE_SHOP.save(tmp_path / "shop.json")
    for _ in range(2):
        answer = service.post("/api/runs", files={"file": (tmp_path / "shop.json").open("rb")}, data={"generations": 1})
        service.finished(answer.json()["id"])
    part(page, "file").set_input_files(tmp_path / "shop.json")
    expect(part(page, "operations")).to_contain_text("<img src=x")
    page.get_by_role("link", name="Runs").click()
    for index in range(2):
        page.get_by_label("<i>week</i>").nth(index).check()
    page.reload()
    button(page, "Compare").click()
    expect(part(page, "verdict")).to_have_text("Both have the same makespan")
    expect(page.get_by_role("img", name="Gantt chart")).to_have_count(2)
    assert page.locator("main :is(img, b, i:not(:empty))").count() == 0
    page.get_by_role("link", name="<i>week</i>").first.click()
    page.on("dialog", lambda dialog: dialog.accept())
    button(page, "Delete").click()
    expect(page).to_have_url(re.compile("/runs$"))
    expect(page.get_by_role("link", name="<i>week</i>")).to_have_count(1)


def test_plan_for_due_dates_and_replan_after_a_breakdown(page):
    part(page, "file").set_input_files(WORKSHOP)
    expect(part(page, "operations")).to_contain_text("Mill 1 or Mill 2")
    expect(page.get_by_label("Calm")).to_be_hidden()
    expect(page.get_by_label("Aim for")).to_have_value("balanced")
    page.get_by_label("Aim for").select_option("tardiness")
    page.get_by_text("More settings").click()  # some of the best plans have no work in the breakdown
    for name, value in (("generations", "20"), ("islands", "2"), ("seed", "3")):
        page.locator(f"form input[name={name}]:visible").fill(value)
    button(page, "Start").click()
    expect(page.get_by_role("region", name="Orders")).to_contain_text("h late")
    expect(part(page, "figures")).to_contain_text("Tardiness")

    button(page, "Replan").click()
    expect(part(page, "replanned")).to_contain_text("workshop")
    with page.expect_file_chooser() as chooser:
        button(page, "Add downtime").click()
    chooser.value.set_files(ROOT / "examples" / "breakdown.csv")
    page.get_by_label("Present time").fill("02/03/2027 10:00")
    page.keyboard.press("Tab")
    expect(part(page, "shop-error")).to_contain_text("is ambiguous")
    page.get_by_label("Date order").select_option("day-first")
    page.get_by_label("Time in seconds").fill("0.5")
    expect(part(page, "read-as")).to_contain_text("downtime from breakdown.csv")
    page.reload()
    expect(part(page, "read-as")).to_contain_text("downtime from breakdown.csv")
    button(page, "Start").click()
    page.get_by_role("tab", name="Changes").click()
    expect(page.get_by_role("region", name="Moved")).to_contain_text("Mill 1")
    expect(part(page, "figures")).to_contain_text("tardiness,moves=")

    button(page, "Replan").click()
    page.get_by_label("Present time").fill("2027-03-02 12:00")
    page.get_by_label("Time in seconds").fill("0.5")
    page.get_by_label("Calm").check()
    page.reload()
    expect(page.get_by_label("Calm")).to_be_checked()
    button(page, "Start").click()
    expect(part(page, "status")).to_have_text("Done")
    expect(part(page, "figures")).to_contain_text("tardiness,moves")


def test_several_tables_a_correction_and_next_weeks_export(page, tmp_path):
    def drop(week, quantity):
        (tmp_path / f"orders-{week}.csv").write_text(f"Order,Part,<b>Wieviel</b>\nA,Gear,{quantity}\n")
        (tmp_path / f"routings-{week}.csv").write_text("Part,Machine,Setup (min),min/pc\nGear,Saw,15,3\n")
        part(page, "file").set_input_files(sorted(tmp_path.glob(f"*-{week}.csv")))

    drop(1, 20)
    expect(part(page, "doubts")).to_contain_text("<b>Wieviel</b>")
    page.get_by_label("Role of <b>Wieviel</b>").select_option("quantity")
    expect(part(page, "operations")).to_contain_text("20 pcs x 3 min + 15 min = 75 min")
    expect(part(page, "loads")).to_contain_text("Saw")
    with page.expect_download() as download:
        button(page, "Save corrections").click()
    download.value.save_as(tmp_path / "corrections.json")

    page.evaluate("localStorage.removeItem('new run')")  # as for a colleague, whose browser has not seen the first
    page.reload()
    drop(2, 30)
    expect(part(page, "doubts")).to_contain_text("<b>Wieviel</b>")
    part(page, "rules").locator("summary").click()
    with page.expect_file_chooser() as chooser:
        button(page, "Add corrections").click()
    chooser.value.set_files(tmp_path / "corrections.json")
    expect(part(page, "operations")).to_contain_text("30 pcs x 3 min + 15 min = 105 min")
    button(page, "Start").click()
    expect(part(page, "status")).to_have_text("Done")
    expect(part(page, "figures").locator("dd").first).to_have_text("105")
