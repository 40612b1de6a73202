"""What the annealing of a list keeps: the list's times, saved states along it, and its critical operations."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import ALWAYS_OPEN, NO_DEADLINE, NO_RANK, Array, Problem, last_steps, offsets_of
from operators.schedule.batches import in_oven
from operators.schedule.decoding import charge, cost_of
from operators.schedule.editing import FIRST, LAST, Editor, new_editor, new_mark, set_gene
from operators.schedule.fixed_point.state import NEXT, RIVAL, Timing
from operators.schedule.placing import place
from operators.schedule.ready_times import (
    CAUSE,
    END,
    MISSED,
    NOBODY,
    START,
    ReadyTimes,
    new_ready_times,
    note_completions,
)
from operators.support.kernel import copy_into, inlined, kernel, signed, unsigned
from operators.support.numba_internals import record

_LEAST_STRIDE, _MOST_SAVED = 8, 64
_TAIL_PASSES = 3
CRITICAL, UNMOVED, TIMED, MAKESPAN = range(4)
"""Indexes of `counters`: the length of `critical`, how many keep their old order, the
position up to which the trial has been timed, and the genes' makespan if that counts."""


@record
class ListState(NamedTuple):
    """A chromosome in the order of time. A trial changes a copy, and times that from the last saved state before."""

    genes: Array
    trial: Array
    best: Array
    position: Array
    """By operation."""
    ready: ReadyTimes
    placed: Array
    """That of `ready` for the genes, whatever a trial has left there."""
    rivals: Array
    """By operation, whom it waits for on a machine, in a pool or for a material. This too is for the genes."""
    saved: Array
    stride: int
    """Row i of `saved` is `ready.packed` before position i * stride."""
    last_steps: Array
    """The operations that none of their own job follows."""
    tails: Array
    """By operation, the least time that links and machines need from its start on. Then a place for each machine."""
    has_tails: bool
    critical: Array
    counters: Array
    editor: Editor
    run_offsets: Array
    run_ends: Array
    run_lengths: Array
    """By machine, for counting the unmoved."""


