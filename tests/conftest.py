import os
import random
import shutil
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import islandshop

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whatever modules are loaded, so a test's cases would depend on those before it.
providers._get_local_constants = lambda: providers._local_constants

# Set even when the folder is absent, so that nothing tries to download.
LIBRARY = Path(os.environ.get("ISLANDSHOP_LIBRARY") or Path(__file__).parents[2] / "shared/library").resolve()
os.environ["ISLANDSHOP_LIBRARY"] = str(LIBRARY)
# Before the samples' plans begin, so that a promise's date does not depend on the day of the test.
os.environ["ISLANDSHOP_CLOCK"] = "2020-01-01 00:00"
# Ray's workers would give way to all else, and get next to no time beside other tests.
os.environ["RAY_worker_niceness"] = "2"  # noqa: SIM112


def pytest_collection_modifyitems(items):
    """Files that wait for processes go first, so that the run does not end with one of them alone."""
    slow = "shared_cluster", "service_faults", "on_ray", "service", "test_examples", "test_docs", "islands/"
    items.sort(key=lambda item: [word not in item.nodeid.partition("::")[0] for word in slow])


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("ISLANDSHOP_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, and ISLANDSHOP_NO_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def library():
    if not (LIBRARY / "bounds.csv").is_file():
        pytest.skip(f"needs the benchmark library in {LIBRARY}; set ISLANDSHOP_LIBRARY")
    return LIBRARY


@pytest.fixture(scope="module")
def warm_ray():
    with islandshop.warm_ray():
        yield


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    found = filter(
        None, map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"))
    )
    if not (chromium := os.environ.get("ISLANDSHOP_CHROMIUM") or next(found, None)):
        pytest.skip("needs Chromium on PATH or in ISLANDSHOP_CHROMIUM")
    with sync_playwright() as playwright:
        # Nothing but loopback resolves, so the browser's own services reach nothing either.
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=chromium, args=[rules])


@pytest.fixture
def read(tmp_path):
    """Load text or bytes as a file. Notes are left on the shop, and do not warn."""

    def load(content, name="shop.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(action="ignore"):
            return islandshop.load(tmp_path / name, **options)

    return load


@pytest.fixture(autouse=True)
def drawn_seeds_repeat(monkeypatch):
    """For the runs in this process that are given no seed."""
    monkeypatch.setattr("islandshop.options.secrets", SimpleNamespace(randbelow=random.Random(1).randrange))
