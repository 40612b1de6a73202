"""The tuning of a dispatching rule's weights by an evolution strategy, to which any number of islands can add tries.

A small change to a rule changes a large schedule's cost mostly by chance, and a hill climb soon sticks at a lucky rule.
The mean of the better tries does not.
"""

import numpy as np

from instances.problem.problem import Array
from operators.starts.dispatch_rule import PRIORITIES
from operators.support.rng import uniform

FEWEST_TRIES = 10
"""For one mean, from all islands together."""
NO_TRIES = np.empty((0, 1 + PRIORITIES))
"""Tries are rows of a cost and the weights that gave it."""
# The most by which a try changes the logarithm of a weight, at first and at last.
_WIDE, _NARROW = 0.8, 0.2
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-3, 100.0


def varied(rule: Array, done: float, rng: Array) -> Array:
    """With all weights changed, and the less, the greater the share of the tuning that is `done`."""
    spread, changed = _WIDE * (_NARROW / _WIDE) ** done, rule.copy()
    factors = np.exp([spread * (2 * uniform(rng) - 1) for _ in range(PRIORITIES)])
    changed[:PRIORITIES] = np.clip(rule[:PRIORITIES] * factors, _LEAST_WEIGHT, _MOST_WEIGHT)
    return changed


def mean_rule(rule: Array, tries: Array) -> Array:
    """With the geometric mean of the better half's weights. The best count most."""
    better = tries[np.argsort(tries[:, 0], kind="stable")[: max(1, len(tries) // 2)], 1:]
    shares = np.log((len(better) + 0.5) / np.arange(1, len(better) + 1))
    return np.concatenate(
        (np.exp(np.average(np.log(better.clip(_LEAST_WEIGHT)), axis=0, weights=shares)), rule[PRIORITIES:])
    )
