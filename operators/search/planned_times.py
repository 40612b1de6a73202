"""The times that a plan shows for a chromosome."""

import numpy as np

from instances.problem.choices import Choice
from instances.problem.problem import Array
from operators.schedule.decoding import Decoded, decoded
from operators.search.idle import best_times, may_delay_first, with_earliest_starts


def planned_times(choice: Choice, genes: Array) -> Decoded:
    """A hedged problem's slack decides the order of work, and when a held-back job begins. No step waits for it."""
    problem, hedging = choice.problem, choice.whole.hedging
    times = best_times(problem, genes)
    if not len(hedging.slack):
        return times
    planned = hedging.planned[choice.modes] if problem is not choice.whole else hedging.planned
    exact = problem._replace(wait=problem.wait - hedging.slack[choice.operations])
    if (planned != problem.duration).any():
        exact = exact._replace(duration=planned, run=problem.run + planned - problem.duration)
    earliest = times.starts * may_delay_first(problem) if problem.has_idle else np.zeros_like(times.starts)
    sooner = decoded(with_earliest_starts(exact, earliest), times.genes)
    # Under side constraints an earlier start may put other work off.
    return times if sooner.cost > times.cost and exact.duration is problem.duration else sooner
