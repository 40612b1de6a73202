"""How real durations differ from the planned ones."""

import math

import numpy as np

from instances.base_model import Frozen
from instances.model.rules import Spread
from instances.model.shop import ShopData
from instances.model.times import Time
from instances.model.variants import unfolded
from instances.problem.calendars import hours_of_calendars
from instances.problem.problem import Array, Problem, fastest_modes

USUAL_SPREAD = 0.2
_WORKING_DAYS = 5


class Uncertainty(Frozen):
    """The spread wherever a shop names no narrower one, and the working time to the next plan in the shop's unit."""

    spread: Spread
    replan_every: Time | None = None
    discounts: bool = False
    """Whether far due dates count less, so that no order of this week is given up for a guess about next month's."""


class Durations:
    """The distribution of each mode's real duration: lognormal or triangular, with the repairs that fall into it."""

    def __init__(self, shop: ShopData, problem: Problem, uncertainty: Uncertainty) -> None:
        rules, self._planned = unfolded(shop).rules, problem.duration.astype(float)
        of_machines, of_steps = np.zeros((problem.num_machines, 3)), np.full((len(problem.job_of), 3), (np.nan, 1, 1))
        of_machines[: problem.unlimited, 0] = uncertainty.spread
        for machine, spread, mtbf, mttr in rules.reliabilities:
            own = uncertainty.spread if spread is None else spread
            of_machines[machine] = own, 1 / (mtbf * shop.scale) if mtbf else 0, (mttr or 0) * shop.scale
        of_machines[[each.machine for each in rules.ovens], 0] = 0
        of_steps[list(rules.by_hand), 0] = uncertainty.spread
        for operation, spread in rules.spreads:
            of_steps[operation, 0] = spread
        for operation, shares in rules.ranges:
            of_steps[operation] = 0, *shares
        usual, rates, self._repair = of_machines[problem.machine_of].T
        own, self._least, self._most = of_steps[problem.operation_of].T
        self._spread, self._failures = np.where(np.isnan(own), usual, own), rates * self._planned

        least, most = self._least, self._most
        self.mean: Array = self._planned * (least + 1 + most) / 3 + self._failures * self._repair
        triangular = (least**2 + most**2 + 1 - least * most - least - most) / 18
        self.variance: Array = self._planned**2 * (self._spread**2 + triangular) + 2 * self._failures * self._repair**2

        modes = fastest_modes(problem)
        held = modes[problem.machine_of[modes] != problem.unlimited]
        modes = held if len(held) else modes
        self.rate = float(self.variance[modes].sum() / max(1, self.mean[modes].sum()))
        """The variance that a machine gathers in a tick of work."""
        self.clock = int(np.bincount(problem.calendar_of[problem.machine_of[modes]], self.mean[modes] + 1).argmax())
        """The calendar of most work, on which the shop's working time is counted."""
        self.hours = hours_of_calendars(problem)[self.clock]
        self.now = self.hours.open_before(rules.present())
        self.day = self.hours.open_in_week / _WORKING_DAYS if self.hours.nights.starts else math.inf
        self.replan_every = uncertainty.replan_every * shop.scale if uncertainty.replan_every else self.day

    def drawn(self, modes: Array, rng: np.random.Generator) -> Array:
        """The real durations of these modes in one scenario. Failures come at random, and repairs are exponential."""
        sigma, least, most = np.sqrt(np.log1p(self._spread[modes] ** 2)), self._least[modes], self._most[modes]
        factors = np.exp(sigma * rng.standard_normal(len(modes)) - sigma**2 / 2)
        if (ranged := least < most).any():
            factors[ranged] = rng.triangular(least[ranged], 1, most[ranged])
        repairs = rng.gamma(rng.poisson(self._failures[modes]), self._repair[modes]) if self._failures.any() else 0
        real: Array = np.floor(self._planned[modes] * factors + repairs + rng.random(len(modes))).astype(np.int64)
        return np.maximum(real, self._planned[modes] > 0)
