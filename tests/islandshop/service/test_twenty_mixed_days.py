"""Twenty days of a shop with every rule, through Python and the service alike. Each is checked with the true past."""

import copy
import random

import pytest
from helpers import shop_of
from running_service import checked_result, serving
from tiny_plants import mixed_plant

import islandshop

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DAYS, DAY, QUICK = 20, 24, {"generations": 1, "islands": 1}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("mixed") / "data") as started:
        started.wait_until_ready()
        yield started


class Floor:
    """The `whole` shop with all that it ever had, and the rows of the steps that are `done`."""

    def __init__(self, seed):
        self.draw, self.whole, self.done, self.entered = random.Random(seed), mixed_plant(seed, 2 * DAYS + 6), {}, {}
        for number, job in enumerate(self.whole["jobs"]):
            job |= {"release": DAY * (number // 2), "due": job["due"] + DAY * (number // 2)}
            for step in job["operations"]:
                step["running"] = False
        self.steel = self.whole["materials"][0]
        self.steel["receipts"] = [{"time": 3 * DAY * each + 10, "quantity": 9} for each in range(DAYS // 2)]
        self.downtime, self.first = list(self.whole["downtime"]), {}

    def rows_of(self, plan):
        """By job and step of the whole shop. A finished step that still binds is listed after the others."""
        rows = (
            each.model_copy(update={"operation": each.operation + self.first.get(each.job, 0)})
            for each in plan.schedule
        )
        return {(each.job, each.operation): each for each in rows if each.operation < 3}

    def export(self, now, plan):
        """The work that is left, and the stock and the setups as they are."""
        rows = self.done | (self.rows_of(plan) if plan else {})
        steps = {(job["name"], at): step for job in self.whole["jobs"] for at, step in enumerate(job["operations"])}
        for name, at in sorted(rows):  # an export has no gaps
            if rows[name, at].end <= now and rows[name, at].start < now and (at == 0 or (name, at - 1) in self.done):
                self.done[name, at] = rows[name, at]
        self.first = {name: at + 1 for name, at in sorted(self.done) if name not in self.entered}
        begun = [key for key, row in rows.items() if row.start < now]
        stock = self.steel["stock"] + sum(each["quantity"] for each in self.steel["receipts"] if each["time"] <= now)
        stock -= sum(steps[key].get("uses", {}).get("Steel", 0) for key in begun)
        stock += sum(steps[key].get("makes", {}).get("Steel", 0) for key in begun if rows[key].end <= now)
        receipts = [each for each in self.steel["receipts"] if each["time"] > now]
        jobs = [
            self._rest_of(job)
            for job in self.whole["jobs"]
            if job["name"] not in self.entered and job["release"] < now + 3 * DAY
        ]
        family = {job["name"]: job["family"] for job in self.whole["jobs"]}
        lasts = sorted(
            (each for key, each in self.done.items() if each.end > each.start and not steps[key]["subcontracted"]),
            key=lambda each: each.end,
        )
        present = {each.machine: {"family": family[each.job]} for each in lasts}
        return self.whole | {
            "jobs": [job for job in jobs if job["operations"]],
            "materials": [{"name": "Steel", "stock": stock, "receipts": receipts}],
            "machines": [each | present.get(each["name"], {}) for each in self.whole["machines"]],
            "downtime": self.downtime,
        }

    def _rest_of(self, job):
        job = copy.deepcopy(job)
        del job["operations"][: self.first.get(job["name"], 0)]
        for step in (step for step in job["operations"] if "after" in step):
            links, step["after"] = step["after"], []
            for link in links:
                gone = self.first.get(link.get("job", job["name"]), 0)
                if link.get("operation", 2) >= gone:
                    step["after"].append(
                        link | ({"operation": link["operation"] - gone} if "operation" in link else {})
                    )
        return job

    def order(self, now, plan):
        """One like an order that has not begun, and that waits for no other."""
        for job in self.whole["jobs"]:
            is_alone = not any("after" in step for step in job["operations"])
            if (
                is_alone
                and job["release"] > now
                and job["name"] in plan.shop.job_names
                and job["name"] not in self.entered
            ):
                self.entered[name := f"E{now}"] = True
                self.whole["jobs"].append(copy.deepcopy(job) | {"name": name, "release": now})
                return {"like": job["name"], "name": name, "release": now}
        return None

    def breakdown(self, now, plan):
        start, machine = now + self.draw.randint(0, 30), self.draw.choice(["Saw", "Mill", "Oven"])
        self.whole["downtime"] = [
            *self.whole["downtime"],
            span := {"machine": machine, "start": start, "end": start + 3},
        ]
        return {"kind": "downtime", **span}

    def violations(self, now, plan):
        """Apart from longest waits that a plan has reported as lost."""
        lost = {each.job for each in plan.exceptions if each.kind == "max_wait"}
        for step in (step for job in self.whole["jobs"] if job["name"] in lost for step in job["operations"]):
            step.pop("max_wait", None)
        rows = self.rows_of(plan) | self.done
        known = self.whole | {"jobs": [job for job in self.whole["jobs"] if (job["name"], 0) in rows]}
        assert {job["name"] for job in self.whole["jobs"] if job["release"] < now + 3 * DAY} == {
            name for name, _ in rows
        }
        people = {key: tuple(each for each in row.resources if "(open)" not in each) for key, row in rows.items()}
        return islandshop.check(
            shop_of(known), [rows[key].model_copy(update={"resources": people[key]}) for key in rows]
        )


UNSOLVED = pytest.mark.xfail(
    raises=islandshop.InputError,
    reason="one generation finds no oven loads that suit the setters and the longest waits",
)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=UNSOLVED)])
def test_twenty_days_through_python_and_the_service(service, seed):
    floor = Floor(seed)
    plan = islandshop.solve(shop_of(first := floor.export(0, None)), seed=seed, backend="inline", **QUICK)
    run = service.finished(service.submit(shop=first, seed=seed, **QUICK))["id"]

    def both(now, in_python, route, **body):
        answer = service.post(f"/api/runs/{run}/{route}", json={"now": now, **body})
        assert answer.is_success, answer.text
        finished = service.finished(answer.json().get("id") or answer.json()["safe"])
        assert (in_python.schedule, in_python.entries) == (
            checked_result(finished).schedule,
            checked_result(finished).entries,
        )
        assert floor.violations(now, in_python) == [], now
        return in_python, finished["id"]

    for day in range(1, DAYS + 1):
        today = floor.export(now := day * DAY + floor.draw.randint(6, 14), plan)
        plan, run = both(
            now,
            islandshop.solve(shop_of(today), replan=plan, now=now, truth="shop", backend="inline"),
            "replans",
            shop=today,
            truth="shop",
        )
        if day % 3 == 0:
            change = floor.breakdown(now, plan)
            plan, run = both(now, plan.what_if(change, now=now, backend="inline"), "replans", changes=[change])
        if day % 4 == 1 and (order := floor.order(now, plan)):
            promised = plan.promise(order["like"], name=order["name"], release=now, now=now, backend="inline").safe
            plan, run = both(now, promised, "promises", **order)
    assert len(floor.entered) >= 2
    assert len(floor.done) > 3 * DAYS
