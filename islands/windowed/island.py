"""An island for a large shop. It anneals one schedule window by window.

Its first generations tune a dispatching rule. Each later one is a sweep, or in a relay a part of one, and is a little
colder than the last. While a deadline is missed, a generation only repairs that.
"""

import time
from collections.abc import Generator, Iterator

import numpy as np

from instances.problem.choices import Choice, choice_of, choice_with, genes_done
from instances.problem.problem import WEIGHTS, Array, Problem
from instances.problem.scales import Scales, densities, scales_of
from instances.problem.surrogate import surrogate_for
from islands.effort import LARGEST_WINDOW
from islands.local_search.general import annealing_kind
from islands.local_search.surrogates import surrogate_with_idle, surrogate_without_idle
from islands.messages import AdvanceRequest, Candidate, IslandSetup, Part
from islands.settings import MemeticIsland
from islands.strategy import Strategy
from islands.windowed.no_wait import NoWaitSweeper
from islands.windowed.phases import Phase, phases_for
from islands.windowed.relay import RelaySubpopulation, Swept
from islands.windowed.sweeping import Sweeper
from islands.windowed.tuning import FEWEST_TRIES, mean_rule, varied
from operators.moves.reweighting import Reweighting
from operators.moves.switching import Switching
from operators.schedule.decoding import in_time_order
from operators.schedule.old_order import in_old_order
from operators.search.idle import best_times
from operators.starts.balancing import balanced_operations
from operators.starts.deferring import with_late_work_deferred
from operators.starts.dispatch import Dispatcher
from operators.starts.dispatch_rule import PRIORITIES, first_rule
from operators.support.kernel import NEVER
from operators.support.rng import uniform

# The share of the sweeps that are under other weights, for as long as the temperature is above this.
_REWEIGHTED, _WARM = 0.7, 0.1
# Under time lags, a delay that a window has priced as small may cost whole weekends further on. So a sweep that loses
# more than this share is taken back.
_MOST_LOSS = 0.05
# The share of their price that moves have in a free phase, and the share of them that the next may take back.
_FREE_PRICE, _TAKEN_BACK = 0.1, 0.25
# The share of a generation that tries other routes and parts; or without a clock, the number of such trials.
_SWITCHING, _SWITCHES = 0.05, 5


