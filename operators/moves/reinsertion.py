"""Takes a job's steps out of the graph and puts them back one by one, each where the prices say that it costs least.

Small moves cannot take a job past many others, since each of them alone makes things worse.
"""

import math

from instances.problem.problem import ALWAYS_OPEN, MATERIAL, NO_DEADLINE, NO_RANK, Array, Problem
from operators.graph.edits import Edits, move_node, move_slots, requeue
from operators.graph.graph import FOLLOWS_LAG, LIMITS_WAIT, Graph, is_oven, last_in_load, next_in_load, setup_between
from operators.graph.prices import Prices
from operators.graph.slacks import delay_cost
from operators.graph.timing import arrival, end_on, machine_free, off_machine, on_machine
from operators.graph.units import has_slots
from operators.moves.estimates import detour_cost
from operators.moves.gaps import choose_gaps
from operators.moves.move import MOST_STEPS, OWN, SHIFT, Move, Places, last_ended
from operators.schedule.clocks import end_of, first_fit, missed_by, moment_of, on_clock
from operators.support.kernel import as_index, flag, inlined, kernel, signed, unsigned
from operators.support.rng import below, uniform

# A step tries so many of its modes, and on each so many places, or loads.
_MODES_TRIED, _PLACES_TRIED, _LOADS_TRIED = 6, 6, 12
# The chances that the steps before the chosen one come along, and that they all go later and not sooner.
_WHOLE_JOB, _LATER = 0.6, 0.35
# A job goes later by up to so many typical durations.
_FARTHEST = 100


@kernel
def reinsert_job(
    problem: Problem, graph: Graph, prices: Prices, places: Places, edits: Edits, node: int, rng: Array
) -> bool:
    """Rushes a node's job, or puts it off. Returns whether each step has found a place."""
    count = _take_steps(problem, graph, places, node, uniform(rng) < _WHOLE_JOB)
    first, time = places.steps[0], 0
    if uniform(rng) < _LATER:
        later = graph.end[first] + int(places.duration * _FARTHEST ** uniform(rng))
        time = on_clock(problem, later, graph.calendar[first], ALWAYS_OPEN)
    elif uniform(rng) < 0.5:
        time = some_time_before(problem, graph, first, rng)
    return _reinsert_steps(problem, graph, prices, places, edits, count, time, rng)


@inlined
def some_time_before(problem: Problem, graph: Graph, node: int, rng: Array) -> int:
    """A time between a node's arrival and its end."""
    arrives = graph.before.by_link[node]
    return on_clock(
        problem, arrives + int(uniform(rng) * (graph.end[node] - arrives)), graph.calendar[node], ALWAYS_OPEN
    )


@kernel
def reallocate(
    problem: Problem, graph: Graph, prices: Prices, places: Places, edits: Edits, node: int, rng: Array
) -> bool:
    """Gives a node the supplies of an earlier user of one of its materials, and reinserts the jobs of both."""
    pegs, stock, first_use = graph.before.pegs, graph.stock, signed(problem.side.use_offsets[node])
    use = first_use + below(rng, problem.side.use_offsets[node + 1] - first_use)
    first, place = signed(stock.queue_offsets[problem.side.uses[use, MATERIAL]]), stock.place[use]
    sooner = place - 1
    while sooner >= first and pegs[stock.queue[sooner], 1] == pegs[use, 1]:
        sooner -= 1
    if sooner < first:
        return False
    other, another = (
        sooner - int((sooner - first + 2) ** uniform(rng) - 1),
        sooner - int((sooner - first + 2) ** uniform(rng) - 1),
    )
    if prices.price[graph.after.pegged[another]] < prices.price[graph.after.pegged[other]]:
        other = another
    loser = graph.after.pegged[other]
    requeue(problem, graph, edits, other, place)
    for each in (loser, node):
        count = _take_steps(problem, graph, places, each, flag(False))
        if not _reinsert_steps(problem, graph, prices, places, edits, count, signed(0), rng):
            return False
    return True


