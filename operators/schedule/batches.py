"""Transfer batches: a start-to-start and a finish-to-finish lag on a link."""

from instances.problem.problem import ALWAYS_OPEN, Problem
from operators.schedule.clocks import beginning_of, ending_from, on_clock
from operators.support.kernel import inlined, kernel


@inlined
def in_oven(problem: Problem, mode: int) -> bool:
    return bool(problem.side.has_ovens and problem.side.capacity[problem.machine_of[mode]] > 0)


@kernel
def first_batch_at(problem: Problem, mode: int, end: int) -> int:
    """When a mode with this end has done its first batch."""
    side, operation, calendar = problem.side, problem.operation_of[mode], problem.calendar[mode]
    if problem.is_fixed[operation]:
        first: int = min(end, side.first_batch_at[operation])
        return first
    rest = side.own_run[mode] + (-side.own_run[mode] // side.batches[operation])
    if rest == 0:
        return end
    return on_clock(problem, on_clock(problem, end, ALWAYS_OPEN, calendar) - rest, calendar, ALWAYS_OPEN)


@kernel
def over_batches(problem: Problem, earlier: int, end: int, mode: int, lag: int) -> tuple[int, int]:
    """When a mode has the first batch of an earlier one with this end, and the reading from which it need not wait
    for the last."""
    side, operation = problem.side, problem.operation_of[earlier]
    if (
        side.lot[operation] != side.lot[problem.operation_of[mode]]
        or in_oven(problem, earlier)
        or in_oven(problem, mode)
    ):
        return end + lag, -1
    first, batch = first_batch_at(problem, earlier, end), -(-side.own_run[mode] // side.batches[operation])
    if batch == 0:
        return first + lag, ending_from(problem, mode, end + lag)
    last = on_clock(problem, end + lag, ALWAYS_OPEN, problem.calendar[mode]) + batch
    return first + lag, beginning_of(problem, mode, last - 1) + 1