def new_list_state(problem: Problem, timing: Timing | None) -> ListState:
    """With a `timing`, it shares that one's memory and needs no saved states."""
    size = len(problem.job_of)
    stride = size + 1 if timing else max(_LEAST_STRIDE, size // _MOST_SAVED)
    ready = timing.ready if timing else new_ready_times(problem)
    ranked = np.bincount(problem.machine_of[problem.old_rank != NO_RANK], minlength=problem.num_machines)
    genes, trial, best, position, critical = np.zeros((5, size), np.uint32)
    return ListState(
        genes=genes,
        trial=trial,
        best=best,
        position=position,
        ready=ready,
        placed=ready.placed.copy(),
        rivals=np.full(size, NOBODY),
        saved=np.zeros((size // stride + 1, len(ready.packed)), np.int64),
        stride=stride,
        last_steps=last_steps(problem),
        tails=timing.tails if timing else np.zeros(size + problem.num_machines, np.int64),
        has_tails=bool(problem.makespan_only and problem.makespan_weight and not (timing and problem.move_cost)),
        critical=critical,
        counters=np.zeros(4, np.int64),
        editor=timing.editor if timing else new_editor(problem),
        run_offsets=offsets_of(ranked),
        run_ends=np.zeros(ranked.sum(), np.int64),
        run_lengths=np.zeros(problem.num_machines, np.int64),
    )


@kernel
def time_from(problem: Problem, state: ListState, changed: tuple[int, int], longest: int, saving: bool) -> bool:
    """Times a trial that differs from the genes in these positions, unless its makespan must be over `longest`."""
    ready, size, stride, (first, last) = state.ready, len(state.trial), state.stride, changed
    copy_into(ready.packed, state.saved[first // stride])
    for block in range(first // stride, (size + stride - 1) // stride):
        if saving:
            copy_into(state.saved[block], ready.packed)
        state.counters[TIMED] = min(size, (block + 1) * stride)
        for position in range(block * stride, state.counters[TIMED]):
            mode = state.trial[unsigned(position)]
            end = place(problem, ready, mode)
            if position > last and end - problem.duration[mode] + state.tails[problem.operation_of[mode]] > longest:
                return False
    note_completions(problem, ready, state.last_steps)
    return True


@inlined
def _copy_row(target: Array, source: Array, operation: int) -> None:
    for column in range(4):
        target[operation, column] = source[operation, column]


@inlined
def take_back(problem: Problem, state: ListState, timing: Timing | None) -> None:
    first = state.editor.counters[FIRST]
    for position in range(first, state.counters[TIMED] if timing is None else first):
        _copy_row(state.ready.placed, state.placed, problem.operation_of[state.trial[unsigned(position)]])
    for position in range(first, state.editor.counters[LAST] + 1):
        state.trial[unsigned(position)] = state.genes[unsigned(position)]


@inlined
def unmoved(problem: Problem, state: ListState) -> int:
    """How many of the trial's operations keep their old order. This is `in_old_order`, without the operations."""
    state.run_lengths[:], total = 0, 0
    for mode in state.trial:
        rank, machine = problem.old_rank[mode], problem.machine_of[mode]
        if rank != NO_RANK:
            first = signed(state.run_offsets[machine])
            index = stop = first + state.run_lengths[machine]
            while index > first and state.run_ends[unsigned(index - 1)] > rank:
                index -= 1
            state.run_ends[unsigned(index)] = rank
            state.run_lengths[machine] += index == stop
            total += index == stop
    return total


@kernel
def sort_by_start(problem: Problem, state: ListState, placed: Array, first: int, stop: int) -> int:
    """Sorts a stretch of the trial by these times, which lets none start later. Returns the first changed position."""
    trial = state.trial
    for position in range(max(first, 1), stop):
        mode, index = trial[unsigned(position)], position
        start = placed[problem.operation_of[mode], START]
        while index > 0 and placed[problem.operation_of[trial[unsigned(index - 1)]], START] > start:
            set_gene(state.editor, trial, index, trial[unsigned(index - 1)])
            index -= 1
        if index < position:
            set_gene(state.editor, trial, index, mode)
            first = min(first, index)
    return first


@kernel
def accept(problem: Problem, state: ListState, timing: Timing | None, first: int, span: int) -> int:
    """Makes the trial, which has just been timed from a position on, the genes. Returns their cost."""
    missed = state.ready.totals[MISSED]
    for position in range(first, len(state.trial)):
        mode = state.genes[unsigned(position)] = state.trial[unsigned(position)]
        operation = problem.operation_of[mode]
        state.position[operation] = position
        _copy_row(state.placed, state.ready.placed, operation)
        if timing is None:
            state.rivals[operation] = state.placed[operation, CAUSE]
        else:
            state.rivals[operation] = timing.rows[operation, RIVAL]
    if state.has_tails:
        _find_tails(problem, state, timing)
    state.counters[UNMOVED], state.counters[CRITICAL] = unmoved(problem, state) if problem.move_cost else 0, 0
    if timing is None or problem.makespan_only or missed:
        _find_critical(problem, state, missed, span)
    return cost_of(problem, state.ready) - problem.move_cost * signed(state.counters[UNMOVED])


@inlined
def _find_tails(problem: Problem, state: ListState, timing: Timing | None) -> None:
    """They hold for any trial behind its last change. A time lag leads back in the list, and needs a further pass."""
    side, genes, tails, size = problem.side, state.genes, state.tails, len(state.genes)
    tails[:] = 0
    for _ in range(_TAIL_PASSES if side.has_max_waits or side.has_blocking else 1):
        tails[size:] = 0
        for position in range(size - 1, -1, -1):
            mode = genes[unsigned(position)]
            operation, machine, duration = problem.operation_of[mode], problem.machine_of[mode], problem.duration[mode]
            tail = max(tails[operation], duration + tails[size + machine]) * (not problem.is_fixed[operation])
            for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
                earlier = problem.predecessors[link]
                length = problem.duration[genes[state.position[earlier]]]
                if timing is not None:
                    if side.is_blocking[earlier] and timing.rows[earlier, NEXT] != NOBODY:
                        tail = max(tail, tails[unsigned(timing.rows[earlier, NEXT])])
                    if side.max_wait[earlier] < NO_DEADLINE and not (problem.has_breaks or side.has_ovens):
                        tail = max(tail, tails[earlier] - length - side.max_wait[earlier])
                if timing is None or side.batches[earlier] == 1:
                    tails[earlier] = max(tails[earlier], length + problem.wait[earlier] + tail)
            tails[operation] = tail
            tails[size + machine] = tail * (machine != problem.unlimited and not in_oven(problem, mode))


@inlined
def _find_critical(problem: Problem, state: ListState, missed: int, span: int) -> None:
    """All that a missed deadline waits for, or else a job that would cost less if it ended `span` earlier."""
    state.counters[CRITICAL], stamp, completion = 0, new_mark(state.editor), state.ready.completion
    if missed:
        for mode in state.genes:
            if state.placed[problem.operation_of[mode], START] > problem.deadline[mode]:
                _follow_causes(problem, state, signed(problem.operation_of[mode]), stamp)
        return
    longest = -1
    for job in range(problem.num_jobs if problem.makespan_weight else 0):
        longest = max(longest, completion[unsigned(job)])
    state.counters[MAKESPAN] = longest
    for operation in state.last_steps:
        job, end = problem.job_of[operation], state.placed[operation, END]
        if end == longest or (
            end == completion[job]
            and charge(problem, job, end, ALWAYS_OPEN) > charge(problem, job, end - span, ALWAYS_OPEN)
        ):
            _follow_causes(problem, state, signed(operation), stamp)


@inlined
def _follow_causes(problem: Problem, state: ListState, operation: int, stamp: int) -> None:
    while operation != NOBODY and state.editor.marks[operation] != stamp:
        state.editor.marks[operation], state.critical[state.counters[CRITICAL]] = stamp, operation
        state.counters[CRITICAL] += state.position[operation] < problem.num_movable
        operation = state.placed[operation, CAUSE]
