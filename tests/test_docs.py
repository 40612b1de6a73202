"""The examples in the docs are read by the product."""

import json
import os
import re
import shutil

import pytest
from helpers import COMMAND, ROOT, run
from running_service import serving

import islandshop
from islandshop.experiments.plan import load_plan


def blocks(page, languages):
    return re.findall(rf"```({languages})\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize(("language", "text"), [*blocks("formats.md", "csv|text|json"), *blocks("rules.md", "csv")])
def test_format_examples(language, text, read):
    assert read(text, f"shop.{language}").num_operations >= 2


def test_the_model_in_python_and_in_toml(tmp_path):
    (_, code), (_, toml) = blocks("models.md", "python|toml")
    names = {}
    exec(code, names)
    (tmp_path / "custom.toml").write_text(toml)
    assert islandshop.load_model(tmp_path / "custom.toml") == names["mixed"]


def test_the_experiment_plan_and_script(tmp_path, monkeypatch):
    (_, toml), (_, code) = blocks("experiments.md", "python|toml")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.toml").write_text(toml)
    assert len(load_plan("plan.toml").cells) == 12
    exec(code.replace('"runs.sqlite"', '"runs.sqlite", backend="inline"'), {})
    assert "| ta01 | M3 | 5 |" in (tmp_path / "table.md").read_text()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#([^)]+)", page.read_text("utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_curl_example(tmp_path):
    if not shutil.which("curl"):
        pytest.skip("needs curl")
    (script,) = [text for _, text in blocks("service.md", "sh") if "curl" in text]
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    with serving(tmp_path / "data") as service:
        script = script.replace("http://127.0.0.1:8000", service.url)
        done = run("sh", "-e", "-c", script, cwd=tmp_path, env=os.environ | {"no_proxy": "*"})
    assert (done.returncode, "event: end" in done.stdout) == (0, True), done.stderr
    assert json.loads((tmp_path / "run.json").read_text())["status"] == "done"
    assert islandshop.check(ROOT / "examples/orders.xlsx", tmp_path / "plan.xlsx") == []


def test_the_plant_through_two_mornings(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = "".join(text for _, text in blocks("plant.md", "sh")).replace("islandshop ", "shop ")
    script = re.sub(" (solve|promise) ", r" \1 --backend inline --generations 1 ", script)
    done = run("sh", "-e", "-c", f"shop() {{ '{COMMAND}' \"$@\" || test $? = 3; }}\n{script}", cwd=tmp_path)
    assert (done.returncode, "tuesday.xlsx: feasible" in done.stdout) == (0, True), done.stderr
    assert blocks("plant.md", "text")[0][1] in done.stdout
    monday = islandshop.load_result(tmp_path / "monday.json")
    assert {each.time % 1440 for row in monday.schedule for each in row.handovers} == {0, 480}  # 06:00 and 14:00
    plated = {row.end_at.date() for row in monday.schedule if row.machine == "PLATER"}
    assert [day for day in plated if day.weekday() > 4 or str(day) == "2027-03-29"] == [] != plated
    assert "FRAME-01 from order" in str(monday.explain("WO10074"))
    monkeypatch.chdir(tmp_path)
    code = re.sub(
        r"(solve\(.*)\)", r'\1, backend="inline", islands=1, generations=0)', blocks("plant.md", "python")[0][1]
    )
    with pytest.warns(UserWarning, match="WO10039"):
        exec(code, {})
    assert "WO10001 2027-0" in capsys.readouterr().out


def test_the_week(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script = re.sub(" (solve|promise) ", r" \1 --backend inline ", "".join(text for _, text in blocks("week.md", "sh")))
    done = run("sh", "-e", "-c", script.replace("islandshop ", f"'{COMMAND}' "), cwd=tmp_path)
    assert (done.returncode, "Promise  New order 1 ends at" in done.stdout) == (0, True), done.stderr
    assert " ".join(blocks("week.md", "text")[0][1].split()) in done.stdout


def test_the_planners_first_page(tmp_path):
    (_, table), (_, script) = blocks("planners.md", "csv|sh")
    (tmp_path / "orders.csv").write_text(table)
    done = run(
        "sh", "-e", "-c", script.replace("islandshop solve", f"'{COMMAND}' solve --backend inline"), cwd=tmp_path
    )
    assert (done.returncode, "Late jobs    0 of 2" in done.stdout) == (0, True), done.stdout + done.stderr
    assert islandshop.check(tmp_path / "orders.csv", tmp_path / "plan.xlsx") == []


def test_the_researchers_first_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(text for _, text in blocks("researchers.md", "python")), {})
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()][1:] == ["M3", "frequent"]


def test_what_ifs_and_promises_in_python(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    code = blocks("usage.md", "python")[1][1].replace(':00")', ':00", backend="inline")')
    exec(
        code.replace("=20)", '=2, backend="inline")').replace(", 2)", ', 2, backend="inline")'),
        {"islandshop": islandshop},
    )
    assert "2027-03-0" in capsys.readouterr().out.splitlines()[-1]


def test_the_page_on_own_operators(capsys):
    ((_, code),) = blocks("operators.md", "python")
    exec(code.replace("generations=60", 'generations=60, backend="inline"'), {})
    makespan, diversity = map(float, capsys.readouterr().out.split())
    assert makespan >= 1231
    assert 0 <= diversity < 1


def test_the_map_names_files_that_exist():
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/development.md").read_text("utf-8"))
    files = [path.as_posix() for folder in ROOT.glob("[a-z]*") for path in folder.rglob("*.py")]
    assert named
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []
