"""What becomes of a plan when its lists are worked off with drawn durations, and it is planned again now and then."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from instances.problem.problem import ALWAYS_OPEN, WEEK, Array, Problem
from instances.problem.uncertainty import Durations
from operators.schedule.clocks import convert
from operators.schedule.decoding import decoded

# Fitted on a simulated floor. The mean delay that the lists would hand on falls as this power of the number of plans
# until a job's end. Replans also reorder the work, which adds this share of a machine's own scatter.
_MENDED, _RESHUFFLED = 0.8, 0.7


class Outcomes(NamedTuple):
    """Of all scenarios."""

    ends: Array
    """A row for each, with each job's end."""
    losses: Array
    """By operation, the mean square of the working time that is lost in it and in the wait for it."""


def outcomes(problem: Problem, genes: Array, durations: Durations, seed: int, count: int, threads: int) -> Outcomes:
    """Each scenario has a seed of its own, so the threads do not change the answer."""
    firsts, planned = problem.job_offsets[:-1], decoded(problem, genes)
    readings = convert(problem, planned.ends, ALWAYS_OPEN, durations.clock)

    # A step that has become too long for any opening pauses after all, as it does past a deadline.
    latest = planned.starts[problem.operation_of] + 2 * problem.calendars[:, WEEK].max()
    problem = problem._replace(deadline=np.minimum(problem.deadline, latest)) if problem.has_fits else problem

    def scenario(number: int) -> tuple[Array, Array]:
        real = _with_durations(
            problem, planned.modes, durations.drawn(planned.modes, np.random.default_rng([seed, number]))
        )
        delays = convert(problem, ends := decoded(real, planned.genes).ends, ALWAYS_OPEN, durations.clock) - readings
        lost = np.diff(delays, prepend=0)
        lost[firsts] = delays[firsts]
        return np.maximum.reduceat(ends, firsts), lost.clip(min=0).astype(np.float32) ** 2

    ends, losses = np.empty((count, problem.num_jobs), np.int64), np.zeros(len(readings))
    with ThreadPoolExecutor(threads) as pool:
        for number, (own, lost) in enumerate(pool.map(scenario, range(count))):
            ends[number], losses = own, losses + lost / count
    if durations.replan_every < np.inf:
        ends = _with_replans(problem, durations, np.maximum.reduceat(readings, firsts), ends, seed)
    return Outcomes(ends, losses)


def _with_durations(problem: Problem, modes: Array, real: Array) -> Problem:
    """A step's setup keeps its share of the duration."""
    duration, run = problem.duration.copy(), problem.run.copy()
    duration[modes], run[modes] = real, np.floor(real * (run[modes] / problem.duration[modes].clip(min=1)))
    side = (
        problem.side._replace(own_duration=duration.copy(), own_run=run.copy())
        if problem.has_side_constraints
        else problem.side
    )
    return problem._replace(duration=duration, run=run, unbroken=np.minimum(problem.unbroken, duration), side=side)


def _with_replans(problem: Problem, durations: Durations, planned: Array, ends: Array, seed: int) -> Array:
    """Lists that are followed to the end hand every delay on, which is far gloomier than a floor that replans."""
    clock, every = durations.clock, durations.replan_every
    ahead = (planned - durations.now).clip(min=0)
    later = np.flatnonzero(ahead > every)
    delays = convert(problem, ends[:, later].ravel(), ALWAYS_OPEN, clock).reshape(len(ends), -1) - planned[later]
    mended = delays.mean(axis=0) * (1 - (every / ahead[later]) ** _MENDED)
    deviation = _RESHUFFLED * np.sqrt(durations.rate * (ahead[later] - every))
    readings = planned[later] + delays - mended + deviation * np.random.default_rng(seed).standard_normal(delays.shape)
    ends[:, later] = convert(problem, readings.round().clip(min=durations.now + 1).ravel(), clock, ALWAYS_OPEN).reshape(
        delays.shape
    )
    return ends
