"""What an export says of the shop floor: running work, statuses, setters, present setups and idle machines."""

import pytest
from helpers import SAMPLES, shop_of
from tiny_factories import GIVEN_FLOORS, random_floor
from week import applied

import islandshop
from islandshop import InputError, Shop
from islandshop.state.changes import NewMachine, NewOrder

FLOOR, START = SAMPLES / "floor", "2027-03-22 06:00"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def solve(shop, **options):
    return islandshop.solve(
        shop, **{"objective": "makespan", "seed": 1, "generations": 5, "islands": 1, "backend": "inline"} | options
    )


def places(result):
    return [(entry.job, entry.machine, entry.start, entry.end) for entry in result.schedule]


@pytest.fixture
def table(tmp_path):
    def written(text, name="shop.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return written


def test_running_work_goes_on_where_it_is_without_its_setup():
    result = solve(islandshop.load(FLOOR / "half_done.csv", start=START), objective="tardiness")
    assert places(result)[0] == ("A", "Mill 2", 0, 10)


@pytest.mark.parametrize(
    ("rows", "running", "note"),
    [
        ("A,10,Saw,2,1,PCNF REL\nB,10,Saw,2,1,started", (0,), "another step is running on its machine"),
        ("A,10,Saw|Mill,2|4,1,in progress", (), "says on which machine"),
        ("A,10,Saw,2,1,open\nA,20,Mill,2,1,in progress", (), "a step before it is not finished"),
    ],
)
def test_a_step_that_cannot_be_running_is_a_question(rows, running, note, table):
    path = table(f"Order,Step,Machine,Run hours,Setup (h),Status\n{rows}")
    with pytest.raises(InputError, match=note):
        islandshop.load(path)
    shop = islandshop.load(path, answer="running:*=again")
    assert shop.rules.running == running
    assert shop.ticks[-1] == 3


def test_a_status_outranks_the_earlier_plan_unless_that_is_the_truth():
    shop = islandshop.load(FLOOR / "all_open.csv", start="2027-03-01 06:00")
    first = solve(shop)
    assert min(entry.start for entry in solve(shop, replan=first, now=24).schedule) == 24
    assert solve(shop, replan=first, now=24, truth="plan").schedule == first.schedule
    with pytest.raises(InputError, match="truth: it only applies to a replan"):
        solve(shop, truth="plan")


def test_the_next_day_a_running_step_goes_on_from_the_present(table):
    head = "Order,Step,Machine,Hours,Status\n"
    first = solve(table(f"{head}A,10,Saw,4,open\nA,20,Mill,4,open\nB,10,Mill,9,in progress"))
    second = solve(table(f"{head}A,10,Saw,4,done\nA,20,Mill,4,open\nB,10,Mill,2,in progress"), replan=first, now=10)
    assert places(second) == [("A", "Mill", 12, 16), ("B", "Mill", 10, 12)]
    assert places(solve(second.shop, replan=second, now=11)) == places(second)


def test_a_setter_is_held_only_for_the_setup():
    people = {"resources": [{"resource": "Setter"}]}
    with pytest.raises(InputError, match="column='Needs=setup_needs'"):
        islandshop.load(FLOOR / "setter_whole.csv", **people)
    result = solve(islandshop.load(FLOOR / "setter_whole.csv", column="Needs=setup_needs", **people))
    assert (result.makespan, result.schedule[0].setup_resources, result.schedule[0].resources) == (11, ("Setter",), ())


def test_a_star_is_any_other_family_and_a_machine_has_a_present_setup(table):
    shop = islandshop.load(FLOOR / "star.csv", setups=FLOOR / "star_setups.csv")
    assert solve(shop).makespan == 4
    for family, makespan in (("white", 4), ("red", 6)):
        machines = table(f"Machine,Current setup\nPaint,{family}", "machines.csv")
        assert (
            solve(islandshop.load(FLOOR / "star.csv", setups=FLOOR / "star_setups.csv", machines=machines)).makespan
            == makespan
        )


def test_a_named_change_goes_before_a_star():
    rows = [("Paint", "*", "*", 5), ("Paint", "*", "white", 2), ("Paint", "black", "white", 1)]
    shop = islandshop.load(FLOOR / "star.csv", setups=rows, machines=[("Paint", "red")])
    found = {(old, new): ticks for _, old, new, ticks in shop.rules.setups if new != "red"}
    assert found == {("black", "white"): 1, ("red", "white"): 2, ("white", "black"): 5, ("red", "black"): 5}


def test_a_machine_without_work_keeps_its_shifts_but_a_misspelt_one_is_refused():
    shop = islandshop.load(FLOOR / "quiet_day.csv", shifts=FLOOR / "quiet_day_shifts.csv", downtime=[("Lathe", 1, 2)])
    assert (shop.machine_names, {shift.machine for shift in shop.rules.shifts}) == (("Saw", "Lathe"), {0, 1})
    with pytest.raises(InputError, match=r"no machine 'Saww'\. Did you mean Saw"):
        islandshop.load(FLOOR / "quiet_day.csv", shifts=[("Saww", "daily", 6, 14)])


@pytest.mark.parametrize(("least_run", "start"), [(None, 478), (30, 1440), ("0.5 h", 1440), (2, 478)])
def test_no_step_begins_just_before_closing(least_run, start):
    shop = islandshop.load(FLOOR / "fragment.csv", start=START, shifts=[("*", "Mon-Fri", 6, 14)], least_run=least_run)
    assert solve(shop).schedule[1].start == start


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_every_rule_of_the_floor_survives_a_file(suffix, tmp_path):
    for document in (*(case["shop"] for case in GIVEN_FLOORS[:6]), *map(random_floor, range(12))):
        (shop := shop_of(document)).save(tmp_path / f"shop{suffix}")
        again = islandshop.load(tmp_path / f"shop{suffix}")
        assert (again, set(again.machine_names)) == (shop, set(shop.machine_names))


def test_new_orders_and_machines_get_setups_and_setters_but_do_not_run():
    steps = [{"job": "A", "step": 0, "setup": 1, "setup needs": "Ann", "running": "yes"}]
    shop = Shop.from_jobs({"A": [("Saw", 3)]}).extended(steps=steps, resources=[{"resource": "Ann"}])
    shop = applied(applied(shop, NewMachine(kind="machine", like="Saw")), NewOrder(kind="order", like="A", quantity=2))
    assert (shop.ticks, shop.rules.running) == ((3, 5), (0,))
    assert (
        [each[:2] for each in shop.rules.own_setups] == list(shop.rules.setters()) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    )


def test_a_setup_longer_than_its_step_is_refused():
    with pytest.raises(InputError, match="operation 0: its setup is longer than its duration"):
        shop_of({"format_version": 4, "jobs": [{"operations": [{"machine": "Saw", "duration": 1, "setup": 2}]}]})
