"""Makes the kind of island that the settings describe, and compiles its kernels beforehand."""

from functools import cache
from typing import Literal

import numpy as np

from instances.model.rules import Rules, Wait
from instances.model.shop import shop_from_routes
from instances.problem.compiling import compile_problem
from instances.problem.problem import Problem
from islands.genetic import GeneticSubpopulation
from islands.memetic.classic_search import LocalSearch
from islands.memetic.effort import wants_windows
from islands.memetic.general_operators import is_like_classic
from islands.memetic.island import MemeticSubpopulation
from islands.messages import AdvanceRequest, Budget, IslandSetup
from islands.settings import GeneticIsland, IslandSettings, MemeticIsland
from islands.subpopulation import Subpopulation
from islands.windowed import WindowedSubpopulation
from operators.classic.relinking import relink
from operators.general.network.link_order import in_link_order
from operators.general.old_order import in_old_order
from operators.support.classic_arrays import classic_arrays
from operators.support.rng import new_stream, uniform

KernelSet = Literal["genetic", "classic", "general", "network", "crews"]


def kernels_for(problem: Problem, settings: IslandSettings) -> KernelSet:
    if isinstance(settings, GeneticIsland):
        return "genetic"
    if problem.network:
        return "crews" if is_like_classic(problem) else "network"
    return "classic" if problem.is_classic else "general"


def new_island(problem: Problem, setup: IslandSetup) -> Subpopulation:
    island: Subpopulation
    if isinstance(setup.settings, MemeticIsland):
        kind = WindowedSubpopulation if wants_windows(problem, setup.settings) else MemeticSubpopulation
        island = kind(problem, setup, setup.settings)
    else:
        island = GeneticSubpopulation(problem, setup, setup.settings)
    if setup.state:
        island.restore(setup.state)
    return island


def start_numba() -> None:
    """The first call of any kernel makes numba set itself up, which islands can all do at once."""
    uniform(new_stream(0, 0))


@cache
def warm_up(kernels: KernelSet) -> None:
    """Compile or load the kernels of one kind of island, so that this does not count as search time."""
    if kernels == "crews":
        warm_up("network")
        warm_up("classic")
        return
    shop = shop_from_routes([[(0, 2), (1, 1)], [(0, 1), (1, 2)], [(1, 1), (0, 1)]])
    if general := kernels in ("general", "network"):
        rules = Rules(releases=(1, 0, 0), waits=(Wait(0, 1),) * (kernels == "network"))
        shop = shop.model_copy(update={"rules": rules})
    problem, genes = compile_problem(shop), np.arange(shop.num_operations, dtype=np.uint32)
    settings = GeneticIsland(size=2) if kernels == "genetic" else MemeticIsland(size=2, patience=5)
    setup = IslandSetup(settings=settings, seed=0, index=0, target=-1, budget=Budget(generations=1), start=genes)
    _run_briefly(new_island(problem, setup))
    # A short run on a small shop may never get to these.
    if kernels != "genetic":
        relink(classic_arrays(problem), genes, genes, 0, new_stream(0, 0))
    if problem.network:
        in_link_order(problem, genes)
    if general:
        in_old_order(problem, genes)
        _run_briefly(WindowedSubpopulation(problem, setup, MemeticIsland()))
    if kernels == "classic":
        list(LocalSearch(classic_arrays(problem), new_stream(0, 0), -1).reinsert_jobs(genes))


def _run_briefly(island: Subpopulation) -> None:
    island.advance(AdvanceRequest(until_generation=1, horizon=1, seconds=3600, elapsed=0, emigrant_share=1))
