"""Translates what the ring reports, in numbers and ticks, into the user's names and unit."""

from collections.abc import Sequence
from itertools import pairwise

from coordinator.messages import BestSchedule, Outcome, RingState, Status
from coordinator.plan import Limits, Plan
from instances.benchmarks.catalog import best_known
from instances.checking.checker import violations
from instances.errors import Faults
from instances.model.objective import objective_value
from instances.model.outcomes import job_results, moves
from instances.model.schedule import Schedule
from instances.model.shop import ShopData
from instances.model.times import Time, from_ticks
from instances.problem.compiling import compile_problem
from instances.problem.hedging import hedged
from instances.problem.lost_limits import without_missed_limits
from instances.problem.problem import Problem, objective_cost
from instances.problem.schedules import schedule_of
from islands.messages import Generation
from islandshop.result_data import HistoryPoint, Individual, IslandResult, Migration, Progress, ResultData
from islandshop.shop import public_shop

_HARD_LIMITS = "pins", "deadlines", "longest waits", "materials"


def spent_of(limits: Limits, generation: int, seconds: float, evaluations: int = 0) -> float | None:
    """The share of a budget. None if only a stall can end the run."""
    budgets = ((generation, limits.generations), (seconds, limits.time_limit), (evaluations, limits.evaluations))
    return max((min(1, spent / budget) for spent, budget in budgets if budget), default=None)


def with_schedule(result: ResultData, schedule: Schedule) -> ResultData:
    """The result with another of its shop's schedules, which has been checked and is no worse."""
    shop, value = result.shop, objective_value(result.shop, schedule, result.objective_name)
    found = {"schedule": schedule, "jobs": job_results(shop, schedule), "moved": moves(shop, schedule)}
    point = HistoryPoint(generation=result.generations, seconds=result.search_seconds, best=value)
    first, *others = result.islands
    if value < result.objective:
        history = (*first.history, point) if first.history[-1].mean is None else first.history
        first = first.model_copy(update={"best": value, "history": history})
    makespan = max(entry.end for entry in schedule)
    return result.model_copy(update=found | {"objective": value, "makespan": makespan, "islands": (first, *others)})


