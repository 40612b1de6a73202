"""A shop from day to day: through the API, and on the page in a real browser."""

import itertools
import json
import os
import random
import re
import shutil
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest
from helpers import ROOT, SAMPLES
from playwright.sync_api import expect
from running_service import checked_result, page_of, serving
from week import WEEK

import islandshop

FIXTURES = ROOT / "tests" / "fixtures"
START, TUESDAY, WEDNESDAY, THURSDAY = (f"2027-03-0{day}T07:00" for day in range(1, 5))
QUICK, TOKEN, FORM = {"generations": 2, "islands": 1}, "a-token-for-the-tests", SAMPLES / "form"
NUMBERS = itertools.count(1)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("shops") / "data", token=TOKEN) as started:
        started.wait_until_ready()
        yield started


def ok(answer):
    assert answer.is_success, answer.text
    return answer.json() if answer.content else None


def file_of(source):
    return ("export.csv", source) if "\n" in str(source) else ((WEEK / source).name, (WEEK / source).read_bytes())


class Shop:
    def __init__(self, service, file="mon.csv", files=(), **fields):
        fields = {"start": START, "objective": "tardiness", "seed": 1, **QUICK, **fields}
        run = ok(service.post("/api/runs", files=[("file", file_of(file)), *files], data=fields))["id"]
        self.service, self.name = service, f"Shop {next(NUMBERS)}"
        service.finished(run)
        self.id = ok(service.post("/api/shops", json={"name": self.name, "run": run}))["id"]

    @property
    def run(self):
        return ok(self.service.get(f"/api/shops/{self.id}"))["plan"]

    @property
    def plan(self):
        return checked_result(self.service.run(self.run))

    @property
    def entries(self):
        return ok(self.service.get(f"/api/runs/{self.run}/entries"))

    def post(self, **request):
        found = ok(self.service.post(f"/api/shops/{self.name}/plans?wait=true", **request))
        assert found["status"] == "done", found
        return found

    def export(self, file, now, **options):
        return self.post(files={"file": file_of(file)}, data={"now": now, "islands": 1, **options})

    def enter(self, *changes, **more):
        return self.post(json={"changes": changes, "islands": 1, **more})

    def edit(self, action, at=0, **more):
        return self.enter(edits=[{"id": self.entries[at]["id"], "action": action, **more}])

    def what_if(self, *changes, on=None):
        run = ok(self.service.post(f"/api/runs/{on or self.run}/replans", json={"changes": changes}))["id"]
        return self.service.finished(run)["id"]

    def ask_for_promise(self, **order):
        runs = ok(self.service.post(f"/api/runs/{self.run}/promises", json=order))
        return [self.service.finished(run)["id"] for run in runs.values()]

    def promise(self, **order):
        safe, rush = self.ask_for_promise(**order)
        ok(self.service.patch(f"/api/runs/{safe}", json={"draft": False}))
        ok(self.service.post(f"/api/runs/{rush}/drop"))


def down(machine, start, end):
    return {"kind": "downtime", "machine": machine, "start": start, "end": end}


LIKE_A = [("Saw", 8), ("Mill", 20), ("Paint", 10)]


def test_an_entered_order_stays_whole_and_new_ones_get_whole_routings(service):
    (shop := Shop(service)).promise(like="A", release="2027-03-05", name="P")
    news = shop.export("tue.csv", TUESDAY)["comparison"]
    assert (news["added"], news["gone"]) == ([], [])
    shop.enter({"kind": "order", "like": "A", "name": "Q", "release": "2027-03-09"})
    assert shop.export("wed.csv", WEDNESDAY)["comparison"]["gone"] == ["A"]
    assert [shop.plan.shop.routes()[job] for job in "PQ"] == [LIKE_A, LIKE_A]


