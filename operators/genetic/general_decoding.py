"""The paper's chromosome under any rule and objective: a list of operations, whose modes the decoder chooses."""

from instances.problem.problem import ALWAYS_OPEN, Array, Problem
from operators.genetic.decoding import renumber
from operators.schedule.clocks import first_fit, on_clock, span_of
from operators.schedule.decoding import cost_of, penalty
from operators.schedule.link_order import mend
from operators.schedule.placing import arrival, place, setup_next
from operators.schedule.profiles import free_from
from operators.schedule.ready_times import MISSED, ReadyTimes, reset
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER, as_index, copy_into, inlined, kernel, signed


@kernel
def decode_rows(
    problem: Problem, shop: ClassicArrays, rows: Array, lists: Array, costs: Array, ready: ReadyTimes, spare: Array
) -> None:
    """Renumbers each row, and gives its list of modes and what placing that costs. `spare` has three rows."""
    for row in range(len(rows)):
        genes, modes = rows[row], lists[row]
        copy_into(spare[0], shop.job_offsets[:-1])
        renumber(shop, genes, spare[0])
        for operation in range(len(genes)):
            spare[1, operation] = problem.mode_offsets[genes[operation]]
            spare[2, operation] = (
                problem.predecessor_offsets[operation + 1] - problem.predecessor_offsets[operation] + 1
            )
        mend(problem, spare[1], problem.mode_offsets, spare[2], modes)
        reset(problem, ready)
        for position in range(len(modes)):
            modes[position] = _soonest_mode(problem, ready, problem.operation_of[modes[position]])
            place(problem, ready, modes[position])
        costs[row] = cost_of(problem, ready) + penalty(problem, ready.totals[MISSED])


@inlined
def _soonest_mode(problem: Problem, ready: ReadyTimes, operation: int) -> int:
    """The one that would end first, and of equals the first."""
    first, stop = problem.mode_offsets[operation], problem.mode_offsets[operation + 1]
    best, soonest = first, NEVER
    for mode in range(first, stop if stop - first > 1 else first):
        end = _likely_end(problem, ready, as_index(mode))
        if end < soonest:
            best, soonest = as_index(mode), end
    return as_index(best)


@inlined
def _likely_end(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    """It is exact without people and tools. With them, the longest wait for one of them is added."""
    teams, team, machine, calendar = problem.teams, problem.team[mode], problem.machine_of[mode], problem.calendar[mode]
    reading = on_clock(problem, arrival(problem, ready, mode)[0], ALWAYS_OPEN, calendar)
    if machine != problem.unlimited:
        set_up = ready.machine[machine] + setup_next(problem, ready, mode)
        reading = max(reading, on_clock(problem, set_up, problem.calendar_of[machine], calendar))
    start, end = span_of(problem, mode, first_fit(problem, mode, reading))
    wait = 0
    for requirement in range(
        teams.requirement_offsets[team], teams.requirement_offsets[team + (not teams.is_open[team])]
    ):
        pool = teams.choices[teams.choice_offsets[requirement]]
        most = teams.capacity[pool] - teams.units[requirement]
        wait = max(wait, free_from(ready.profiles, signed(teams.profile_offsets[pool]), start, end, most)[0] - start)
    return end + wait
