"""What a plan must not lose overnight, and what a what-if must show."""

import pytest
from helpers import factory_shop, islandshop_command
from week import QUICK, WEEK, week_plan, week_shop

import islandshop

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TUESDAY, WEDNESDAY = "2027-03-02 07:00", "2027-03-03 07:00"
INLINE = {"backend": "inline"}


def solved(file, **options):
    return islandshop.solve(WEEK / file if isinstance(file, str) else file, **QUICK | options)


def next_day(plan, file, now, **options):
    return islandshop.solve(WEEK / file if isinstance(file, str) else file, replan=plan, now=now, **INLINE | options)


def starts(plan):
    return {(each.job, each.machine): each.start for each in plan.schedule}


def down(machine, start, end):
    return {"kind": "downtime", "machine": machine, "start": start, "end": end}


def lost(plan):
    return [(each.job, each.kind) for each in plan.exceptions]


@pytest.mark.parametrize(
    ("rule", "now", "step", "start"),
    [("wait", 3, ("A", "Pack"), 26), ("maxwait", 2, ("A", "Paint"), 2), ("block", 3, ("B", "Booth"), 10)],
)
def test_a_finished_step_still_binds(rule, now, step, start):
    plan = next_day(solved(f"{rule}_day1.csv"), f"{rule}_day2.csv", now)
    assert (starts(plan)[step], plan.exceptions) == (start, ())
    assert starts(next_day(plan, f"{rule}_day2.csv", now))[step] == start


def test_a_half_made_promise_takes_its_material_once():
    tuesday = next_day(solved("heat_mon.xlsx", spread=0), "heat_tue.xlsx", "2027-03-02 06:00")
    promised = tuesday.promise("Shaft", 8, name="P", now="2027-03-02 12:00", **INLINE).rush
    wednesday = next_day(promised, "heat_wed.xlsx", "2027-03-03 06:00")
    assert min(each.start_at.day for each in wednesday.schedule if each.job == "P") == 2
    assert "P" not in dict(lost(wednesday))


def test_running_work_has_had_its_material():
    assert [job.completion for job in solved("running_uses.json").jobs] == [5, 8]


def test_an_export_of_orders_alone_keeps_the_limits_of_stock():
    monday = solved("heat_new_order_short.xlsx")
    assert lost(monday) == [("H-110", "material")]
    tuesday = next_day(monday, "heat_orders_tue.csv", "2027-03-02 06:00", truth="plan")
    assert [each.name for each in tuesday.shop.rules.materials] == ["Steel", "Sheet"]
    assert "material" in dict(lost(tuesday)).values()


def test_a_replan_has_the_earlier_plans_aim_model_and_downtime(read):
    shop = week_shop("mon.csv", downtime=[("Paint", 30, 100)])
    monday = islandshop.solve(shop, objective="flowtime", **QUICK)
    tuesday = next_day(monday, "tue.csv", TUESDAY, truth="shop")
    assert (tuesday.objective_name.partition("=")[0], tuesday.model) == ("flowtime,moves", monday.model)
    assert min(each.end for each in tuesday.schedule if each.machine == "Paint" and each.end > 30) > 100
    assert next_day(monday, "tue.csv", TUESDAY, truth="shop", calm=False).objective_name == "flowtime"


def test_a_promise_holds_under_another_aim_and_is_never_for_the_past(monkeypatch):
    promised = week_plan("mon.csv").promise("C", name="P", **INLINE).rush
    later = promised.what_if({"kind": "dates", "job": "P", "priority": 0.001}, objective="flowtime", **INLINE)
    assert later.jobs[-1].completion <= promised.entries[0].promised
    monkeypatch.setenv("ISLANDSHOP_CLOCK", "2027-04-01 12:00")
    assert week_plan("mon.csv").promise("C", **INLINE).safe.jobs[-1].completion_at.month == 4