def test_a_breakdown_and_a_machine_outlast_a_day_without_their_work(service):
    (shop := Shop(service)).enter(down("Saw", THURSDAY, "2027-03-06T07:00"), {"kind": "machine", "like": "Saw"})
    shop.export("wed.csv", WEDNESDAY)
    shop.export("thu.csv", THURSDAY)
    assert shop.plan.shop.routes()["D"][0] == {"Saw": 8, "Saw #2": 8}
    assert len(shop.plan.shop.rules.downtime) == 1


def test_a_promise_holds_under_any_aim_or_says_why_not(service):
    (shop := Shop(service, ROOT / "examples/orders.xlsx", objective="makespan", start="")).promise(like="01048")
    promised = shop.plan.jobs[-1].completion
    (entry, _) = shop.enter({"kind": "machine", "like": "Saw"})["entries"]
    assert (shop.plan.jobs[-1].completion <= promised, entry["broken"]) == (True, None)
    (entry, *_) = shop.enter(down(None, 0, 100))["entries"]
    assert "It ends at" in entry["broken"]
    assert "down" in entry["broken"]


def test_an_entry_can_be_shortened_and_taken_back(service):
    (shop := Shop(service)).enter(down("Mill", TUESDAY, THURSDAY))
    shop.edit("replace", change=down("Mill", TUESDAY, WEDNESDAY))
    assert [span[1:] for span in shop.plan.shop.rules.downtime] == [(24, 48)]
    shop.edit("remove")
    assert (shop.plan.shop.rules.downtime, shop.entries) == ((), [])


def test_a_dropped_what_if_takes_those_along_that_are_built_on_it(service):
    shop = Shop(service)
    first = shop.what_if(down("Mill", TUESDAY, THURSDAY))
    second, other = shop.what_if({"kind": "machine", "like": "Saw"}, on=first), shop.what_if()
    ok(service.post(f"/api/runs/{first}/drop"))
    assert service.get(f"/api/runs/{second}").status_code == 404
    shop.enter({"kind": "machine", "like": "Mill"})
    assert "has a newer plan" in service.patch(f"/api/runs/{other}", json={"draft": False}).json()["detail"]
    assert service.post(f"/api/runs/{shop.run}/drop").status_code == 409


def test_a_pin_is_replaced_for_good_and_never_blocks(service):
    pin = {"kind": "pin", "job": "C", "operation": 2, "machine": "Paint"}
    (shop := Shop(service)).enter(pin | {"start": "2027-03-09T07:00"})
    shop.enter(pin | {"start": "2027-03-08T07:00"})
    shop.export("wed.csv", WEDNESDAY)
    assert [(each.operation, each.start) for each in shop.plan.shop.rules.pins] == [(3, 168)]
    pinned, _ = shop.enter(down("Mill", WEDNESDAY, "2027-03-08T00:00"))["entries"]
    assert pinned["conflict"].startswith("It is set aside: job 'C' step 30")
    assert shop.edit("remove", at=1)["entries"][0]["conflict"] is None
    assert shop.export("Job,Step,Machine,Hours,Due\nC,20,Mill,300,2027-03-06\nC,30,Paint,5,", THURSDAY)["entries"][0][
        "conflict"
    ]


def test_an_entered_order_that_the_export_has_is_planned_once(service):
    (shop := Shop(service)).enter({"kind": "order", "like": "C", "name": "Phone", "due": "2027-03-10"})
    (entry,) = shop.export("tue_with_order.csv", TUESDAY)["entries"]
    assert (entry["order"], bool(entry["conflict"]), shop.plan.shop.job_names) == ("D", True, tuple("ABCD"))
    assert shop.edit("match", order="D")["entries"][0]["conflict"] is None
    shop.edit("keep")
    assert shop.plan.shop.job_names == (*"ABCD", "Phone")


def test_an_entered_date_gives_way_to_a_newer_one_until_it_is_kept(service):
    (shop := Shop(service)).enter({"kind": "dates", "job": "C", "due": "2027-03-09"})
    assert shop.export("tue.csv", TUESDAY)["entries"][0]["conflict"] is None
    found = shop.export("tue_newdue.csv", TUESDAY)
    assert found["entries"][0]["conflict"].endswith("is used. By that, the order is due by the end of 2027-03-04.")
    assert shop.plan.jobs[2].due == 89
    shop.edit("keep")
    assert shop.plan.jobs[2].due == 209


