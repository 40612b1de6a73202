"""Translates the ring's news, which knows only numbers and ticks, into the user's names and unit."""

from collections.abc import Sequence

from coordinator.messages import Leader, Outcome, Status
from coordinator.plan import Plan
from instances.catalog import best_known
from instances.checker import violations
from instances.objectives import costing
from instances.outcomes import moves, objective_value
from instances.remaining import remaining
from instances.rules import Rules
from instances.schedule import Schedule, schedule_from_starts, schedule_from_ticks
from instances.shop import Shop
from instances.times import Time, from_ticks
from islandshop.result import HistoryPoint, IslandResult, Migration, Progress, Result


class Run:
    def __init__(self, shop: Shop, plan: Plan) -> None:
        self.shop, self.plan = shop, plan
        self._value = costing(shop, plan.objective).value

    def progress(self, status: Status, island_bests: Sequence[int], leader: Leader) -> Progress:
        plan, limits = self.plan, self.plan.limits
        budgets = ((status.generation, limits.generations), (status.seconds, limits.time_limit))
        fractions = [min(1, spent / budget) for spent, budget in budgets if budget]
        best = min(island_bests)
        return Progress(
            generation=status.generation,
            seconds=status.seconds,
            fraction=1 if status.stop_reason else max(fractions, default=None),
            migrations=status.migrations,
            makespan=self._time(best if plan.objective == "makespan" else int(leader.timetable[1].max())),
            lower_bound=self._time(plan.makespan_bound),
            island_bests=tuple(map(self._value, island_bests)),
            objective_name=plan.objective,
            objective=self._value(best),
            objective_bound=self._value(plan.lower_bound),
        )

    def result(self, outcome: Outcome, startup_seconds: float, failed: bool = False) -> Result:
        shop, plan, status, schedule = self.shop, self.plan, outcome.status, self._schedule(outcome.leader)
        faults, value = violations(shop, schedule), objective_value(shop, schedule, plan.objective)
        if value != self._value(min(history[-1].cost for history in outcome.histories)):
            faults.append(f"its {plan.objective} is {value}, which is not what the search reported")
        if faults:
            raise RuntimeError(f"the checker rejected the schedule, which is a bug in Islandshop: {faults[0]}")
        return Result(
            format_version=1 if plan.objective == "makespan" and shop.rules == Rules() else 2,
            makespan=max(entry.end for entry in schedule),
            lower_bound=self._time(plan.makespan_bound),
            objective_name=plan.objective,
            objective=value,
            objective_bound=self._value(plan.lower_bound),
            best_known=best_known(shop) if plan.objective == "makespan" else None,
            seed=plan.seed,
            generations=status.generation,
            migrations=status.migrations,
            stop_reason=status.stop_reason or ("failed" if failed else "interrupted"),
            search_seconds=status.seconds,
            startup_seconds=startup_seconds,
            model=plan.model,
            limits=plan.limits,
            islands=self._islands(outcome),
            migration_log=tuple(Migration(generation=at, seconds=when) for at, when in outcome.migration_log),
            faults=outcome.faults,
            schedule=schedule,
            shop=shop,
            moved=moves(shop, schedule),
        )

    def _schedule(self, leader: Leader) -> Schedule:
        if leader.timetable.ndim == 1:
            return schedule_from_starts(self.shop, leader.timetable.tolist())
        starts, ends, machines = leader.timetable.tolist()
        left = remaining(self.shop)
        for operation, (first, *_) in enumerate(left.options):
            if not first.ticks:  # the search had it on a spare machine
                machines[operation] = first.machine
        for operation, fixed in left.fixed.items():
            machines[operation], starts[operation], ends[operation] = fixed
        return schedule_from_ticks(self.shop, starts, ends, machines)

    def _islands(self, outcome: Outcome) -> tuple[IslandResult, ...]:
        islands = []
        for (pid, node), improvements in zip(outcome.places, outcome.histories, strict=True):
            history = tuple(
                HistoryPoint(generation=step.generation, seconds=step.seconds, best=self._value(step.cost))
                for step in improvements
            )
            islands.append(IslandResult(pid=pid, node=node, best=history[-1].best, history=history))
        return tuple(islands)

    def _time(self, ticks: int) -> Time:
        return from_ticks(ticks, self.shop.scale)
