"""How a windowed island divides its budget into phases, in each of which the temperature falls anew."""

from typing import Literal, NamedTuple

from instances.problem.problem import Problem
from islands.local_search.surrogates import IDLE_FROM

# Shares of the budget: first the islands tune the rule, and at last a replan takes back the moves that do not pay.
_TUNING, _SETTLING = 0.2, 0.06
# Between these shares a calm replan tries a free one.
_FREE_FROM, _FREE_UNTIL = 0.25, 0.6
# The first and last temperature, as shares of a typical cost.
_HOT, _COLD = 0.7, 0.06

Kind = Literal["tuning", "annealing", "free", "idle", "settling"]
"""The tuning of the dispatching rule; sweeps; sweeps in which a replan's moves cost little; sweeps with inserted idle
time; and a last, cold annealing of a replan."""


class Phase(NamedTuple):
    """What an island does between two shares of its budget."""

    kind: Kind
    first: float
    last: float

    def done(self, spent: float) -> float:
        return min(1, (spent - self.first) / (self.last - self.first))

    def heat(self, spent: float) -> float:
        return float(_HOT * (_COLD / _HOT) ** self.done(spent))


def phases_for(problem: Problem, is_calm: bool, is_shared: bool, forgets_its_start: bool) -> list[Phase]:
    """A calm search is cold, and may not find a far better order of work. So it tries a free one, unless in a relay."""
    end, tuned = 1 - _SETTLING * (problem.move_cost > 0), _TUNING / 10 if forgets_its_start else _TUNING
    own: Kind = "idle" if problem.has_idle else "annealing"
    starts: list[tuple[Kind, float]] = [("tuning", 0), ("annealing", tuned)]
    if is_calm and (is_shared or forgets_its_start):
        starts = [(own, 0)]
    elif is_calm:
        free = _FREE_FROM + tuned * (_FREE_UNTIL - _FREE_FROM)
        starts = [(own, 0), ("tuning", _FREE_FROM), ("free", free), (own, _FREE_UNTIL)]
    elif problem.has_idle:
        starts.append(("idle", IDLE_FROM))
    lasts = [*(first for _, first in starts[1:]), end]
    phases = [Phase(kind, first, last) for (kind, first), last in zip(starts, lasts, strict=True)]
    return [*phases, Phase("settling", end, 1)] if problem.move_cost else phases
