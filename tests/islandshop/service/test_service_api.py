"""One warm service with small limits and a token."""

import gzip
import json
import re
import sys

import httpx
import pytest
from helpers import FRAMES, HOSTILE_SHOP, ROOT, actors, islandshop_command, run, wait_until
from prometheus_client.parser import text_string_to_metric_families
from running_service import checked_result, serving

import islandshop
from islandshop.outputs.rendering import RESULT_SUFFIXES

TOKEN = "a-token-for-the-tests"
LIMITS = {"upload-mb": 1, "operations": 1000, "islands": 4, "seconds": 6, "queued": 3}
ORDERS = ROOT / "examples" / "orders.xlsx"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    limits = [f"--max-{name}={value}" for name, value in LIMITS.items()]
    with serving(tmp_path_factory.mktemp("api") / "data", *limits, "--allow-host=shop.example", token=TOKEN) as started:
        started.wait_until_ready()
        yield started
        assert "Traceback" not in started.log.read_text()


def test_an_upload_gives_what_the_command_gives_and_every_download(service, tmp_path):
    form = {"model": "memetic", "generations": 5, "seed": 3, "islands": 2, "sheet": "Orders", "stall": ""}
    answer = service.post("/api/runs", files={"file": ORDERS.open("rb")}, data=form)
    assert answer.status_code == 202
    done = service.finished(answer.json()["id"])
    expected = islandshop.solve(ORDERS, generations=5, seed=3, islands=2, backend="inline").model_dump(mode="json")
    assert (done["status"], done["result"].keys()) == ("done", expected.keys())
    assert done["result"]["schedule"] == expected["schedule"]
    for suffix in RESULT_SUFFIXES:
        download = service.get(f"{answer.headers['location']}/download", params={"format": suffix[1:]})
        assert f'filename="orders-plan{suffix}"' in download.headers["content-disposition"]
        (tmp_path / f"plan{suffix}").write_bytes(download.content)
    assert [islandshop.check(ORDERS, tmp_path / f"plan.{kind}") for kind in ("xlsx", "csv", "json")] == [[]] * 3
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_people_and_pins_as_files_and_as_json(service):
    files = {"file": FRAMES.open("rb"), "pins": ("pins.csv", b"job,step,machine\nFrame 201,30,Booth 1\n")}
    first = service.finished(service.post("/api/runs", files=files, data={"generations": 3, "seed": 1}).json()["id"])
    welding = next(row for row in first["result"]["schedule"] if (row["job"], row["operation"]) == ("Frame 201", 2))
    assert (welding["machine"], welding["resources"]) == ("Booth 1", ["Welder", "Jig"])
    again = service.post("/api/runs", json={"replan_run": first["id"], "now": 27, "generations": 3, "seed": 1})
    assert service.finished(again.json()["id"])["status"] == "done"

    saw = {"machine": "Saw", "duration": 4}
    jobs = [[saw, {"machine": "Mill", "duration": 1, "pin": {"start": 5}}], [saw | {"pin": {"start": 1}}]]
    shop = {"format_version": 3, "jobs": [{"operations": steps} for steps in jobs]}
    failed = service.finished(service.submit(shop=shop, generations=0, islands=1))
    assert (failed["status"], "is pinned to start at" in failed["message"]) == ("failed", True)


def test_rules_and_a_replan_as_json_and_as_files(service):
    step = {"machine": "Saw", "duration": 8, "alternatives": [{"machine": "Laser", "duration": 30}]}
    shop = {"jobs": [{"name": "A", "due": 20, "weight": 2, "operations": [step]}]}
    shop["downtime"] = [{"machine": "Saw", "start": 7, "end": 24}]
    first = service.finished(service.submit(shop=shop, objective="tardiness", generations=1))
    assert (checked_result(first).objective, first["progress"]["makespan"]) == (10, 25)

    files = {
        "file": ("shop.json", json.dumps(shop)),
        "downtime": ("down.csv", "machine,start,end\nSaw,3,5"),
        "replan": ("plan.json", json.dumps(first["result"])),
    }
    second = service.finished(service.post("/api/runs", files=files, data={"now": 3, "generations": 1}).json()["id"])
    assert [(move.old_end, move.end) for move in checked_result(second).moved] == [(25, 27)]
    calm = service.submit(shop=shop, replan_run=first["id"], now=3, calm=True, objective="late_jobs=5", generations=1)
    assert checked_result(service.finished(calm)).objective_name.startswith("late_jobs=5,moves")
    for request, message in (
        ({"json": {"shop": shop, "calm": True, "generations": 1}}, "only a replan can be calm"),
        ({"json": {"shop": shop, "objective": "setups=x"}}, "the weight of setups must be a number"),
        ({"json": {"shop": shop, "evaluations": 9}}, "evaluations: only the paper's islands"),
        ({"json": {"replan_run": "absent", "now": 1}}, "there is no run 'absent'"),
        ({"data": {"benchmark": "ta01", "setups": str(ORDERS)}}, "setups: must be an uploaded file"),
    ):
        answer = service.post("/api/runs", **request)
        assert (answer.status_code, message in answer.text) == (422, True), answer.text


