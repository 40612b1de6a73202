"""From a user's shop and options to the ring's plan, which knows only numbers and ticks."""

import math
from collections.abc import Collection
from decimal import Decimal

import numpy as np

from coordinator.model import Model, has_papers_islands, shared_out
from coordinator.plan import Plan
from instances.base_model import plain_errors
from instances.checking.checker import violations
from instances.errors import Faults, InputError, in_file
from instances.formats.cells.dates import length_in
from instances.formats.cells.numbers import spread_in
from instances.model.loads import refuse_work_beyond_dated_shifts
from instances.model.objective import (
    BALANCED,
    BUFFER,
    WORK_BUFFER,
    aims_at_due_dates,
    buffer_of,
    default_objective,
    plainly_written,
    refuse_missing_data,
    terms_of,
)
from instances.model.schedule import NOBODY, Schedule, served_earlier
from instances.model.shop import ShopData
from instances.model.times import Exact, exact, inexact
from instances.model.variants import rows_by_operation, unfolded
from instances.problem.bounds import bounds
from instances.problem.choices import choice_of
from instances.problem.compiling import compile_problem
from instances.problem.problem import Array, Problem
from instances.problem.scales import scales_of, slowness
from instances.problem.schedules import Place, genes_like, place_of
from instances.problem.uncertainty import USUAL_SPREAD, Uncertainty
from islandshop.options import Choices, SolveOptions

# What a move costs in a calm replan, as a share of a typical change for the worse.
_CALM_PRICE = 0.1
# In `balanced`, beside a tardiness of 1. A changeover is priced as if it delayed one job of the mean weight.
_SETUP_PRICE, _LEAD_PRICE, _EARLY_PRICE = 0.15, 0.005, 0.001


def refuse_pointless_calm(shop: ShopData, options: SolveOptions) -> None:
    if options.calm and not shop.rules.replanning:
        raise InputError("calm: only a replan can be calm; give `replan` and `now`")
    if options.calm and "moves" in terms_of(options.objective or "makespan"):
        raise InputError("calm: it sets the price of moves, which the objective has already; leave out one of the two")


def aim_of(shop: ShopData, model: Model, options: SolveOptions) -> str:
    """The objective that the user has named, or else the shop's. The paper's models aim at the makespan, as there."""
    return options.objective or (default_objective(shop) if model.has_local_search else "makespan")


def objective_for(shop: ShopData, model: Model, options: SolveOptions) -> str:
    """The objective as a plain sum, with its buffer, and with the price of a move in a calm replan."""
    aim = aim_of(shop, model, options)
    if options.buffer and not aims_at_due_dates(aim):
        raise InputError(f"buffer: the objective {aim} does not aim at due dates; try {BALANCED}")
    objective = _as_a_sum(shop, aim, options.buffer)
    if not options.calm:
        return objective
    refuse_pointless_calm(shop, options)
    problem = compile_problem(shop, objective, break_ties=False)
    return f"{objective},moves={_price(_CALM_PRICE * scales_of(choice_of(problem).problem).cost / problem.cost_scale)}"


def _as_a_sum(shop: ShopData, objective: str, buffer: str | None) -> str:
    terms = terms_of(objective)
    if BALANCED not in terms and not (buffer and aims_at_due_dates(objective)):
        return objective
    refuse_missing_data(shop, objective)
    if share := terms.pop(BALANCED, 0):
        for name, price in _balanced(shop).items():
            terms[name] = terms.get(name, 0) + share * price
    is_work = (shop.rules.shifts or shop.rules.downtime) and (buffer or WORK_BUFFER in objective)
    length = length_in(shop.rules.unit, "buffer", buffer) if buffer else buffer_of(objective)
    terms[WORK_BUFFER if is_work else BUFFER] = length
    return plainly_written(",".join(f"{name}={float(weight):.12f}" for name, weight in terms.items()))


def _balanced(shop: ShopData) -> dict[str, Exact]:
    """An hour of changeover may delay a job by more than an hour, as machines are not always open."""
    problem, weights = compile_problem(shop, break_ties=False), shop.rules.weights or (1,)
    hour = float(slowness(problem)[problem.machine_of].mean()) * sum(weights) / len(weights)
    setups = {"setups": _SETUP_PRICE * hour} if shop.rules.setups else {}
    prices = {"tardiness": 1, **setups, "lead_time": _LEAD_PRICE, "earliness": _EARLY_PRICE}
    return {name: exact(Decimal(_price(price))) for name, price in prices.items()}


def _price(value: float) -> str:
    return f"{min(max(Decimal(f'{value:.2g}'), Decimal('1e-12')), Decimal('1e14')):f}"


def problem_for(shop: ShopData, model: Model, objective: str) -> Problem:
    """Refuses what cannot be solved, or not by this model."""
    refuse_work_beyond_dated_shifts(shop)
    problem = compile_problem(shop, objective, hands_over=not has_papers_islands(model))
    if (problem.side.has_ovens or len(problem.variants)) and has_papers_islands(model):
        rule, what = ("ovens", "share a load") if problem.side.has_ovens else ("routes and split lots", "are done")
        raise InputError(
            f"model: {model.name} has the paper's islands, which cannot honour {rule}: their chromosome does not say "
            f"which steps {what}. Use the default model, memetic."
        )
    return problem


