"""The paper's operators, for use in your own. They can be called from plain functions and from compiled ones."""

from typing import NoReturn, cast

from numba.extending import typeof_impl

from coordinator.presets import preset
from instances.base_model import plain_errors
from instances.loading import ShopSource
from instances.model.leaving_out import plannable
from instances.wording import in_python_words
from islandshop.api import load
from islandshop.options import SolveOptions
from islandshop.shop import Shop
from islandshop.solving.planning import objective_for, problem_for
from operators.genetic import shop_view
from operators.genetic.built_in import cost, crossover, initial, makespan, mutation, seed_selection, tournament
from operators.genetic.general_view import general_view
from operators.support.classic_arrays import classic_arrays

__all__ = ["cost", "crossover", "initial", "makespan", "mutation", "seed_selection", "tournament", "view_of"]


@in_python_words("option")
def view_of(shop: Shop | ShopSource, objective: str = "makespan") -> shop_view.ShopView:
    """The `shop` that operators get in a run on this shop and objective, so that they can be tried outside one."""
    with plain_errors():
        options = SolveOptions(objective=objective)
    own, model = plannable(shop if isinstance(shop, Shop) else load(shop)), preset("M1")
    problem = problem_for(own, model, objective_for(own, model, options)).writable()
    if problem.is_classic:
        return shop_view.view_of(classic_arrays(problem))
    from operators.genetic.general_breeding import GeneralBreeder

    return cast(shop_view.ShopView, general_view(GeneralBreeder(problem)))


@typeof_impl.register(Shop)  # type: ignore[untyped-decorator]
def _refuse_a_shop(_shop: Shop, _context: object) -> NoReturn:
    raise TypeError("an operator takes the shop as numbers; give it islandshop.genetic.view_of(shop)")
