"""Seeded shops of 50 jobs and 10 machines: Taillard's routes and durations, with due dates or with setups."""

import random

from islandshop import Shop

JOBS, MACHINES, FAMILIES = 50, 10, 8


def _routes(draw: random.Random) -> list[list[tuple[int, int]]]:
    return [[(machine, draw.randint(1, 99)) for machine in draw.sample(range(MACHINES), MACHINES)] for _ in range(JOBS)]


def with_due_dates(seed: int, slack: float) -> Shop:
    """Jobs arrive until 1500, and are due `slack` times their work later. A fifth weigh 4, a fifth 1, the rest 2."""
    draw = random.Random(seed)
    routes, jobs = _routes(draw), []
    for job, route in enumerate(routes):
        release = draw.randint(0, 1500)
        due = release + round(slack * sum(duration for _, duration in route))
        jobs.append({"job": job, "release": release, "due": due, "weight": draw.choice((1, 2, 2, 2, 4))})
    return Shop.from_jobs(routes).extended(jobs=jobs)


def with_setups(seed: int, longest: int) -> Shop:
    """Each job is of one of eight families. On each machine, each change of family takes 1 to `longest`."""
    draw = random.Random(seed)
    routes, names = _routes(draw), [f"F{family}" for family in range(FAMILIES)]
    jobs = [{"job": job, "family": draw.choice(names)} for job in range(JOBS)]
    changes = [(machine, old, new) for machine in range(MACHINES) for old in names for new in names if old != new]
    return Shop.from_jobs(routes).extended(jobs=jobs, setups=[(*each, draw.randint(1, longest)) for each in changes])
