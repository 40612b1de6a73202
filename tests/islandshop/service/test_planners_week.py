"""A planner's week: through the API, and on the page in a real browser."""

import io
import json
import re
from datetime import datetime

import pytest
from helpers import FRAMES, ROOT, islandshop_command
from playwright.sync_api import expect
from running_service import checked_result, page_of, serving
from week import WEEK, export_without, finished_by

START, TUESDAY, WEDNESDAY = "2027-03-01T07:00", "2027-03-02T10:00", "2027-03-03T07:00"
BREAKDOWN = {"machine": "Lathe 1", "start": TUESDAY, "end": "2027-03-04T12:00"}
EVENING = {"start": "2027-03-08T15:00", "end": "2027-03-08T22:00"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("week") / "data") as started:
        started.wait_until_ready()
        yield started


@pytest.fixture
def page(browser, service):
    with page_of(browser, service) as opened:
        yield Planner(opened, service)


def planned(service, file, **fields):
    answer = service.post(
        "/api/runs", files={"file": file}, data={"objective": "tardiness", "generations": 3, "seed": 1, **fields}
    )
    return service.finished(answer.raise_for_status().json()["id"])


def replanned(service, run, **request):
    answer = service.post(f"/api/runs/{run['id']}/replans", **request)
    assert answer.status_code == 202, answer.text
    return service.finished(answer.json()["id"])


class Planner:
    def __init__(self, page, service):
        self.page, self.service, self.dialog = page, service, page.get_by_role("dialog")

    def part(self, name):
        return self.page.locator(f"[data-part={name}]")

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).locator("visible=true").first.click()

    def fill(self, **values):
        for name, value in values.items():
            field = self.dialog.locator(f"[name={name}]")
            field.select_option(value) if field.evaluate("(node) => node.tagName") == "SELECT" else field.fill(value)

    @property
    def run_id(self):
        return re.search(r"/runs/(\w+)|$", self.page.url)[1]

    def arrives(self, action):
        """At another plan, which has passed the checker."""
        before = self.run_id
        action()
        self.page.wait_for_url(lambda url: "/runs/" in url and f"/runs/{before}" not in url)
        run = self.service.finished(self.run_id)
        expect(self.part("name")).to_contain_text(f"#{run['number']} ")
        expect(self.page.get_by_role("tab", name="Work lists")).to_be_visible()
        return checked_result(run)

    def what_if(self, button, **values):
        self.press(button)
        self.fill(**values)
        return self.arrives(lambda: self.press("Try it"))

    def drop(self, path, target):
        script = """(target, [name, bytes]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
            target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }"""
        target.evaluate(script, [path.name, list(path.read_bytes())])

    def drag(self, result, entry, to_time, to_machine):
        """On a chart that shows the whole plan, unfolded."""
        canvas = self.part("gantt").locator("canvas")
        canvas.scroll_into_view_if_needed()
        box, names = canvas.bounding_box(), result.shop.machine_names
        left = 20 + canvas.evaluate(
            "(canvas, name) => canvas.getContext('2d').measureText(name).width", max(names, key=len)
        )

        def point(start, machine):
            share = (start + 10) / result.makespan
            return box["x"] + left + share * (box["width"] - left - 12), box["y"] + 38 + 28 * names.index(machine)

        self.page.mouse.move(*point(entry.start, entry.machine))
        self.page.mouse.down()
        self.page.mouse.move(*point(to_time, to_machine), steps=3)
        self.page.mouse.up()


