"""Rigid jobs, which never wait: one start settles all the steps of each.

On a line, where all take one route, none overtakes and each follows at a fixed distance. The makespan is then the
length of a tour through the jobs and one more stop, the empty line. Elsewhere two jobs forbid some distances.
"""

import math

import numpy as np

from instances.problem.problem import Array, Problem, offsets_of
from operators.support.kernel import NEVER, ONE, copy_into, inlined, kernel, signed, unsigned
from operators.support.rng import below, uniform

_NEAREST = 12
# The chance that a move also changes whether a job may start before the one listed before it.
_TURNING = 0.25


def offsets(problem: Problem) -> Array:
    """By operation, from its job's start to its own."""
    lengths = problem.duration + problem.wait
    starts = np.cumsum(lengths) - lengths
    since: Array = starts - starts[problem.job_offsets[problem.job_of]]
    return since


def clashes(problem: Problem) -> tuple[Array, Array]:
    """Compressed rows by earlier and later job: the open spans of distances at which two of their steps would meet."""
    starts, jobs, machines = offsets(problem), problem.job_of.astype(np.int64), problem.machine_of
    meets = (machines[:, np.newaxis] == machines) & (machines != problem.unlimited) & (jobs[:, np.newaxis] != jobs)
    one, other = np.nonzero(meets)
    spans = (
        np.column_stack((-problem.duration[other], problem.duration[one]))
        + (starts[one] - starts[other])[:, np.newaxis]
    )
    pairs = jobs[one] * problem.num_jobs + jobs[other]
    order = np.lexsort((spans[:, 0], pairs))
    # Spans that overlap become one. Each pair's lie apart from the next one's on a common axis.
    pairs, spans = pairs[order], spans[order]
    moved = spans + (pairs * 2 * (np.abs(spans).max(initial=0) + 1))[:, np.newaxis]
    firsts = np.flatnonzero(moved[:, 0] >= np.append(-NEVER, np.maximum.accumulate(moved[:, 1]))[:-1])
    merged = np.column_stack((spans[firsts, 0], np.maximum.reduceat(spans[:, 1], firsts)))
    return offsets_of(np.bincount(pairs[firsts], minlength=problem.num_jobs**2)), merged


@kernel
def time_jobs(rows: Array, spans: Array, lengths: Array, order: Array, starts: Array, first: int, longest: int) -> int:
    """Starts each job from a position on as soon as it can after the one before. Returns the makespan, or gives up.

    A job that is listed as its complement may start before that one. Only so can a later job hold back an earlier one.
    """
    size, makespan = len(order), 0
    for position in range(size):
        job = _job(order, position)
        if position >= first:
            time, earlier, cleared = starts[unsigned(position - 1)] if position else 0, position - 1, 0
            if order[unsigned(position)] < 0:
                time = max(0, time - lengths[unsigned(job)])
            while cleared < position:
                other, cleared = _job(order, earlier), cleared + 1
                began = starts[unsigned(earlier)]
                if began + lengths[unsigned(other)] > time:
                    pair = unsigned(other * size + job)
                    for span in range(rows[pair], rows[pair + ONE]):
                        if spans[span, 0] >= time - began:
                            break
                        if time - began < spans[span, 1]:
                            time, cleared = began + spans[span, 1], 1
                earlier = earlier - 1 if earlier else position - 1
            starts[unsigned(position)] = time
        makespan = max(makespan, starts[unsigned(position)] + lengths[unsigned(job)])
        if makespan > longest:
            break
    return makespan


@inlined
def _job(order: Array, position: int) -> int:
    return signed(max(order[unsigned(position)], ~order[unsigned(position)]))


@kernel
def anneal_order(
    rows: Array, spans: Array, lengths: Array, orders: Array, trials: int, temperature: float, rng: Array
) -> None:
    """Moves a few neighbours elsewhere, or swaps two jobs. `orders` has the order, its best, and three spare rows."""
    order, best, trial, starts, tried, size = orders[0], orders[1], orders[2], orders[3], orders[4], len(lengths)
    makespan = record = time_jobs(rows, spans, lengths, order, starts, 0, NEVER)
    copy_into(best, order)
    for _ in range(trials):
        copy_into(trial, order)
        copy_into(tried, starts)
        first = below(rng, size - 1)
        count, kind = 2 + below(rng, size - 1 - first), uniform(rng)
        turn = 1 + below(rng, count - 1) if kind < 0.6 else 1 if kind < 0.7 else count - 1
        for index in range(count if kind < 0.8 else 0):
            trial[unsigned(first + index)] = order[unsigned(first + (index + turn) % count)]
        if kind >= 0.8:
            trial[first], trial[first + turn] = order[first + turn], order[first]
        if uniform(rng) < _TURNING:
            position = first + (count - 1 if uniform(rng) < 0.5 else below(rng, 2))
            trial[position] = ~trial[position]
        longest = makespan - int(temperature * math.log(1 - uniform(rng)))
        length = time_jobs(rows, spans, lengths, trial, tried, first, longest)
        if length <= longest:
            makespan = length
            copy_into(order, trial)
            copy_into(starts, tried)
            if makespan < record:
                record = makespan
                copy_into(best, order)


