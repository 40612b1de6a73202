"""Maximal time lags and blocking in the graph. Both lead from a node's start back to its predecessor.

The graph has no backward arc for them. The predecessor has a variable instead: an earliest end, or the time until which
it blocks its machine. Whenever a follower is timed, it sets these, and what they bind is timed again.
"""

from instances.problem.problem import ALWAYS_OPEN, Array, Problem
from operators.graph.edits import MOVED, Edits
from operators.graph.graph import (
    BLOCKS,
    BLOCKS_UNTIL,
    CANNOT_WAIT,
    EARLIEST_END,
    IS_BROKEN,
    LIMITS_WAIT,
    Graph,
    last_in_load,
)
from operators.graph.timing import beginning, end_on
from operators.schedule.clocks import last_reading, moment_of
from operators.support.bitset import include
from operators.support.kernel import NEVER, inlined, kernel, signed


@kernel
def set_lags(problem: Problem, graph: Graph, starts: Array, ends: Array) -> None:
    """Sets the variables for a decoded schedule. What the decoder has given up, the graph does not try to keep."""
    for node in graph.order:
        last = -1
        for link in range(problem.successor_offsets[node], problem.successor_offsets[node + 1]):
            last = max(last, starts[problem.successors[link]])
        rules, mode, needed = graph.rules[node] & ~(BLOCKS | CANNOT_WAIT | IS_BROKEN), graph.mode[node], 0
        if last >= 0 and rules & LIMITS_WAIT:
            needed = max(0, last - problem.side.max_wait[node])
            if problem.is_fixed[node] or problem.release[mode] == problem.deadline[mode]:
                rules, needed = rules | CANNOT_WAIT, 0
            elif needed > ends[node]:
                rules, needed = rules | IS_BROKEN, 0
        graph.lags[node, EARLIEST_END], graph.lags[node, BLOCKS_UNTIL] = needed, 0
        if last >= 0 and problem.side.is_blocking[node]:
            following = _next_on_its_machine(graph, node)
            if following >= len(graph.order) or starts[following] >= last:
                rules, graph.lags[node, BLOCKS_UNTIL] = rules | BLOCKS, last
        graph.rules[node] = rules


@inlined
def _next_on_its_machine(graph: Graph, node: int) -> int:
    following: int = graph.after.machine[last_in_load(graph, graph.blocked[node])]
    return following


@inlined
def start_time(problem: Problem, graph: Graph, node: int) -> int:
    return moment_of(problem, graph.calendar[node], beginning(problem, graph, node))


@kernel
def keep_lags(problem: Problem, graph: Graph, edits: Edits, node: int, may_lower: bool) -> tuple[int, int]:
    """Sets the variables of a node's predecessors. Returns the lowest and the highest position that it has marked.

    An earliest end may be all that keeps the node so late. So if it `may_lower`, it is dropped, and may rise again.
    """
    start, lowest, highest = start_time(problem, graph, node), NEVER, -1
    for link in range(problem.predecessor_offsets[node], problem.predecessor_offsets[node + 1]):
        earlier = problem.predecessors[link]
        lags, rules = graph.lags[earlier], graph.rules[earlier]
        is_given_up = rules & IS_BROKEN > 0 and MOVED not in (edits.change[earlier], edits.change[node])
        if rules & LIMITS_WAIT and not (rules & CANNOT_WAIT > 0 or is_given_up):
            needed, old = start - problem.side.max_wait[earlier], lags[EARLIEST_END]
            if may_lower and old:
                lags[EARLIEST_END] = 0
            elif needed > max(old, end_on(problem, graph, earlier, ALWAYS_OPEN)):
                lags[EARLIEST_END] = needed
            if lags[EARLIEST_END] != old:
                include(graph.marked, graph.position[node], True)
                position = signed(graph.position[graph.lead[earlier]])
                include(graph.marked, position, True)
                lowest, highest = min(lowest, position), max(highest, signed(graph.position[node]))
        if rules & BLOCKS:
            following, old = _next_on_its_machine(graph, earlier), lags[BLOCKS_UNTIL]
            lags[BLOCKS_UNTIL] = _blocks_until(problem, graph, earlier, following)
            if lags[BLOCKS_UNTIL] != old and following < len(graph.order):
                position = signed(graph.position[following])
                include(graph.marked, position, True)
                lowest, highest = min(lowest, position), max(highest, position)
    return lowest, highest


@inlined
def _blocks_until(problem: Problem, graph: Graph, node: int, following: int) -> int:
    """A follower that takes the machine over at once does not count, as it would only wait for itself."""
    time = 0
    for link in range(problem.successor_offsets[node], problem.successor_offsets[node + 1]):
        later = problem.successors[link]
        if graph.lead[later] != following or graph.setup[following]:
            time = max(time, start_time(problem, graph, later))
    return time


@kernel
def lag_excess(problem: Problem, graph: Graph, node: int) -> int:
    """By how many ticks a node starts too late for the predecessors that cannot wait for it."""
    excess = 0
    for link in range(problem.predecessor_offsets[node], problem.predecessor_offsets[node + 1]):
        earlier = problem.predecessors[link]
        if graph.rules[earlier] & (CANNOT_WAIT | IS_BROKEN):
            end = max(end_on(problem, graph, earlier, ALWAYS_OPEN), graph.lags[earlier, EARLIEST_END])
            latest = end + problem.side.max_wait[earlier]
            excess += max(0, beginning(problem, graph, node) - last_reading(problem, graph.calendar[node], latest))
    return excess