@kernel
def _take_steps(problem: Problem, graph: Graph, places: Places, node: int, is_whole: bool) -> int:
    """Lists the steps of a node's job that have not started, in the graph's order. Returns their number.

    Unless it `is_whole`, the list begins with the node, or with the steps that time lags tie to it.
    """
    while graph.rules[node] & FOLLOWS_LAG and problem.job_of[graph.before.link[node]] == problem.job_of[node]:
        node = graph.before.link[node]
    job, count, since = problem.job_of[node], 0, 0 if is_whole else signed(graph.position[node])
    first = max(signed(problem.job_offsets[job]), signed(node) - MOST_STEPS // 2)
    for step in range(first, min(signed(problem.job_offsets[job + 1]), first + MOST_STEPS)):
        if graph.position[step] >= since and not problem.is_fixed[step]:
            index = count
            while index > 0 and graph.position[places.steps[index - 1]] > graph.position[step]:
                places.steps[index], index = places.steps[index - 1], index - 1
            places.steps[index], count = step, count + 1
    return count


@kernel
def _reinsert_steps(
    problem: Problem, graph: Graph, prices: Prices, places: Places, edits: Edits, count: int, time: int, rng: Array
) -> bool:
    """From a time on. Meanwhile each step has its likely end in the graph, so that the next can follow it."""
    steps, root, urgency, is_placed = places.steps[:count], as_index(len(graph.order)), 0.0, count > 0
    for index in range(count):
        step = steps[index]
        places.old_ends[index] = graph.end[step]
        urgency = max(urgency, prices.price[step] - prices.price[graph.after.machine[step]])
        urgency = max(urgency, prices.of_missing[step] * (prices.missed[step] > 0))
    for step in steps:
        take_off(problem, graph, edits, step, root)
    urgency = drawn_urgency(places, urgency, rng)
    for step in steps:
        is_placed = is_placed and put_back(problem, graph, prices, places, edits, step, time, urgency, rng)
    for index in range(count):
        graph.end[steps[index]] = places.old_ends[index]
    return is_placed


@inlined
def drawn_urgency(places: Places, price: float, rng: Array) -> float:
    """What a tick of a step's own delay counts, beside the delays of those that it pushes back."""
    urgency: float = (max(0.0, price) + places.least_price) * 0.3 * 100 ** uniform(rng)
    return urgency


@inlined
def take_off(problem: Problem, graph: Graph, edits: Edits, node: int, root: int) -> None:
    """Takes a node off its machine, and out of its load."""
    joins = graph.has_ovens and problem.side.joins[graph.mode[node]]
    move_node(problem, graph, edits, node, as_index(graph.mode[node] - joins), root)


@kernel
def put_back(
    problem: Problem,
    graph: Graph,
    prices: Prices,
    places: Places,
    edits: Edits,
    node: int,
    time: int,
    urgency: float,
    rng: Array,
) -> bool:
    """Gives a node that is on no machine the best of a few places from a time on, and leaves its likely end there."""
    first, old_mode = signed(problem.mode_offsets[node]), graph.mode[node]
    count = signed(problem.mode_offsets[node + 1]) - first
    least, best = math.inf, (old_mode, old_mode, 0)
    for look in range(min(count, _MODES_TRIED)):
        mode = as_index(first + (look if count <= _MODES_TRIED else below(rng, count)))
        mode = old_mode if look == 0 and count > _MODES_TRIED else mode
        if (graph.has_ovens and problem.side.joins[mode]) or not _can_follow(problem, graph, node, mode):
            continue
        machine, calendar = problem.machine_of[mode], problem.calendar[mode]
        arrives, in_oven = arrival(problem, graph, node, mode), is_oven(problem, graph, machine)
        since = max(arrives, on_clock(problem, time, ALWAYS_OPEN, calendar))
        previous = last_in_load(graph, last_ended(problem, graph, places, mode, since))
        for _ in range(_LOADS_TRIED if in_oven else _PLACES_TRIED):
            following = graph.after.machine[previous]
            start, pushed, cost = _alone(problem, graph, mode, previous, arrives)
            cost += delay_cost(prices, following, pushed) + places.least_price * pushed
            cost += _own_cost(problem, graph, prices, mode, (start, end_of(problem, mode, start)), urgency)
            if cost < least:
                least, best = cost, (mode, previous, start)
            if following >= problem.num_movable or (pushed == 0 and not in_oven):
                break
            previous = last_in_load(graph, following)
            if in_oven and has_room(problem, graph, following, mode, node):
                start, end, cost = _joined(problem, graph, prices, mode, following, arrives)
                cost += _own_cost(problem, graph, prices, mode, (start, end), urgency)
                if cost < least:
                    least, best = cost, (as_index(mode + 1), previous, start)
    return least < math.inf and put_at(problem, graph, prices, places, edits, best, urgency, rng)


@kernel
def put_at(
    problem: Problem,
    graph: Graph,
    prices: Prices,
    places: Places,
    edits: Edits,
    place: tuple[int, int, int],
    urgency: float,
    rng: Array,
) -> bool:
    """A place is a mode, the node before it, and a likely start. Its units are those that are free about then."""
    mode, previous, start = place
    node = problem.operation_of[mode]
    move_node(problem, graph, edits, node, mode, previous)
    if has_slots(graph, node):
        move = Move(signed(SHIFT), node, mode, previous, node, mode)
        start, cost = choose_gaps(problem, graph, prices, places, move, signed(OWN), start, urgency, rng)
        if cost == math.inf:
            return False
        move_slots(graph, edits, node, places.gaps[OWN])
    graph.end[node] = end_of(problem, mode, start) + graph.duration[node] - problem.duration[mode]
    return True


@inlined
def _can_follow(problem: Problem, graph: Graph, node: int, mode: int) -> bool:
    """Whether the transport to a mode leaves its predecessor's time lag a chance."""
    earlier = graph.before.link[node]
    lag = graph.wait[earlier] + problem.transport[graph.site[earlier], problem.site[mode]]
    return not graph.rules[earlier] & LIMITS_WAIT or bool(lag <= problem.side.max_wait[earlier])


@inlined
def _alone(problem: Problem, graph: Graph, mode: int, previous: int, arrives: int) -> tuple[int, int, float]:
    """A mode's start behind a node, by how much it pushes the next one back, and what its setups and its load cost."""
    machine, calendar, following = problem.machine_of[mode], problem.calendar[mode], graph.after.machine[previous]
    set_up = machine_free(problem, graph, machine, previous)
    set_up += setup_between(problem, graph.setup_row[previous], problem.setup_column[mode])
    start, pushed = first_fit(problem, mode, max(arrives, off_machine(problem, machine, calendar, set_up))), 0
    if following < len(graph.order):
        done = on_machine(problem, machine, calendar, end_of(problem, mode, start))
        done += setup_between(problem, problem.setup_row[mode], graph.setup_column[following])
        pushed = off_machine(problem, machine, graph.calendar[following], done)
        pushed = max(0, pushed - graph.end[following] + graph.duration[following])
    of_load = problem.load_weight * problem.duration[mode] * is_oven(problem, graph, machine)
    return start, pushed, float(detour_cost(problem, graph, previous, mode, following) + of_load)


@inlined
def _joined(
    problem: Problem, graph: Graph, prices: Prices, mode: int, lead: int, arrives: int
) -> tuple[int, int, float]:
    """A mode's start and end in a load, and what it adds to the cost of that."""
    calendar, own = problem.calendar[mode], graph.calendar[lead]
    longer = max(0, problem.duration[mode] - graph.duration[lead])
    was = graph.end[lead] - graph.duration[lead]
    start = max(was, on_clock(problem, arrives, calendar, own))
    cost = delay_cost(prices, lead, start - was + longer) + problem.load_weight * longer
    start = on_clock(problem, start, own, calendar)
    return start, start + graph.duration[lead] + longer, cost


@inlined
def _own_cost(
    problem: Problem, graph: Graph, prices: Prices, mode: int, span: tuple[int, int], urgency: float
) -> float:
    """What it costs a node's own job to run from one reading to another. A time lag makes it twice as urgent."""
    node, calendar = problem.operation_of[mode], problem.calendar[mode]
    cost = urgency * on_clock(problem, span[1], calendar, graph.calendar[node])
    cost += problem.move_cost * (problem.old_rank[mode] == NO_RANK)
    if problem.deadline[mode] < NO_DEADLINE:
        cost += prices.of_missing[node] * missed_by(problem, mode, span[0])
    if graph.rules[node] & FOLLOWS_LAG:
        earlier = graph.before.link[node]
        waited = moment_of(problem, calendar, span[0]) - end_on(problem, graph, earlier, ALWAYS_OPEN)
        allowed = problem.side.max_wait[earlier] if graph.rules[earlier] & LIMITS_WAIT else graph.wait[earlier]
        cost += urgency * max(0, waited - allowed)
    return float(cost)


@kernel
def has_room(problem: Problem, graph: Graph, lead: int, mode: int, gone: int) -> bool:
    """Whether a mode suits a load by its family, its size and its duration, once the node `gone` has left."""
    side, node, member = problem.side, problem.operation_of[mode], lead
    if side.family[node] != side.family[lead]:
        return False
    size, length, limit = side.size[node], problem.duration[mode], side.max_duration[node]
    while member != len(graph.order):
        if member != gone:
            size, limit = size + side.size[member], min(limit, side.max_duration[member])
            length = max(length, problem.duration[graph.mode[member]])
        member = next_in_load(graph, member)
    return bool(size <= side.capacity[unsigned(problem.machine_of[mode])] and length <= limit)
