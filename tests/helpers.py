"""Shops to test on, and slow but plain versions of what the kernels compute."""

import random
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import islandshop
from islandshop import Shop

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "tests" / "samples"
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
