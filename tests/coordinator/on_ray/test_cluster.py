"""A head and two workers, started with the commands in docker-compose.yml."""

import json
import os
import re
import select
import shutil
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from compose_cluster import SERVICES, compose_cluster, free_port
from helpers import COMMAND, ROOT, actors, islandshop_command, run, searching
from running_service import checked_result

import islandshop

RUN = ("solve", "ta01", "--model", "M3", "--seed", 1, "--generations", 6000, "--json")


@pytest.fixture(scope="module")
def cluster():
    with compose_cluster(workers=2) as started:
        yield started


@pytest.fixture(scope="module")
def undisturbed():
    return islandshop.solve("ta01", "M3", seed=1, generations=6000, backend="inline").model_dump(mode="json")


def test_the_compose_file_fits_the_schema_and_publishes_only_the_service():
    done = run(
        sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", ROOT / "docker-compose.yml"
    )
    assert done.returncode == 0, done.stdout
    assert [name for name, service in SERVICES.items() if {"ports", "network_mode"} & service.keys()] == ["service"]
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["islandshop"]


def test_a_submitted_job_takes_its_size_from_the_cluster_and_spreads(cluster):
    assert cluster.healthy("worker")
    job = ("islandshop", "solve", "ta01", "--seed", 1, "--generations", 12, "--out", cluster.folder / "job.json")
    server = f"http://127.0.0.1:{cluster.dashboard_port}"
    done = cluster.run("ray", "job", "submit", f"--address={server}", "--", *job)
    assert done.returncode == 0, done.stdout + done.stderr
    result = islandshop.load_result(cluster.folder / "job.json")
    assert len(result.islands) == len({island.node for island in result.islands}) == 2
    assert result.schedule == islandshop.solve("ta01", seed=1, generations=12, islands=2, backend="inline").schedule


def test_the_service_runs_on_the_cluster(cluster):
    with cluster.start_service(free_port()) as service:
        service.wait_until_ready()
        result = checked_result(service.finished(service.submit(generations=3)))
    assert len({island.node for island in result.islands}) == 2
    cluster.kill(cluster.nodes.pop())


def test_the_nodes_make_no_web_request_to_the_outside(cluster):
    assert select.select([cluster.proxy], [], [], 0)[0] == []


def test_a_wrong_token_is_named(cluster):
    done = cluster.run(COMMAND, *RUN, "--address", cluster.address, RAY_AUTH_TOKEN="wrong")
    assert done.returncode == 1
    assert "did not accept this process's token" in done.stderr


def test_the_schedule_is_the_same_after_killing_an_island_the_coordinator_and_a_node(cluster, undisturbed):
    notes = []
    with searching(*RUN, "--address", cluster.address, env=cluster.environment) as command:
        assert [len(actors(node.pid, "Island")) for node in cluster.nodes] == [0, 2, 2]
        # An older Ray attaches the command to any of this computer's nodes.
        own = next(node for node in cluster.nodes if actors(node.pid, "Coordinator"))
        staying, leaving = sorted(cluster.nodes[1:], key=lambda node: node is not own)
        kills = (
            lambda: actors(staying.pid, "Island")[0].kill(),
            lambda: actors(own.pid, "Coordinator")[0].kill(),
            lambda: cluster.kill(leaving),
        )
        for kill in kills:
            kill()
            notes.append(next(line for line in command.stderr if line.startswith("Note")))
            next(line for line in command.stderr if "generation" in line)
        result = json.loads(command.communicate(timeout=120)[0])
    assert [note.split()[1] for note in notes] == ["island", "the", "island"]
    assert len({island["node"] for island in result["islands"]}) == 1
    for key in ("schedule", "generations", "migrations"):
        assert result[key] == undisturbed[key]


def test_a_node_with_another_islandshop_or_none_is_named(cluster, tmp_path):
    shutil.copytree(ROOT / "operators", tmp_path / "operators", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "islands", tmp_path / "islands", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "operators" / "newer.py").write_text("CHANGED = True\n")
    cluster.start("worker", PYTHONPATH=os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])]))
    command = (COMMAND, "solve", "ta01", "--address", "auto")
    assert re.search(r"Error: node \S+ has Islandshop .* but this process has", cluster.run(*command).stderr)

    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['islandshop'] = None\n")
    done = cluster.run(*command)
    assert done.returncode == 1
    assert re.search(r"Error: node \S+ cannot import islandshop", done.stderr)


def test_a_closed_port_and_another_program_are_reported():
    with socket.socket() as closed, HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as web:
        closed.bind(("127.0.0.1", 0))
        threading.Thread(target=web.handle_request, daemon=True).start()
        for port in (closed.getsockname()[1], web.server_port):
            done = islandshop_command("solve", "ta01", "--address", f"127.0.0.1:{port}")
            assert done.returncode == 1
            assert f"no Ray cluster answers at 127.0.0.1:{port}" in done.stderr
