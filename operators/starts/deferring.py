"""A start for a replan: the earlier plan, in which work that cannot begin no longer holds up its machine."""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import Array, Problem
from instances.problem.scales import typical_duration
from operators.schedule.clocks import reading_at, time_of
from operators.schedule.placing import arrival, place
from operators.schedule.ready_times import ReadyTimes, new_ready_times, reset
from operators.support.heap import pop, push
from operators.support.kernel import NEVER, kernel, signed

# For so many typical durations a machine waits for a step that is behind its plan.
_PATIENCES = 24, 8, 3, 1


def with_late_work_deferred(problem: Problem, genes: Array) -> Iterator[Array]:
    """The earlier plan's genes, in ever more of a new order."""
    planned = np.maximum.accumulate(problem.old_start[problem.operation_of[genes]])
    for patience in _PATIENCES:
        waits_for, deferred = np.diff(problem.predecessor_offsets).astype(np.int64) + 1, np.empty_like(genes)
        memory = np.sort(genes), waits_for, np.zeros((len(genes), 2), np.int64)
        _defer(
            problem,
            genes,
            planned,
            round(patience * typical_duration(problem)),
            deferred,
            memory,
            new_ready_times(problem),
        )
        yield deferred


@kernel
def _defer(
    problem: Problem,
    genes: Array,
    planned: Array,
    patience: int,
    deferred: Array,
    memory: tuple[Array, Array, Array],
    ready: ReadyTimes,
) -> None:
    """Places the genes by their `planned` starts. One that arrives too late for that goes by its arrival."""
    (mode_of, waits_for, heap), turn, placed, waiting = memory, 0, 0, 0
    reset(problem, ready)
    while placed < len(genes):
        now = planned[turn] if turn < len(genes) else NEVER
        if waiting and heap[0, 0] <= now:
            mode, waiting = pop(heap, waiting), waiting - 1
        else:
            mode, turn = signed(genes[turn]), turn + 1
            waits_for[problem.operation_of[mode]] -= 1
            if waits_for[problem.operation_of[mode]]:
                continue
            due = _turn_of(problem, ready, mode, patience)
            if due > now:
                push(heap, waiting, due, mode)
                waiting += 1
                continue
        place(problem, ready, mode)
        deferred[placed], operation, placed = mode, problem.operation_of[mode], placed + 1
        for later in problem.successors[
            problem.successor_offsets[operation] : problem.successor_offsets[operation + 1]
        ]:
            waits_for[later] -= 1
            if waits_for[later] == 0:
                push(heap, waiting, _turn_of(problem, ready, signed(mode_of[later]), patience), mode_of[later])
                waiting += 1


@kernel
def _turn_of(problem: Problem, ready: ReadyTimes, mode: int, patience: int) -> int:
    """The time from which on a mode's machine can wait for it. What has started goes first."""
    machine = problem.machine_of[mode]
    reading = reading_at(problem, machine, arrival(problem, ready, mode)[0]) - patience
    return -1 if reading <= 0 or problem.is_fixed[problem.operation_of[mode]] else time_of(problem, machine, reading)