def test_after_a_broken_promise_another_can_be_given():
    first = week_plan("two_promises.csv").promise("A", name="P", **INLINE).safe
    broken = first.what_if(down("Mill", 0, 30), **INLINE)
    assert lost(broken) == [("P", "promise")]
    second = broken.promise("B", name="Q", **INLINE).safe
    assert (second.jobs[-1].completion, lost(second)) == (2, [("P", "promise")])


def test_quotes_know_of_each_other_and_are_booked_one_by_one():
    plan = week_plan("two_promises.csv")
    first = plan.promise("A", 4, name="P", due=24, **INLINE).safe
    second = first.promise("A", 4, name="Q", **INLINE).safe
    assert (first.jobs[-1].completion, second.jobs[-1].completion, plan.entries) == (24, 48, ())
    booked = plan.book(second, **INLINE)
    assert booked.shop.job_names == ("A", "B", "Q")
    assert booked.entries[0].promised == second.entries[1].promised >= booked.jobs[-1].completion
    with pytest.raises(islandshop.InputError, match="not the answer to a promise"):
        plan.book(plan)


def test_a_lost_limit_is_an_exception():
    assert [kind for _, kind in lost(solved("two_deadlines.json").what_if(down("M", 0, 4), **INLINE))] == ["deadline"]
    assert lost(solved("running_lost_wait.csv")) == [("A", "max_wait")]
    pinned = solved(week_shop("mon.csv", pins=[("C", 30, "Paint", 100)]))
    assert lost(pinned.what_if(down("Paint", 90, 110), **INLINE)) == [("C", "pin")]


def test_of_two_entered_pins_that_no_longer_fit_one_is_an_exception(read):
    rows = "Job,Machine,Hours\nA,Saw,{}\nB,Saw,2"
    pins = [{"kind": "pin", "job": job, "operation": 0, "start": start} for job, start in (("A", 10), ("B", 12))]
    plan = next_day(solved(read(rows.format(2))).what_if(pins, **INLINE), read(rows.format(5)), 1)
    assert (lost(plan), starts(plan)["A", "Saw"]) == ([("B", "pin")], 10)


def test_work_that_the_export_still_lists_is_not_taken_for_done():
    tuesday = next_day(week_plan("mon.csv"), "tue.csv", TUESDAY)
    assert min(each.end for each in next_day(tuesday, "tue.csv", WEDNESDAY).schedule) > 48


def test_if_the_file_cannot_tell_what_is_done_it_is_asked_once():
    plan = solved("no_statuses.csv")
    with pytest.raises(islandshop.InputError) as error:
        next_day(plan, "no_statuses.csv", 24)
    assert [each.options for each in error.value.questions[0].answers] == [{"truth": "plan"}, {"truth": "shop"}]
    answered = next_day(plan, "no_statuses.csv", 24, truth="shop")
    assert starts(next_day(answered, "no_statuses.csv", 48))["A", "Saw"] == 48


def test_an_entered_order_keeps_its_past_and_its_pin_under_a_new_name_or_as_another():
    order = {"kind": "order", "like": "C", "name": "Phone", "due": 0, "priority": 1000}
    pin = {"kind": "pin", "job": "Phone", "operation": 2, "start": 200}
    monday = week_plan("mon.csv").what_if(order, **INLINE).what_if(pin, **INLINE)
    renamed = monday.what_if(edits={"id": 1, "action": "replace", "change": order | {"name": "N"}}, now=24, **INLINE)
    matched = next_day(monday, "tue_with_order.csv", TUESDAY, truth="plan")
    assert (matched.entries[0].order, starts(matched)["D", "Paint"]) == ("D", 200)
    for plan, job in ((renamed, "N"), (matched.what_if(edits={"id": 1, "action": "keep"}, **INLINE), "Phone")):
        assert (starts(plan)[job, "Saw"], starts(plan)[job, "Paint"]) == (0, 200)


