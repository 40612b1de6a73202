"""Where there is no Ray to be had, the islands run in the caller's process."""

import os
import sys

import pytest
from helpers import random_shop, run
from running_service import checked_result, serving

import islandshop
from islandshop.service.engine.attempt import without_paths

SCRIPT = """
import os, sys, islandshop
with islandshop.warm_ray():
    result = islandshop.solve("ta01", "M1", seed=1, generations=3)
plan = {"instances": ["ta01"], "models": ["M1"], "seeds": 1, "generations": 1}
assert islandshop.run_experiment(plan, sys.argv[1]).makespans("ta01", "M1")
print({island.pid for island in result.islands} == {os.getpid()})
"""
WITHOUT_RAY = "import sys; sys.modules['ray'] = None\n"


@pytest.mark.parametrize(
    ("change", "note"),
    [
        (WITHOUT_RAY, "Ray is not installed"),
        ("import ray._private.node as node; del node.Node.start_api_server\n", "lacks Node.start_api_server"),
        ("import ray._private.services as s; s.get_node_ip_address = lambda address=None: 1 / 0\n", "lacks the switch"),
    ],
)
def test_runs_and_experiments_go_on_with_a_note(change, note, tmp_path):
    done = run(sys.executable, "-c", change + SCRIPT, tmp_path / "runs.sqlite")
    assert done.stdout == "True\n", done.stderr
    assert note in done.stderr


def test_the_service_works_without_ray_and_as_on_windows(tmp_path):
    changes = "import mimetypes, os; del os.set_blocking; mimetypes.add_type('text/plain', '.js')\n"
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_RAY + changes)
    with serving(tmp_path / "data", env=os.environ | {"PYTHONPATH": str(tmp_path)}) as service:
        assert checked_result(service.finished(service.submit(generations=2))).generations == 2
        assert service.get("/page/main.js").headers["content-type"].startswith("text/javascript")


@pytest.mark.parametrize(
    "path", ["'/srv/my data/run'", "/srv/data/run.json", r"C:\Users\me\run", r"'C:\\My Data\\run'"]
)
def test_a_failure_names_no_path_of_the_server(path):
    assert without_paths(f"cannot open {path}: 1/2 of A/B") == "cannot open (a path on the server): 1/2 of A/B"


def test_the_papers_islands_pause_within_an_individual_and_a_generation(monkeypatch):
    def solved(**limits):
        return islandshop.solve(random_shop(10, 10), "M3", seed=1, backend="inline", **limits)

    whole = solved(generations=60)
    monkeypatch.setattr("islands.genetic.island._GENES_PER_CALL", 700)
    monkeypatch.setattr("islands.genetic.island._STEPS_PER_CALL", 70)
    assert solved(generations=60).schedule == whole.schedule
    # The time is up before the first individual is whole, and there is a schedule all the same.
    hurried = solved(time_limit=1e-9)
    assert hurried.generations == 0
    bests = [island.best for island in hurried.islands]
    assert len(set(bests)) < len(bests)  # those that were not done have the same stand-in
