"""What the fixed point keeps: a stack of placed operations, each of which can be taken off again."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from operators.schedule.editing import Editor, new_editor
from operators.schedule.ready_times import NOBODY, ReadyTimes, new_ready_times
from operators.support.kernel import NEVER, inlined, unsigned
from operators.support.numba_internals import record

ENDS_FROM, FREE_FROM, ENDS_FOR, FREE_FOR, RAISES = range(5)
"""Columns of `floors`, an operation's lower limits: the time before which it may not end, and that before which its
machine is not free; the later operations that demand these; and how often they have risen."""
POSITION, RIVAL, MATE, NEXT, CHANGED_FROM, SET_UP, GIVEN_UP, DEFERRED, DEFERRALS = range(9)
"""Columns of `rows`. Its position is NEVER while it is not placed. Its rival is whom it waits for on a machine, in a
pool or for a material, or LOAD. Its mate is the one before it in its load, and NEXT opens what follows on its machine,
which is free from the reading CHANGED_FROM on. It lets its setters go at SET_UP. The rest have the stamp of the timing
in which its time lags were given up or it was put off for a material, and how often."""
OLD_READY, OLD_ROW, OLD_LAST, OLD_COST, OLD_MISSED = range(9, 14)
"""Further ones, with what its placing has overwritten."""
LOAD = -2
TOP, REACHED, LOWEST, STAMP, CALL, SHORT, SHORT_OF = range(7)
"""Indexes of `counters`: how many are placed, and how many may have floors; the lowest position that was placed anew;
the latest stamps of a timing that is no trial, and of any; and an operation that lacks a material, with that use."""


@record
class Timing(NamedTuple):
    """The placed beginning of a list."""

    ready: ReadyTimes
    order: Array
    """The modes as they were placed."""
    rows: Array
    floors: Array
    tails: Array
    """These three are by operation. A tail is about the least time from its start to the end of all."""
    supplies: Array
    counts: Array
    used: Array
    last_user: Array
    """These three are by material."""
    user_before: Array
    """By use."""
    editor: Editor
    counters: Array
    reallocates: bool
    """Whether an operation that lacks a material, and that its makers must follow, takes it from an earlier user."""


def new_timing(problem: Problem, reallocates: bool = False) -> Timing:
    size, side = len(problem.job_of), problem.side
    rows, floors = np.full((size, OLD_MISSED + 1), NOBODY), np.zeros((size, RAISES + 1), np.int64)
    rows[:, POSITION], floors[:, [ENDS_FOR, FREE_FOR]], rows[:, MATE] = NEVER, NOBODY, side.fellow_blocker
    return Timing(
        ready=new_ready_times(problem),
        order=np.zeros(size, np.uint32),
        rows=rows,
        floors=floors,
        tails=np.zeros(size + problem.num_machines, np.int64),
        supplies=side.first_supplies.copy(),
        counts=side.first_counts.copy(),
        used=np.zeros_like(side.first_counts),
        last_user=np.full_like(side.first_counts, NOBODY),
        user_before=np.zeros(len(side.uses), np.int64),
        editor=new_editor(problem),
        counters=np.zeros(SHORT_OF + 1, np.int64),
        reallocates=reallocates,
    )


@inlined
def is_placed(timing: Timing, operation: int) -> bool:
    return bool(operation >= 0 and timing.rows[unsigned(operation), POSITION] < NEVER)
