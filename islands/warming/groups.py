"""Which groups of kernels a run needs. Processes can compile different groups side by side."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from instances.problem.problem import Problem
from islands.memetic.effort import LARGEST_WINDOW, SMALL, has_passes, is_like_classic, wants_windows
from islands.settings import GeneticIsland, IslandSettings, own_operators

Name = Literal[
    "annealing", "tabu", "breeding", "brooding", "dispatching", "insertions", "windows", "creating", "passes",
    "reflecting", "reinserting", "relinking", "old_order",
]  # fmt: skip
"""The slowest to compile first."""


class Group(NamedTuple):
    name: Name
    for_network: bool = False
    """Kernels that take a `Problem` are compiled apart for one with a network."""


def groups_for(problem: Problem, islands: Iterable[IslandSettings]) -> list[Group]:
    needed = {group for settings in islands for group in _groups_of(problem, settings)}
    return sorted(needed, key=lambda group: (get_args(Name).index(group.name), group))


def _groups_of(problem: Problem, settings: IslandSettings) -> list[Group]:
    size = len(problem.job_of)
    if isinstance(settings, GeneticIsland):
        return [Group("breeding"), Group("creating"), *[Group("brooding")] * bool(own_operators(settings))]
    if problem.is_classic:
        return [
            Group("tabu"),
            Group("passes"),
            Group("reflecting"),
            Group("relinking"),
            *[Group("reinserting")] * (size > LARGEST_WINDOW),
        ]
    has_tabu, has_windows = problem.makespan_only and not problem.network, wants_windows(problem, settings)
    wanted: dict[Name, object] = {
        "annealing": not has_tabu or problem.has_breaks or problem.move_cost or size <= SMALL,
        "dispatching": True,
        "insertions": has_tabu,
        "passes": has_passes(problem),
        "windows": has_windows,
        "old_order": problem.move_cost,
    }
    own = [Group(name, problem.network is not None) for name, is_wanted in wanted.items() if is_wanted]
    return own if has_windows else [*own, Group("relinking"), *[Group("tabu")] * is_like_classic(problem)]