class WindowedSubpopulation(RelaySubpopulation):
    """An island that anneals windows of the graph, or of a list."""

    def __init__(self, problem: Problem, strategy: Strategy, setup: IslandSetup, settings: MemeticIsland) -> None:
        self._effort = strategy.sweep_effort(problem, settings, setup.budget)
        super().__init__(problem, setup, self._effort.relay)
        self._kind = NoWaitSweeper if strategy.search == "no_wait" else Sweeper
        is_open = len(problem.variants) and self.start is None
        self._take(
            choice_with(self.problem, balanced_operations(self.problem))
            if is_open
            else choice_of(self.problem, self.start)
        )
        self._switching = Switching(surrogate_without_idle(self.problem), self.draws) if len(problem.variants) else ()
        self.rule = first_rule(self._regular, 0.5 * (setup.index > 0), self.rng)
        size = len(self._regular.job_of)
        self._is_whole = strategy.search == "no_wait" or (strategy.is_list and size <= self._effort.window)
        """Whether a sweep anneals the whole list at once. That soon forgets its start."""
        self._phases = phases_for(problem, self._scales.calm, self.relay.sweeps > 1, self._is_whole)
        self._is_guarded = densities(problem).lags > 0 and not self._is_whole

    def _take(self, choice: Choice) -> None:
        """The routes and parts that the next generation works on."""
        self._choice, self._regular = choice, surrogate_without_idle(choice.problem)
        self._scales = scales_of(self._regular)
        self._surrogate = surrogate_for(self._regular, self._scales)
        self._sweeper = self._kind(*self._surrogate, self._effort, self.draws)
        self._reweighting, self._dispatcher = Reweighting(*self._surrogate), Dispatcher(self._regular, self.draws)

    def _taken(self, genes: Array) -> Array:
        """A copy of a chromosome of the whole problem, in the terms of its choice, which is taken."""
        if not np.array_equal((choice := choice_of(self.problem, genes)).modes, self._choice.modes):
            self._take(choice)
        return self._choice.own(genes).copy()

    def steps(self, request: AdvanceRequest) -> Iterator[None]:
        spent = self.spent(request, self._effort.most_generations)
        phase = self._phase(spent)
        if not self.populated:
            self._begin()
        elif phase.kind == "tuning":
            yield from self._tune(phase.done(spent))
        elif self.best_cost >= self.problem.missed_cost and not self._is_whole:
            yield from self._repair(genes := self._taken((yield from self._switched(self.genes))))
            self.adopt(self._choice.of_whole(genes))
        elif phase.kind == "settling":
            yield from self._settle()
        elif self.has_part:
            yield from self.sweep_part(spent)
        else:
            yield from self._sweep(phase, phase.heat(spent))

    def _phase(self, spent: float) -> Phase:
        return next((phase for phase in self._phases if spent < phase.last), self._phases[-1])

    def timed(self, genes: Array) -> tuple[Array, int]:
        problem, own = (choice := choice_of(self.problem, genes)).problem, choice.own(genes)
        if problem.has_idle:
            return choice.of_whole(own), best_times(problem, own).cost
        ordered, times = in_time_order(problem, own)
        return choice.of_whole(ordered), times.cost

    def _switched(self, genes: Array) -> Generator[None, None, Array]:
        """With other routes and parts, where those pay at once."""
        began, seconds, best = time.perf_counter(), self.relay.seconds, genes
        for trials, best in enumerate(self._switching.descend(genes) if self._switching else ()):  # noqa: B007
            if time.perf_counter() - began > _SWITCHING * seconds if seconds else trials > _SWITCHES:
                break
            yield
        return best

    def sweep_piece(self, genes: Array, piece: Part, spent: float, until: float | None) -> Swept:
        """All islands must agree on routes and parts, so those stay as they are in the common schedule."""
        self._taken(self.genes)
        own, sweeper = self._choice.own(genes), self._sweeper
        phase = [each for each in self._phases if each.first <= spent and each.kind != "settling"][-1]
        if phase.kind == "idle":
            sweeper = Sweeper(*surrogate_with_idle(self._choice.problem, own), self._effort, self.draws)
        assert isinstance(sweeper, Sweeper)
        swept = yield from sweeper.part(own, self.ends, piece, phase.heat(spent), until)
        genes[:] = self._choice.of_whole(own)
        return swept

    def _begin(self) -> None:
        """Dispatches by the island's rule and by the steps' due dates. The better rule is the one to be tuned."""
        if self.start is not None:
            self.adopt(self.start)
            start, problem = self._choice.own(self.start), self._choice.problem
            for genes in with_late_work_deferred(problem, start) if problem.move_cost else ():
                self._offer(genes)
        rules = self.rule, first_rule(self._regular, 0, self.draws, by_dates=True)
        (genes, _), self.rule = min(((self._dispatch(rule), rule) for rule in rules), key=lambda each: each[0][1])
        self._offer(genes)

    def _sweep(self, phase: Phase, heat: float) -> Iterator[None]:
        until, (genes, before) = self.deadline(), self._to_go_on_from(phase)
        genes = self._taken(genes if phase.kind == "idle" else (yield from self._switched(genes)))
        problem, sweeper, of_whole = self._choice.problem, self._sweeper, self._choice.of_whole
        if phase.kind == "idle":
            delayed, scales = surrogate_with_idle(problem, genes)
            sweeper, genes = Sweeper(delayed, scales, self._effort, self.draws), in_time_order(delayed, genes)[0]
        elif not self._is_whole:
            sweeper = Sweeper(*self._varied(genes, heat, phase.kind == "free"), self._effort, self.draws)
        for best in sweeper.whole(genes, heat, until):
            if best is not None and not problem.has_idle:
                self.record(of_whole(best), best_times(problem, best).cost)
            yield
        genes, cost = self.timed(of_whole(genes))
        if cost >= self.problem.missed_cost and not self._is_whole:
            yield from self._repair(genes := self._taken(genes))
            genes, cost = self.timed(self._choice.of_whole(genes))
        most = (
            before * (1 + _MOST_LOSS) + self._scales.cost
            if self._is_guarded and phase.kind != "free"
            else self.problem.missed_cost - 1
        )
        if cost <= most or self._is_whole:
            self.adopt(genes, cost)

    def _repair(self, genes: Array) -> Iterator[None]:
        assert isinstance(self._sweeper, Sweeper)
        return self._sweeper.repair(genes)

    def _to_go_on_from(self, phase: Phase) -> Candidate:
        """The island's schedule. After a free phase, that must promise to beat the best once it has fewer moves."""
        problem = self.problem
        if self._scales.calm and phase.kind != "free" and phase.first > 0:
            moves = np.count_nonzero(problem.old_start * ~problem.is_fixed) - len(
                in_old_order(problem, genes_done(self.genes))
            )
            if self.cost - _TAKEN_BACK * moves * problem.move_cost > self.best_cost + self._scales.cost:
                return self.best_genes, self.best_cost
        return self.genes, self.cost

    def _varied(self, genes: Array, heat: float, is_free: bool) -> tuple[Problem, Scales]:
        """What a sweep follows. While it is warm, a few jobs have other weights, unless the shop is large."""
        problem, scales = self._surrogate
        if (
            heat > _WARM
            and len(genes) <= LARGEST_WINDOW
            and problem.job_costs[:, WEIGHTS].any()
            and uniform(self.draws) < _REWEIGHTED
        ):
            problem = self._reweighting.drawn(genes, self.draws)
        if is_free:
            return problem._replace(move_cost=round(_FREE_PRICE * problem.move_cost)), scales._replace(move=0)
        return problem, scales

    def _tune(self, done: float) -> Iterator[None]:
        """Tries rules around the present one. The next is the mean of the better tries, of all islands if they meet."""
        until, tries = self.deadline(), list[Array]()
        best = self._taken((yield from self._switched(self.genes))), NEVER
        fewest = max(-(-FEWEST_TRIES // self.budget.islands), 0 if until else self._effort.dispatches)
        while len(tries) < fewest or (until and time.perf_counter() < until):
            genes, cost = self._dispatch(rule := varied(self.rule, done, self.draws))
            tries.append(np.append(cost, rule[:PRIORITIES]))
            best = (genes, cost) if cost < best[1] else best
            yield
        self._offer(best[0], self._scales.calm)
        self.tries = np.array(tries)
        self.rule = mean_rule(self.rule, self.tries)

    def _dispatch(self, rule: Array) -> tuple[Array, int]:
        cost = self._dispatcher.cost(rule)
        return self._dispatcher.genes.copy(), cost

    def _offer(self, genes: Array, is_taken: bool = False) -> None:
        if is_taken or best_times(self._choice.problem, genes).cost < self.best_cost:
            self.adopt(self._choice.of_whole(genes))

    def _settle(self) -> Iterator[None]:
        """On the whole problem, since a window only estimates whether a move costs anything."""
        genes, problem, target = self._taken(self.best_genes), self._choice.problem, self.target
        if problem.has_idle:
            problem, target = surrogate_with_idle(problem, genes)[0], -NEVER
        annealing = annealing_kind(self._effort.is_list)(problem, self.draws, target, self._scales)
        for best, cost in annealing.settle(genes):
            if not self.problem.has_idle:
                self.record(self._choice.of_whole(best), cost)
            yield
        self.adopt(self._choice.of_whole(best))
