"""The paper's operators, for use in your own. They can be called from plain functions and from compiled ones."""

from operators.genetic.built_in import crossover, initial, makespan, mutation, seed_selection, tournament

__all__ = ["crossover", "initial", "makespan", "mutation", "seed_selection", "tournament"]
