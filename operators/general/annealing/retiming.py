"""Times a move exactly, visiting only the nodes that it reaches, and gives up once it must cost too much.

A node's delay is at least that of its cause, wherever the move has left their link alone. So price times extra delay,
summed over the nodes visited, only grows. If costs are convex, that sum is a lower bound on the move's cost.
"""

from instances.problem.problem import Problem
from operators.general.annealing.state import AnnealingState, completion
from operators.general.decoding import charge
from operators.general.sequences import Sequences, timed
from operators.support.bitset import clear, include, take_lowest
from operators.support.kernel import NEVER, inlined, signed, unsigned


@inlined
def mark(graph: Sequences, node: int) -> int:
    """Have a node timed again, unless it is an anchor. Returns its position."""
    include(graph.marked, graph.position[node], node < len(graph.order))
    return signed(graph.position[node])


@inlined
def retime(
    problem: Problem,
    graph: Sequences,
    state: AnnealingState,
    first: int,
    last: int,
    moved: tuple[int, int],
    most: float,
) -> tuple[int, int]:
    """What the jobs cost more, or NEVER if that will be over `most`; and the number of nodes visited.

    The marked nodes, and all whose links have changed, lie from position `first` to `last`.
    """
    end, size, position, farthest = graph.before.reach, len(graph.order), first, last
    count, change, bound, bounded = 0, 0, 0.0, False
    while True:
        position = take_lowest(graph.marked, position, farthest)
        if position < 0:
            return change, count
        if position > last:
            if not bounded:
                bounded = True
                for index in range(count):
                    bound += _extra(state, state.visited[unsigned(index)])
            if bound > most:
                clear(graph.marked, position, farthest)
                return NEVER, count
        node = state.visited[unsigned(count)] = graph.order[unsigned(position)]
        count, delay = count + 1, timed(problem, graph, node) - end[node]
        end[node], state.delay[node] = end[node] + delay, delay
        bound += _extra(state, node) * bounded
        # On another machine, the same reading may be another time.
        if delay != 0 or node in moved:
            later = graph.after.job[node]
            farthest = max(farthest, mark(graph, later), mark(graph, graph.after.machine[node]))
            if later >= size:
                job = problem.job_of[node]
                more = charge(problem, job, end[node], graph.calendar[node]) - state.charge[job]
                state.completion[job], change = completion(problem, graph, node), change + more
                bound += (more - state.price[later] * delay) * (problem.makespan_weight == 0)


@inlined
def _extra(state: AnnealingState, node: int) -> float:
    extra: float = state.price[node] * (state.delay[node] - state.delay[state.cause[node]])
    return extra


@inlined
def restore(problem: Problem, graph: Sequences, state: AnnealingState, count: int) -> None:
    """Give the nodes visited their old ends, once the move has been undone."""
    for index in range(count):
        node = state.visited[unsigned(index)]
        graph.before.reach[node] -= state.delay[node]
        state.delay[node] = 0
        if problem.makespan_weight and graph.after.job[node] >= len(graph.order):
            state.completion[problem.job_of[node]] = completion(problem, graph, node)