def test_work_that_is_behind_is_named(service):
    export = "Job,Step,Machine,Hours,Due,Status\nA,10,Saw,8,9,open\nB,10,Mill,30,99,in progress"
    assert Shop(service, export.replace("in progress", "open")).export(export, TUESDAY)["comparison"]["behind"] == ["A"]


def test_a_plan_of_the_last_release_becomes_a_shop_with_its_changes(tmp_path):
    with serving(shutil.copytree(FIXTURES / "service-v1-what-ifs", tmp_path / "data")) as service:
        old, shop = ok(service.get("/api/runs"))["runs"][-2], Shop.__new__(Shop)
        shop.service, shop.name = service, "Old"
        shop.id = ok(service.post("/api/shops", json={"name": "Old", "run": old["id"]}))["id"]
        before, kinds = shop.plan, [change["kind"] for change in old["changes"]]
        assert [each["change"]["kind"] for each in shop.enter()["entries"]] == kinds
        assert (shop.plan.shop.routes(), shop.plan.shop.rules.downtime) == (
            before.shop.routes(),
            before.shop.rules.downtime,
        )
        first = service.run(old["parent"])["result"]["shop"]
        islandshop.Shop.model_validate(first).save(tmp_path / "export.xlsx")
        now = before.shop.rules.present() / before.shop.scale
        entries = shop.export(tmp_path / "export.xlsx", now, per_order=True)["entries"]  # the old file was per piece
        assert [each["conflict"] for each in entries] == [None] * 6
        assert shop.plan.shop.routes() == before.shop.routes()


def test_an_export_of_only_new_orders(service):
    news = Shop(service).export("allnew.csv", THURSDAY)["comparison"]
    assert ([job["job"] for job in news["added"]], news["gone"]) == (["X"], list("ABC"))


def test_a_breakdown_that_began_earlier_has_stopped_the_work(service):
    shop = Shop(service, "Job,Step,Machine,Hours,Due\nA,10,Saw,8,9\nA,20,Mill,2,9\nB,10,Saw,3,99")
    shop.enter(down("Saw", 4, 30), now=20)
    assert [(step.start, step.end) for step in shop.plan.schedule] == [(0, 34), (34, 36), (34, 37)]


def test_a_suppliers_breakdown_holds_up_its_work(service):
    shop = Shop(service, "Job,Machine,Hours,Subcontracted,Due\nA,Plater,8,yes,9\nB,Saw,6,,9\nB,Plater,1,yes,9")
    shop.enter(down("Plater", 4, 30), now=2)
    assert [job.completion for job in shop.plan.jobs] == [34, 31]
    shop.edit("remove")
    assert [job.completion for job in shop.plan.jobs] == [8, 7]


def test_high_never_lowers_a_priority_and_an_idle_aim_says_so(service):
    shop = Shop(
        service,
        "Job,Machine,Hours,Weight\nA,Saw,1,50\nB,Saw,1,10\nC,Saw,1,10",
        objective="flowtime,setups",
        column="Weight=weight",
    )
    notes = shop.enter(*({"kind": "dates", "job": job, "priority": "high"} for job in "AB"))["notes"]
    assert shop.plan.shop.rules.weights == (50, 20, 10)
    assert "The aim setup time has nothing to work on, as the shop has no changeovers." in notes


def test_routings_and_hours_outlast_an_export_of_orders_alone(service):
    shifts = "shifts", ("hours.csv", "Machine,Days,Start,End\n*,Mon-Fri,07:00,15:00")
    routings = "file", ("routings_01.csv", "Product,Step,Machine,min/pc\nHub,10,Saw,6\nRod,10,Mill,3")
    shop = Shop(service, "Order,Product,Quantity,Due\nA,Hub,100,2027-03-05", [routings, shifts])
    assert (
        "As in the earlier export: routings, shifts."
        in shop.export("Order,Product,Quantity,Due\nB,Rod,200,2027-03-05", TUESDAY)["notes"]
    )
    assert shop.plan.schedule[0].machine == "Mill"
    assert (shop.plan.makespan - shop.plan.schedule[0].start, len(shop.plan.shop.rules.shifts)) == (600 + 16 * 60, 10)


