from contextlib import nullcontext

import pytest
from helpers import WORKSHOP
from week import QUICK, calmly, export_without, finished_by, week_plan, week_shop

import islandshop
from instances.model.objective import objective_value

NOW = 1440 + 180


def places(result):
    return {(each.job, step): each for each, step in zip(result.schedule, result.shop.step_names, strict=True)}


@pytest.mark.parametrize("suffix", [None, ".json", ".xlsx"])
def test_when_all_went_as_planned_nothing_moves_though_positions_shift(suffix, tmp_path):
    monday = earlier = week_plan("worked_out.xlsx")
    done = finished_by(monday, NOW)
    if suffix:
        monday.save(earlier := tmp_path / f"monday{suffix}")
    shop = week_shop(export_without(tmp_path / "tuesday.xlsx", lambda *step: step in done, "worked_out.xlsx"))
    tuesday = calmly(shop, earlier, NOW)
    old, new = places(monday), places(tuesday)
    assert new.keys() == old.keys() - done
    assert sum(old[key].operation != entry.operation for key, entry in new.items()) > 10
    assert [key for key, entry in new.items() if (entry.start, entry.end) != (old[key].start, old[key].end)] == []
    assert tuesday.moved == ()


def test_work_that_is_behind_is_planned_again_and_a_new_order_comes_in(tmp_path):
    monday = week_plan("worked_out.xlsx")
    done = finished_by(monday, NOW - 1440 + 200)
    tuesday = calmly(week_shop(export_without(tmp_path / "tuesday.xlsx", lambda *step: step in done)), monday, NOW)
    behind, new = finished_by(monday, NOW) - done, places(tuesday)
    assert len(behind) > 10
    assert all(new[key].start >= NOW for key in (*behind, ("WO-RUSH", "10")))
    assert {move.old_start for move in tuesday.moved} >= {places(monday)[key].start for key in behind}
    assert objective_value(tuesday.shop, tuesday.schedule, "moves") < len(new) / 5
    assert "Planned again from now" in tuesday.shop.notes[-1]
    tuesday.save(tmp_path / "tuesday.json")
    assert islandshop.load_result(tmp_path / "tuesday.json") == tuesday


def replan(read, first, second, now, **options):
    plan = islandshop.solve(read(first), **QUICK)
    with nullcontext() if options else pytest.warns(UserWarning, match="no longer has|Planned again"):
        result = islandshop.solve(read(second), replan=plan, now=now, **QUICK | options)
    return [(each.machine, each.start, each.end) for each in result.schedule]


def test_the_rest_of_a_begun_step_starts_now(read):
    rows = "job,step,machine,min/pc,qty,qty done\nA,0010,Saw,1,10,{}\nA,0020,Mill,2,10,{}\n"
    assert replan(read, rows.format(0, 0), rows.format(10, 4).replace(",00", ","), 15) == [("Mill", 15, 27)]


def test_a_schedule_whose_numbers_have_gained_a_point(read, tmp_path):
    (tmp_path / "plan.csv").write_text("job,operation,step,machine,start,end\nA,0.0,10.0,Saw,0,2\nA,1.0,20.0,Mill,2,5")
    with pytest.warns(UserWarning, match="no longer has 1 step"):
        result = islandshop.solve(
            read("job,step,machine,hours\nA,20,Mill,3"), replan=tmp_path / "plan.csv", now=3, **QUICK
        )
    assert (result.schedule[0].start, result.moved) == (2, ())


def test_without_step_numbers_the_machines_tell_which_end_has_gone(read):
    first = "job,machine,hours\nA,Saw,2\nA,Mill,3\nA,Paint,4\n"
    assert replan(read, first, first.replace("A,Saw,2\n", ""), 3) == [("Mill", 2, 5), ("Paint", 5, 9)]
    assert replan(read, first, first.replace("A,Paint,4\n", ""), 3, truth="plan") == [("Saw", 0, 2), ("Mill", 2, 5)]


def test_of_steps_with_one_name_the_first_has_gone(read):
    first = "job,step,machine,hours\nA,turn,Lathe,2\nA,mill,Mill,3\nA,turn,Lathe,4\n"
    assert replan(read, first, "job,step,machine,hours\nA,turn,Lathe,4\n", 6) == [("Lathe", 5, 9)]


def test_an_export_with_a_start_of_its_own_says_that_the_plans_counts():
    assert islandshop.load(WORKSHOP, start="2027-03-01T06:00").notes == ()
    with pytest.warns(UserWarning, match="The start in .* gives way to 2027-02-28 06:00"):
        islandshop.load(WORKSHOP, start="2027-02-28 06:00")
