"""From a planner's file to a plan, and back through `check`, `convert` and `report`."""

import shutil

import openpyxl
import pytest
from helpers import ROOT, islandshop_command

import islandshop
from islandshop import InputError

QUICK = ("--backend", "inline", "--generations", "2")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    shutil.copy(ROOT / "examples" / "orders.xlsx", folder)
    outputs = [word for suffix in ("xlsx", "html", "json") for word in ("--out", f"plan.{suffix}")]
    done = islandshop_command("solve", "orders.xlsx", *QUICK, *outputs, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert done.stderr.startswith("Read orders.xlsx: workbook; 8 jobs, 6 machines, ")
    return folder


def test_check_accepts_the_plan_and_lists_what_an_edit_broke(folder):
    done = islandshop_command("check", "orders.xlsx", "plan.xlsx", cwd=folder)
    assert (done.returncode, "feasible" in done.stdout) == (0, True)
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    book["Schedule"]["E3"] = 0
    book["Schedule"].delete_rows(10)
    book.save(folder / "edited.xlsx")
    done = islandshop_command("check", "orders.xlsx", "edited.xlsx", cwd=folder)
    assert done.returncode == 1
    assert all(cause in done.stdout for cause in ("but takes", "overlaps", "is missing", "differs from sheet"))


def test_report_and_convert(folder):
    assert islandshop_command("report", "plan.json", "--out", "again.html", cwd=folder).returncode == 0
    assert (folder / "again.html").read_bytes() == (folder / "plan.html").read_bytes()
    assert islandshop_command("convert", "orders.xlsx", "orders.json", cwd=folder).returncode == 0
    assert islandshop.load(folder / "orders.json") == islandshop.load(folder / "orders.xlsx")


def test_start_from_a_workbook(folder):
    arguments = ("--model", "M1", "--generations", "0", "--backend", "inline", "--out", "next.json")
    assert (
        islandshop_command("solve", "orders.xlsx", "--start-from", "plan.xlsx", *arguments, cwd=folder).returncode == 0
    )
    assert (
        islandshop.load_result(folder / "next.json").makespan <= islandshop.load_result(folder / "plan.json").makespan
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "orders.xlsx", "--out", "./orders.xlsx"], "this is the input"),
        (["solve", "orders.xlsx", "--out", "plan.pdf"], "the extension must be"),
        (["solve", "orders.xlsx", "--sheet", "May"], "there is no sheet"),
        (["solve", "ta01", "--start-from", "plan.json"], "does not fit this shop"),
        (["check", "orders.xlsx", "orders.xlsx"], "no column for start"),
        (["report", "missing.json"], "there is no such file"),
    ],
)
def test_bad_files_exit_with_2(arguments, message, folder):
    done = islandshop_command(*arguments, cwd=folder)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("named.csv", "Order;Step;Start;Finish\n007;20;1,5;3,5\n007;10;0;1,5"),
        ("from_one.csv", "job,operation,machine,start\n7,1,Saw,0\n7,2,Mill,1:45"),
        ("no_steps.tsv", "job\tstart\n007\t2\n007\t0"),
        ("list.json", '[{"job": "007", "operation": 0, "start": 0}, {"job": "007", "operation": 1, "start": 1.5}]'),
    ],
)
def test_schedules_from_elsewhere(name, text, read, tmp_path):
    shop = read("job,step,machine,hours\n007,10,Saw,1.5\n007,20,Mill,2")
    (tmp_path / name).write_text(text)
    assert islandshop.check(shop, tmp_path / name) == []
    assert islandshop.check(read("job,step,machine,hours\n007,10,Saw,9\n007,20,Mill,2"), tmp_path / name) != []


def test_an_unreadable_time_names_its_place(read, tmp_path):
    (tmp_path / "plan.csv").write_text("job,operation,start\nA,0,soon")
    with pytest.raises(InputError, match="line 2, column 3: 'soon' is not a number"):
        islandshop.check(read("job,machine,time\nA,Saw,1"), tmp_path / "plan.csv")


def test_a_long_schedule_is_printed_in_short():
    lines = islandshop_command("solve", "ta41", "--generations", 0, "--backend", "inline").stdout.splitlines()
    assert len(lines) < 30
    assert any("600 operations" in line and "--out" in line for line in lines)
    assert any(line.startswith("Makespan") for line in lines)
