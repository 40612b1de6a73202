"""A call of every kernel in each group, on a tiny shop. A kernel's types do not depend on the shop's size or rules."""

from collections.abc import Callable
from typing import Any

import numpy as np

from instances.model.rules import Rules, Wait
from instances.model.shop import shop_from_routes
from instances.problem.compiling import compile_problem
from instances.problem.problem import Array, Problem
from instances.problem.scales import scales_of
from islands.messages import Budget, IslandSetup
from islands.settings import GeneticIsland
from islands.warming.groups import Group, Name
from operators.support.classic_arrays import classic_arrays
from operators.support.kernel import NEVER
from operators.support.rng import below, new_stream, uniform


def call_kernels(group: Group) -> None:
    shop = shop_from_routes([[(0, 2), (1, 1)], [(0, 1), (1, 2)], [(1, 1), (0, 1)]])
    rules = Rules(waits=(Wait(0, 1),) * group.for_network)
    problem = compile_problem(shop.model_copy(update={"rules": rules})).writable()
    _CALLS[group.name](problem, np.arange(shop.num_operations, dtype=np.uint32), new_stream(0, 0))


def _breeding(problem: Problem, genes: Array, _rng: Array) -> None:
    from islands.genetic import GeneticSubpopulation

    settings = GeneticIsland(size=2)
    island = GeneticSubpopulation(
        problem, IslandSetup(settings=settings, seed=0, index=0, target=-1, budget=Budget()), settings
    )
    island.population.genes[:] = genes
    island.breed(generations=1)


def _brooding(problem: Problem, genes: Array, _rng: Array) -> None:
    from islands.own_genetic import OwnGeneticSubpopulation

    same: dict[str, Any] = dict.fromkeys(("crossover", "mutation"), lambda _, chromosome, *__: chromosome)
    settings = GeneticIsland(size=2, initial=(lambda shop, _: shop.job_of,), **same)
    island = OwnGeneticSubpopulation(
        problem, IslandSetup(settings=settings, seed=0, index=0, target=-1, budget=Budget()), settings
    )
    island.population.genes[:] = genes
    island.create()
    island.breed(generations=1)


def _creating(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.genetic.decoding import evaluate, new_scratch, start_times
    from operators.genetic.initial import RANDOM, create

    shop = classic_arrays(problem)
    create(shop, RANDOM, genes, rng, new_scratch(shop))
    evaluate(shop, genes, new_scratch(shop))
    start_times(shop, genes)


def _tabu(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.memetic.classic_search import LocalSearch

    list(LocalSearch(classic_arrays(problem), rng, -1).improve(genes, patience=1))


def _reinserting(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.memetic.classic_search import LocalSearch

    list(LocalSearch(classic_arrays(problem), rng, -1).reinsert_jobs(genes))


def _passes(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.memetic.pass_search import Cooling, PassSearch
    from operators.general.passes.search import Weights

    list(PassSearch(problem, rng).anneal(genes, 1, Cooling(1, 1, Weights())))


def _reflecting(problem: Problem, _genes: Array, rng: Array) -> None:
    from islands.memetic.classic_starts import dispatched_start

    list(dispatched_start(classic_arrays(problem), 1, rng))


def _relinking(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.classic.relinking import machine_ranks, middle_times, relink

    shop = classic_arrays(problem)
    relink(shop, genes, genes, below(rng, 1), rng)
    machine_ranks(shop, genes)
    middle_times(shop, genes, uniform(rng))


def _annealing(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.memetic.general_search import annealing_for

    list(annealing_for(problem, rng, -1, scales_of(problem)).improve(genes, 1, 1, 1))


def _insertions(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.memetic.general_search import InsertionSearch

    list(InsertionSearch(problem, rng, -1).improve(genes, patience=1))


def _dispatching(problem: Problem, genes: Array, rng: Array) -> None:
    from operators.general.decoding import decoded
    from operators.general.dispatch import climb
    from operators.general.dispatch_rule import first_rule
    from operators.general.dispatch_state import new_dispatch_state
    from operators.general.network.link_order import in_link_order

    climb(problem, first_rule(problem, 1, rng), 0.5, 1, genes, NEVER, new_dispatch_state(problem), rng)
    decoded(problem, in_link_order(problem, genes) if problem.network else genes)


def _windows(problem: Problem, genes: Array, rng: Array) -> None:
    from islands.memetic.general_search import windows_for

    windows_for(problem, scales_of(problem), genes).cut(below(rng, 1) + 1, 3)


def _old_order(problem: Problem, genes: Array, _rng: Array) -> None:
    from operators.general.old_order import in_old_order

    in_old_order(problem, genes)


_CALLS: dict[Name, Callable[[Problem, Array, Array], None]] = {
    "annealing": _annealing,
    "tabu": _tabu,
    "breeding": _breeding,
    "brooding": _brooding,
    "dispatching": _dispatching,
    "insertions": _insertions,
    "windows": _windows,
    "creating": _creating,
    "passes": _passes,
    "reflecting": _reflecting,
    "reinserting": _reinserting,
    "relinking": _relinking,
    "old_order": _old_order,
}
