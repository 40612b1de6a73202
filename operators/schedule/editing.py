"""The changes to a list that its decoder and its moves share. Each notes the positions that it touches.

In a list, a load is a run of neighbouring genes: one that opens it, and those that join.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.schedule.batches import in_oven
from operators.support.kernel import NEVER, flag, inlined, kernel, signed, unsigned
from operators.support.numba_internals import record

FIRST, LAST, _MARK = range(3)
"""Indexes of `counters`: the first and the last position at which the list has changed, and the latest mark."""


@record
class Editor(NamedTuple):
    """What has changed in a list, and the working memory for changing it."""

    counters: Array
    marks: Array
    """By operation and then by machine."""
    spare: Array
    members: Array


def new_editor(problem: Problem) -> Editor:
    size = len(problem.job_of)
    return Editor(
        np.zeros(3, np.int64), np.zeros(size + problem.num_machines, np.int64), *np.zeros((2, size), np.uint32)
    )


@inlined
def forget_changes(editor: Editor) -> None:
    editor.counters[FIRST], editor.counters[LAST] = NEVER, -1


@inlined
def new_mark(editor: Editor) -> int:
    editor.counters[_MARK] += 1
    mark: int = editor.counters[_MARK]
    return mark


@inlined
def load_start(problem: Problem, genes: Array, position: int) -> int:
    """The position of the gene that opens this one's load, or its own."""
    while problem.side.has_ovens and position > 0 and problem.side.joins[genes[unsigned(position)]]:
        position -= 1
    return signed(position)


@inlined
def load_stop(problem: Problem, genes: Array, position: int) -> int:
    """The first position past this one's load."""
    position += 1
    while problem.side.has_ovens and position < len(genes) and problem.side.joins[genes[unsigned(position)]]:
        position += 1
    return signed(position)


@inlined
def set_gene(editor: Editor, genes: Array, position: int, mode: int) -> None:
    genes[unsigned(position)] = mode
    editor.counters[FIRST] = min(editor.counters[FIRST], position)
    editor.counters[LAST] = max(editor.counters[LAST], position)


@inlined
def set_joining(problem: Problem, editor: Editor, genes: Array, position: int, joins: bool) -> None:
    """Lets a gene open a load, or join that before it."""
    if position < len(genes):
        mode = genes[unsigned(position)]
        if in_oven(problem, mode) and problem.side.joins[mode] != joins:
            set_gene(editor, genes, position, signed(mode) + (1 if joins else -1))


@inlined
def leave_load(problem: Problem, editor: Editor, genes: Array, position: int) -> None:
    """For a gene that is about to go. If it has opened its load, the next does."""
    if in_oven(problem, genes[unsigned(position)]) and not problem.side.joins[genes[unsigned(position)]]:
        set_joining(problem, editor, genes, position + 1, False)
    set_joining(problem, editor, genes, position, False)


@inlined
def shift(problem: Problem, editor: Editor, genes: Array, here: int, there: int) -> int:
    """Takes a gene past the one at `there` and its load, with all between that its links demand.

    Returns its new position, where it has a load of its own; or -1 if that load has one of those.
    """
    return shift_with(problem, editor, genes, here, there, flag(False))


@kernel
def shift_with(problem: Problem, editor: Editor, genes: Array, here: int, there: int, keeps_machines: bool) -> int:
    """If it `keeps_machines`, the genes that go along keep their order on their machines too."""
    marks, mark, step, size = editor.marks, new_mark(editor), 1 if there > here else -1, len(problem.job_of)
    first, last = load_start(problem, genes, there), load_stop(problem, genes, there) - 1
    offsets = problem.successor_offsets if step > 0 else problem.predecessor_offsets
    linked = problem.successors if step > 0 else problem.predecessors
    marks[problem.operation_of[genes[here]]], there = mark, last if step > 0 else first
    for position in range(here, there + step, step):
        mode = genes[unsigned(position)]
        operation, machine = problem.operation_of[mode], problem.machine_of[mode]
        if marks[operation] == mark or marks[size + machine] == mark:
            if position != here and first <= position <= last:
                return -1
            marks[operation] = mark
            if keeps_machines and position != here and machine != problem.unlimited:
                marks[size + machine] = mark
            for link in range(offsets[operation], offsets[operation + 1]):
                marks[linked[link]] = mark
    for position in range(min(here, there), max(here, there) + 1 if problem.side.has_ovens else 0):
        if marks[problem.operation_of[genes[unsigned(position)]]] == mark:
            leave_load(problem, editor, genes, position)
    taken, write = 0, here
    for position in range(here, there + step, step):
        mode = genes[unsigned(position)]
        if marks[problem.operation_of[mode]] == mark:
            editor.spare[unsigned(taken)], taken = mode, taken + 1
        else:
            genes[unsigned(write)], write = mode, write + step
    for index in range(taken):
        genes[unsigned(write + step * index)] = editor.spare[unsigned(index)]
    editor.counters[FIRST] = min(editor.counters[FIRST], here, there)
    editor.counters[LAST] = max(editor.counters[LAST], here, there)
    return write
