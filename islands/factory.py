"""Makes the kind of island that the settings describe. Each kind is imported only if it is needed."""

from instances.problem.problem import Problem
from islands.messages import IslandSetup
from islands.settings import GeneticIsland, own_operators
from islands.strategy import strategy_for
from islands.subpopulation import Subpopulation


def new_island(problem: Problem, setup: IslandSetup) -> Subpopulation:
    island: Subpopulation
    if isinstance(setup.settings, GeneticIsland) and not problem.is_classic:
        from islands.genetic.general import GeneralGeneticSubpopulation

        island = GeneralGeneticSubpopulation(problem, setup, setup.settings)
    elif isinstance(setup.settings, GeneticIsland) and own_operators(setup.settings):
        from islands.genetic.own_operators import OwnGeneticSubpopulation

        island = OwnGeneticSubpopulation(problem, setup, setup.settings)
    elif isinstance(setup.settings, GeneticIsland):
        from islands.genetic.island import GeneticSubpopulation

        island = GeneticSubpopulation(problem, setup, setup.settings)
    elif (strategy := strategy_for(problem, setup.settings)).has_windows:
        from islands.windowed.island import WindowedSubpopulation

        island = WindowedSubpopulation(problem, strategy, setup, setup.settings)
    else:
        from islands.memetic.island import MemeticSubpopulation

        island = MemeticSubpopulation(problem, strategy, setup, setup.settings)
    if setup.state:
        island.restore(setup.state)
    return island
