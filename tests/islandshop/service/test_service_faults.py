"""An accepted run survives whatever happens to the service, its engine or Ray."""

import shutil
import sqlite3
from contextlib import closing

import psutil
import pytest
from helpers import FIXTURES, islandshop_command, survivors, wait_until
from running_service import checked_result, serving

import islandshop
from islandshop.service.engine.process import MOST_CRASHES


def test_ten_runs_survive_kill_9_and_then_the_death_of_ray(tmp_path):
    budgets = [{"generations": 2}] * 4 + [{"time_limit": 5}] + [{"generations": 2}] * 5
    with serving(tmp_path / "data") as service:
        ids = [service.submit(seed=seed, islands=2, **each) for seed, each in enumerate(budgets)]
        service.searching(ids[4], seconds=3)
        processes = service.process.children(recursive=True)
        service.process.kill()
    assert survivors(processes) == []

    with serving(tmp_path / "data") as service:
        assert service.run(ids[4])["status"] == "running"
        resumed = service.searching(ids[4])["progress"]
        assert resumed["seconds"] >= 2  # from its checkpoint, not from the start
        runs = list(map(service.finished, ids))
        assert [(run["status"], checked_result(run).seed) for run in runs] == [("done", seed) for seed in range(10)]
        undisturbed = islandshop.solve("ta01", seed=9, islands=2, generations=2, backend="inline")
        assert checked_result(runs[9]).schedule == undisturbed.schedule

        run_id = service.submit(time_limit=4)
        service.searching(run_id)
        (raylet,), (head,) = service.processes("raylet/raylet"), service.processes("gcs/gcs_server")
        for process in (head, raylet, *raylet.children()):
            process.kill()
        assert service.finished(run_id)["status"] == "done"
        assert service.metric("islandshop_engine_restarts_total") == 1
        assert wait_until(lambda: not list(service.data.glob("checkpoints/*")))

        with service.stream("GET", f"/api/runs/{service.submit(time_limit=600)}/events"):
            processes = service.process.children(recursive=True)
            service.process.terminate()
            assert service.process.wait(timeout=20) == 0
    assert survivors(processes) == []


def test_runs_that_fail_leave_the_others_alone(tmp_path):
    with serving(tmp_path / "data") as service:
        deadly, blocked, damaged, good = (service.submit(time_limit=seconds) for seconds in (600, 1, 0.3, 0.3))
        (service.data / "checkpoints" / damaged).mkdir(parents=True)
        (service.data / "checkpoints" / damaged / "checkpoint-000001.json.gz").write_text("torn")
        (service.data / "checkpoints" / blocked).write_text("a file in the way of a folder")
        service.searching(deadly, seconds=2.8)
        for crashes in range(1, MOST_CRASHES + 1):
            assert wait_until(lambda: service.metric("islandshop_busy_cores"), seconds=120)
            (engine,) = service.processes("islandshop.service.engine.main")
            engine.kill()
            assert wait_until(lambda: service.metric("islandshop_engine_restarts_total") == crashes)  # noqa: B023
        runs = list(map(service.finished, (deadly, blocked, damaged, good)))
    assert [run["status"] for run in runs] == ["failed", "failed", "done", "done"]
    assert "died 3 times" in runs[0]["message"]
    assert checked_result(runs[0]).search_seconds >= 2
    assert "Not a directory" in runs[1]["message"]


def test_a_full_disk_refuses_new_runs_and_loses_none(tmp_path):
    with serving(tmp_path / "data") as service:
        kept = service.submit(generations=0)
        service.process.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
        refused = service.post("/api/runs", json={"benchmark": "ta01"})
        assert (refused.status_code, "cannot use its store" in refused.text) == (503, True)
        service.process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        later = service.submit(generations=0)
        assert [run["id"] for run in service.get("/api/runs").json()["runs"]] == [later, kept]


def test_a_run_outlasts_a_disk_that_is_full_when_it_ends(tmp_path):
    with serving(tmp_path / "data") as service:
        service.searching(run_id := service.submit(time_limit=2))
        (engine,) = service.processes("islandshop.service.engine.main")
        engine.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
        assert wait_until(lambda: "Waiting to store the plan" in (service.run(run_id)["message"] or ""))
        engine.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        assert checked_result(service.finished(run_id)).stop_reason == "time_limit"
        assert service.run(run_id)["status"] == "done"


def test_a_data_folder_of_version_1(tmp_path):
    shutil.copytree(FIXTURES / "service-v1", tmp_path / "data")
    with serving(tmp_path / "data") as service:
        listed = service.get("/api/runs").json()["runs"][::-1]
        assert [run["status"] for run in listed] == ["done", "cancelled", "running", "queued"]
        assert service.searching(listed[2]["id"])["progress"]["seconds"] >= 2
        runs = [service.finished(run["id"]) for run in listed]
        assert [run["status"] for run in runs] == ["done", "cancelled", "done", "done"]
        assert [checked_result(run).shop.name for run in runs] == ["orders", "ta01", "ta01", "orders"]
        assert service.get(f"/api/runs/{runs[0]['id']}/download").content.startswith(b"PK")


@pytest.mark.parametrize(
    ("change", "cause"),
    [("user_version = 99", "version 99 needs a newer Islandshop"), ("application_id = 1", "is not a service's store")],
)
def test_a_newer_or_foreign_store_is_refused(tmp_path, change, cause):
    shutil.copytree(FIXTURES / "service-v1", tmp_path / "data")
    with closing(sqlite3.connect(tmp_path / "data" / "runs.sqlite")) as database:
        database.execute(f"PRAGMA {change}")
    done = islandshop_command("serve", "--port", 0, "--data", tmp_path / "data")
    assert (done.returncode, cause in done.stderr) == (2, True)