def test_the_week_on_the_page(page, tmp_path):
    browser, part = page.page, page.part
    browser.goto("/")
    page.drop(WEEK / "metal_shop.xlsx", part("drop"))
    expect(browser.get_by_role("heading", name="When does the plan start?")).to_be_visible()
    part("doubts").get_by_role("button", name="all count alike").click()
    page.press("Start")
    expect(part("start-error")).to_contain_text("Say when the plan starts")
    browser.get_by_label("The plan starts").fill(START)
    expect(browser.get_by_label("Aim for")).to_have_value("balanced")
    expect(part("operations")).to_contain_text("20 pcs x 1.5 min + 15 min = 45 min")
    expect(part("answers")).to_contain_text("Priority")
    browser.get_by_text("More settings").click()  # so that each plan of the week is the same on every computer
    for name, value in (("time_limit", ""), ("generations", "3"), ("islands", "2"), ("seed", "1")):
        browser.locator(f"form input[name={name}]:visible").fill(value)
    monday = page.arrives(lambda: page.press("Start"))
    expect(part("standing")).to_contain_text("0 of 60")
    expect(part("ring")).to_be_hidden()

    broken = page.what_if("Breakdown", **BREAKDOWN | {"end": "2027-03-08T07:00"}, now=TUESDAY)
    latest = max(broken.jobs, key=lambda job: (job.lateness, job.completion))
    assert {each for each in monday.schedule if each.end <= 1620} < set(broken.schedule)
    expect(part("verdict")).to_contain_text("Newly late")
    expect(browser.get_by_role("region", name="Who loses")).to_contain_text(latest.job)
    expect(browser.get_by_role("img", name="Gantt chart")).to_have_count(2)
    page.press("Keep")
    expect(part("decision")).to_be_hidden()
    page.press("Orders", "tab")
    browser.get_by_role("region", name="Orders").locator("tbody tr").first.click()
    expect(browser.locator(".summary")).to_have_text(broken.explain(latest.job).summary)
    expect(browser.locator(".summary")).to_contain_text(re.compile(r"late: .*of downtime for Lathe 1"))
    page.press("Bottlenecks", "tab")
    expect(part("bottleneck-summary")).to_have_text(broken.explain().summary)
    expect(browser.get_by_role("region", name="Load by day")).to_contain_text("Wed 2027-03-03")

    kept, evening = page.run_id, page.what_if("Overtime", **EVENING)
    assert any(each.end_at.hour > 17 for each in evening.schedule if each.machine == "Lathe 1")
    expect(browser.get_by_role("region", name="Who gains")).to_be_visible()
    dropped = page.run_id
    page.arrives(lambda: page.press("Drop"))
    assert (page.run_id, page.service.get(f"/api/runs/{dropped}").status_code) == (kept, 404)

    page.press("Promise date")
    page.fill(product="P-101", quantity="20", name="WO-RUSH")
    page.press("Find a date")
    expect(browser.get_by_role("button", name="Keep this plan")).to_have_count(2)
    date, _ = browser.locator(".answer").all_inner_texts()
    checked_result(page.service.run(browser.url.rpartition("/")[2]))
    promised = page.arrives(lambda: page.press("Keep this plan"))
    assert promised.sure_end.end >= promised.jobs[-1].completion
    assert date.startswith(f"{promised.shop.rules.date_at(promised.sure_end.end):%a %Y-%m-%d %H:%M}")
    assert all(
        new.completion <= max(old.completion, old.due) for old, new in zip(broken.jobs, promised.jobs, strict=False)
    )

    browser.get_by_role("checkbox", name="Fold closed time").uncheck()
    saw = max(
        (each for each in promised.schedule if each.machine == "Saw" and each.start > 3400),
        key=lambda each: min(each.end - each.start, 200) - each.start / 1e4,
    )
    for time, machine, cause in ((saw.start, "Paint", "which cannot do it"), (3700, "Saw", "is closed")):
        page.drag(promised, saw, time, machine)
        expect(part("dialog-error")).to_contain_text(cause)
        page.press("Cancel")
    pinned = page.arrives(lambda: page.drag(promised, saw, 3000, "Saw"))
    ((operation, _, start),) = pinned.shop.rules.pins
    assert (pinned.schedule[operation].job, pinned.schedule[operation].start) == (saw.job, start / pinned.shop.scale)
    assert pinned.schedule[operation].start == pytest.approx(3000, abs=40)

    def by_keyboard(name):
        page.press("Orders", "tab")
        browser.get_by_label("Find an order").fill(saw.job)
        for button in (saw.job, f"{name} {saw.job}, step 10"):
            browser.get_by_role("button", name=button, exact=True).press("Enter")

    assert page.arrives(lambda: by_keyboard("Unpin")).shop.rules.pins == ()
    by_keyboard("Pin")
    page.fill(start="2027-03-04T08:00")
    pinned = page.arrives(lambda: browser.keyboard.press("Enter"))
    assert pinned.schedule[operation].start_at == datetime(2027, 3, 4, 8)

    done = finished_by(pinned, 2880)
    page.drop(export_without(tmp_path / "wednesday.xlsx", lambda *step: step in done), part("standing"))
    page.fill(now=WEDNESDAY)
    wednesday = page.arrives(lambda: page.press("Try it"))  # the plan in view is a what-if
    assert len(wednesday.schedule) == len(pinned.schedule) - len(done)
    assert [wednesday.schedule[pin.operation].start_at for pin in wednesday.shop.rules.pins] == [
        datetime(2027, 3, 4, 8)
    ]
    page.press("Entered", "tab")
    expect(browser.get_by_role("cell", name=re.compile("^Downtime for Lathe 1"))).to_be_visible()

    page.press("Work lists", "tab")
    expect(browser.get_by_role("heading", name="Paint, Wed 2027-03-03")).to_be_visible()
    part("whose").select_option("Saw")
    part("day").select_option("Thu 2027-03-04")
    expect(browser.locator(".sheet h2")).to_have_text(["Saw, Thu 2027-03-04"])
    expect(browser.locator(".sheet tr", has_text=saw.job)).to_contain_text("08:00")
    part("day").select_option("")
    days = {each.start_at.date() for each in wednesday.schedule if each.machine == "Saw" and each.start >= 2880}
    expect(browser.locator(".sheet").nth(len(days) - 1)).to_be_visible()
    assert len(re.findall(rb"/Type /Page\b", browser.pdf())) == browser.locator(".sheet").count()
    browser.evaluate("addEventListener('beforeprint', () => (document.title = 'printing'))")
    page.press("Print")
    expect(browser).to_have_title("printing")


