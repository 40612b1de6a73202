"""Places an operation of a network as early as it can go: last on its machine, and in any gap of its pools."""

from instances.problem.problem import ALWAYS_OPEN, Network, Problem
from operators.general.clocks import on_clock, reading_at, time_of
from operators.general.profiles import free_from, take
from operators.general.ready_times import CAUSE, END, MISSED, NOBODY, SETUP_COST, SITE, START, ReadyTimes
from operators.support.kernel import NEVER, inlined, signed, unsigned


@inlined
def over_link(network: Network, ready: ReadyTimes, earlier: int, mode: int) -> int:
    """When a mode may start, as far as one predecessor goes."""
    transport = network.transport[unsigned(ready.placed[earlier, SITE]), network.site[mode]]
    time: int = ready.placed[earlier, END] + network.wait[earlier] + transport
    return time


@inlined
def arrival(problem: Problem, network: Network, ready: ReadyTimes, mode: int) -> tuple[int, int]:
    """When all its predecessors let a mode start, and the last of them."""
    operation, time, cause = problem.operation_of[mode], network.release[mode], NOBODY
    for link in range(problem.predecessor_offsets[operation], problem.predecessor_offsets[operation + 1]):
        earlier = problem.predecessors[link]
        linked = over_link(network, ready, earlier, mode)
        time, cause = max(time, linked), signed(earlier) if linked >= time else cause
    return time, cause


@inlined
def set_up_at(problem: Problem, ready: ReadyTimes, mode: int) -> int:
    machine = problem.machine_of[mode]
    setup = problem.setups[ready.setup_row[machine] + problem.setup_column[mode]]
    return time_of(problem, machine, ready.machine[machine] + setup)


@inlined
def span_from(problem: Problem, network: Network, mode: int, time: int) -> tuple[int, int]:
    """The first start and end that its calendar allows. Past its deadline, work in one go may pause after all."""
    calendar, duration = network.calendar[mode], problem.duration[mode]
    if calendar == ALWAYS_OPEN:
        return time, time + duration
    reading = on_clock(problem, time, ALWAYS_OPEN, calendar)
    while True:
        start = on_clock(problem, reading + 1, calendar, ALWAYS_OPEN) - 1
        end = on_clock(problem, reading + duration, calendar, ALWAYS_OPEN)
        if not network.no_pause[mode] or end - start == duration or start > network.deadline[mode]:
            return start, end
        # The openings before the last one are too short. Bisect for where that begins.
        broken, done = reading, reading + duration
        reading = done - 1
        while reading - broken > 1:
            middle = (broken + reading) >> 1
            if end - on_clock(problem, middle + 1, calendar, ALWAYS_OPEN) + 1 == done - middle:
                reading = middle
            else:
                broken = middle


@inlined
def place_in_network(problem: Problem, network: Network, ready: ReadyTimes, mode: int) -> int:
    """Returns the end."""
    operation, machine = problem.operation_of[mode], problem.machine_of[mode]
    time, cause = arrival(problem, network, ready, mode)
    if machine != network.unlimited:
        set_up = set_up_at(problem, ready, mode)
        time, cause = max(time, set_up), ready.last_on[machine] if set_up >= time else cause
    first, stop = network.hold_offsets[mode], network.hold_offsets[mode + 1]
    while True:
        start, end = span_from(problem, network, mode, time)
        time = start
        for hold in range(first, stop):
            pool = network.pool_of[hold]
            most = network.capacity[pool] - network.units[hold]
            free, user = free_from(ready.profiles, signed(network.profile_offsets[pool]), start, end, most)
            time, cause = max(time, free), user if free > time else cause
        if time == start:
            break
    for hold in range(first, stop):
        pool = network.pool_of[hold]
        room = signed(network.profile_offsets[pool]), signed(network.profile_offsets[pool + 1])
        take(ready.profiles, room[0], room[1], (start, end), network.units[hold], signed(operation))
    if machine != network.unlimited:
        ready.totals[SETUP_COST] += problem.setup_costs[ready.setup_row[machine] + problem.setup_column[mode]]
        ready.machine[machine], ready.setup_row[machine] = reading_at(problem, machine, end), problem.setup_row[mode]
        ready.last_on[machine] = operation
    if start > network.deadline[mode]:
        ready.totals[MISSED] = min(ready.totals[MISSED] + start - network.deadline[mode], NEVER)
    row = ready.placed[operation]
    row[START], row[END], row[SITE], row[CAUSE] = start, end, network.site[mode], cause
    return end
