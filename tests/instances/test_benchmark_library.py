import csv
import functools
import hashlib
import http.server
import threading

import pytest
from helpers import lower_bound

import islandshop
from instances.benchmarks.catalog import Benchmark, benchmarks
from instances.benchmarks.library import benchmark_file
from islandshop import InputError


def published(library):
    with (library / "bounds.csv").open() as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def test_the_catalog_has_the_published_bounds(library):
    expected = {name: (int(row["lower_bound"]), int(row["best_known"])) for name, row in published(library).items()}
    assert {name: (entry.lower_bound, entry.best_known) for name, entry in benchmarks().items()} == expected


def test_generated_taillard_instances_equal_the_published_files(library):
    paths = published(library)
    for name in (f"ta{number:02}" for number in range(1, 81)):
        assert islandshop.load(name) == islandshop.load(library / paths[name]["path"])


def test_every_benchmark_loads_and_no_lower_bound_exceeds_a_known_makespan(library):
    for name, entry in benchmarks().items():
        shop = islandshop.load(name)
        assert (shop.num_jobs, shop.num_operations) == (entry.jobs, entry.operations)
        assert lower_bound(shop) <= entry.best_known, name


def test_the_papers_names(library):
    assert islandshop.load("MT10").name == "ft10"
    assert islandshop.load("car1").routes()[0][:2] == [(1, 375), (2, 12)]


def test_a_file_named_like_a_benchmark_gets_no_best_known(tmp_path):
    (tmp_path / "ta01.txt").write_text("1 1\n0 5\n")
    assert islandshop.solve(tmp_path / "ta01.txt", "M1", generations=1, backend="inline").best_known is None


CONTENT = b"1 1\n0 5\n"
SIZES = {"jobs": 1, "machines": 1, "operations": 1, "lower_bound": 5, "best_known": 5}
TINY = Benchmark(name="tiny", path="tiny.txt", sha256=hashlib.sha256(CONTENT).hexdigest(), **SIZES)


@pytest.fixture
def server(tmp_path, monkeypatch):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr("instances.benchmarks.library.BASE_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("ISLANDSHOP_LIBRARY")
        yield server
        server.shutdown()


def test_a_benchmark_is_downloaded_once(server, tmp_path):
    (tmp_path / "tiny.txt").write_bytes(CONTENT)
    assert benchmark_file(TINY).read_bytes() == CONTENT
    (tmp_path / "tiny.txt").unlink()
    assert benchmark_file(TINY).read_bytes() == CONTENT


def test_a_wrong_download_is_refused(server, tmp_path):
    (tmp_path / "tiny.txt").write_bytes(b"1 1\n0 4\n")
    with pytest.raises(InputError, match="checksum differs"):
        benchmark_file(TINY)


def test_offline_the_message_says_what_to_do(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="set ISLANDSHOP_LIBRARY"):
        benchmark_file(TINY)


def test_a_local_library_must_hold_the_published_file(tmp_path, monkeypatch):
    monkeypatch.setenv("ISLANDSHOP_LIBRARY", str(tmp_path))
    with pytest.raises(InputError, match="there is no file"):
        benchmark_file(TINY)
    (tmp_path / "tiny.txt").write_bytes(b"1 1\n0 4\n")
    with pytest.raises(InputError, match="checksum differs"):
        benchmark_file(TINY)
