"""A call of every kernel in each group, on a tiny shop. A kernel's types do not depend on the shop's size.

Each function is named after its group.
"""

from typing import Any

import numpy as np

from instances.model.rules import Needs, Resource, Rules
from instances.model.shop import shop_from_routes
from instances.problem.compiling import compile_problem
from instances.problem.problem import Array, Problem
from instances.problem.scales import scales_of
from islands.messages import Budget, IslandSetup
from islands.settings import GeneticIsland
from islands.strategy import Kernels
from operators.support.classic_arrays import classic_arrays
from operators.support.kernel import NEVER
from operators.support.rng import below, new_stream, uniform


def call_kernels(group: Kernels) -> None:
    name = group.removeprefix("side_")
    shop = shop_from_routes([[(0, 2), (1, 1)], [(0, 1), (1, 2)], [(1, 1), (0, 1)]])
    rules = Rules(resources=(Resource("Tool", (), 1),), needs=(Needs(0, 0, ("Tool",)),))
    if name != group:
        rules = rules.model_copy(update={"blocking": (4,), "batches": ((2, 2),)})
    problem = compile_problem(shop.model_copy(update={"rules": rules})).writable()
    globals()[f"_{name}"](problem, np.arange(shop.num_operations, dtype=np.uint32), new_stream(0, 0))


def _breeding(problem: Problem, genes: Array, _rng: Array) -> None:
    from islands.genetic.island import GeneticSubpopulation

    settings = GeneticIsland(size=2)
    island = GeneticSubpopulation(
        problem, IslandSetup(settings=settings, seed=0, index=0, target=-1, budget=Budget()), settings
    )
    island.population.genes[:] = genes
    island.breed(generations=1)


def _brooding(problem: Problem, genes: Array, _rng: Array) -> None:
    from islands.genetic.own_operators import OwnGeneticSubpopulation

    same: dict[str, Any] = dict.fromkeys(("crossover", "mutation"), lambda _, chromosome, *__: chromosome)
    settings = GeneticIsland(size=2, initial=(lambda shop, _: shop.job_of,), **same)
    island = OwnGeneticSubpopulation(
        problem, IslandSetup(settings=settings, seed=0, index=0, target=-1, budget=Budget()), settings
    )
    island.population.genes[:] = genes
    island.create()
    island.breed(generations=1)


def _general_breeding(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.genetic.general_breeding import GeneralBreeder

    breeder, rows = GeneralBreeder(problem), np.stack((genes, genes))
    breeder.mutated(*breeder.crossed(1, rows, rows, rng), rng)
    breeder.genes_of(problem.job_of.astype(np.int64))


def _creating(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.genetic.decoding import evaluate, new_scratch, start_times
    from operators.genetic.initial import RANDOM, create

    shop = classic_arrays(problem)
    create(shop, RANDOM, genes, rng, new_scratch(shop))
    evaluate(shop, genes, new_scratch(shop))
    start_times(shop, genes)


def _tabu(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.local_search.classic import LocalSearch

    list(LocalSearch(classic_arrays(problem), rng, -1).improve(genes, patience=1))


def _reinserting(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.local_search.classic import LocalSearch

    list(LocalSearch(classic_arrays(problem), rng, -1).reinsert_jobs(genes))


def _passes(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.local_search.passes import Cooling, PassSearch
    from operators.makespan.passes import Weights

    list(PassSearch(problem, rng).anneal(genes, 1, Cooling(1, 1, Weights())))


def _reflecting(problem: Problem, _genes: Array, rng: Array) -> None:
    from islands.memetic.classic_starts import dispatched_start

    list(dispatched_start(classic_arrays(problem), 1, rng))


def _relinking(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.makespan.relinking import machine_ranks, middle_times, relink

    shop = classic_arrays(problem)
    relink(shop, genes, genes, below(rng, 1), rng)
    machine_ranks(shop, genes)
    middle_times(shop, genes, uniform(rng))


def _annealing(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.local_search.general import GraphAnnealing

    list(GraphAnnealing(problem, rng, -1, scales_of(problem)).improve(genes, 1, 1, 1))


def _list(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.local_search.general import ListAnnealing

    list(ListAnnealing(problem, rng, -1, scales_of(problem)).improve(genes, 1, 1, 1))


def _decoding(problem: Problem, genes: Array, _rng: Array) -> None:
    from operators.graph.graph import new_graph
    from operators.graph.loading import load
    from operators.schedule.link_order import in_link_order

    problem = problem._replace(has_breaks=True)
    load(problem, in_link_order(problem, genes), new_graph(problem))


def _insertions(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.local_search.general import InsertionSearch

    list(InsertionSearch(problem, rng, -1).improve(genes, patience=1))


def _dispatching(problem: Problem, _genes: Array, rng: Array) -> None:
    from operators.starts.dispatch import Dispatcher
    from operators.starts.dispatch_rule import first_rule

    Dispatcher(problem, rng).cost(first_rule(problem, 1, rng))


def _windows(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.search.cutting import Windows

    windows = Windows(problem, scales_of(problem))
    windows.begin(genes)
    windows.cut(below(rng, 1) + 3, 5)


def _idle(problem: Problem, genes: Array, _rng: Array) -> None:
    from operators.search.idle import with_idle_time

    with_idle_time(problem, genes)


def _no_wait(problem: Problem, _genes: Array, rng: Array) -> None:
    from operators.makespan import no_wait

    table, lengths, orders = no_wait.distances(problem), np.full(3, 3), np.tile(np.arange(3), (5, 1))
    no_wait.anneal_tour(table, table.argsort(), np.tile(np.arange(4), (5, 1)), 1, 1.0, rng)
    no_wait.anneal_order(*no_wait.clashes(problem), lengths, orders, 1, 1.0, rng)
    no_wait.time_jobs(*no_wait.clashes(problem), lengths, orders[0], orders[3], 0, NEVER)


def _replanning(problem: Problem, genes: Array, _rng: Array) -> None:
    from operators.schedule.old_order import in_old_order
    from operators.starts.deferring import with_late_work_deferred

    in_old_order(problem, next(with_late_work_deferred(problem, genes)))
