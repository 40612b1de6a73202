"""The one place that chooses how a problem is searched. Islands, warming, pacing and migration read its `Strategy`."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from instances.problem.choices import choice_of
from instances.problem.problem import Problem, is_chains, is_line, is_no_wait
from instances.problem.scales import densities
from islands.effort import (
    LARGEST_WHOLE_LIST,
    LARGEST_WINDOW,
    SMALL,
    Effort,
    SweepEffort,
    narrowest_part,
    plan_annealing,
    plan_insertions,
    plan_sweeps,
    window_size,
)
from islands.messages import Budget
from islands.relay_plan import Relay
from islands.settings import GeneticIsland, IslandSettings, MemeticIsland, own_operators

Search = Literal["breeding", "classic", "tabu", "annealing", "list", "no_wait"]
"""The paper's algorithm, the classic tabu search, tabu search and annealing on the graph, annealing of a list, and
annealing of the order of jobs that never wait."""
Kernels = Literal[
    "side_annealing", "annealing", "side_list", "side_dispatching", "side_idle", "side_windows", "side_decoding",
    "list", "tabu", "breeding", "brooding", "general_breeding",
    "dispatching", "idle", "insertions", "decoding", "windows",
    "creating", "passes", "reflecting", "reinserting", "relinking", "replanning", "no_wait",
]  # fmt: skip
"""Groups of kernels, the slowest to compile first. Processes can compile different ones side by side. Some have a
second form, which only side constraints need."""

# Above this many operations, one schedule beats a population.
_MOST_WITHOUT_WINDOWS, _MOST_WITH_POOLS, _MOST_WITH_A_DENSE_RULE = 1200, 500, 60
# A side constraint is dense from this share of the operations on. All together are sparse up to that one.
_DENSE, _SPARSE = 0.5, 0.05
# A line has a table of all pairs of jobs, and other no-wait jobs one of all pairs of operations.
_MOST_ON_A_LINE, _MOST_NO_WAIT = 1000, 3000
# Further islands only repeat work: beyond so many on one part of a relay, on one whole schedule, or for a population.
_TRIES_OF_A_PART, _ISLANDS_OF_ONE, _FEWEST_USEFUL, _OPERATIONS_PER_ISLAND = 4, 16, 8, 4


class Strategy(NamedTuple):
    """How one island searches one problem. Its first schedules are dispatched, unless the search has its own."""

    search: Search
    has_passes: bool = False
    """Whether annealing by passes improves some first schedules."""
    rough_search: Search | None = None
    """A faster search that knows fewer rules. It orders some children before they are annealed."""
    has_windows: bool = False
    """Whether the island keeps one schedule and sweeps it window by window, in place of a population."""

    @property
    def is_list(self) -> bool:
        return self.search in ("list", "no_wait")

    def effort(self, problem: Problem, settings: MemeticIsland, budget: Budget) -> Effort:
        """For a population on the graph or on a list."""
        if self.search == "tabu":
            return plan_insertions(problem, settings, budget, self.has_passes)
        return plan_annealing(problem, settings, budget, self.is_list)

    def sweep_effort(self, problem: Problem, settings: MemeticIsland, budget: Budget) -> SweepEffort:
        return plan_sweeps(choice_of(problem).problem, settings, budget, self.is_list)

    def relay(self, problem: Problem, settings: IslandSettings, budget: Budget) -> Relay | None:
        """How islands share one schedule, if they do."""
        if self.has_windows and budget.islands > 1 and isinstance(settings, MemeticIsland):
            return self.sweep_effort(problem, settings, budget).relay
        return None

    def useful_islands(self, problem: Problem) -> float:
        """About how many islands still lead to a better schedule, however long the run."""
        size = len(problem.job_of)
        if self.search == "breeding":
            return math.inf
        if self.has_windows:
            parts = round(size / narrowest_part(problem, window_size(problem, self.is_list)))
            return max(_FEWEST_USEFUL, _TRIES_OF_A_PART * parts)
        return _ISLANDS_OF_ONE if size > LARGEST_WINDOW else max(_FEWEST_USEFUL, size // _OPERATIONS_PER_ISLAND)


def strategy_for(problem: Problem, settings: IslandSettings) -> Strategy:
    """The strategy goes by what binds a schedule, and by how much. A rule's mere presence changes nothing."""
    if isinstance(settings, GeneticIsland):
        return Strategy("breeding")
    if len(problem.variants):  # only the general searches suit every choice
        usual = strategy_for(choice_of(problem).problem, settings)
        general: Search = "tabu" if usual.search == "classic" else "list" if usual.is_list else usual.search
        return Strategy(general, False, "tabu" if usual.rough_search == "tabu" else None, usual.has_windows)
    size, may_be_alone, shares = len(problem.job_of), settings.size in (None, 1), densities(problem)
    if size > SMALL and may_be_alone and is_no_wait(problem) and _fits_its_tables(problem):
        return Strategy("no_wait", has_windows=True)
    if _has_fixed_lengths(problem) and sum(shares) <= _SPARSE:
        is_plain = not (problem.has_setups or problem.move_cost) and is_chains(problem)
        is_idle = not (problem.release.any() or problem.machine_ready.any() or problem.base_cost)
        if is_plain and is_idle and len(problem.duration) == size and not problem.has_side_constraints:
            return Strategy("classic", has_passes=True)
        return Strategy("tabu", has_passes=is_plain and size > SMALL)

    is_dense = max(shares) >= _DENSE and size <= LARGEST_WHOLE_LIST
    search: Search = "list" if is_dense or _is_mostly_pools(problem) else "annealing"
    most = _MOST_WITH_A_DENSE_RULE if is_dense else _MOST_WITH_POOLS if problem.has_pools else _MOST_WITHOUT_WINDOWS
    if size > most and may_be_alone:
        return Strategy(search, has_windows=True)
    if not problem.makespan_only or size <= SMALL or sum(shares) > _SPARSE:
        return Strategy(search)
    is_like_classic = is_chains(problem) and not problem.move_cost
    return Strategy(search, rough_search="tabu" if search == "annealing" else "classic" if is_like_classic else None)


