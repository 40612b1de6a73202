"""A move of the annealing, and how the simple kinds are made in the graph."""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import Array, Problem
from instances.problem.scales import Scales
from operators.graph.edits import Edits, cross_units, move_node, move_slots
from operators.graph.graph import Graph, anchor_of
from operators.graph.timing import end_on
from operators.graph.units import has_slots
from operators.support.kernel import as_index, inlined, signed
from operators.support.numba_internals import record

NOTHING, SHIFT, RESTAFF, CROSS, LOAD, JOB, MATERIAL = range(7)
"""Kinds of move. In RESTAFF and CROSS a node keeps its mode and its place on its machine: it goes to other gaps of the
units' sequences, or one of its units swaps its rest with another. The last three choose their places as they are made:
see `load_moves.py` and `reinsertion.py`."""
OWN, PARTNERS = range(2)
"""Rows of `gaps`."""
MOST_STEPS = 16
"""Of a job that is reinserted."""
STRETCHES = 16
# In typical jobs.
_LEAST_PRICE = 0.3

# The share of the trials that reinsert a job: at least, at most, and in a calm replan, which small moves cannot serve.
_LEAST_JOB_SHARE, _MOST_JOB_SHARE, _CALM_JOB_SHARE = 0.002, 0.03, 0.05


class Move(NamedTuple):
    """A node takes a mode, and follows `previous`. In an exchange, its partner takes the place that it leaves."""

    kind: int
    node: int
    mode: int
    previous: int
    partner: int
    """The node itself, if there is none."""
    partner_mode: int


@record
class Places(NamedTuple):
    """Where the move in hand puts its nodes' slots, and where earlier moves have looked."""

    gaps: Array
    """For a move that crosses two units, the first two of OWN."""
    near: Array
    """By mode, the node after which it was last tried. The next try is mostly close to that."""
    near_gap: Array
    """Likewise by unit, for each of some stretches of the order."""
    steps: Array
    old_ends: Array
    """The steps that are being reinserted, and their ends."""
    job_share: float
    """Of the trials, those that reinsert a job."""
    least_price: float
    """What a delay costs where it costs nothing yet, when gaps are compared."""
    duration: float
    """Of a typical operation."""


def new_places(problem: Problem, graph: Graph, scales: Scales) -> Places:
    units = np.arange(graph.no_slot, len(graph.slot_node), dtype=np.uint32)
    bound = np.count_nonzero(graph.rules) / len(
        graph.order
    )  # the more side constraints, the more of a job moves as one
    return Places(
        gaps=np.zeros((2, 2 + np.diff(graph.slot_offsets).max()), np.uint32),
        near=np.full(len(problem.duration), len(graph.order), np.uint32),
        near_gap=np.repeat(units[:, np.newaxis], STRETCHES, axis=1),
        steps=np.zeros(MOST_STEPS, np.uint32),
        old_ends=np.zeros(MOST_STEPS, np.int64),
        job_share=_CALM_JOB_SHARE if scales.calm else _LEAST_JOB_SHARE + _MOST_JOB_SHARE * bound,
        least_price=_LEAST_PRICE * scales.rate,
        duration=scales.duration,
    )


@inlined
def make(problem: Problem, graph: Graph, places: Places, edits: Edits, move: Move) -> None:
    """Changes the graph's arcs by a move that has been estimated."""
    kind, node, mode, previous, partner, partner_mode = move
    if kind == CROSS:
        cross_units(graph, edits, places.gaps[OWN, 0], places.gaps[OWN, 1])
        return
    old_previous = graph.before.machine[node]
    move_node(problem, graph, edits, node, mode, previous)
    if has_slots(graph, node):
        move_slots(graph, edits, node, places.gaps[OWN])
    if partner != node:
        move_node(problem, graph, edits, partner, partner_mode, old_previous)
        move_slots(graph, edits, partner, places.gaps[PARTNERS])


@inlined
def last_ended(problem: Problem, graph: Graph, places: Places, mode: int, reading: int) -> int:
    """The last node on a mode's machine that has ended at a reading of the mode's clock, or else the anchor."""
    machine, calendar, previous, root = (
        problem.machine_of[mode],
        problem.calendar[mode],
        places.near[mode],
        len(graph.order),
    )
    if graph.machine[previous] != machine or graph.before.machine[previous] == root:
        previous = as_index(anchor_of(problem, machine))
    while previous < root and _end(problem, graph, previous, calendar) > reading:
        previous = graph.before.machine[previous]
    following = graph.after.machine[previous]
    while following < problem.num_movable and _end(problem, graph, following, calendar) <= reading:
        previous, following = following, graph.after.machine[following]
    places.near[mode] = previous
    return as_index(previous)


@inlined
def _end(problem: Problem, graph: Graph, node: int, calendar: int) -> int:
    return end_on(problem, graph, node, calendar) if problem.has_team_hours else signed(graph.end[node])
