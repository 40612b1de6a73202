"""What every kind of island does: follow requests, keep its record, and exchange individuals."""

import math
import time
from abc import ABC, abstractmethod

import numpy as np

from instances.problem.choices import choice_of
from instances.problem.problem import Array, Problem, slot_offsets
from islands.messages import (
    NO_LIMIT,
    AdvanceRequest,
    Diversity,
    Generation,
    Improvement,
    IslandSetup,
    IslandState,
    Migrants,
    Part,
    Report,
)
from operators.genetic.decoding import start_times
from operators.support.classic_arrays import classic_arrays
from operators.support.kernel import NEVER
from operators.support.rng import new_stream

_SAMPLE, _MEASURING_GROWTH = 10, 1.02


class Subpopulation(ABC):
    """Plain state and the steps that advance it. Generation 0 is the initial population."""

    def __init__(self, problem: Problem, setup: IslandSetup) -> None:
        self.problem = problem.writable()
        self.target = setup.target
        self.budget = setup.budget
        self.start = None if setup.start is None else setup.start.copy()
        self.rng = new_stream(setup.seed, setup.index)
        self.generation = self.evaluations = 0
        self.keeps_history, self._noted = setup.history, -1
        self.best_cost = NEVER
        self.best_genes = np.empty(0, np.uint32)
        self._improvements: list[Improvement] = []
        self._search_began, self._measured_at = 0.0, -1

    @property
    @abstractmethod
    def populated(self) -> bool:
        """Whether the initial population is complete."""

    @property
    def between_generations(self) -> bool:
        return self.populated

    @abstractmethod
    def work(self, request: AdvanceRequest) -> None:
        """Search for a moment: a small part of a second, whatever the size of the problem."""

    @abstractmethod
    def members(self) -> Migrants:
        """Everyone, the best first."""

    def costs(self) -> Array:
        """Of everyone. An island that holds only a part of a schedule has that of its best whole one."""
        members = self.members()
        return np.array([self.best_cost]) if members.part else members.costs

    def leaving(self, count: int) -> Array | slice:
        """The ranks of the emigrants, in rising order."""
        return slice(count)

    @abstractmethod
    def admit(self, immigrants: Migrants) -> None:
        """Take in individuals from other islands."""

    @abstractmethod
    def state(self) -> IslandState:
        """A copy, from which `restore` goes on exactly as this island will."""

    def restore(self, state: IslandState) -> None:
        self.generation, self.rng[0], self.best_cost = state.generation, state.rng, state.best_cost

    def advance(self, request: AdvanceRequest) -> Report:
        self._search_began = time.perf_counter() - request.elapsed
        diversity: list[Diversity] = []
        generations: list[Generation] = []
        if request.immigrants is not None:
            self.receive(request.immigrants, request.part)
            diversity += self._diversity(after_migration=True) if self._measured_at == self.generation else ()
        while not self._has_finished(request):
            self.work(request)
            if self.keeps_history and self.between_generations and self.generation > self._noted:
                generations.append(self._this_generation())
            if self.best_cost < NEVER and self.elapsed() >= request.elapsed + request.seconds:
                break
        improvements, self._improvements = tuple(self._improvements), []
        # Where islands meet, or else after each slice. In a long run, ever more seldom.
        is_due = self.generation > self._measured_at * _MEASURING_GROWTH
        if is_due and (request.until_generation == NO_LIMIT or self._has_finished(request)):
            diversity += self._diversity(after_migration=False)
        leads = improvements and self.best_cost <= request.record
        return Report(
            generation=self.generation,
            finished=self._has_finished(request),
            improvements=improvements,
            best_timetable=timetable(self.problem, self.best_genes) if leads else None,
            emigrants=self._emigrants(request.emigrant_share),
            diversity=tuple(diversity),
            generations=tuple(generations),
            evaluations=self.evaluations,
        )

    def receive(self, immigrants: Migrants, part: Part | None = None) -> None:
        self.admit(immigrants)
        self.record(immigrants.genes[0], immigrants.costs[0])

    def elapsed(self) -> float:
        return time.perf_counter() - self._search_began

    def record(self, genes: Array, cost: int) -> None:
        """Remember an individual if it is the best that this island has held."""
        if cost >= self.best_cost:
            return
        self.best_genes, self.best_cost = genes.copy(), int(cost)
        if self._improvements and self._improvements[-1].generation == self.generation:
            self._improvements.pop()
        self._improvements.append(Improvement(generation=self.generation, seconds=self.elapsed(), cost=self.best_cost))

    def _this_generation(self) -> Generation:
        """Members that miss a deadline are left out, unless all do."""
        problem, costs, self._noted = self.problem, np.maximum(self.costs(), 0), self.generation
        costs = costs[costs < problem.missed_cost] if costs.min() < problem.missed_cost else costs
        costs = costs % problem.missed_cost // problem.tie_scale
        spread = {"best": int(costs.min()), "mean": float(costs.mean()), "worst": int(costs.max())}
        spent = {"generation": self.generation, "seconds": self.elapsed(), "evaluations": self.evaluations}
        return Generation.model_validate(spread | spent)

    def _diversity(self, after_migration: bool) -> list[Diversity]:
        """From a sample that is spread over the ranks. None for an island of one."""
        if not self.populated or len(genes := self.members().genes) < 2:
            return []
        self._measured_at, sample = self.generation, genes[:: -(-len(genes) // _SAMPLE)]
        machines = self.problem.machine_of[sample].astype(
            np.min_scalar_type(self.problem.num_machines)
        )  # sorts fastest
        orders = np.take_along_axis(sample, machines.argsort(kind="stable"), axis=1)
        value = np.count_nonzero(orders[:, np.newaxis] != orders) / (orders.size * (len(orders) - 1))
        return [
            Diversity(
                generation=self.generation,
                seconds=self.elapsed(),
                value=round(value, 4),
                after_migration=after_migration,
            )
        ]

    def _has_finished(self, request: AdvanceRequest) -> bool:
        at_barrier = self.between_generations and self.generation >= request.until_generation
        return at_barrier or self.best_cost <= self.target

    def _emigrants(self, share: float) -> Migrants | None:
        if share == 0 or not self.populated:
            return None
        members = self.members()
        ranks = self.leaving(max(1, math.floor(share * len(members.costs) + 0.5)))
        return members.model_copy(update={"genes": members.genes[ranks], "costs": members.costs[ranks]})


def timetable(problem: Problem, genes: Array) -> Array:
    """A chromosome's times, as `schedule_of` takes them."""
    if problem.is_classic:
        return start_times(classic_arrays(problem), genes)
    from operators.search.planned_times import planned_times

    choice, units = choice_of(problem, genes), np.diff(slot_offsets(problem)).max() * problem.teams.is_open.any()
    _, starts, ends, modes, served, _, changeovers = planned_times(choice, choice.own(genes))
    modes, slots = choice.modes[modes] if len(problem.variants) else modes, slot_offsets(choice.problem)
    rows = [starts, ends, modes if problem.stores_modes else problem.machine_of[modes]]
    rows += [np.append(served, 0).take(slots[:-1] + unit, mode="clip") for unit in range(units)]
    rows += list(changeovers.T) if len(changeovers) else []
    table = np.full((len(rows), len(problem.job_of)), -1)
    table[:, choice.operations] = rows
    return table