def uncertainty_of(shop: ShopData, options: Choices, usual: Uncertainty | None) -> Uncertainty | None:
    """None if all times are exact. What the options leave open is as `usual`, or else as in the shop."""
    rules = shop.rules
    usual = usual or Uncertainty(spread=rules.spread or 0)
    with in_file("spread"):
        spread = spread_in(options.spread) if options.spread else usual.spread
    every = options.replan_every and inexact(length_in(rules.unit, "replan_every", options.replan_every))
    is_uncertain = spread or rules.ranges or any(each[1] for each in rules.spreads)
    if is_uncertain or any(each.spread or each.mtbf for each in rules.reliabilities):
        return Uncertainty(
            spread=spread, replan_every=every or usual.replan_every or rules.replan_every, discounts=usual.discounts
        )
    return None


def planned_uncertainty(shop: ShopData, model: Model, options: SolveOptions) -> Uncertainty | None:
    """The paper's models assume none, so that their runs repeat."""
    usual = None
    if BALANCED in terms_of(aim_of(shop, model, options)) and model.has_local_search:
        usual = Uncertainty(spread=USUAL_SPREAD if shop.rules.spread is None else shop.rules.spread, discounts=True)
    return uncertainty_of(shop, options, usual)


def make_plan(
    shop: ShopData, model: Model, options: SolveOptions, start: Schedule | Array | None, history: bool = False
) -> tuple[Plan, Problem]:
    """The plan of a run, and its problem. It may start from a schedule, or from genes."""
    objective = objective_for(shop, model, options)
    problem = problem_for(shop, model, objective)
    least, genes, most = bounds(problem), None, problem.missed_cost
    target = -1 if options.target is None else math.floor(exact(options.target) * problem.cost_scale)
    if isinstance(start, np.ndarray):
        genes = start
    elif start is not None:
        genes = genes_like(shop := unfolded(shop), problem, _places_in(shop, start))
    elif shop.rules.replanning:
        genes = old_plan(shop, problem)
    with plain_errors():
        plan = Plan(
            model=shared_out(options.model_for(model)),
            seed=options.drawn_seed(),
            limits=options.limits_for(model),
            objective=objective,
            target_cost=min((target + 1) * problem.tie_scale, most) - 1,
            breaks_ties=True,
            hands_over=problem.has_handovers,
            uncertainty=planned_uncertainty(shop, model, options),
            lower_bound=least.cost,
            makespan_bound=least.makespan,
            start=genes,
            history=history,
        )
    return plan, problem


def old_plan(shop: ShopData, problem: Problem, last: int | None = None, first: Collection[int] = ()) -> Array:
    """The earlier plan as a chromosome, changed as far as new pins demand. A search would give up the old order there.

    A new job that is to be `last` goes behind all, where it holds up none. The operations that are to be `first` go
    ahead of all that they do not wait for.
    """
    assert shop.rules.replanning
    served, earlier = served_earlier(shop), shop.rules.replanning.earlier
    places = {index: Place(name, start, served.get(index, NOBODY)) for index, name, start, _ in earlier}
    # Running work comes first, wherever the plan had it.
    places |= {
        each: Place(str(shop.machine_names[shop.machine_of[each]]), -1, served.get(each, NOBODY))
        for each in shop.rules.still_running()
    }
    choice = choice_of(problem, genes := genes_like(shop, problem, places))
    genes, own = choice.own(genes), choice.problem
    if first:
        from operators.schedule.link_order import in_link_order  # numba is slow to import

        ahead = [*first, *shop.rules.begun(), *(pin.operation for pin in shop.rules.pins)]
        behind = ~np.isin(choice.operations[own.operation_of[genes]], ahead)
        genes = in_link_order(own, genes[np.argsort(behind, kind="stable")])
    else:
        genes = genes[np.argsort(own.job_of[own.operation_of[genes]] == last, kind="stable")]
    if not problem.has_deadlines or not shop.rules.pins:
        return choice.of_whole(genes)
    from operators.starts.insertion import around_pins  # numba is slow to import

    changed = [
        index for index, _, start in shop.rules.pins if index in places and start not in (None, places[index].start)
    ]
    is_changed = np.isin(choice.operations, list(set(changed) - shop.rules.replanning.started().keys()))
    return choice.of_whole(around_pins(own, genes, np.flatnonzero(is_changed).tolist()))


def _places_in(shop: ShopData, schedule: Schedule) -> dict[int, Place]:
    faults = Faults()
    for violation in violations(shop, schedule):
        faults.add("the schedule to start from does not fit this shop", violation)
    faults.raise_if_any()
    rows = rows_by_operation(shop, schedule).items()
    return {operation: place_of(entry) for operation, entry in rows}
