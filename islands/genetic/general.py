"""An island of the paper's algorithm on a shop with rules, or for another objective than the makespan."""

from collections.abc import Callable

import numpy as np

from instances.problem.problem import Array, Problem
from islands.genetic.own_operators import OwnGeneticSubpopulation
from islands.messages import IslandSetup, Migrants
from islands.settings import GeneticIsland
from operators.genetic.decoding import Scratch
from operators.genetic.general_breeding import GeneralBreeder
from operators.genetic.general_view import GeneralView, general_view
from operators.genetic.own_generation import evolution
from operators.search.idle import best_times


class GeneralGeneticSubpopulation(OwnGeneticSubpopulation):
    """Its chromosomes are the classic ones. They travel as lists of modes, which every kind of island knows."""

    def __init__(self, problem: Problem, setup: IslandSetup, settings: GeneticIsland) -> None:
        self._breeder = GeneralBreeder(problem.writable())
        super().__init__(problem, setup, settings)

    def new_view(self) -> GeneralView:
        return general_view(self._breeder)

    def new_loop(self) -> tuple[Callable[..., int], int]:
        return evolution(self._breeder.finish, self._breeder.take_mutants), 1

    def create(self) -> None:
        if self.created == 0 and self.start is not None:  # the decoder may choose other machines for it
            self.record(self.start, best_times(self.problem, self.start).cost)
        super().create()

    def cost_of(self, genes: Array, scratch: Scratch) -> int:
        return int(self._breeder.costs(genes[np.newaxis])[0])

    def listed(self, rows: Array) -> Array:
        return self._breeder.lists(rows)[0]

    def admit(self, immigrants: Migrants) -> None:
        rows = self.problem.operation_of[immigrants.genes]
        costs = self._breeder.costs(rows)
        super().admit(Migrants(genes=rows, costs=costs))