def distances(problem: Problem) -> Array:
    """From each job's start to that of each other, if that is the next. The last row and column are the empty line."""
    jobs = problem.num_jobs
    durations, starts = problem.duration.reshape(jobs, -1), offsets(problem).reshape(jobs, -1)
    rows, columns, table = (
        problem.setup_row.reshape(jobs, -1),
        problem.setup_column.reshape(jobs, -1),
        np.zeros((jobs + 1, jobs + 1), np.int64),
    )
    for step, machine in enumerate(problem.machine_of[: durations.shape[1]].tolist()):
        ends, own_rows = (
            np.append(starts[:, step] + durations[:, step], 0),
            np.append(rows[:, step], problem.first_row[machine]),
        )
        ready = ends[:, np.newaxis] + problem.setups[own_rows[:, np.newaxis] + columns[:, step]]
        table[:, :-1] = np.maximum(table[:, :-1], ready - starts[:, step])
    table[:-1, -1] = starts[:, -1] + durations[:, -1]
    return table


def nearest(table: Array) -> tuple[Array, float]:
    """By stop, those that best come next, beside what else each could follow; and the typical loss by one of them."""
    from scipy.optimize import linear_sum_assignment

    costs = table + np.diag(np.full(len(table), table.max() * 2.0))
    _, following = linear_sum_assignment(costs)
    # The prices of that assignment, by shortest paths.
    losses, prices = costs - costs[np.arange(len(costs)), following][:, np.newaxis], np.zeros(len(costs))
    for _ in range(min(len(costs), 60)):
        prices = np.minimum(prices, (prices[following][:, np.newaxis] + losses).min(axis=0))
    losses += prices[following][:, np.newaxis] - prices
    best = np.argsort(losses, kind="stable")[:, : min(_NEAREST, len(table) - 1)].copy()
    return best, max(1.0, float(np.take_along_axis(losses, best, axis=1).mean()))


@kernel
def anneal_tour(table: Array, near: Array, tours: Array, trials: int, temperature: float, rng: Array) -> None:
    """Swaps two stretches that follow each other. The rows of `tours` are the tour, its best, positions, and room."""
    tour, best, position, spare, size = tours[0], tours[1], tours[2], tours[3], len(table)
    length = record = 0
    for index in range(size):
        position[tour[index]], best[index] = index, tour[index]
    for _ in range(trials):
        stop = below(rng, size)
        first, chosen = position[unsigned(stop)] + 1, near[unsigned(stop), unsigned(below(rng, near.shape[1]))]
        passed = (position[unsigned(chosen)] - first + size) % size
        if passed == 0 or passed == size - 1:
            continue
        room = size - 1 - passed
        taken = 1 + below(rng, min(room, 3) if uniform(rng) < 0.3 else room)
        head, tail = tour[unsigned(first % size)], tour[unsigned((first + passed - 1) % size)]
        last, after = (
            tour[unsigned((first + passed + taken - 1) % size)],
            tour[unsigned((first + passed + taken) % size)],
        )
        change = table[stop, chosen] + table[last, head] + table[tail, after]
        change -= table[stop, head] + table[tail, chosen] + table[last, after]
        if change > 0 and (change > 12 * temperature or change > -temperature * math.log(1 - uniform(rng))):
            continue
        for index in range(passed + taken):
            spare[unsigned(index)] = tour[unsigned((first + (index + passed) % (passed + taken)) % size)]
        for index in range(passed + taken):
            at = signed((first + index) % size)
            tour[unsigned(at)], position[unsigned(spare[unsigned(index)])] = spare[unsigned(index)], at
        length += change
        if length < record:
            record = length
            for index in range(size):
                best[unsigned(index)] = tour[unsigned(index)]