def test_names_with_markup_stay_text_on_every_screen_of_a_tablet(page):
    mark = "<img src=x onerror=alert(1)><b>--start"
    rows = [f"{mark}{job},{mark}P,2,{step},{mark}M{step},60,2027-03-01,{mark}" for job in "ABC" for step in (1, 2)]
    file = io.BytesIO("\n".join([f"Order,Part,Qty,Op,Machine,min/pc,Due,{mark}", *rows]).encode())
    shifts = {"machine_separator": "none", "start": "2027-03-01 20:00", "name": mark}
    browser, run = page.page, planned(page.service, ("week.csv", file), **shifts)
    browser.set_viewport_size({"width": 768, "height": 1024})

    def shows_text(locator):
        expect(locator).to_contain_text(mark)
        assert browser.locator("main :is(img, b)").count() == 0
        assert browser.evaluate("document.documentElement.scrollWidth") <= 768

    page.arrives(lambda: browser.goto(f"/runs/{run['id']}"))
    page.press(f"{mark}C")
    browser.get_by_text("Hour by hour").click()
    shows_text(browser.get_by_role("region", name="Hour by hour"))
    for tab, part in (("Bottlenecks", "waits"), ("Bottlenecks", "daily-loads"), ("Work lists", "sheets")):
        page.press(tab, "tab")
        shows_text(page.part(part))
    page.press("Another machine")
    page.fill(name=f"{mark}M1")
    page.press("Try it")
    shows_text(page.part("dialog-error"))
    page.press("Cancel")
    page.what_if("Rush order", product=f"{mark}P", quantity="1", name=f"{mark}N", due="2027-03-01")
    for part in ("name", "origin", "verdict", "differences", "moves"):
        shows_text(page.part(part))
    page.press("Promise date")
    page.fill(product=f"{mark}P", quantity="1")
    page.press("Find a date")
    shows_text(page.part("rush"))
    page.press("Runs", "link")
    shows_text(page.part("runs"))


