"""An island of the paper's algorithm in which some operators are the user's own."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from instances.problem.problem import Array, Problem
from islands.genetic.island import GeneticSubpopulation
from islands.messages import IslandSetup, IslandState
from islands.own_functions import OperatorError, is_own, name_of, unpacked
from islands.settings import GeneticIsland
from operators.genetic.brood import INVALID, new_brood, take_in
from operators.genetic.own_generation import ROLES, WRONG_JOBS, evolution, stored
from operators.genetic.shop_view import view_of

# Some tens of milliseconds, if the operators are about as fast as the built-in ones.
_GENES_PER_CALL = 500_000


@cache
def _compiled_generations() -> Callable[..., int]:
    compiled: Callable[..., int] = numba.njit(nogil=True)(evolution())
    return compiled


class OwnGeneticSubpopulation(GeneticSubpopulation):
    """Whatever the functions return is checked. It pauses only between generations."""

    def __init__(self, problem: Problem, setup: IslandSetup, settings: GeneticIsland) -> None:
        super().__init__(problem, setup, settings)
        self._number, self._view = setup.index + 1, self.new_view()
        self._brood = new_brood(settings.size, len(self.shop.duration))
        self._generator = np.random.Generator(
            np.random.PCG64(np.random.SeedSequence(setup.seed, spawn_key=(setup.index, 1)))
        )
        self._functions = [self._ready(role, getattr(settings, role)) for role in ROLES]
        self._initial = [self._ready("initial", method) for method in settings.initial]
        self._loop, self._at_a_time = self.new_loop()
        if self._loop:
            self._evolve(0)  # so that it is not compiled on the search's clock

    def new_view(self) -> Any:
        return view_of(self.shop)

    def new_loop(self) -> tuple[Callable[..., int] | None, int]:
        """What makes generations, and how many between two pauses. None if only the first population is the user's."""
        if not (own := [each for each in self._functions if each is not None]):
            return None, 0
        if all(map(is_jitted, own)):
            return _compiled_generations(), max(1, _GENES_PER_CALL // self.population.genes.size)
        return evolution(), 1

    def state(self) -> IslandState:
        drawn: Any = self._generator.bit_generator.state
        return (
            super()
            .state()
            .model_copy(
                update={"own_rng": (f"{drawn['state']['state']:x}", bool(drawn["has_uint32"]), drawn["uinteger"])}
            )
        )

    def restore(self, state: IslandState) -> None:
        super().restore(state)
        if state.own_rng:
            drawn: Any = self._generator.bit_generator.state
            drawn["state"]["state"], drawn["has_uint32"], drawn["uinteger"] = (
                int(state.own_rng[0], 16),
                *state.own_rng[1:],
            )
            self._generator.bit_generator.state = drawn

    def breed(self, generations: int) -> None:
        if not self._loop:
            return super().breed(generations)
        try:
            made = self._evolve(min(generations, self._at_a_time))
        except Exception as error:
            if self._functions[self._brood.note[0]] is None:
                raise
            role = ROLES[self._brood.note[0]]
            raise self._raised(role, getattr(self.settings, role), error) from error
        if made < 0:
            role, child = ROLES[self._brood.note[0]], self._brood.first[self._brood.note[1]]
            raise self._refused(role, getattr(self.settings, role), child if made == WRONG_JOBS else None)
        self.generation += made

    def create(self) -> None:
        turn, jobs = self.created % len(self._initial), self._brood.first[0]
        if (function := self._initial[turn]) is None or (self.created == 0 and self.start is not None):
            return super().create()
        with self._blamed_on("initial", self.settings.initial[turn]):
            fits = stored(function(self._view, self._generator), jobs)
        makespan = take_in(self.shop, jobs, self.population.genes[self.created], self._scratch) if fits else INVALID
        if makespan == INVALID:
            raise self._refused("initial", self.settings.initial[turn], jobs if fits else None)
        self.count_in()

    def _evolve(self, generations: int) -> int:
        state = self.shop, self._rules, self.population, self._children, self._brood, self._draws, self._scratch
        assert self._loop
        return self._loop(*self._functions, self._view, self._generator, state, generations, self.best_cost)

    def _ready(self, role: str, setting: Any) -> Any:
        """None for a built-in operator. A compiled function is compiled here, where a fault can be named."""
        if not is_own(setting):
            return None
        with self._blamed_on(role, setting):
            function: Any = unpacked(setting)
            rows = {"initial": 0, "crossover": 2}.get(role, 1)
            if is_jitted(function):
                kinds = map(numba.typeof, (self._view, *[self._brood.first[0]] * rows, self._generator))
                function.get_call_template(tuple(kinds), {})
            return function

    @contextmanager
    def _blamed_on(self, role: str, setting: object) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise self._raised(role, setting, error) from error

    def _raised(self, role: str, setting: object, error: Exception) -> OperatorError:
        name = name_of(setting).rpartition(":")[2].rpartition(".")[2]
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.name == name]
        where = f" (line {frames[-1].lineno} of {frames[-1].filename})" if frames else ""
        return self._fault(role, setting, f"raised {type(error).__name__}{where}: {error}")

    def _refused(self, role: str, setting: object, jobs: Array | None) -> OperatorError:
        shop = self._view
        if role == "selection":
            return self._fault(role, setting, f"returned no index from 0 to {self.settings.size - 1}")
        if jobs is None:
            cause = f"it must be a row of {len(shop.duration)} whole numbers"
        elif len(strange := jobs[(jobs < 0) | (jobs >= shop.num_jobs)]):
            cause = f"it has {strange[0]}, and the jobs are 0 to {shop.num_jobs - 1}"
        else:
            counts, wanted = np.bincount(jobs, minlength=shop.num_jobs), np.diff(shop.job_offsets)
            job = np.flatnonzero(counts != wanted)[0]
            cause = f"job {job} appears {counts[job]} times, and has {wanted[job]} operations"
        return self._fault(role, setting, f"returned no valid chromosome: {cause}")

    def _fault(self, role: str, setting: object, what: str) -> OperatorError:
        return OperatorError(f"the {role} function {name_of(setting)} of island {self._number} {what}")
