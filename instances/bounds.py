"""Lower bounds on the makespan, computed from the shop alone."""

import heapq
from itertools import pairwise

from instances.shop import Shop


def lower_bound(shop: Shop) -> int:
    """In ticks: the longest job, or the hardest machine if it could interrupt its operations."""
    longest_job = 0
    work: list[list[tuple[int, int, int]]] = [[] for _ in shop.machine_names]
    for first, stop in pairwise(shop.job_offsets):
        length = sum(shop.ticks[first:stop])
        longest_job = max(longest_job, length)
        head = 0
        for machine, duration in zip(shop.machine_of[first:stop], shop.ticks[first:stop], strict=True):
            if duration:
                work[machine].append((head, duration, length - head - duration))
            head += duration
    return max(longest_job, *map(_preemptive_makespan, work))


def _preemptive_makespan(operations: list[tuple[int, int, int]]) -> int:
    """Jackson's rule on (head, duration, tail): always run the released operation with the longest tail."""
    unreleased = sorted(operations, reverse=True)
    released: list[tuple[int, int]] = []
    now = makespan = 0
    while unreleased or released:
        if not released:
            now = max(now, unreleased[-1][0])
        while unreleased and unreleased[-1][0] <= now:
            _, duration, tail = unreleased.pop()
            heapq.heappush(released, (-tail, duration))
        negated_tail, remaining = heapq.heappop(released)
        run = min(remaining, unreleased[-1][0] - now) if unreleased else remaining
        now += run
        if run < remaining:
            heapq.heappush(released, (negated_tail, remaining - run))
        else:
            makespan = max(makespan, now - negated_tail)
    return makespan