def test_a_shop_and_a_model_as_json_and_a_model_as_a_file(service):
    shop = {"name": 'a"\r\nSet-Cookie: 주문', "jobs": [{"operations": [{"machine": "Saw", "duration": 1.5}]}]}
    model = {"name": "mine", "islands": [{"local_search": "tabu", "size": 2}]}
    done = service.finished(service.submit(shop=shop, model=model, generations=1))
    assert (checked_result(done).makespan, done["result"]["model"]["name"]) == (1.5, "mine")
    headers = service.get(f"/api/runs/{done['id']}/download").headers
    assert headers["content-disposition"].startswith('attachment; filename="a_Set-Cookie___-plan.xlsx"; filename*=')

    files = {"model": ("own.toml", 'generations = 1\n[[islands]]\nlocal_search = "tabu"')}
    run_id = service.post("/api/runs", files=files, data={"benchmark": "ta01"}).json()["id"]
    assert checked_result(service.finished(run_id)).model.name == "own"


def test_a_bad_file_gets_the_message_of_the_command(service, tmp_path):
    (tmp_path / "bad.csv").write_text("job,machine,duration\nA,Saw,soon\nB,,2\n")
    answer = service.post("/api/runs", files={"file": (tmp_path / "bad.csv").open("rb")})
    assert answer.status_code == 422
    assert f"Error: {answer.json()['detail']}\n" == islandshop_command("solve", "bad.csv", cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("request_", "status", "cause"),
    [
        ({"files": {"file": b"0" * 2**20}}, 413, "larger than 1 MB"),
        ({"content": iter([b" " * 2**19] * 3), "headers": {"content-type": "application/json"}}, 413, "than 1 MB"),
        ({"files": {"file": gzip.compress(b" " * 2**23)}}, 422, "unpacked, the file is larger than 5 MB"),
        ({"files": {"file": "1 1\n" + "0 1 " * 1001}}, 422, "1,001 operations; this service takes 1,000"),
        ({"json": {"benchmark": "ta71"}}, 422, "2,000 operations"),
        ({"json": {"benchmark": "ta01", "islands": 5}}, 422, "islands: the run has 5; this service allows 4"),
        ({"json": {"benchmark": "ta01", "time_limit": 7}}, 422, "time_limit: this service allows 6 s"),
        ({"json": {"benchmark": "ta01", "model": {"islands": [{"size": 10**6}]}}}, 422, "its individuals hold"),
        ({"json": {"benchmark": "ta01", "model": {"islands": [{"elite": -1}]}}}, 422, "model.islands[0].elite: "),
        ({"data": {"benchmark": "ta01", "seed": "x"}}, 422, "seed: "),
        ({"json": {}}, 422, "give either `shop` or `benchmark`"),
        ({"content": b"1 1\n0 1"}, 415, "send multipart"),
        ({"json": {"benchmark": str(ORDERS)}}, 422, "there is none called"),
        ({"data": {"file": str(ORDERS)}}, 422, "must be an uploaded file"),
        ({"json": {"benchmark": "ta01", "model": str(ROOT / "examples/three-islands.toml")}}, 422, "no such model"),
        ({"json": {"benchmark": "ta01", "address": "127.0.0.1:1"}}, 422, "address: there is no such key"),
        ({"data": {"benchmark": "ta01", "checkpoint": "here"}}, 422, "checkpoint: there is no such key"),
    ],
)
def test_limits_and_bad_requests(service, request_, status, cause):
    stored = service.get("/api/runs").json()["total"]
    answer = service.post("/api/runs", **request_)
    assert (answer.status_code, service.get("/api/runs").json()["total"]) == (status, stored)
    assert cause in answer.json()["detail"]


def test_the_queue_its_limit_stopping_and_deleting(service):
    first = service.submit(time_limit=6)
    seen = service.searching(first)["progress"]
    islands = {island.pid for island in actors(service.process.pid, "Island")}
    queued = [service.submit(generations=0) for _ in range(3)]
    full = service.post("/api/runs", json={"benchmark": "ta01", "generations": 0})
    assert (full.status_code, full.headers["retry-after"]) == (429, "10")
    assert [(run["status"], run["ahead"]) for run in map(service.run, queued)] == [("queued", n) for n in range(3)]
    assert service.metric("islandshop_busy_cores") == service.metric("islandshop_cores")

    assert service.delete(f"/api/runs/{first}").status_code == 409
    assert service.get(f"/api/runs/{first}/download").status_code == 409
    assert service.delete(f"/api/runs/{queued[0]}").status_code == 204
    assert service.get(f"/api/runs/{queued[0]}").status_code == 404
    assert [service.stop(queued[1])[key] for key in ("status", "result")] == ["cancelled", None]
    stopped = service.stop(first)
    assert (stopped["status"], stopped["result"]["stop_reason"]) == ("cancelled", "interrupted")
    assert checked_result(stopped).makespan <= seen["makespan"]
    assert {island.pid for island in checked_result(service.finished(queued[2])).islands} <= islands  # still warm


