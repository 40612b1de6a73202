"""The queues and the events of one pass of dispatching."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import NO_DEADLINE, WEEK, Array, Problem, slot_offsets
from instances.problem.scales import slowness
from operators.schedule.clocks import reading_at, start_of
from operators.schedule.ready_times import ReadyTimes
from operators.starts.dispatch_rule import Facts, facts_of
from operators.support.heap import push
from operators.support.kernel import inlined, kernel
from operators.support.numba_internals import record

WAITING, OVERFLOW, BACKLOG, FREE_AT, CALLED, BLOCKING_POOLS, TRIED_IN, ALARM_AT, ALARMS = range(9)
"""Columns of `machines`."""
ARRIVES, CHOOSES, RELEASES = range(3)
"""The order of events at one time. An event's key is four times its time, plus one of these."""
URGENCY, LAST_START = range(2)
"""Columns of `scores`."""
MOST_ALARMS = 8


@record
class DispatchState(NamedTuple):
    """The queues and the coming events of one pass."""

    ready: ReadyTimes
    facts: Facts
    events: Array
    """A heap of operations that become ready, machines that come free, and the events of `waiting.py`."""
    queues: Array
    overflow: Array
    queue_start: Array
    machines: Array
    """Rows by machine: the sizes of its queue and overflow, the waiting work that is fastest on it, when it next
    comes free, and whether that is among the events. The other columns are for `waiting.py`."""
    scores: Array
    """By waiting mode, the part of its urgency that is fixed, and its last start that is on time."""
    waits_for: Array
    """By operation, the number of its predecessors that are not placed; or -1 once it is placed itself."""
    refusals: Array
    retry_at: Array
    """By operation, how often its group has been put off, and until when."""
    group: Array
    """The modes that have just been placed."""
    is_usable: Array
    """By mode, see `_find_usable`."""
    trial: Array
    free_units: Array
    """By pool."""
    blocked_urgency: Array
    """By machine, that of the most urgent operation which waits for a pool."""
    pinned: Array
    """A mode of each operation whose start is pinned, by that start."""
    longest_setup: int
    """On the clock, at worst."""
    may_block: bool
    """Whether a free machine may be unable to start what waits for it."""


def new_dispatch_state(problem: Problem, ready: ReadyTimes) -> DispatchState:
    counts, modes = np.bincount(problem.machine_of, minlength=problem.num_machines), len(problem.duration)
    teams, firsts = problem.teams, problem.mode_offsets[:-1]
    more_events = MOST_ALARMS * problem.num_machines + 2 * int(slot_offsets(problem)[-1]) + len(teams.first_profiles)
    pinned = firsts[(problem.release == problem.deadline)[firsts]]
    is_usable = np.ones(modes, np.bool_)
    _find_usable(problem, is_usable)
    return DispatchState(
        ready=ready,
        facts=facts_of(problem),
        events=np.zeros((len(problem.job_of) + problem.num_machines + more_events, 2), np.int64),
        queues=np.zeros(modes, np.uint32),
        overflow=np.zeros((modes, 2), np.int64),
        queue_start=np.cumsum(counts) - counts,
        machines=np.zeros((problem.num_machines, ALARMS + 1), np.int64),
        scores=np.zeros((modes, 2)),
        waits_for=np.zeros(len(problem.job_of), np.int32),
        refusals=np.zeros(len(problem.job_of), np.int32),
        retry_at=np.zeros(len(problem.job_of), np.int64),
        group=np.zeros(len(problem.job_of), np.uint32),
        is_usable=is_usable,
        trial=np.zeros(len(problem.job_of), np.uint32),
        free_units=np.zeros(len(teams.capacity), np.int64),
        blocked_urgency=np.zeros(problem.num_machines),
        pinned=pinned[np.argsort(problem.deadline[pinned], kind="stable")],
        longest_setup=int(problem.setups.max() * slowness(problem).max() + problem.calendars[:, WEEK].max()),
        may_block=problem.has_pools or problem.has_deadlines or problem.has_fits or bool(problem.transport.any()),
    )


@kernel
def _find_usable(problem: Problem, is_usable: Array) -> None:
    """Keeps the modes from which the transport to some usable mode of each follower fits their maximal time lag."""
    for operation in problem.link_order[::-1]:
        if not problem.side.has_max_waits or problem.side.max_wait[operation] == NO_DEADLINE:
            continue
        for mode in range(problem.mode_offsets[operation], problem.mode_offsets[operation + 1]):
            for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
                later, has_one = problem.successors[link], False
                for other in range(problem.mode_offsets[later], problem.mode_offsets[later + 1]):
                    has_one |= is_usable[other] and is_near(problem, operation, problem.site[mode], other)
                is_usable[mode] &= has_one


@inlined
def is_near(problem: Problem, earlier: int, site: int, mode: int) -> bool:
    """Whether an operation's wait, and the transport from its site to a mode, fit its maximal time lag."""
    return bool(problem.wait[earlier] + problem.transport[site, problem.site[mode]] <= problem.side.max_wait[earlier])


@inlined
def call(problem: Problem, state: DispatchState, machine: int, now: int, pending: int) -> int:
    """Have a machine choose when it is next free and open. Returns the number of events."""
    if state.machines[machine, CALLED]:
        return pending
    free = start_of(problem, machine, max(reading_at(problem, machine, now), state.ready.machine[machine]))
    state.machines[machine, CALLED], state.machines[machine, FREE_AT] = 1, free
    push(state.events, pending, 4 * free + CHOOSES, len(problem.job_of) + machine)
    return pending + 1
