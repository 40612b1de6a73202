"""The paper's crossover and mutation for any problem. Candidates are made for a whole brood, and decoded together."""

import numpy as np

from instances.problem.problem import Array, Problem, fastest_modes
from operators.genetic.brood import INVALID, Brood, take_in
from operators.genetic.crossover import make_children
from operators.genetic.decoding import Scratch, new_scratch
from operators.genetic.general_decoding import decode_rows
from operators.genetic.generation import Breeding, Population
from operators.genetic.mutation import arrange, draw_positions
from operators.schedule.ready_times import new_ready_times
from operators.search.idle import best_times
from operators.support.classic_arrays import ClassicArrays, classic_arrays
from operators.support.kernel import kernel


class GeneralBreeder:
    """Decodes, crosses and mutates rows of operations. `finish` and `take_mutants` stand in for those of `brood.py`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.shop = problem, classic_arrays(problem, fastest_modes(problem))
        self._ready, self._scratch = new_ready_times(problem), new_scratch(self.shop)
        self._spare = np.zeros((3, len(problem.job_of)), np.uint32)

    def lists(self, rows: Array) -> tuple[Array, Array]:
        """Each row as the list of modes that other islands know, and what it costs when each is placed once."""
        lists, costs = np.empty_like(rows), np.empty(len(rows), np.int64)
        decode_rows(self.problem, self.shop, rows, lists, costs, self._ready, self._spare)
        return lists, costs

    def costs(self, rows: Array) -> Array:
        """It renumbers the rows."""
        (lists, costs), problem = self.lists(rows), self.problem
        if problem.has_idle or problem.has_side_constraints or problem.move_cost:
            costs[:] = [best_times(problem, modes).cost for modes in lists]
        return costs

    def genes_of(self, jobs: Array) -> Array | None:
        """None unless it is a chromosome."""
        genes = np.empty(len(self.problem.job_of), np.uint32)
        return None if len(jobs) != len(genes) or take_in(self.shop, jobs, genes, self._scratch) == INVALID else genes

    def crossed(self, kind: int, fathers: Array, mothers: Array, rng: Array) -> tuple[Array, Array]:
        """The better child of each pair, and its cost."""
        children = np.empty((len(fathers), 2, fathers.shape[1]), np.uint32)
        _cross_rows(kind, fathers, mothers, children, rng, self._scratch)
        return self._best_of(children)

    def mutated(self, rows: Array, costs: Array | None, rng: Array) -> tuple[Array, Array]:
        """The best other arrangement of each. With their `costs`, a row stays unless that is as good."""
        trials = np.repeat(rows[:, np.newaxis], 5, axis=1)
        if rows.shape[1] >= 3:
            _arrange_rows(self.shop, trials, rng)
        best, least = self._best_of(trials)
        if costs is not None:
            best[least > costs] = rows[least > costs]
        return best, least if costs is None else np.minimum(least, costs)

    def finish(
        self,
        _shop: ClassicArrays,
        rules: Breeding,
        parents: Population,
        children: Population,
        brood: Brood,
        mutates: bool,
        rng: Array,
        scratch: Scratch,
    ) -> bool:
        genes, costs, crossed, mutated = children.genes, children.makespans, brood.is_crossed, brood.is_mutated
        genes[:], costs[:] = parents.genes[brood.father], parents.makespans[brood.father]
        if rules.crossover:
            mothers = parents.genes[brood.mother[crossed]]
            genes[crossed], costs[crossed] = self.crossed(rules.crossover, genes[crossed], mothers, rng)
            scratch.evaluations[0] += 2 * crossed.sum()
        elif not self._take(crossed, children, brood, scratch):
            return False
        if rules.improving_mutation:
            genes[crossed], costs[crossed] = self.mutated(genes[crossed], costs[crossed], rng)
        if mutates:
            genes[mutated], costs[mutated] = self.mutated(genes[mutated], None, rng)
        else:
            brood.first[mutated] = self.shop.job_of[genes[mutated]]
        scratch.evaluations[0] += 5 * (crossed.sum() * rules.improving_mutation + mutated.sum() * mutates)
        return True

    def take_mutants(self, _shop: ClassicArrays, children: Population, brood: Brood, scratch: Scratch) -> bool:
        return self._take(brood.is_mutated, children, brood, scratch)

    def _take(self, chosen: Array, children: Population, brood: Brood, scratch: Scratch) -> bool:
        """What a user's operator has returned for these children. False if one is invalid."""
        for index in np.flatnonzero(chosen):
            if (genes := self.genes_of(brood.first[index])) is None:
                brood.note[1] = index
                return False
            children.genes[index] = genes
        children.makespans[chosen] = self.costs(children.genes[chosen])
        scratch.evaluations[0] += chosen.sum()
        return True

    def _best_of(self, candidates: Array) -> tuple[Array, Array]:
        costs = self.costs(candidates.reshape(-1, candidates.shape[2])).reshape(candidates.shape[:2])
        chosen = np.arange(len(costs)), costs.argmin(axis=1)
        return candidates[chosen], costs[chosen]


@kernel
def _cross_rows(kind: int, fathers: Array, mothers: Array, children: Array, rng: Array, scratch: Scratch) -> None:
    for row in range(len(fathers)):
        make_children(kind, fathers[row], mothers[row], children[row, 0], children[row, 1], rng, scratch)


@kernel
def _arrange_rows(shop: ClassicArrays, trials: Array, rng: Array) -> None:
    for row in range(len(trials)):
        genes = trials[row, 0]
        positions = draw_positions(shop, genes, rng)
        chosen = genes[positions[0]], genes[positions[1]], genes[positions[2]]
        for arrangement in range(5):
            arrange(trials[row, arrangement], positions, chosen, arrangement)
