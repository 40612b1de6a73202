"""A memetic island's operators for any problem."""

from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from instances.problem.problem import WEIGHTS, Array, Problem
from instances.problem.scales import scales_of
from instances.problem.surrogate import surrogate_for
from islands.effort import SMALL
from islands.local_search.classic import LocalSearch
from islands.local_search.general import InsertionSearch, annealing_kind
from islands.local_search.passes import Cooling, PassSearch
from islands.messages import Candidate, IslandSetup
from islands.settings import MemeticIsland
from islands.strategy import Strategy
from operators.makespan.passes import Weights
from operators.makespan.relinking import machine_ranks, middle_times, recombine, sorted_by
from operators.moves.reweighting import Reweighting
from operators.schedule.clocks import rough_likeness
from operators.schedule.decoding import decoded
from operators.schedule.link_order import in_link_order, with_lags_closed
from operators.starts.deferring import with_late_work_deferred
from operators.starts.dispatch import Dispatcher
from operators.starts.dispatch_rule import first_rule
from operators.support.classic_arrays import classic_arrays
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# Divided by the number of modes, this many take some tens of milliseconds.
_DISPATCHES_PER_CALL = 300_000
# Temperatures are shares of a typical cost. Past this many operations, the same share would undo too much.
_MELTS_ABOVE = 280
_MUTATION_RATE = 0.5
_REPAIR_ROUNDS = 30
# After a search that has left side constraints out: the trials for each operation that bring them in, and their heat.
_FINISHING_TRIALS, _FINISHING_HEAT = 10, 0.3
_TRIALS_PER_ROUGH_MOVE = 15


