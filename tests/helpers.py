"""Shops to test on, and slow but plain versions of what the kernels compute."""

import json
import random
import runpy
import subprocess
import sys
import time
import warnings
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from hypothesis import strategies as st

import islandshop
from instances.problem.bounds import bounds
from instances.problem.compiling import compile_problem
from islandshop import Shop
from operators.support.classic_arrays import classic_arrays

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"
FIXTURES = ROOT / "tests" / "fixtures"
RELEASES = sorted((FIXTURES / "releases").iterdir())
WORKSHOP = ROOT / "examples" / "workshop.xlsx"
FRAMES = ROOT / "examples" / "frames.xlsx"
HEAT = ROOT / "examples" / "heat.xlsx"
COMMAND = str(Path(sys.executable).with_name("islandshop"))

seeds = st.integers(0, 2**32)
any_duration = st.one_of(st.integers(0, 3), st.integers(1, 99), st.integers(2**32, 2**40))


@st.composite
def shops(draw, durations=any_duration, jobs=6, steps=5):
    """Uneven jobs, revisited machines, zero and huge durations; maybe one job or one machine."""
    machines = st.integers(0, draw(st.integers(0, 3)))
    route = st.lists(st.tuples(machines, durations), min_size=1, max_size=steps)
    return Shop.from_jobs(draw(st.lists(route, min_size=1, max_size=jobs)))


def random_shop(jobs, machines, seed=0):
    draw = random.Random(seed)
    routes = [draw.sample(range(machines), machines) for _ in range(jobs)]
    return Shop.from_jobs([[(machine, draw.randint(1, 99)) for machine in route] for route in routes])


def factory_document(orders, seed=0):
    return runpy.run_path(ROOT / "benchmarks/factory.py")["factory"](orders, seed)


def shop_of(document):
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (path := Path(folder, "factory.json")).write_text(json.dumps(document))
        return islandshop.load(path)


def factory_shop(orders, seed=0):
    """With about six operations an order, alternatives, dates, setups and shifts."""
    return shop_of(factory_document(orders, seed))


def process_factory(orders, seed=0):
    return shop_of(runpy.run_path(ROOT / "benchmarks/factory.py")["with_process"](factory_document(orders, seed), seed))


def assembly_factory(orders, seed=0):
    """The same with assemblies and a scarce crew."""
    return shop_of(
        runpy.run_path(ROOT / "benchmarks/factory.py")["with_assemblies"](factory_document(orders, seed), seed)
    )


def plant_document(orders, seed, without=()):
    """A shop that mixes all rules, and has a schedule."""
    module = runpy.run_path(ROOT / "benchmarks/mixed_plant.py")
    return module["Plant"](orders, seed, [rule for rule in module["RULES"] if rule not in without]).shop


def with_working_days(document, seed, share=0.3):
    """Some steps wait for working days, and some suppliers take them."""
    draw = random.Random(seed)
    for step in (step for job in document["jobs"] for step in job["operations"]):
        if draw.random() < share and step.keys().isdisjoint(("batches", "max_wait", "blocking")):
            step["wait_days"] = draw.choice([0.5, 1, 3])
        if step.get("subcontracted") and not (step.get("no_pause") or step.get("setup")) and draw.random() < 0.7:
            step["duration_days"] = draw.randint(1, 3)
    day = {"hours": 24, "minutes": 1440}[document["unit"]]
    holiday = [{"machine": "*", "start": day, "end": 3 * day}]
    return document | {"format_version": 5, "downtime": [*document.get("downtime", ()), *holiday]}


def arrays_of(shop):
    return classic_arrays(compile_problem(shop))


def lower_bound(shop):
    return bounds(compile_problem(shop)).makespan


def genes_of(shop, jobs):
    """The paper's list of job numbers, as operation numbers."""
    seen = Counter()
    genes = []
    for job in jobs:
        genes.append(shop.job_offsets[job] + seen[job])
        seen[job] += 1
    return np.array(genes, np.uint32)


def jobs_of(shop, genes):
    return (np.searchsorted(shop.job_offsets, genes, side="right") - 1).tolist()


