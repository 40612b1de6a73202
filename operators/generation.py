"""Generations of the paper's genetic algorithm."""

from typing import NamedTuple

from operators.arrays import Array, FlatShop
from operators.crossover import cross
from operators.decoding import Scratch, copy_into
from operators.kernel import allocating_kernel, kernel
from operators.mutation import mutate
from operators.rng import uniform
from operators.selection import keep_elite, ranking, seed_selection, tournament


class Breeding(NamedTuple):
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
    genes: Array
    makespans: Array


@allocating_kernel
def evolve(
    shop: FlatShop,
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
    shop: FlatShop,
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