def test_no_message_of_a_reader_has_a_flag_which_the_page_would_show():
    sources = "\n".join(path.read_text() for path in (ROOT / "instances" / "formats").rglob("*.py"))
    assert not re.findall(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*", sources)


def test_the_api_answers_as_the_commands_do(service, tmp_path):
    run = planned(service, FRAMES.open("rb"))
    result, path = checked_result(run), f"/api/runs/{run['id']}"
    result.save(tmp_path / "plan.json")
    by_command = json.loads(islandshop_command("explain", tmp_path / "plan.json", "Gate 204", "--json").stdout)
    assert service.get(f"{path}/explanation", params={"job": "Gate 204"}).json() == by_command
    assert service.get(f"{path}/bottlenecks").json() == result.explain().model_dump(mode="json")
    for name in ("Welder", "Booth 2"):
        lists = service.get(f"{path}/work-lists", params={"name": name}).json()["lists"]
        items = [item for each in lists for item in each["items"]]
        own = [each for each in result.schedule if name in (each.machine, *each.resources)]
        assert [item["start"] for item in items if not item["begun"]] == sorted(each.start for each in own)
        assert [item["end"] for item in items if not item["goes_on"]] == sorted(each.end for each in own)
        assert all(item["start_at"][:10] in each["day"] for each in lists for item in each["items"])
    for route, status in (("explanation?job=Nobody", 422), ("work-lists?name=Nobody", 422), ("comparison", 409)):
        assert service.get(f"{path}/{route}").status_code == status


def test_what_ifs_remember_their_parent_and_outlive_the_next_export(service, tmp_path):
    monday = planned(
        service,
        (WEEK / "unlabelled_run_time.xlsx").open("rb"),
        start=START,
        per_piece=True,
        column="Priority=none",
        name="Monday",
    )
    changes = [
        {"kind": "downtime", **BREAKDOWN},
        {"kind": "machine", "like": "Saw"},
        {"kind": "order", "product": "P-100", "quantity": 500, "due": "2027-03-12"},
        {"kind": "dates", "job": "WO-2603", "priority": "rush"},
    ]
    tried = replanned(service, monday, json={"now": TUESDAY, "changes": changes})
    assert (tried["parent"], tried["draft"], tried["calm"], tried["objective"]) == (
        monday["id"],
        True,
        True,
        "tardiness",
    )
    assert tried["name"].startswith(
        "Downtime for Lathe 1, 2027-03-02 10:00 to 2027-03-04 12:00; Another Saw; New order 1"
    )
    comparison = service.get(f"/api/runs/{tried['id']}/comparison").json()
    assert ([job["job"] for job in comparison["added"]], comparison["moved"]) == (
        ["New order 1"],
        len(tried["result"]["moved"]),
    )
    kept = service.patch(f"/api/runs/{tried['id']}", json={"name": "Tuesday", "draft": False}).json()
    assert (kept["name"], kept["draft"], kept["changes"]) == ("Tuesday", False, tried["changes"])

    started = {
        "kind": "pin",
        "job": min(tried["result"]["schedule"], key=lambda each: each["start"])["job"],
        "operation": 0,
    }
    for request, cause in (
        ({"now": START}, "before this plan's present"),
        ({"changes": [started | {"start": WEDNESDAY}]}, "has started at 2027-03-01 07:00"),
    ):
        assert cause in service.post(f"/api/runs/{tried['id']}/replans", json=request).json()["detail"]

    # The same file again records no progress, so the planner says that the plan was followed.
    export = {"files": {"file": (WEEK / "unlabelled_run_time.xlsx").read_bytes()}}
    asked = service.post(f"/api/runs/{tried['id']}/replans", **export, data={"now": WEDNESDAY}).json()
    assert [each["code"] for each in asked["questions"]] == ["truth"]
    followed = replanned(service, tried, **export, data={"now": WEDNESDAY, "truth": "plan"})
    before, after = checked_result(tried), checked_result(followed)
    assert after.shop.routes() == before.shop.routes()
    assert (after.shop.rules.downtime, after.shop.rules.weights) == (
        before.shop.rules.downtime,
        before.shop.rules.weights,
    )
    assert {each for each in before.schedule if each.start < 2880} < set(after.schedule)
    all_to_do = checked_result(replanned(service, tried, **export, data={"now": WEDNESDAY, "truth": "shop"}))
    assert min(each.end for each in all_to_do.schedule if each.job != "New order 1") > 2880

    assert service.delete(f"/api/runs/{monday['id']}").status_code == 204
    assert "was deleted" in service.get(f"/api/runs/{tried['id']}/comparison").json()["detail"]
    assert service.get(f"/api/runs/{monday['id']}/bottlenecks").status_code == 404
