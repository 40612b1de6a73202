"""A memetic island's operators for any problem."""

from collections.abc import Iterator

import numpy as np

from instances.problem.problem import DUE, FLOW_FROM, FLOW_WEIGHT, LATE_WEIGHT, Array, Problem
from islands.memetic.effort import plan_annealing, plan_insertions
from islands.memetic.general_search import Annealing, InsertionSearch
from islands.memetic.search_operators import Candidate
from islands.messages import IslandSetup
from islands.settings import MemeticIsland
from operators.classic.relinking import machine_ranks, recombine, sorted_by
from operators.general.clocks import without_breaks
from operators.general.decoding import decoded
from operators.general.dispatch import RANKS, climb, new_dispatch_state
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# Divided by the number of modes, this many take some tens of milliseconds.
_DISPATCHES_PER_CALL = 300_000
# Critical moves alone cannot reach every schedule, and a shop this small has time for a search from anywhere.
_SMALL = 40
_FIRST_LONGER = 4
_ACCEPTANCE_IF_SMALL, _ACCEPTANCE_OF_FIRST, _ACCEPTANCE_OF_CHILD = 0.3, 0.15, 0.05
_TRIALS_PER_ROUGH_MOVE = 15


class GeneralOperators:
    """The `SearchOperators` of any problem."""

    def __init__(self, problem: Problem, setup: IslandSetup, settings: MemeticIsland, rng: Array) -> None:
        self._problem, self._rng, self._size = problem, rng, len(problem.job_of)
        self._by_tabu = problem.makespan_only and not problem.has_breaks
        self.effort = (plan_insertions if self._by_tabu else plan_annealing)(problem, settings, setup.budget)
        self._annealing = Annealing(problem, rng, setup.target)
        if problem.makespan_only:
            self._tabu = InsertionSearch(without_breaks(problem), rng, setup.target if self._by_tabu else -1)
        self._shortest = np.minimum.reduceat(problem.duration, problem.mode_offsets[:-1]).astype(float)

    def cost(self, genes: Array) -> int:
        return decoded(self._problem, genes).cost

    def start(self, first: bool) -> Iterator[Candidate]:
        problem, total = self._problem, np.concatenate(([0], np.cumsum(self._shortest)))
        work = np.diff(total[problem.job_offsets])
        state = new_dispatch_state(problem, total[:-1] - total[problem.job_offsets[problem.job_of]])
        rule, best, cost = self._rule(work), np.empty(self._size, np.uint32), NEVER
        spread, per_call = (
            2 * max(rule[RANKS:].std(), work.mean() / 4),
            max(1, _DISPATCHES_PER_CALL // len(problem.duration)),
        )
        for done in range(0, self.effort.round_trips, per_call):
            steps = min(per_call, self.effort.round_trips - done)
            cost = climb(problem, rule, spread, steps, best, cost, state, self._rng)
            yield best, cost

    def _rule(self, work: Array) -> Array:
        """Long jobs first for the makespan. For a sum, a mix of early dates and little work for the weight."""
        problem = self._problem

        def draw(low: float, high: float) -> float:
            return low + (high - low) * uniform(self._rng)

        if problem.makespan_only:
            return np.concatenate(([1, draw(0.1, 2), draw(2, 10), draw(0.5, 3)], -work))
        weights, date = (
            (problem.job_costs[:, FLOW_WEIGHT] + problem.job_costs[:, LATE_WEIGHT]),
            problem.job_costs[:, DUE] + problem.job_costs[:, FLOW_FROM],
        )
        weight = np.maximum(weights / max(weights.mean(), 1e-9), 0.05)
        share = draw(0, 1)
        dates = np.where(weights > 0, np.maximum(date, 0), date.max() + work.sum())
        ranks = share * dates + (1 - share) * draw(1, 4) * work / weight
        return np.concatenate(([draw(0.05, 0.5), draw(0.5, 4), draw(2, 10), draw(0.5, 3)], ranks))

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        patience = self.effort.patience
        if self._size <= _SMALL:
            for best in self._annealing.improve(genes, 1000 + 100 * self._size, _ACCEPTANCE_IF_SMALL):
                yield best
            genes = best[0].copy()
        if self._by_tabu:
            yield from self._tabu.improve(genes, patience, rival)
            return
        if self._problem.makespan_only and self._size > _SMALL and uniform(self._rng) < 0.5:
            # Tabu search is so much faster that it pays to have it roughly order a shop with breaks.
            given = genes, self.cost(genes)
            for genes, _ in self._tabu.improve(given[0], 1 + patience // _TRIALS_PER_ROUGH_MOVE):  # noqa: B007
                yield given
        if rival == NEVER:
            yield from self._annealing.improve(genes, _FIRST_LONGER * patience, _ACCEPTANCE_OF_FIRST)
        else:
            yield from self._annealing.improve(genes, patience, _ACCEPTANCE_OF_CHILD)

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        """Each operation keeps the machine that it has in the parent whose timing it takes."""
        if self._size <= _SMALL and uniform(self._rng) < 0.5:
            return self._at_random()
        problem, parents = self._problem, (decoded(self._problem, father), decoded(self._problem, mother))
        times = parents[0].starts / 2 + parents[0].ends / 2, parents[1].starts / 2 + parents[1].ends / 2
        orders = problem.operation_of[father], problem.operation_of[mother]
        order, from_father = recombine(self._assigned(parents[0].modes), *orders, times, distance, self._rng)
        if from_father is None:
            from_father = np.array([uniform(self._rng) < 0.5 for _ in range(min(self._size, 1009))])
        genes: Array = np.where(np.resize(from_father, self._size), parents[0].modes, parents[1].modes)[order]
        return genes

    def _at_random(self) -> Array:
        problem = self._problem
        times, choices = np.array([uniform(self._rng) for _ in range(2 * self._size)]).reshape(2, -1)
        modes = problem.mode_offsets[:-1] + (choices * np.diff(problem.mode_offsets)).astype(np.uint32)
        in_job_order = times[np.lexsort((times, problem.job_of))]
        genes: Array = modes[sorted_by(in_job_order, np.arange(self._size))]
        return genes

    def places(self, genes: Array) -> Array:
        assigned = self._assigned(np.sort(genes))
        return np.stack(
            (machine_ranks(assigned, self._problem.operation_of[genes]), assigned.machine_of.astype(np.int32))
        )

    def _assigned(self, modes: Array) -> ClassicArrays:
        """The classic shop that these choices make."""
        problem = self._problem
        machines, durations = problem.machine_of[modes], problem.duration[modes]
        return ClassicArrays(
            problem.job_offsets, problem.job_of, machines, durations, problem.num_jobs, problem.num_machines
        )
