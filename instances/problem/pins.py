"""Refuses the pins and deadlines that can be seen to be impossible without a search."""

from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

import numpy as np

from instances.errors import Faults, quote
from instances.model.pools import Pools
from instances.model.shop import ShopData
from instances.model.time_words import moment_of
from instances.problem.bounds import heads_and_ends, least_by_job
from instances.problem.problem import NO_DEADLINE, Problem

_Hold = tuple[int, int, int, int]
"""From when to when an operation holds how many units; and the operation."""


def refuse_impossible_pins(shop: ShopData, problem: Problem, excused: Collection[int] = ()) -> None:
    """Refuses pins that cannot be kept, and work in one go whose last long enough opening comes too soon."""
    deadlines = np.maximum.reduceat(problem.deadline, problem.mode_offsets[:-1]).tolist()
    faults, (heads, ends), pinned = (
        Faults(),
        heads_and_ends(problem),
        {pin[0] for pin in shop.rules.pins if pin.start is not None} | shop.rules.still_running(),
    )

    on_machine: dict[int, list[_Hold]] = defaultdict(list)
    in_pool: dict[int, list[_Hold]] = defaultdict(list)
    for operation, (head, deadline) in enumerate(zip(heads, deadlines, strict=True)):
        if operation in excused:
            continue
        if head > deadline:
            how = "in one go" if operation in shop.rules.no_pause else "for the least run"
            rule = "is pinned to start at" if operation in pinned else f"can run {how} only if it starts by"
            cause = f"it {rule} {moment_of(shop, deadline)}, but cannot start before {moment_of(shop, head)}"
            faults.add(shop.describe(operation), f"{cause}, {_why_not_sooner(shop, problem, operation, head)}")
        elif operation in pinned and deadline < NO_DEADLINE:
            modes = range(*problem.mode_offsets[operation : operation + 2])
            machines = set(problem.machine_of[modes].tolist())
            if len(machines) == 1 and machines.isdisjoint((problem.unlimited, *dict(shop.rules.ovens))):
                on_machine[min(machines)].append((head, ends[operation], 1, operation))
            holds = [_holds(problem, mode) for mode in modes]
            for pool in holds[0]:
                in_pool[pool].append((head, ends[operation], min(each.get(pool, 0) for each in holds), operation))
    for machine, work in on_machine.items():
        for (_, end, _, one), (start, _, _, other) in pairwise(sorted(work)):
            if end > start:
                name = quote(shop.machine_names[machine])
                faults.add(shop.describe(other), f"its pin and that of {shop.describe(one)} overlap on {name}")
    members = Pools(shop).members
    for pool, work in in_pool.items():
        running: list[_Hold] = []
        for hold in sorted(each for each in work if each[2]):
            running = [*(each for each in running if each[1] > hold[0]), hold]
            if sum(each[2] for each in running) > problem.teams.capacity[pool]:
                names = " and ".join(quote(shop.rules.resources[each].name) for each in members[pool][:3])
                cause = f"its pin and that of {shop.describe(running[0][3])} need more of {names} than there is"
                if hold[3] in shop.rules.running:
                    cause = (
                        f"it is running, and with {shop.describe(running[0][3])} needs more of {names} than there is"
                    )
                faults.add(shop.describe(running.pop()[3]), cause)
    faults.raise_if_any()


def refuse_impossible_deadlines(shop: ShopData, problem: Problem) -> None:
    faults, ends = Faults(), least_by_job(problem, np.array(heads_and_ends(problem)[1])).tolist()
    for job, deadline, end in zip(shop.job_names, shop.rules.deadlines, ends, strict=True):
        if deadline is not None and deadline < end:
            cause = f"its deadline is {moment_of(shop, deadline)}, but it cannot end before {moment_of(shop, end)}"
            faults.add(f"job {quote(job)}", f"{cause}, even if it goes first everywhere")
    faults.raise_if_any()


def _why_not_sooner(shop: ShopData, problem: Problem, operation: int, head: int) -> str:
    if head == (shop.rules.replanning.now if shop.rules.replanning else 0):
        return "which is the present"
    if shop.rules.releases and head == shop.rules.releases[problem.job_of[operation]]:
        return "when its job is released"
    machines = problem.machine_of[slice(*problem.mode_offsets[operation : operation + 2])]
    if head == problem.machine_ready[machines].min():
        return "when the work that has begun on its machine ends"
    if operation in dict(shop.rules.uses) and head == problem.release[problem.mode_offsets[operation]]:
        return "when its materials arrive"
    return "as the steps before it take that long, or its machine is closed"


def _holds(problem: Problem, mode: int) -> dict[int, int]:
    """By pool, the units that a mode takes from it for want of a choice."""
    teams, offsets = problem.teams, problem.teams.choice_offsets.tolist()
    holds = range(*teams.requirement_offsets[problem.team[mode] :][:2])
    certain = (at for at in holds if offsets[at + 1] - offsets[at] == 1 and not teams.is_setter[at])
    return {int(teams.choices[offsets[at]]): int(teams.units[at]) for at in certain}