def test_small_runs_share_the_cores_and_end_at_the_limit_of_run_time(service):
    if (cores := int(service.metric("islandshop_cores"))) < 2:
        pytest.skip("needs two cores")
    endless = [service.submit(islands=1, generations=10**9) for _ in range(cores + 1)]
    for run_id in endless[:-1]:
        service.searching(run_id)
    assert service.stop(endless[-1])["started"] is None
    for overdue in map(service.finished, endless[:-1]):
        assert overdue["status"] == "cancelled"
        assert "this service's limit of 6 s" in overdue["message"]
        assert checked_result(overdue).search_seconds >= 6


def test_events_follow_each_island_and_a_client_can_come_back(service):
    run_id = service.submit(time_limit=2, islands=2)
    before = service.searching(run_id)["progress"]
    kinds, runs = zip(*service.events(run_id), strict=True)
    assert set(kinds[:-1]) == {"progress"}
    assert runs[0]["progress"]["seconds"] >= before["seconds"]
    assert runs[-1]["progress"]["island_bests"] == [each["best"] for each in service.run(run_id)["result"]["islands"]]
    assert [kind for kind, _ in service.events(run_id)] == ["end"]
    assert service.get(f"/api/runs/{run_id}/events", headers={"Last-Event-ID": "end"}).status_code == 204


def test_pages_of_runs(service):
    newest = [service.finished(service.submit(generations=0))["id"] for _ in range(3)][::-1]
    listed, query = [], {"limit": 2}
    while (page := service.get("/api/runs", params=query).json())["next"]:
        listed, query["before"] = listed + page["runs"], page["next"]
    ids = [run["id"] for run in listed + page["runs"]]
    assert (ids[:3], len(set(ids))) == (newest, page["total"])
    assert service.get("/api/runs", params={"status": "queued"}).json() == {"runs": [], "total": 0, "next": None}


def test_a_preview_models_instances_and_metrics(service, tmp_path):
    HOSTILE_SHOP.save(tmp_path / "shop.json")
    answer = service.post("/api/preview", files={"file": (tmp_path / "shop.json").open("rb")}, data={"time_limit": 1})
    first = {"job": "=1+1", "operation": 0, "machine": "<b>", "duration": 4, "alternatives": []}
    assert answer.json()["first_operations"][0] == first
    assert islandshop.Model(**service.get("/api/models").json()[3]) == islandshop.load_model("M3")
    assert {each["name"]: each["best_known"] for each in service.get("/api/instances").json()}["ft10"] == 930
    families = {family.name for family in text_string_to_metric_families(service.get("/metrics").text)}
    assert {"islandshop_runs", "islandshop_request_seconds"} <= families


@pytest.mark.parametrize("path", ["/api/runs", "/api/runs/0/events", "/ui/runs/0/chart", "/metrics"])
@pytest.mark.parametrize("given", [None, "Bearer wrong", f"Bearer {TOKEN}x", f"Basic {TOKEN}", b"Bearer \xff"])
def test_a_missing_or_wrong_token(service, path, given):
    answer = httpx.get(service.url + path, headers={"Authorization": given} if given else {}, trust_env=False)
    assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "[::1]:9"}, 200),
        ({"Origin": "https://shop.example"}, 200),
    ],
)
def test_other_pages_cannot_use_it(service, headers, status):
    assert service.get("/api/runs", headers=headers).status_code == status


def test_what_it_refuses_to_start_with(service, tmp_path):
    port = service.url.rpartition(":")[2]
    for options, cause in (
        (("--data", service.data, "--port", 0), "another service is using this folder"),
        (("--data", tmp_path, "--host", "0.0.0.0"), "needs a token"),
        (("--data", tmp_path, "--token", "short"), "at least 16"),
        (("--data", tmp_path, "--port", port), "cannot listen on"),
    ):
        done = islandshop_command("serve", *options)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    listening = [each.laddr.ip for each in service.process.net_connections() if each.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_schemathesis_finds_nothing(service, tmp_path):
    refusals = [400, 401, 403, 404, 405, 409, 413, 415, 422, 429]  # its own list lacks that for a body over the limit
    # Trying every boundary of a run's large body would take a minute. It is still fuzzed.
    same_body = '[[operations]]\ninclude-method = "POST"\nphases.coverage.enabled = false'
    settings = f"checks.negative_data_rejection.expected-statuses = {refusals}\n{same_body}"
    (tmp_path / "schemathesis.toml").write_text(settings)
    # A body that fits the schema may still hold no readable shop, so a refusal of one is no fault.
    done = run(
        *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"),
        *(f"{service.url}/openapi.json", "--header", f"Authorization: Bearer {TOKEN}", "--seed=2", "--checks=all"),
        *("--exclude-checks=positive_data_acceptance", "--max-examples=5", "--suppress-health-check=all"),
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"Tested: 31\b", done.stdout), done.stdout
    assert wait_until(lambda: service.get("/api/health").is_success)