class Run:
    """A shop, its plan and its compiled problem."""

    def __init__(self, shop: ShopData, plan: Plan, problem: Problem | None = None, is_shown: bool = True) -> None:
        """A schedule that nobody is shown need not wait for the checker."""
        self.shop, self.plan, self._is_shown = public_shop(shop), plan, is_shown
        problem = problem or compile_problem(shop, plan.objective, plan.breaks_ties, plan.hands_over)
        self.problem = hedged(shop, problem, plan.uncertainty) if plan.uncertainty else problem

    def progress(self, status: Status, island_bests: Sequence[int], leader: BestSchedule) -> Progress:
        plan, best = self.plan, min(island_bests)
        return Progress(
            generation=status.generation,
            seconds=status.seconds,
            fraction=1
            if status.stop_reason
            else spent_of(plan.limits, status.generation, status.seconds, status.evaluations or 0),
            migrations=status.migrations,
            makespan=self._time(best if self.problem.is_classic else int(leader.timetable[1].max())),
            lower_bound=self._time(plan.makespan_bound),
            island_bests=tuple(map(self.value, island_bests)),
            objective_name=plan.objective,
            objective=self.value(best),
            objective_bound=self.value(plan.lower_bound),
        )

    def keeps_pins(self, cost: int) -> bool:
        """Whether a schedule of this cost keeps all pins and deadlines."""
        return cost == objective_cost(self.problem, cost)

    def result(
        self,
        outcome: Outcome,
        startup_seconds: float,
        failed: bool = False,
        checked: bool = True,
        state: RingState | None = None,
    ) -> ResultData:
        """The `state` is the one in which the run has ended."""
        shop, plan, status = self.shop, self.plan, outcome.status
        schedule = schedule_of(shop, self.problem, outcome.leader.timetable)
        value = self.value(min(history[-1].cost for history in outcome.histories))
        value = objective_value(shop, schedule, plan.objective) if plan.uncertainty else value
        may_miss_a_rule = not self.keeps_pins(outcome.leader.cost) or bool(shop.rules.closed_for_good(shop.scale))
        if may_miss_a_rule and shop.rules.is_under_way():
            shop = public_shop(without_missed_limits(shop, schedule))
        if (checked and self._is_shown) or may_miss_a_rule:
            self._check(shop, schedule, value, may_miss_a_rule)
        makespan = max(entry.end for entry in schedule)
        return ResultData(
            makespan=makespan,
            lower_bound=min(self._time(plan.makespan_bound), makespan),
            objective_name=plan.objective,
            objective=value,
            objective_bound=min(self.value(plan.lower_bound), value),  # a checkpoint may hold a false one
            best_known=best_known(shop) if plan.objective == "makespan" else None,
            seed=plan.seed,
            generations=status.generation,
            evaluations=status.evaluations,
            migrations=status.migrations,
            stop_reason=status.stop_reason or ("failed" if failed else "interrupted"),
            search_seconds=status.seconds,
            startup_seconds=startup_seconds,
            model=plan.model,
            limits=plan.limits,
            islands=self._islands(outcome, state),
            migration_log=tuple(Migration(generation=at, seconds=when) for at, when in outcome.migration_log),
            faults=outcome.faults,
            schedule=schedule,
            shop=shop,
            exceptions=shop.exceptions,
            moved=moves(shop, schedule),
            uncertainty=plan.uncertainty,
        )

    def _check(self, shop: ShopData, schedule: Schedule, value: Time, may_miss_a_rule: bool) -> None:
        faults, missed, objective = violations(shop, schedule), Faults(), self.plan.objective
        # The rule that gives way in the best schedule need not be the one that is too tight.
        limits = [name for name in shop.rules.constraints() if name in _HARD_LIMITS] if may_miss_a_rule else []
        advice = "; loosen it"
        if len(limits) > 1:
            advice = f" together with all of the shop's {', '.join(limits[:-1])} and {limits[-1]}; loosen any of those"
        for fault in faults if may_miss_a_rule else ():
            missed.add(f"the search found no schedule that keeps this rule{advice}, or search for longer", fault)
        missed.raise_if_any()
        if not self.plan.uncertainty and (true_value := objective_value(shop, schedule, objective)) != value:
            faults.append(f"its {objective} is {true_value}, which is not what the search reported")
        if faults:
            raise RuntimeError(f"the checker rejected the schedule, which is a bug in Islandshop: {faults[0]}")

    def _islands(self, outcome: Outcome, state: RingState | None) -> tuple[IslandResult, ...]:
        islands = []
        for index, ((pid, node), improvements) in enumerate(zip(outcome.places, outcome.histories, strict=True)):
            # An island that never kept the pins has no value of its own.
            improvements = tuple(step for step in improvements if self.keeps_pins(step.cost)) or (
                improvements[-1].model_copy(update={"cost": outcome.leader.cost}),
            )
            history = tuple(
                HistoryPoint(generation=step.generation, seconds=step.seconds, best=self.value(step.cost))
                for step in improvements
            )
            # A step that only saves moves is no better by the objective.
            history = history[:1] + tuple(point for last, point in pairwise(history) if point.best < last.best)
            islands.append(
                IslandResult(
                    pid=pid,
                    node=node,
                    best=history[-1].best,
                    history=(outcome.generations and tuple(map(self._point, outcome.generations[index]))) or history,
                    population=self._population(index, state) if state and self.plan.history else (),
                    diversity=outcome.diversity[index] if outcome.diversity else (),
                )
            )
        return tuple(islands)

    def _point(self, noted: Generation) -> HistoryPoint:
        scale = self.problem.cost_scale
        return HistoryPoint(
            generation=noted.generation,
            seconds=noted.seconds,
            best=from_ticks(noted.best, scale),
            mean=noted.mean / scale,
            worst=from_ticks(noted.worst, scale),
            evaluations=noted.evaluations if self.plan.counts_evaluations else None,
        )

    def _population(self, index: int, state: RingState) -> tuple[Individual, ...]:
        island, job_of = state.islands[index], self.problem.job_of
        ranked = island.costs.argsort(kind="stable") if self.plan.model.islands[index].local_search == "none" else ()
        return tuple(
            Individual(chromosome=job_of[island.genes[each]].tolist(), value=self.value(int(island.costs[each])))
            for each in ranked
        )

    def _time(self, ticks: int) -> Time:
        return from_ticks(ticks, self.shop.scale)

    def value(self, cost: int) -> Time:
        return from_ticks(objective_cost(self.problem, cost) // self.problem.tie_scale, self.problem.cost_scale)
