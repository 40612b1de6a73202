"""Kernels are compiled before a search, and no state of their cache stops one."""

import os
import shutil
import sys

import pytest
from helpers import ROOT, run

from operators.support import numba_internals
from operators.support.cache_folder import cache_folder

# Each search begins as if in a new process, and then says what was loaded on its clock.
LOADED_DURING_SEARCHES = """
import islandshop
from helpers import FRAMES, WORKSHOP, assembly_factory, factory_shop, process_factory, random_shop, shop_of
from coordinator import inline
from islands.warming import sharing
from operators.support.kernel import DISPATCHERS

def loaded():
    return {(each.py_func.__module__, each.__name__, str(types)) for each in DISPATCHERS for types in each.signatures}

def warm_up(groups):
    sharing._warm.clear()
    for each in DISPATCHERS:
        each._reset_overloads()
    sharing.warm_up(groups)
    warmed.append(loaded())

def solve(*arguments, **options):
    result = islandshop.solve(*arguments, time_limit=0.15, backend="inline", **options)
    print(*(name for _, name, _ in loaded() - warmed[-1]), end="")
    return result

inline.warm_up, warmed = warm_up, []
for model in ("memetic", "M1"):
    for shop in (random_shop(10, 10), random_shop(65, 65)):
        settings = islandshop.load_model(model).replace(migration_interval=1)
        solve(shop, settings, start_from=solve(shop, settings))

steps = [{"job": job, "step": 0, "needs": "Ann"} for job in range(10)]
crew = random_shop(10, 10).extended(steps=steps, resources=[{"resource": "Ann"}])
solve(random_shop(10, 10).extended(jobs=[{"job": 0, "release": 7}]))
chains = random_shop(10, 10).extended(setups=[(0, 0, 1, 5)]), islandshop.load(WORKSHOP), factory_shop(220)
for shop in (*chains, crew, islandshop.load(FRAMES), assembly_factory(100)):
    for objective in ("makespan", "flowtime"):
        solve(shop, objective=objective, replan=solve(shop, objective=objective), now=5)
solve(chains[1], "M1", objective="balanced", replan=solve(chains[1], "M1"), now=5)
routes = [[{"machine": at, "duration": time} for at, time in route] for route in random_shop(10, 10).routes().values()]
rules = {"blocking": True}, {"max_wait": 0}
blocking, no_wait = ({"jobs": [{"operations": [step | rule for step in own]} for own in routes]} for rule in rules)
rare = random_shop(10, 10).extended(steps=[{"job": 0, "step": 0, "blocking": "yes"}])
for shop in (rare, shop_of(blocking), shop_of(no_wait), process_factory(10), process_factory(220)):
    solve(shop, objective="makespan")
    solve(shop, objective="lead_time", replan=solve(shop, objective="flowtime"), now=5, calm=True)
solve(rare, "M1", objective="lead_time")
print(len(warmed))
"""
ONE_KERNEL = """
import sys
from operators.support.cache_folder import cache_root
from operators.support.kernel import DISPATCHERS
from operators.support.rng import below, new_stream
print(below(new_stream(1, 0), 1000), len(DISPATCHERS[0].stats.cache_hits), cache_root())
"""


def test_no_kernel_compiles_on_the_searchs_clock():
    done = run(sys.executable, "-c", LOADED_DURING_SEARCHES, cwd=ROOT / "tests")
    assert done.stdout == "51\n", done.stderr


def test_this_numba_lets_each_kernel_be_optimised_once():
    assert "pipeline_class" in numba_internals.internals().part_options


NEXT_NUMBA = """
import numba, numba.core.caching, numba.core.cgutils, types
numba.version_info = types.SimpleNamespace(short=(9, 0))
{change}
import numpy as np
from helpers import arrays_of, random_shop
from operators.genetic.decoding import evaluate, new_scratch
from operators.support.kernel import DISPATCHERS
from operators.support.numba_internals import internals
shop = arrays_of(random_shop(3, 3))
makespan = evaluate(shop, np.arange(9, dtype=np.uint32), new_scratch(shop))
print(makespan, internals().records is None, len(DISPATCHERS[0].stats.cache_hits))
"""


def test_plain_numba_takes_over_where_its_private_parts_are_missing_or_changed(tmp_path):
    changed = "import operators.support.records as own; own.cgutils = types.SimpleNamespace()"
    missing = "numba.core.caching.InTreeCacheLocator = None"
    outputs = []
    for change in ("", changed, missing):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        done = run(sys.executable, "-c", NEXT_NUMBA.format(change=change), cwd=ROOT / "tests", env=environment)
        assert done.returncode == 0, done.stderr
        outputs.append(done.stdout.split())
    makespan = outputs[0][0]
    assert outputs == [[makespan, "False", "0"], [makespan, "True", "0"], [makespan, "True", "1"]]


def one_kernel(cwd=ROOT, **environment):
    done = run(
        sys.executable,
        "-c",
        ONE_KERNEL,
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(("suffix", "content"), [("nbi", b"\x80\x04junk"), ("nbc", b"\x80")])
def test_a_damaged_cache_is_rebuilt(suffix, content, tmp_path):
    drawn, hits, _ = one_kernel(NUMBA_CACHE_DIR=tmp_path)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(content)
    assert [hits, *(one_kernel(NUMBA_CACHE_DIR=tmp_path)[:2] for _ in range(2))] == ["0", [drawn, "0"], [drawn, "1"]]


def test_a_cache_that_cannot_be_written_falls_back(tmp_path):
    """A file stands where each folder should be, as permissions do not stop root."""
    for package in ("operators", "instances"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := tmp_path / "operators" / "__pycache__").touch()
    places = {"NUMBA_CACHE_DIR": blocked, "HOME": tmp_path, "XDG_CACHE_HOME": tmp_path / "user", "TMPDIR": tmp_path}
    assert one_kernel(tmp_path, **places)[2].startswith(str(tmp_path / ("user" if sys.platform == "linux" else "")))
    places |= {"HOME": blocked, "XDG_CACHE_HOME": blocked}
    own = tmp_path / f"islandshop-{os.getuid()}"
    assert one_kernel(tmp_path, **places)[2] == str(own)
    own.chmod(0o777)  # then others could put code there
    assert one_kernel(tmp_path, **places)[2] == "None"


def test_two_processes_share_the_compiling(tmp_path):
    script = (
        "from islands.warming.sharing import *; from operators.support.kernel import DISPATCHERS\n"
        "groups = ['replanning', 'relinking']\n"
        "with compiling_meanwhile(groups, 1):\n"
        "    while not any(cache_folder().glob('replanning*.lock')): pass\n"
        "    warm_up(groups)\n"
        "print(*(each.__name__ for each in DISPATCHERS if each.stats.cache_hits))"
    )
    done = run(sys.executable, "-c", script, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert "_longest_rising_run" in done.stdout, done.stderr
    assert len(list((tmp_path / cache_folder().name).glob("*.compiled"))) == 2
