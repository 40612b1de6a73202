"""The moves on a list. Most take a critical operation past what it waits for, or give it another machine or team.

Under time lags a move may close a cycle, which the decoder opens by taking the same job further.
"""

from instances.problem.problem import DUE, NO_RANK, Array, Problem
from operators.moves.list_load_moves import change_load
from operators.schedule.batches import in_oven
from operators.schedule.editing import set_gene, shift, shift_with
from operators.schedule.fixed_point.state import Timing
from operators.schedule.list_state import CRITICAL, ListState, sort_by_start
from operators.schedule.ready_times import END, NOBODY, START
from operators.support.kernel import as_index, inlined, kernel, signed, unsigned
from operators.support.rng import below, uniform

_LOOKS = 6
# The chances of each kind of move.
_ANYWHERE, _OTHER_MODE, _EXCHANGE, _OTHER_USER = 0.2, 0.4, 0.4, 0.6
# Likewise under side constraints.
_SORTING, _LOAD, _IN_TIME, _WHOLE_JOB, _TO_ANY_PLACE = 0.02, 0.8, 0.5, 0.15, 0.15
# The chance of passing one more operation.
_FARTHER = 0.45
# A move on the stack is within so many genes of the cursor.
_NEARBY = 30


@kernel
def propose(problem: Problem, state: ListState, timing: Timing | None, cursor: float, rng: Array) -> tuple[int, int]:
    """Changes the trial, if it finds a move. Returns the job that it has moved, and 1 for later or -1 for sooner."""
    trial, critical, direction = state.trial[: problem.num_movable], state.counters[CRITICAL], 1 - 2 * below(rng, 2)
    if timing is not None and uniform(rng) < _SORTING:  # moves rely on that order to find what is near
        sort_by_start(problem, state, state.placed, signed(0), len(trial))
        return NOBODY, direction
    anywhere = critical == 0 or uniform(rng) < _ANYWHERE
    for _ in range(_LOOKS):
        share = uniform(rng) if timing is None else (cursor + min(1.0, _NEARBY / len(trial)) * uniform(rng)) % 1
        here = int(share * len(trial))
        if not anywhere:  # each chain of them is listed from its end
            here = signed(state.position[state.critical[critical - 1 - int(share * critical)]])
        mode = trial[here]
        operation, choices = problem.operation_of[mode], 1 + in_oven(problem, mode)
        job, there = signed(problem.job_of[operation]), here
        if problem.is_fixed[operation]:
            continue
        if timing is not None:
            if in_oven(problem, mode) and uniform(rng) < _LOAD:
                change_load(problem, state.editor, trial, here, _in_time(problem, state, here, rng), rng)
                return job, direction
            if (problem.side.has_max_waits or problem.side.has_blocking) and uniform(rng) < _WHOLE_JOB:
                _shift_job(problem, state, job, direction, rng)
                return job, direction
            if len(problem.side.uses) and uniform(rng) < _TO_ANY_PLACE:
                there = max(0, here - int(len(trial) ** uniform(rng) + uniform(rng)))
        if (
            problem.mode_offsets[operation + 1] - problem.mode_offsets[operation] > choices
            and uniform(rng) < _OTHER_MODE
        ):
            _to_other_mode(problem, state, here, rng)
            return job, direction
        if there == here:
            there = _rival(problem, state, here, rng) if anywhere else _blocker(problem, state, here, rng)
        here, there = (here, there) if (here < there) == (direction > 0) else (there, here)
        if there != here and not problem.is_fixed[problem.operation_of[trial[here]]]:
            job = signed(problem.job_of[problem.operation_of[trial[here]]])
            shift_with(problem, state.editor, trial, here, there, not problem.has_side_constraints)
            return job, direction
    return NOBODY, direction


@inlined
def _compete(problem: Problem, mode: int, other: int) -> bool:
    """Whether two modes may hold the same machine or pool."""
    if problem.machine_of[mode] == problem.machine_of[other] and problem.machine_of[mode] != problem.unlimited:
        return True
    teams, team, others = problem.teams, problem.team[mode], problem.team[other]
    for own in range(teams.requirement_offsets[team], teams.requirement_offsets[team + 1]):
        for theirs in range(teams.requirement_offsets[others], teams.requirement_offsets[others + 1]):
            if teams.choices[teams.choice_offsets[own]] == teams.choices[teams.choice_offsets[theirs]]:
                return True
    return bool(team and others and (teams.is_open[team] or teams.is_open[others]))


@inlined
def _rival(problem: Problem, state: ListState, here: int, rng: Array) -> int:
    """The position of one of the last few before it that hold its machine or one of its pools; or its own."""
    mode, found, same_machine = state.genes[here], here, uniform(rng) < 0.5
    for position in range(here - 1, -1, -1):
        other = state.genes[unsigned(position)]
        if problem.machine_of[other] == problem.machine_of[mode] or (
            not same_machine and _compete(problem, mode, other)
        ):
            found = position
            if uniform(rng) > (_FARTHER if same_machine else 0.75):
                break
    return found