class Factory:
    """Its true progress differs from the plan."""

    MACHINES = "Saw", "Mill", "Lathe", "Paint"

    def __init__(self, seed):
        self.draw, self.orders, self.count = random.Random(seed), {}, 0

    def export(self, day, plan=None):
        draw = self.draw
        for name, steps in list(self.orders.items()):
            planned = sum(step.end <= 24 * day for step in plan.schedule if step.job == name)
            self.orders[name] = steps[max(0, planned + draw.choice([-1, 0, 0, 1])) :]
        for _ in range(draw.randint(0, 2) + 2 * (sum(map(bool, self.orders.values())) < 2)):
            self.count += 1
            route = enumerate(draw.sample(self.MACHINES, 3), 1)
            self.orders[f"O{self.count}"] = [(f"{at}0", each, draw.randint(4, 30), 24 * day + 96) for at, each in route]
        self.orders = {name: steps for name, steps in self.orders.items() if steps}
        rows = [f"{name},{','.join(map(str, step))},open" for name, steps in self.orders.items() for step in steps]
        return "\n".join(["Job,Step,Machine,Hours,Due,Status", *rows])

    def change(self, now, plan, machines):
        """One that can be made: on one of these machines, and with no pin for what has started."""
        draw, job = self.draw, self.draw.choice(sorted(self.orders))
        machine, start, last = draw.choice(machines), now + draw.randint(-10, 80), len(self.orders[job]) - 1
        changes = [
            down(machine, max(0, start), max(0, start) + draw.randint(2, 40)),
            {"kind": "machine", "like": draw.choice([each for each in machines if "#" not in each])},
            {"kind": "order", "like": job, "quantity": draw.choice([0.5, 2]), "release": start + 10, "due": start + 99},
            {"kind": "dates", "job": job, "due": start + 60},
        ]
        if all(step.start >= now for step in plan.schedule if (step.job, step.operation) == (job, last)):
            changes.append({"kind": "pin", "job": job, "operation": last, "start": now + draw.randint(300, 400)})
        return draw.choice(changes)


def assert_holds_the_list(shop, factory, wholes):
    """`wholes` has the steps of each entered order as they were at first."""
    plan, entries = shop.plan, [each for each in shop.entries if not each["conflict"]]
    own, rules, of = (
        plan.shop,
        plan.shop.rules,
        lambda kind: [e["change"] for e in entries if e["change"]["kind"] == kind],
    )
    steps = {job: [] for job in own.job_names}
    for step, name in zip(plan.schedule, own.step_names, strict=True):
        steps[step.job].append(name)
    entered = {
        each["id"]: each["change"]["name"]
        for each in entries
        if each["change"]["kind"] == "order" and not each["order"]
    }
    expected = {name: [step[0] for step in own] for name, own in factory.orders.items()}
    assert steps == expected | {name: wholes.setdefault(number, steps[name]) for number, name in entered.items()}
    assert all(len(steps[name]) == 3 for name in entered.values())
    assert {(own.machine_names[each], start / own.scale, end / own.scale) for each, start, end in rules.downtime} == {
        (each["machine"], each["start"], each["end"]) for each in of("downtime")
    }
    added = {
        step.machine for step in plan.schedule if "#" in step.machine and step.start >= rules.present() / own.scale
    }
    assert added <= {each["name"] for each in of("machine")} <= set(own.machine_names)
    assert all(plan.jobs[own.job_indexes()[each["job"]]].due == each["due"] for each in of("dates"))
    assert sorted(pin.start / own.scale for pin in rules.pins) == sorted(each["start"] for each in of("pin"))
    for each in (each for each in entries if each["promised"] and not each["order"]):
        job = plan.jobs[own.job_indexes()[each["change"]["name"]]]
        assert bool(each["broken"]) == (job.completion > job.due)