def _has_fixed_lengths(problem: Problem) -> bool:
    """Whether the makespan is a longest path whose length does not depend on when it starts."""
    return problem.makespan_only and not (problem.has_breaks or problem.has_pools or problem.has_deadlines)


def _fits_its_tables(problem: Problem) -> bool:
    return problem.num_jobs <= _MOST_ON_A_LINE if is_line(problem) else len(problem.job_of) <= _MOST_NO_WAIT


def _is_mostly_pools(problem: Problem) -> bool:
    """Whether a list does better than the graph: it packs a small shop tighter, and only it matches open teams.

    The graph also leaves the crews of changeovers to the decoder.
    """
    is_small, is_crewed = len(problem.job_of) <= _MOST_WITH_POOLS, len(problem.teams.crew_of) > 0
    return bool(
        problem.teams.is_open.any() or (problem.has_pools and is_small and (problem.makespan_only or is_crewed))
    )


def kernels_for(problem: Problem, islands: Iterable[IslandSettings]) -> list[Kernels]:
    """The groups that any of these islands needs."""
    needed = {name for settings in islands for name, is_used in _groups(problem, settings).items() if is_used}
    if problem.has_side_constraints:
        needed |= {f"side_{name}" for name in needed}
        # Some windows may be free of them.
        needed -= {"list", "dispatching", "windows"} | (set() if "windows" in needed else {"annealing"})
    return [name for name in get_args(Kernels) if name in needed]


def _groups(problem: Problem, settings: IslandSettings) -> dict[str, object]:
    size, (search, has_passes, rough_search, has_windows) = len(problem.job_of), strategy_for(problem, settings)
    general = {"decoding": not problem.is_classic, "idle": problem.has_idle, "replanning": problem.move_cost}
    if isinstance(settings, GeneticIsland):
        is_own = not problem.is_classic or own_operators(settings)
        kinds = {"breeding": problem.is_classic, "general_breeding": not problem.is_classic, "brooding": is_own}
        return general | kinds | {"creating": True}
    if search == "classic":
        return (
            general
            | dict.fromkeys(("tabu", "passes", "reflecting", "relinking"), True)
            | {"reinserting": size > LARGEST_WINDOW}
        )
    finishes = problem.move_cost or size <= SMALL or len(problem.variants) or problem.has_side_constraints
    return general | {
        "annealing": search == "annealing" or (search == "tabu" and finishes),
        "list": search == "list",
        "no_wait": search == "no_wait",
        "dispatching": True,
        "insertions": "tabu" in (search, rough_search),
        "tabu": rough_search == "classic",
        "passes": has_passes,
        "windows": has_windows and search != "no_wait",
        "relinking": not has_windows,
    }