@inlined
def _blocker(problem: Problem, state: ListState, here: int, rng: Array) -> int:
    """The position of the one that it waits for, or of one that this waits for in turn; or its own, after a link."""
    there, mode = here, state.genes[here]
    while True:
        cause = state.rivals[problem.operation_of[state.genes[there]]]
        if cause < 0 or cause >= problem.num_movable:
            return there
        earlier = signed(state.position[cause])
        if there == here and problem.has_side_constraints:  # a blocked machine may make it wait for a later gene
            return earlier
        if earlier >= there:
            return there
        if not _compete(problem, mode, state.genes[earlier]):
            return there
        if there == here and problem.machine_of[state.genes[earlier]] != problem.machine_of[mode]:  # noqa: SIM102
            if uniform(rng) < _OTHER_USER:  # any user of a full pool may give way
                return _rival(problem, state, here, rng)
        there = earlier
        if uniform(rng) > _FARTHER:
            return there


@inlined
def _in_time(problem: Problem, state: ListState, here: int, rng: Array) -> int:
    """Now and then, for a job's last step, a position at which it would end by its due date; or NOBODY."""
    genes, mode = state.genes, state.genes[here]
    operation, low, high = problem.operation_of[mode], 0, problem.num_movable - 1
    first, last = problem.release[mode], problem.job_costs[problem.job_of[operation], DUE] - problem.duration[mode]
    is_last = problem.successor_offsets[operation] == problem.successor_offsets[operation + 1]
    if not is_last or last < first or uniform(rng) > _IN_TIME:
        return NOBODY
    time = first + uniform(rng) * (last - first)
    while low < high:
        middle = (low + high) >> 1
        is_sooner = state.placed[problem.operation_of[genes[middle]], START] < time
        low, high = (middle + 1, high) if is_sooner else (low, middle)
    return low


@inlined
def _shift_job(problem: Problem, state: ListState, job: int, direction: int, rng: Array) -> None:
    """Gives each of a job's steps the place that it would have if it started so much later or sooner."""
    trial, placed = state.trial[: problem.num_movable], state.placed
    first, stop = signed(problem.job_offsets[job]), signed(problem.job_offsets[job + 1])
    span = placed[problem.operation_of[trial[len(trial) - 1]], END] - placed[problem.operation_of[trial[0]], END]
    change = direction * int(max(1, span) * 0.02 ** uniform(rng))
    for operation in range(stop - 1, first - 1, -1) if direction > 0 else range(first, stop, 1):
        here = signed(state.position[operation])
        if problem.is_fixed[operation] or here >= len(trial) or problem.operation_of[trial[here]] != operation:
            continue
        there, time = here, placed[operation, START] + change
        while 0 <= there + direction < len(trial):
            other = problem.operation_of[trial[unsigned(there + direction)]]
            if problem.job_of[other] == job or direction * (placed[other, START] - time) > 0:
                break
            there += direction
        if there != here:
            shift(problem, state.editor, trial, here, there)


@inlined
def _to_other_mode(problem: Problem, state: ListState, here: int, rng: Array) -> None:
    """Half the time also to another place between its links. A neighbour there may take the machine that it leaves."""
    trial, old = state.trial[: problem.num_movable], state.genes[here]
    operation = problem.operation_of[old]
    first_mode = signed(problem.mode_offsets[operation])
    count, mode = problem.mode_offsets[operation + 1] - first_mode, old
    for _ in range(3 if problem.move_cost else 1 + below(rng, 2)):  # of several, the fastest or one that is at home
        drawn = as_index(first_mode + (old - first_mode + 1 + below(rng, count - 1)) % count)
        faster = problem.duration[drawn] < problem.duration[mode] and problem.old_rank[mode] == NO_RANK
        mode = drawn if mode == old or faster or problem.old_rank[drawn] != NO_RANK else mode
    there = here
    if uniform(rng) < 0.6:
        low, high = 0, problem.num_movable - 1
        for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
            low = max(low, signed(state.position[problem.predecessors[link]]) + 1)
        for link in range(problem.successor_offsets[operation], problem.successor_offsets[operation + 1]):
            high = min(high, signed(state.position[problem.successors[link]]) - 1)
        there = here + int((low + below(rng, high - low + 1) - here) * uniform(rng) ** 0.5)
    there = shift(problem, state.editor, trial, here, there)
    if there >= 0:
        set_gene(state.editor, trial, there, mode - (problem.side.has_ovens and problem.side.joins[mode]))
    if there >= 0 and uniform(rng) < _EXCHANGE and not (in_oven(problem, old) or in_oven(problem, mode)):
        _exchange(problem, state, there, old, rng)


@inlined
def _exchange(problem: Problem, state: ListState, there: int, left: int, rng: Array) -> None:
    """Gives a neighbour on the new machine the machine of the mode `left`, if it can."""
    trial, step = state.trial, 1 if uniform(rng) < 0.5 else -1
    position = there + step
    while 0 <= position < problem.num_movable:
        if problem.machine_of[trial[unsigned(position)]] == problem.machine_of[trial[there]]:
            operation, choices = problem.operation_of[trial[position]], 0
            for mode in range(problem.mode_offsets[operation], problem.mode_offsets[operation + 1]):
                if problem.machine_of[mode] == problem.machine_of[left]:
                    choices += 1
                    if below(rng, choices) == 0:
                        set_gene(state.editor, trial, position, mode)
            return
        position += step