def test_twenty_days_of_a_shop(tmp_path):
    factory, wholes, kinds = Factory(int(os.environ.get("ISLANDSHOP_SHOP_SEED", "1"))), {}, set()
    with ExitStack() as running:

        def restarted():
            running.close()
            (service := running.enter_context(serving(tmp_path / "data"))).wait_until_ready()
            return service

        shop, draw = Shop(restarted(), factory.export(0)), factory.draw
        for day in range(1, 21):
            shop.service = restarted() if day in (7, 14) else shop.service
            before, now = {each["id"]: each for each in shop.entries}, 24 * day + draw.randint(1, 9)
            shop.export(factory.export(day, shop.plan), (datetime.fromisoformat(START) + timedelta(day)).isoformat())
            assert_holds_the_list(shop, factory, wholes)
            ahead = [
                each
                for each in before.values()
                if each["change"].get("end", 0) > now or "#" in str(each["change"].get("name"))
            ]
            assert {each["id"] for each in ahead} <= {each["id"] for each in shop.entries}
            if day % 6 == 0:
                shop.promise(like=min(factory.orders), now=now)
            edits = [{"id": each["id"], "action": "remove"} for each in shop.entries if draw.random() < 0.12]
            edits += [
                {"id": each["id"], "action": "replace", "change": change | {"end": change["start"] + 1}}
                for each in shop.entries
                if (change := each["change"])["kind"] == "downtime" and not edits and draw.random() < 0.3
            ]
            staying = [each["change"] for each in shop.entries if all(each["id"] != edit["id"] for edit in edits)]
            machines = [each for each in shop.plan.shop.machine_names if "#" not in each]
            machines += [each["name"] for each in staying if each["kind"] == "machine"]
            change = factory.change(now, shop.plan, machines)
            kinds |= {change["kind"], *(each["action"] for each in edits)}
            shop.enter(change, edits=edits, now=now)
            assert_holds_the_list(shop, factory, wholes)
    assert kinds == {"downtime", "machine", "order", "dates", "pin", "remove", "replace"}


@pytest.fixture
def page(browser, service):
    with page_of(browser, service, has_touch=True, viewport={"width": 1024, "height": 1200}) as page:
        page.add_init_script(
            f"if (!sessionStorage.seen) localStorage.token = sessionStorage.seen = {json.dumps(TOKEN)}"
        )
        yield page


def part(page, name):
    return page.locator(f"[data-part={name}]")


def press(page, name, role="button"):
    page.get_by_role(role, name=name).locator("visible=true").first.click()


def test_the_page_opens_on_the_shop_and_settles_a_conflict(page, service):
    (shop := Shop(service)).enter({"kind": "dates", "job": "C", "due": "2027-03-09"}, down("Mill", TUESDAY, THURSDAY))
    page.goto(f"/shops/{shop.id}")
    expect(part(page, "shop-bar")).to_contain_text("This is its current plan")
    page.goto("/")
    press(page, "New export")
    page.get_by_label("The export").set_input_files(WEEK / "tue_newdue.csv")
    page.get_by_label("Present time").fill(TUESDAY)
    press(page, "Update the plan")
    expect(part(page, "news")).to_contain_text("Newly lateC")
    press(page, "See what was entered")
    for button, count in (("Keep mine", 0), ("Change: Downtime", 1)):
        address = page.url
        press(page, button)
        for field in page.get_by_label("Until").all()[:count]:
            field.fill(WEDNESDAY)
        press(page, "Update the plan")
        expect(page).not_to_have_url(address)
    expect(part(page, "entries")).to_contain_text("Downtime for Mill, 2027-03-02 07:00 to 2027-03-03 07:00")
    assert [each["conflict"] for each in shop.entries] == [None, None]
    press(page, "Another machine")
    page.get_by_label("Its name").fill(" ")
    press(page, "Try it")
    expect(part(page, "dialog-error")).to_have_text("Name: it cannot be blank")