def test_unpin_does_not_bring_back_the_files_pin():
    plan, pin = (
        solved(week_shop("mon.csv", pins=[("C", 30, "Paint", 100)])),
        {"kind": "pin", "job": "C", "operation": 2},
    )
    assert plan.what_if(pin | {"start": 150}, **INLINE).what_if(pin, **INLINE).shop.rules.pins == ()


def test_a_breakdown_that_is_entered_afterwards_has_stopped_a_load():
    plan = solved("heat_mon.xlsx")
    load = min((each for each in plan.schedule if each.machine == "Furnace"), key=lambda each: each.start)
    broken = plan.what_if(down("Furnace", load.start + 60, load.end + 600), now=load.end + 30, **INLINE)
    assert min(each.end for each in broken.schedule if each.machine == "Furnace") > load.end + 600


def test_no_note_says_that_a_planned_job_is_left_out():
    assert not [
        note
        for note in next_day(week_plan("mon.csv"), "tue.csv", 4, truth="plan").shop.notes
        if "left out: job A" in note
    ]


def first_hours(plan, until):
    rows = sorted((each for each in plan.schedule if each.start < until), key=lambda each: (each.machine, each.start))
    return [(each.job, each.operation, each.machine) for each in rows]


def test_frozen_steps_keep_their_machine_and_order_and_only_slide():
    plan = solved(factory_shop(60), objective="tardiness")
    busiest = max(plan.schedule, key=lambda each: (each.start < 200) * (each.end - each.start))
    changes = [down(busiest.machine, busiest.start + 1, busiest.start + 60)]
    free, held = (plan.what_if(changes, calm=False, objective="setups", freeze=each, **INLINE) for each in (0, "8 h"))
    old = first_hours(plan, 480)
    kept = [[each for each in first_hours(own, 10**9) if each in old] for own in (free, held)]
    assert (kept[0] != old, kept[1], held.shop.rules.pins) == (True, old, ())
    assert any(each.start > each.old_start < 480 for each in held.moved)
    assert held.what_if(**INLINE).state.freeze == "8 h"


def test_steps_on_a_machine_that_is_down_are_freed_from_the_freeze_and_listed():
    plan = solved(islandshop.Shop.from_jobs({"A": [{"Saw": 2, "Mill": 3}], "B": [("Drill", 1)]}))
    broken = plan.what_if(down("Saw", 0, 50), freeze=8, **INLINE)
    assert (starts(broken), "Freed from the freeze" in broken.shop.notes[-1]) == (
        {("A", "Mill"): 0, ("B", "Drill"): 0},
        True,
    )


def test_a_what_if_shows_its_own_effect_and_not_that_of_a_longer_search():
    hasty = solved(factory_shop(80), objective="tardiness", generations=0)
    minute = {"kind": "overtime", "start": 300 * 1440 + 1000, "end": 300 * 1440 + 1001}
    tried = hasty.what_if(minute, generations=5, calm=False, **INLINE)
    assert tried.compared_with(hasty).after.delay < tried.compared_with(hasty).before.delay
    assert (tried.effect().gains, tried.effect().losses) == ((), ())
    effect = hasty.what_if(down(None, 0, 4000), **INLINE).effect()
    assert (effect.after.delay > effect.before.delay, effect.is_noise) == (True, False)


def test_the_command_of_a_what_if(tmp_path):
    week_plan("mon.csv").save(tmp_path / "plan.json")
    words = "what-if", "plan.json", "downtime", "machine=Mill", "start=0", "end=200", "--backend", "inline"
    done = islandshop_command(*words, "--out", "tried.json", cwd=tmp_path)
    tried = islandshop.load_result(tmp_path / "tried.json")
    assert tried.schedule == week_plan("mon.csv").what_if(down("Mill", 0, 200), **INLINE).schedule
    assert "Newly late" in done.stdout
    islandshop_command("what-if", "tried.json", "remove", "id=1", *words[-2:], "--out", "back.json", cwd=tmp_path)
    assert islandshop.load_result(tmp_path / "back.json").shop.rules.downtime == ()
