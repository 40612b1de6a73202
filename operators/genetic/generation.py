"""Generations of the paper's genetic algorithm."""

from typing import NamedTuple

from instances.problem.problem import Array
from operators.genetic.crossover import cross
from operators.genetic.decoding import Scratch
from operators.genetic.mutation import mutate
from operators.genetic.selection import keep_elite, ranking, seed_selection, tournament
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import allocating_kernel, copy_into, kernel
from operators.support.rng import uniform


class Breeding(NamedTuple):
    """An island's settings, in the form that kernels take."""

    crossover: int
    crossover_rate: float
    mutation_rate: float
    improving_mutation: bool
    tournament_k: float
    seed_pool: int
    """0 selects the father by tournament."""
    seed_rate: float
    elite: int


class Population(NamedTuple):
    """The chromosomes of an island, and their makespans."""

    genes: Array
    makespans: Array


@allocating_kernel
def evolve(
    shop: ClassicArrays,
    rules: Breeding,
    parents: Population,
    children: Population,
    generations: int,
    record: int,
    rng: Array,
    scratch: Scratch,
) -> int:
    """Advance `parents` in place, and return after how many generations: early if one beats `record`."""
    for generation in range(generations):
        ranked = ranking(parents.makespans)
        _breed(shop, rules, parents, ranked, children, rng, scratch)
        keep_elite(parents.genes, parents.makespans, ranked[: rules.elite], children.genes, children.makespans)
        improved = False
        for index in range(len(ranked)):
            copy_into(parents.genes[index], children.genes[index])
            parents.makespans[index] = children.makespans[index]
            improved |= parents.makespans[index] < record
        if improved:
            return generation + 1
    return generations


@kernel
def _breed(
    shop: ClassicArrays,
    rules: Breeding,
    parents: Population,
    ranked: Array,
    children: Population,
    rng: Array,
    scratch: Scratch,
) -> None:
    for index in range(len(ranked)):
        child = children.genes[index]
        if rules.seed_pool:
            father = seed_selection(ranked, rules.seed_pool, rules.seed_rate, rng)
        else:
            father = tournament(parents.makespans, rules.tournament_k, rng)
        crossed = uniform(rng) < rules.crossover_rate
        if crossed:
            mother = parents.genes[tournament(parents.makespans, rules.tournament_k, rng)]
            makespan = cross(shop, rules.crossover, parents.genes[father], mother, child, rng, scratch)
        else:
            copy_into(child, parents.genes[father])
            makespan = parents.makespans[father]
        if crossed and rules.improving_mutation:
            makespan = mutate(shop, child, makespan, False, rng, scratch)
        if uniform(rng) < rules.mutation_rate:
            makespan = mutate(shop, child, makespan, True, rng, scratch)
        children.makespans[index] = makespan
