"""People and tools in the graph. Each unit of a pool has a sequence: the slots of the operations that it serves.

A sequence binds more than its pool does, as another unit may be free. So searches move slots, and let units swap the
rests of their sequences; and all are drawn anew from a decoded schedule time and again. A gap is named by the slot
before it.
"""

from instances.problem.problem import Array, Problem
from operators.graph.graph import Graph
from operators.schedule.clocks import set_up_at
from operators.support.kernel import NEVER, inlined, kernel, signed


@kernel
def assign_units(problem: Problem, graph: Graph, starts: Array, ends: Array, served: Array, tails: Array) -> None:
    """Gives each slot of a decoded schedule a unit that is free. `tails` is working memory, by slot.

    That is the one that has just worked on the machine, which adds no arc; or else the one that has waited longest.
    `served` may be empty if no team is open.
    """
    size, teams = len(graph.order), problem.teams
    graph.before.slot[:] = graph.after.slot[:] = graph.no_slot
    graph.slot_pool[: graph.no_slot] = -1
    for unit in range(graph.no_slot + 1, len(tails)):
        tails[unit] = unit
    for node in graph.order:
        slot, team = signed(graph.slot_offsets[node]), problem.team[graph.mode[node]]
        for requirement in range(teams.requirement_offsets[team], teams.requirement_offsets[team + 1]):
            for _ in range(teams.units[requirement]):
                chosen, earliest = 0, NEVER + 1
                pool = served[slot] if len(served) else signed(teams.choices[teams.choice_offsets[requirement]])
                for unit in range(graph.unit_offsets[pool], graph.unit_offsets[pool + 1]):
                    last = graph.slot_node[tails[unit]]
                    free = graph.end[last] if last > size else ends[last]
                    if is_setter(problem, graph, tails[unit]):
                        free = set_up_at(problem, graph.mode[last], free)
                    if last == node or problem.num_movable <= last < size:
                        free = NEVER
                    elif last == graph.before.machine[node] and free <= starts[node]:
                        free = -1
                    if free < earliest:
                        chosen, earliest = signed(unit), free
                move_slot(graph, slot, tails[chosen])
                tails[chosen], slot = slot, slot + 1


@inlined
def is_setter(problem: Problem, graph: Graph, slot: int) -> bool:
    """Whether a slot is held only for its node's own setup."""
    if not problem.has_setters or slot >= graph.no_slot:
        return False
    node = graph.slot_node[slot]
    return bool(
        signed(slot) - signed(graph.slot_offsets[node]) >= problem.teams.lasting[problem.team[graph.mode[node]]]
    )


@inlined
def has_slots(graph: Graph, node: int) -> bool:
    return bool(graph.has_pools) and graph.slot_offsets[node] < graph.slot_offsets[node + 1]


@inlined
def move_slot(graph: Graph, slot: int, gap: int) -> None:
    """Takes a slot out of its sequence, and puts it into a gap, unless that is `no_slot`."""
    before, after = graph.before.slot, graph.after.slot
    if before[slot] != graph.no_slot:
        after[before[slot]], before[after[slot]] = after[slot], before[slot]
    before[slot], after[slot], graph.slot_pool[slot] = gap, after[gap], graph.slot_pool[gap]
    if gap != graph.no_slot:
        after[gap] = before[after[slot]] = slot


@inlined
def swap_rests(graph: Graph, gap: int, other: int) -> None:
    """Lets two units swap all that follows these gaps. Doing it again undoes it."""
    before, after = graph.before.slot, graph.after.slot
    after[gap], after[other] = after[other], after[gap]
    before[after[gap]], before[after[other]] = gap, other
