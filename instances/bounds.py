"""Lower bounds, computed from the shop alone. They leave setups out, which can only make a schedule longer."""

import heapq
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from instances.objectives import Costing
from instances.remaining import Remaining, remaining
from instances.shop import Shop

# Comparing the groups of machines with each other takes quadratic time.
_MOST_GROUPS = 500

_Work = tuple[int, int, int]
"""An operation's head, duration and tail, each at its least."""


class Bounds(NamedTuple):
    makespan: int
    completions: list[int]
    """Of each job, were it alone in the shop."""

    def cost(self, costing: Costing) -> int:
        return self.makespan if costing.objective == "makespan" else costing.cost(self.completions)


def bounds(shop: Shop) -> Bounds:
    """In ticks. The makespan's is the longest job, or the work that one machine or one group of them must do."""
    if not shop.rules.constraints():
        return _classic_bounds(shop)
    left, completions = remaining(shop), []
    groups: dict[frozenset[int], list[_Work]] = defaultdict(list)
    for head, (first, stop) in zip(left.releases, pairwise(shop.job_offsets), strict=True):
        steps = [(options, min([ticks for _, ticks in options])) for options in left.options[first:stop]]
        tail = sum(duration for _, duration in steps)
        for options, duration in steps:
            if duration:
                tail -= duration
                starts = [max(head, left.machine_ready[machine]) for machine, _ in options]
                groups[frozenset([machine for machine, _ in options])].append((min(starts), duration, tail))
                head = min(
                    [left.hours[each.machine].finish(at, each.ticks) for at, each in zip(starts, options, strict=True)]
                )
        completions.append(head)
    alone = [_one_machine(left, min(machines), work) for machines, work in groups.items() if len(machines) == 1]
    return Bounds(max(*completions, *alone, _shared_work(groups)), completions)


def lower_bound(shop: Shop) -> int:
    return bounds(shop).makespan


def _classic_bounds(shop: Shop) -> Bounds:
    """The same figures without lists of options, which would cost a large shop more than the bound itself."""
    lengths = []
    work: list[list[_Work]] = [[] for _ in shop.machine_names]
    for first, stop in pairwise(shop.job_offsets):
        head, length = 0, sum(shop.ticks[first:stop])
        for machine, duration in zip(shop.machine_of[first:stop], shop.ticks[first:stop], strict=True):
            if duration:
                work[machine].append((head, duration, length - head - duration))
            head += duration
        lengths.append(length)
    return Bounds(max(*lengths, *map(_preemptive_makespan, work)), lengths)


def _one_machine(left: Remaining, machine: int, work: list[_Work]) -> int:
    heads, durations, tails = zip(*work, strict=True)
    return max(_preemptive_makespan(work), left.hours[machine].finish(min(heads), sum(durations)) + min(tails))


def _shared_work(groups: dict[frozenset[int], list[_Work]]) -> int:
    """What only a group's machines can do takes at least as long as if they shared it evenly."""
    totals = {}
    for machines, work in groups.items():
        heads, durations, tails = zip(*work, strict=True)
        totals[machines] = min(heads), sum(durations), min(tails)
    bound, choices = 0, [machines for machines in groups if len(machines) > 1]
    for group in [frozenset().union(*choices), *choices[:_MOST_GROUPS]] if choices else ():
        heads, durations, tails = zip(*(total for machines, total in totals.items() if machines <= group), strict=True)
        bound = max(bound, min(heads) - (-sum(durations) // len(group)) + min(tails))
    return bound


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