class GeneralOperators:
    """The `SearchOperators` of any problem."""

    def __init__(
        self, problem: Problem, strategy: Strategy, setup: IslandSetup, settings: MemeticIsland, rng: Array
    ) -> None:
        self._problem, self._strategy, self._rng, self._size = problem, strategy, rng, len(problem.job_of)
        self.effort, self._scales = strategy.effort(problem, settings, setup.budget), scales_of(problem)
        self._kind = annealing_kind(strategy.is_list)
        self._annealing = self._kind(problem, rng, setup.target, self._scales)
        self._surrogate, self._surrogate_scales = surrogate_for(problem, self._scales)
        self._on_surrogate = (
            self._annealing
            if self._surrogate is problem
            else self._kind(self._surrogate, rng, -1, self._surrogate_scales)
        )
        self._old_plan = setup.start.copy() if self._scales.calm and setup.start is not None else None
        self._reweights = bool(problem.job_costs[:, WEIGHTS].any())
        self._reweighting = Reweighting(self._surrogate, self._surrogate_scales)
        self._mutant = False
        """Whether the latest child is a copy of its father, which the search is to change."""
        self._dispatcher = Dispatcher(problem, rng)
        if strategy.search == "tabu":
            target = -1 if problem.has_side_constraints else setup.target // problem.tie_scale
            self._tabu = InsertionSearch(problem._replace(has_side_constraints=False), rng, target)
        elif strategy.rough_search == "tabu":
            self._tabu = InsertionSearch(rough_likeness(problem), rng, -1)

    def cost(self, genes: Array) -> int:
        return decoded(self._problem, genes).cost

    def start(self, member: int) -> Iterator[Candidate]:
        if self._old_plan is not None:
            plans = self._old_plan, *with_late_work_deferred(self._problem, self._old_plan)
            yield sorted(((each, self.cost(each)) for each in plans), key=itemgetter(1))[max(0, member - 1) % 3]
            return
        problem, best, cost = self._problem, self._dispatcher.genes, NEVER
        rule = first_rule(problem, min(member, 1), self._rng, by_dates=member % 4 == 1)
        per_call = max(1, _DISPATCHES_PER_CALL // len(problem.duration))
        for done in range(0, self.effort.round_trips, per_call):
            steps = min(per_call, self.effort.round_trips - done)
            cost = self._dispatcher.climb(rule, steps, cost)
            yield best, self.cost(best)
        if member in self.effort.annealed:
            given = best, self.cost(best)
            for genes, _ in PassSearch(problem, self._rng).anneal(best, self.effort.passes, self._cooling()):
                annealed = genes, self.cost(genes)
                yield min(given, annealed, key=itemgetter(1)) if member == 0 else annealed

    def _cooling(self) -> Cooling:
        """Where all machines are full, it pays to heed slack, which warms the search. Elsewhere it does not."""
        slack = 0.4 * uniform(self._rng)
        return Cooling(0.17 - 0.22 * slack, 0.03 - 0.025 * slack, Weights(work=0.5 - 0.5 * slack, slack=slack))

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        if self._problem.has_deadlines and rival >= self._problem.missed_cost <= decoded(self._problem, genes).cost:
            repairing = self._kind(self._problem, self._rng, self._problem.missed_cost - 1, self._scales)
            for best in repairing.repair(genes, _REPAIR_ROUNDS):
                yield best
            genes = best[0].copy()
        if self._size <= SMALL:
            hot = self._scales.temperature(2.2)
            for best in self._annealing.improve(genes, 1000 + 100 * self._size, hot, hot / 40):
                yield best
            genes = best[0].copy()
        for best in (
            self._tabu_search(genes, rival) if self._strategy.search == "tabu" else self._annealed(genes, rival)
        ):
            yield best
        if self._problem.move_cost:
            yield from self._annealing.settle(best[0].copy())

    def _tabu_search(self, genes: Array, rival: int) -> Iterator[Candidate]:
        """It knows only makespans. It leaves a replan's moves, and the few side constraints, to the annealing."""
        problem, given = self._problem, (genes, self.cost(genes))
        ties, rival = problem.tie_scale, rival if rival == NEVER else rival // problem.tie_scale
        for best, makespan in self._tabu.improve(genes, self.effort.patience, rival):
            yield given if problem.has_side_constraints else (best, makespan if ties == 1 else self.cost(best))
        if problem.has_side_constraints:
            yield (
                given := min(((each, self.cost(each)) for each in with_lags_closed(problem, best)), key=itemgetter(1))
            )
            if makespan <= rival and given[1] // ties > makespan:
                yield from self._anneal(given[0].copy(), _FINISHING_TRIALS * self._size, _FINISHING_HEAT, 3)

    def _annealed(self, genes: Array, rival: int) -> Iterator[Candidate]:
        trials = self.effort.patience
        if self._strategy.rough_search and uniform(self._rng) < 0.5:
            given = genes, self.cost(genes)
            for genes in self._roughly_ordered(given[0]):  # noqa: B007
                yield given
            genes = min(with_lags_closed(self._problem, genes), key=self.cost)
            if self._kind.is_list:
                yield from self._anneal(genes, 1 + trials // 2, 0.7, 3)
                return
        if rival == NEVER:
            yield from self._anneal(genes, 2 * trials, 2, 14)
            return
        heat = 1.7 ** (2 * uniform(self._rng) - 1)
        yield from self._mutated(genes, trials, 0.6 * heat) if self._mutant else self._anneal(genes, trials, heat, 7)

    def _roughly_ordered(self, genes: Array) -> Iterator[Array]:
        """Tabu search is so much faster that it pays to run it as if there were no breaks, and people enough."""
        if self._strategy.rough_search == "tabu":
            yield from (
                best for best, _ in self._tabu.improve(genes, 1 + self.effort.patience // _TRIALS_PER_ROUGH_MOVE)
            )
            return
        modes = np.sort(genes)
        shop, order = classic_arrays(self._problem, modes), self._problem.operation_of[genes]
        for best, _ in LocalSearch(shop, self._rng, -1).improve(order, 1 + self.effort.patience // 2):
            yield modes[sorted_by(middle_times(shop, best), best)]

    def _mutated(self, genes: Array, trials: int, heat: float) -> Iterator[Candidate]:
        """Anneals for a while under other weights, and then under the true ones."""
        given, other = (genes, self.cost(genes)), self._reweighting.drawn(genes, self._rng)
        annealing = self._kind(other, self._rng, -NEVER, self._surrogate_scales)
        for _ in annealing.wander(genes, max(1, int(0.4 * trials)), self._temperature(heat)):
            yield given
        yield from self._anneal(annealing.current, trials, heat, 4.2)

    def _anneal(self, genes: Array, trials: int, heat: float, cooling: float) -> Iterator[Candidate]:
        hot = self._temperature(heat)
        for best, cost in self._on_surrogate.improve(genes, trials, hot, hot / cooling):
            yield best, cost if self._surrogate is self._problem else self.cost(best)

    def _temperature(self, heat: float) -> float:
        heat *= self._kind.heat(self._problem)
        return self._surrogate_scales.temperature(heat * min(max(_MELTS_ABOVE / self._size, 0.25), 1.1))

    def child(self, father: Array, mother: Array, distance: int) -> Array:
        """Each operation keeps the machine that it has in the parent whose timing it takes."""
        self._mutant = self._reweights and uniform(self._rng) < _MUTATION_RATE
        if self._mutant:
            return father
        if self._size <= SMALL and uniform(self._rng) < 0.5:
            return self._at_random()
        problem, parents = self._problem, (decoded(self._problem, father), decoded(self._problem, mother))
        times = parents[0].starts / 2 + parents[0].ends / 2, parents[1].starts / 2 + parents[1].ends / 2
        orders = problem.operation_of[father], problem.operation_of[mother]
        order, from_father = recombine(classic_arrays(problem, parents[0].modes), *orders, times, distance, self._rng)
        if from_father is None:
            from_father = np.array([uniform(self._rng) < 0.5 for _ in range(min(self._size, 1009))])
        genes: Array = np.where(np.resize(from_father, self._size), parents[0].modes, parents[1].modes)[order]
        return in_link_order(problem, genes)

    def _at_random(self) -> Array:
        problem = self._problem
        times, choices = np.array([uniform(self._rng) for _ in range(2 * self._size)]).reshape(2, -1)
        modes = problem.mode_offsets[:-1] + (choices * np.diff(problem.mode_offsets)).astype(np.uint32)
        return in_link_order(problem, modes[np.argsort(times)])

    def places(self, genes: Array) -> Array:
        assigned = classic_arrays(self._problem, np.sort(genes))
        return np.stack(
            (machine_ranks(assigned, self._problem.operation_of[genes]), assigned.machine_of.astype(np.int32))
        )