def test_back_and_a_second_tab_drop_nothing_that_was_kept(page, service):
    shop = Shop(service)
    page.goto("/promise/{}/{}".format(*(runs := shop.ask_for_promise(like="A"))))
    expect(page.get_by_role("button", name="Keep this plan")).to_have_count(2)
    ok(service.patch(f"/api/runs/{runs[0]}", json={"draft": False}))
    press(page, "Drop both")
    expect(part(page, "error")).to_contain_text("has been kept")
    press(page, "Keep this plan")
    expect(page).to_have_url(f"/runs/{runs[0]}")
    page.go_back()
    expect(part(page, "shop-bar")).to_contain_text("This is its current plan")
    page.goto(f"/runs/{(tried := shop.what_if())}")
    expect(part(page, "drop")).to_be_visible()
    ok(service.patch(f"/api/runs/{tried}", json={"draft": False}))
    press(page, "Drop")
    expect(part(page, "action-error")).to_contain_text("has been kept")
    assert shop.run == tried


def test_drop_asks_before_it_takes_further_what_ifs(page, service):
    shop = Shop(service)
    second = shop.what_if({"kind": "machine", "like": "Saw"}, on=(first := shop.what_if(down("Mill", 0, 99))))
    page.goto(f"/runs/{first}")
    expect(part(page, "standings")).to_contain_text("Without the change")
    with page.expect_event("dialog") as asked:
        page.once("dialog", lambda dialog: dialog.dismiss())
        press(page, "Drop")
    assert "1 further what-if" in asked.value.message
    assert service.get(f"/api/runs/{second}").is_success
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Drop")
    expect(page).to_have_url(f"/runs/{shop.run}")
    assert service.get(f"/api/runs/{second}").status_code == 404


def test_an_export_on_a_what_if_has_its_changes_and_is_for_today(page, service):
    shop = Shop(service)
    kept, tried = shop.run, shop.what_if(down("Mill", "2027-03-20T07:00", "2027-03-21T07:00"))
    page.clock.set_fixed_time(datetime(2027, 3, 15, 9))
    page.goto(f"/runs/{tried}")
    press(page, "New export")
    expect(page.get_by_label("Present time")).to_have_value("2027-03-15T09:00")
    page.get_by_label("The export").set_input_files(WEEK / "mon.csv")
    press(page, "Try it")
    press(page, "all that it lists is still to do")
    expect(page).to_have_url(re.compile("tab=changes"))
    run = service.finished(re.findall(r"/runs/(\w+)", page.url)[0])
    assert (run["parent"], run["draft"], len(checked_result(run).shop.rules.downtime)) == (tried, True, 1)
    assert shop.run == kept


def test_of_two_quotes_only_the_one_that_is_booked_enters_the_plan(page, service):
    first, _ = (shop := Shop(service)).ask_for_promise(like="A", name="P")
    runs = ok(service.post(f"/api/runs/{first}/promises", json={"like": "A", "name": "Q"}))
    page.goto("/promise/{safe}/{rush}".format(**runs))
    expect(page.get_by_role("button", name="Book only this order")).to_have_count(2)
    press(page, "Book only this order")
    expect(part(page, "shop-bar")).to_contain_text("This is its current plan")
    service.finished(re.findall(r"/runs/(\w+)", page.url)[0])
    assert shop.plan.shop.job_names == (*"ABC", "Q")
    assert shop.plan.entries[0].promised == checked_result(service.run(runs["safe"])).entries[1].promised