def random_genes(shop, seed):
    jobs = jobs_of(shop, np.arange(shop.num_operations))
    random.Random(seed).shuffle(jobs)
    return genes_of(shop, jobs)


def is_chromosome(shop, genes):
    complete = sorted(genes) == list(range(shop.num_operations))
    return complete and (genes == genes_of(shop, jobs_of(shop, genes))).all()


def plain_starts(shop, genes):
    job_free, machine_free, starts = Counter(), Counter(), [0] * len(genes)
    for job, operation in zip(jobs_of(shop, genes), genes, strict=True):
        machine, duration = shop.machine_of[operation], shop.ticks[operation]
        starts[operation] = max(job_free[job], machine_free[machine] if duration else 0)
        job_free[job] = starts[operation] + duration
        if duration:
            machine_free[machine] = job_free[job]
    return starts


def plain_makespan(shop, genes):
    return max(start + duration for start, duration in zip(plain_starts(shop, genes), shop.ticks, strict=True))


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)


def islandshop_command(*arguments, **options):
    return run(COMMAND, *arguments, **options)


@contextmanager
def searching(*arguments, until="generation", **options):
    """The command in a process group of its own, once it has shown progress."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([COMMAND, *map(str, arguments)], start_new_session=True, **pipes, **options) as command:
        try:
            assert any(until in line for line in command.stderr)
            yield command
        finally:
            command.kill()


def stop_after(steps):
    countdown = iter(range(steps - 1, -1, -1))

    def progress(_):
        if next(countdown) == 0:
            raise KeyboardInterrupt

    return progress


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return value


def survivors(processes):
    """Those that still run after ten seconds."""

    def running():
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    yield process

    wait_until(lambda: not any(running()), seconds=10)
    return list(running())


def actors(ancestor, kind):
    """The living processes of one actor class below a process that the test started."""
    found = []
    for process in psutil.Process(ancestor).children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            if " ".join(process.cmdline()).startswith(f"ray::{kind}"):
                found.append(process)
    return found


HOSTILE_SHOP = Shop.from_jobs(
    {
        "=1+1": [("<b>", 4), ("schedule", 1 / 3), ("선반/1", 2)],
        "$x^$": [("선반/1", 3.125), ("<b>", 3)],
        "</script><img src=x onerror=alert(1)>": [("schedule", 5), ("<b>", 0)],
        "\x1b[31m": [("선반/1", 2)],
    },
    name="<i>week</i>",
)


def quick_result(shop):
    return islandshop.solve(shop, "M1", seed=1, generations=51, backend="inline")


def replanned_workshop():
    """Of the many best first plans, this seed's is one that the breakdown upsets."""
    options = {"objective": "tardiness", "seed": 3, "islands": 2, "generations": 5, "backend": "inline"}
    broken = islandshop.load(WORKSHOP, downtime=ROOT / "examples" / "breakdown.csv")
    replan = {"replan": islandshop.solve(WORKSHOP, **options), "now": "2027-03-02 10:00", "truth": "plan"}
    return islandshop.solve(broken, calm=False, **replan, **options)


def executed(notebook, folder):
    """Without a heartbeat, whose thread can hang for ever when the kernel is shut down."""
    import nbclient
    from jupyter_client import AsyncKernelClient, AsyncKernelManager

    class Client(AsyncKernelClient):
        def start_channels(self):
            super().start_channels(hb=False)

    class Manager(AsyncKernelManager):
        def client(self):
            self.client_factory = Client
            return super().client()

    return nbclient.execute(notebook, cwd=str(folder), timeout=300, startup_timeout=300, kernel_manager_class=Manager)


def kept_of(stored, result):
    """An opened result as JSON, without the keys and the trailing values that it has gained since it was stored."""

    def kept(old, new):
        if isinstance(old, dict):
            return {key: kept(old[key], new[key]) for key in old}
        return list(map(kept, old, new)) if isinstance(old, list) else new

    return kept(stored, result.model_dump(mode="json") | {"format_version": stored["format_version"]})