def test_a_shops_freeze_is_set_on_the_page_and_holds_in_its_replans(page, service):
    shop = Shop(service, "Job,Machine,Hours,Due\nA,Saw,4,4\nB,Saw,4,8")
    page.goto("/shops")
    page.once("dialog", lambda dialog: dialog.accept("6 h"))
    page.get_by_role("row", name=f"{shop.name} History").get_by_role("button", name="Freeze").click()
    expect(page.get_by_role("button", name="Freeze: 6 h")).to_be_visible()
    shop.enter({"kind": "dates", "job": "B", "due": 1, "priority": 100})
    assert [job.completion for job in shop.plan.jobs] == [4, 8]
    ok(service.patch(f"/api/shops/{shop.id}", json={"freeze": "0"}))
    shop.enter()
    assert [job.completion for job in shop.plan.jobs] == [8, 4]


def test_the_chart_on_a_touch_screen(page, service):
    page.add_init_script("""addEventListener("DOMContentLoaded", () => {
        const { show } = Gantt.prototype;
        Gantt.prototype.show = function (...all) { show.apply((window.gantt = this), all); };
    })""")
    page.goto(f"/runs/{Shop(service, 'metal_shop.xlsx', assume=True).run}")
    (canvas := part(page, "gantt").locator("canvas")).scroll_into_view_if_needed()
    touch, box = page.context.new_cdp_session(page), canvas.bounding_box()
    view = lambda: page.evaluate("[gantt.from, gantt.span]")  # noqa: E731

    def gesture(*frames):
        for kind, places in zip(
            ["touchStart", *["touchMove"] * (len(frames) - 1), "touchEnd"], [*frames, []], strict=True
        ):
            points = [{"x": box["x"] + x, "y": box["y"] + 38, "id": at} for at, x in enumerate(places)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    whole = view()[1]
    gesture(*([300 - step, 400 + step] for step in range(0, 120, 20)))
    page.wait_for_function(f"() => gantt.span < {whole / 2}")
    first = view()[0]
    gesture(*([500 - step] for step in range(0, 200, 40)))
    page.wait_for_function(f"() => gantt.from > {first}")
    assert page.get_by_role("dialog").count() == 0

    part(page, "schedule").get_by_label("Go to").fill("2027-03-02")
    day = view()
    assert page.evaluate("gantt.timesInView()")[1] == pytest.approx(41 * 60)
    x = page.evaluate("[...Array(700).keys()].find((x) => gantt.operationAt(x + 200, 38) >= 0) + 201")
    canvas.tap(position={"x": x, "y": 38})
    expect(page.locator(".explanation .summary")).to_be_visible()
    chosen = page.locator(".explanation h2").text_content()
    assert view() == day
    page.reload()
    expect(page.locator(".explanation h2")).to_have_text(chosen)

    part(page, "schedule").get_by_label("By work centre").check()
    names = page.evaluate("gantt.order.map((row) => gantt.rowNames[row])")
    assert names == sorted(names) != page.evaluate("gantt.rowNames")
    part(page, "schedule").get_by_label("Find a row").fill("lathe")
    assert page.evaluate("gantt.order.map((row) => gantt.rowNames[row])") == ["Lathe 1", "Lathe 2"]


def test_comparisons_are_truthful_and_a_tab_recovers(page, service):
    texts = "Job,Machine,Hours\nA,Saw,2", "Job,Machine,Minutes\nA,Saw,120", "Job,Machine,Hours\nZ,Mill,1"
    hours, minutes, other = (Shop(service, text, objective="makespan").run for text in texts)
    for second, verdict in ((minutes, "Both have the same makespan"), (other, "plan different work")):
        page.goto(f"/compare/{hours}/{second}")
        expect(part(page, "verdict")).to_contain_text(verdict)
    page.goto("/runs")
    expect(part(page, "runs")).to_contain_text("Makespan 2 h")
    page.route("**/bottlenecks", lambda route: route.abort(), times=1)
    page.goto(f"/runs/{hours}?tab=bottlenecks")
    expect(part(page, "action-error")).to_contain_text("does not answer")
    press(page, "Bottlenecks", "tab")
    expect(part(page, "daily-loads")).to_contain_text("Saw")

    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()
    with page.expect_response(lambda response: response.status == 401):
        press(page, "Runs", "link")
    page.get_by_label("Token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Runs")).to_be_visible()
