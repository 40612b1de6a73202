"""Puts a shop's rules together, table by table."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import Any

from instances.base_model import plain_errors
from instances.errors import Faults, InputError, listed, quote, suggestion
from instances.model.links import link_order, predecessors
from instances.model.pools import refuse_unserved_needs
from instances.model.process import refuse_impossible_steps
from instances.model.records import FIELDS, ROUTING_FIELDS, Link, Mode, RuleField, Step
from instances.model.rules import (
    FOR_GOOD_SECONDS,
    MOST_WEEKS_TO_OVERTIME,
    SECONDS_IN,
    WEEK_SECONDS,
    After,
    Alternative,
    Material,
    Needs,
    Oven,
    OwnSetup,
    Pin,
    Planned,
    PresentSetup,
    Reliability,
    Replanning,
    Resource,
    Rules,
    Setup,
    SetupCost,
    Span,
    Transport,
    stored_rows,
)
from instances.model.shop import MOST_OPERATIONS, Label, ShopData, by_hand, job_holding, step_name, variant_of
from instances.model.times import MOST_DECIMAL_TICKS, MOST_TICKS, Exact, Time, exact, inexact


class ShopBuilder:
    """A shop whose rules can be changed. Times are in its own unit, since a new one may need a finer tick for all."""

    def __init__(self, shop: ShopData) -> None:
        rules, self.shop = shop.rules, shop

        def time(ticks: int) -> Exact:
            return ticks if shop.scale == 1 else Fraction(ticks, shop.scale)

        self.start, self.unit, self.time_zone = rules.start, rules.unit, rules.time_zone
        self.machine_names = list(shop.machine_names)
        self.values: dict[str, dict[int, Any]] = {
            field.name: {key: time(value) if field.is_time else value for key, value in rules.values(field).items()}
            for field in FIELDS
        }
        """By the name of a field, and by job or operation."""
        self.families = {operation: family for operation, family in enumerate(rules.families) if family}
        self.setups = {(machine, earlier, later): time(ticks) for machine, earlier, later, ticks in rules.setups}
        self.downtime = [(machine, time(start), time(end)) for machine, start, end in rules.downtime]
        self.shifts = [(machine, time(start), time(end)) for machine, start, end in rules.shifts]
        self.now = time(rules.replanning.now) if rules.replanning else None
        earlier = rules.replanning.earlier if rules.replanning else ()
        self.earlier = [(operation, machine, time(start), time(end)) for operation, machine, start, end in earlier]
        self.people: dict[str, dict[int, Any]] = {
            name: dict(getattr(rules.replanning, name, ()))
            for name in ("served", "set_up_by", "handovers", "changeovers")
        }
        """Of the earlier plan, by the field of `Replanning` and by operation."""
        self.families_since = time(rules.replanning.families_since if rules.replanning else 0)
        self.stock_at = time(rules.replanning.stock_at if rules.replanning else 0)
        self.overdue = rules.replanning.overdue if rules.replanning else ()
        self.durations: dict[int, Exact] = {}
        """Of new operations, on their own machines."""
        self.new_alternatives: list[tuple[int, int, Exact]] = []
        self.after = dict(rules.after)
        self.variants = list(rules.variants)
        self.after_jobs: list[tuple[int, int]] = []
        """An operation, and a job that must have ended too."""
        self.parents: list[tuple[int, int]] = []
        """A job, and another that starts after it."""
        self.transport = {(source, target): time(ticks) for source, target, ticks in rules.transport}
        self.resources = {resource.name: resource for resource in rules.resources}
        self.needs = {(operation, option): names for operation, option, names in rules.needs}
        self.setup_needs = {(operation, option): names for operation, option, names in rules.setup_needs}
        self.own_setups = {(operation, option): time(ticks) for operation, option, ticks in rules.own_setups}
        self.present_setups, self.least_run = dict(rules.present_setups), time(rules.least_run)
        self.pins = {index: (machine, None if start is None else time(start)) for index, machine, start in rules.pins}
        self.overtime = [(machine, time(start), time(end)) for machine, start, end in rules.overtime]
        self.capacities, self.setup_costs = dict(rules.ovens), {each[:3]: each.cost for each in rules.setup_costs}
        self.changeover_needs = {each[:3]: each[3] for each in rules.changeover_needs}
        self.spread, self.replan_every = rules.spread, rules.replan_every
        self.of_machines: dict[str, dict[int, Any]] = {
            name: {each.machine: value for each in rules.reliabilities if (value := getattr(each, name)) is not None}
            for name in Reliability._fields[1:]
        }
        self.stocks = {each.name: each.stock for each in rules.materials}
        self.receipts: list[tuple[str, Exact, Time]] = [
            (each.name, time(ticks), quantity) for each in rules.materials for ticks, quantity in each.receipts
        ]
        self.per_piece: dict[int, set[str]] = defaultdict(set)
        """By operation of a routing, as in `Step`."""
        self.named_helpers: dict[str, None] = {}
        """Needs that stand for a resource of their own, unless a table of resources serves them."""
        self.dated_shifts: dict[int, list[tuple[Exact, Exact]]] = {}
        """Of those that have no weekly ones. They become the downtime between them."""

    def holder_names(self) -> list[str]:
        """By `Span.machine`."""
        return [*map(str, self.machine_names), *reversed(self.resources)]

    def add_machines(self, names: Iterable[Label]) -> None:
        """Without any work. Those that the shop has are passed over."""
        known = set(self.holder_names())
        self.machine_names += [name for name in dict.fromkeys(names) if str(name) not in known]
        self.shop = self.shop.model_copy(update={"machine_names": tuple(self.machine_names)})

    def copy_option(self, operation: int, option: int, to: int) -> None:
        """Gives another option the same needs and setup."""
        tables: tuple[dict[tuple[int, int], Any], ...] = self.needs, self.setup_needs, self.own_setups
        for table in (table for table in tables if (operation, option) in table):
            table[operation, to] = table[operation, option]

    def set_after(self, operation: int, links: Collection[Link]) -> None:
        self.after[operation] = tuple(each for _, each in links if each is not None)
        self.after_jobs += [(operation, job) for job, each in links if each is None]

    def routing_of(self, job: int, modes: Sequence[Sequence[tuple[str, Exact, Exact]]]) -> tuple[Step, ...]:
        """A job's steps with their rules. `modes` has each one's machine, fixed time and time per piece."""
        steps = range(*self.shop.job_offsets[job : job + 2])
        used = [field for field in ROUTING_FIELDS if self.values[field.name]]

        def value(field: RuleField, operation: int) -> Any:
            given = self.values[field.name].get(operation, field.default)
            return inexact(given) if field.is_time and given is not None else given

        def mode(key: tuple[int, int], machine: str, fixed: Exact, per_piece: Exact) -> Mode:
            setup = inexact(self.own_setups.get(key, 0)), self.setup_needs.get(key, ())
            return Mode(machine, inexact(fixed), inexact(per_piece), self.needs.get(key, ()), *setup)

        return tuple(
            Step(
                name=step_name(self.shop, each),
                modes=tuple(mode((each, option), *times) for option, times in enumerate(own)),
                after=tuple(e - steps.start for e in self.after[each] if e in steps) if each in self.after else None,
                family=self.families.get(each, ""),
                route=variant_of(self.shop, each).route,
                per_piece=tuple(sorted(self.per_piece.get(each, ()))),
                **{field.name: value(field, each) for field in used},
            )
            for each, own in zip(steps, modes, strict=True)
        )

    def set_step(self, operation: int, step: Step, first: int) -> None:
        """Gives an operation the rules of a step that is worked out. Its job begins with operation `first`."""
        if step.after is not None:
            self.after[operation] = tuple(first + position for position in step.after)
        if step.family:
            self.families[operation] = step.family
        for field in (field for field in ROUTING_FIELDS if getattr(step, field.name) is not None):
            value = getattr(step, field.name)
            self.values[field.name][operation] = exact(value) if field.is_time else value

    def add_overtime(self, spans: Iterable[tuple[int, Exact, Exact]]) -> list[str]:
        """Returns notes. Dated shifts that were read earlier are downtime by now, which the overtime then lifts."""
        dated, names = self.shop.rules.closed_for_good(self.shop.scale), self.holder_names()
        lifted, idle, have_shifts = set(), set(), {*(shift[0] for shift in self.shifts), *self.dated_shifts}
        for holder, start, end in spans:
            if holder in dated:
                own = [span for span in self.downtime if span[0] == holder]
                parts = [(holder, *part) for _, a, b in own for part in ((a, min(b, start)), (max(a, end), b))]
                others = [span for span in self.downtime if span[0] != holder]
                self.downtime = others + [part for part in parts if part[1] < part[2]]
                lifted.add(holder)
            else:
                self.overtime.append((holder, start, end))
                idle |= {holder} - have_shifts
        notes = {
            "Overtime changes nothing without shifts": idle,
            "With dated shifts, overtime lifts downtime too": lifted,
        }
        return [f"{note}: {listed(names[each] for each in sorted(own))}." for note, own in notes.items() if own]

    def add_named_helpers(self) -> None:
        served = {name for each in self.resources.values() for name in (each.name, *each.skills)}
        for name in (name for name in self.named_helpers if name not in served):
            if name in self.machine_names:
                raise InputError(f"{quote(name)} is both a machine and a person or tool; rename one")
            self.resources[name] = Resource(name, (), 1)

    def refuse_late_overtime(self, end: Exact) -> None:
        if self.unit and end * SECONDS_IN[self.unit] > MOST_WEEKS_TO_OVERTIME * WEEK_SECONDS:
            raise InputError(f"overtime must end within {MOST_WEEKS_TO_OVERTIME} weeks of time 0")

    def finished(self) -> ShopData:
        self._close_between_dated_shifts()
        away_for = self._in_working_days("duration_days")
        self.durations |= away_for
        shop, scale = self.shop, self._scale()

        def ticks(time: Exact) -> int:
            return time.numerator * (scale // time.denominator)

        def spans(rows: Iterable[tuple[int, Exact, Exact]]) -> tuple[Span, ...]:
            return tuple(Span(machine, ticks(start), ticks(end)) for machine, start, end in dict.fromkeys(rows))

        def rows(field: RuleField) -> Any:
            values = {key: ticks(value) if field.is_time else value for key, value in self.values[field.name].items()}
            return stored_rows(field, values, shop.num_jobs)

        earlier = tuple(Planned(index, name, ticks(start), ticks(end)) for index, name, start, end in self.earlier)
        pins = sorted(self.pins.items())
        alternatives = [
            *(
                each if scale == shop.scale else each._replace(ticks=each.ticks * scale // shop.scale)
                for each in shop.rules.alternatives
            ),
            *(Alternative(index, machine, ticks(time)) for index, machine, time in self.new_alternatives),
        ]
        if away_for:
            alternatives = [
                each._replace(ticks=ticks(away_for[each[0]])) if each[0] in away_for else each for each in alternatives
            ]
        durations = [old * scale // shop.scale for old in shop.ticks]
        for operation, time in self.durations.items():
            durations[operation] = ticks(time)
        replanning = None
        if self.now is not None:
            replanning = Replanning(
                now=ticks(self.now),
                earlier=earlier,
                overdue=self.overdue,
                **{name: tuple(sorted(rows.items())) for name, rows in self.people.items()},
                families_since=ticks(self.families_since),
                stock_at=ticks(self.stock_at),
            )
        rules = Rules(
            alternatives=tuple(sorted(alternatives, key=itemgetter(0))),
            **{field.stored: rows(field) for field in FIELDS},
            families=tuple(self.families.get(each, "") for each in range(shop.num_operations) if self.families),
            setups=tuple(
                Setup(*change, ticks(time))
                for change, time in self.setups.items()
                if time or self.setup_costs.get(change)
            ),
            setup_costs=tuple(SetupCost(*change, cost) for change, cost in self.setup_costs.items() if cost),
            changeover_needs=tuple((*at, own) for at, own in self.changeover_needs.items() if own and self.setups[at]),
            ovens=tuple(Oven(*each) for each in sorted(self.capacities.items())),
            materials=self._materials(ticks),
            by_hand=by_hand(self.machine_names, shop.machine_of),
            downtime=spans(self.downtime),
            shifts=spans(self.shifts),
            start=self.start,
            unit=self.unit,
            replanning=replanning,
            after=self.links(),
            transport=tuple(Transport(*way, ticks(time)) for way, time in self.transport.items() if time),
            resources=tuple(self.resources.values()),
            needs=tuple(Needs(*option, names) for option, names in sorted(self.needs.items()) if names),
            pins=tuple(
                Pin(index, machine, None if start is None else ticks(start)) for index, (machine, start) in pins
            ),
            overtime=spans(self.overtime),
            own_setups=tuple(
                OwnSetup(*option, ticks(time)) for option, time in sorted(self.own_setups.items()) if time
            ),
            setup_needs=tuple(Needs(*option, names) for option, names in sorted(self.setup_needs.items()) if names),
            present_setups=tuple(PresentSetup(*each) for each in sorted(self.present_setups.items())),
            least_run=ticks(self.least_run),
            time_zone=self.time_zone,
            variants=tuple(self.variants),
            reliabilities=self._reliabilities(),
            spread=self.spread,
            replan_every=self.replan_every,
        )
        changes = {
            "machine_names": self.machine_names,
            "ticks": durations,
            "scale": scale,
            "rules": rules,
            # A published makespan holds only for the instance as it was published.
            "benchmark": shop.benchmark and rules.constraints() == shop.rules.constraints() and not self.durations,
        }
        with plain_errors("the shop"):
            finished = ShopData.model_validate(dict(shop) | changes)
        if rules.after:
            link_order(finished, predecessors(finished))
        if rules.needs or rules.setup_needs or rules.resources or rules.changeover_needs:
            refuse_unserved_needs(finished)
        refuse_impossible_steps(finished)
        return finished

    def _reliabilities(self) -> tuple[Reliability, ...]:
        for machine in self.of_machines["mtbf"].keys() ^ self.of_machines["mttr"].keys():
            raise InputError(f"machine {quote(self.machine_names[machine])}: give both mtbf and mttr, or neither")
        tables = self.of_machines.values()
        return tuple(Reliability(each, *(own.get(each) for own in tables)) for each in sorted(set(chain(*tables))))

    def _materials(self, ticks: Callable[[Exact], int]) -> tuple[Material, ...]:
        """What arrives or is made need not be listed. What is only used must be, as its name may be misspelt."""
        receipts, faults = defaultdict(list), Faults()
        for name, time, quantity in self.receipts:
            receipts[name].append((ticks(time), quantity))
        made = (name for amounts in self.values["makes"].values() for name, _ in amounts)
        names = dict.fromkeys((*self.stocks, *receipts, *made))
        for operation, amounts in self.values["uses"].items():
            for name in (name for name, _ in amounts if name not in names and faults.count < 20):
                hint = suggestion(name[:100], names) if names else " Add a table of materials."
                faults.add(self.shop.describe(operation), f"it uses {quote(name)}, which is no material.{hint}")
        faults.raise_if_any()
        return tuple(Material(name, self.stocks.get(name, 0), tuple(sorted(receipts[name]))) for name in names)

    def _close_between_dated_shifts(self) -> None:
        for holder, spans in self.dated_shifts.items():
            never, closed = Rules(unit=self.unit).in_unit(FOR_GOOD_SECONDS), Fraction(0)
            for start, end in sorted(
                [*spans, *(span[1:] for span in self.overtime if span[0] == holder), (never, never)]
            ):
                self.downtime += [(holder, closed, min(start, never))] * (closed < min(start, never))
                closed = max(closed, Fraction(end))
        self.overtime = [span for span in self.overtime if span[0] not in self.dated_shifts]
        self.dated_shifts = {}

    def _by_default(self, operation: int) -> tuple[int, ...]:
        return () if self.shop.job_offsets[job_holding(self.shop, operation)] == operation else (operation - 1,)

    def first_and_last_steps(self, job: int) -> tuple[list[int], list[int]]:
        """Those that follow none of its own, and those that none of its own follows."""
        steps = range(*self.shop.job_offsets[job : job + 2])
        links = ((each, step) for step in steps for each in self.after.get(step, (step - 1,)))
        within = [link for link in links if link[0] in steps]
        followed, following = {link[0] for link in within}, {link[1] for link in within}
        return [each for each in steps if each not in following], [each for each in steps if each not in followed]

    def links(self) -> tuple[After, ...]:
        """A job has ended with its last steps, and starts with its first."""
        by_default, first_and_last_steps = self._by_default, cache(self.first_and_last_steps)
        after = {operation: set(earlier) for operation, earlier in self.after.items()}
        of_parents = ((step, job) for job, parent in self.parents for step in first_and_last_steps(parent)[0])
        count = 0
        for operation, job in chain(self.after_jobs, of_parents):
            if (count := count + len(first_and_last_steps(job)[1])) > MOST_OPERATIONS:
                raise InputError(
                    f"links to whole jobs stand for more than {MOST_OPERATIONS:,} links, which is the limit"
                )
            after.setdefault(operation, set(by_default(operation))).update(first_and_last_steps(job)[1])
        links = (After(operation, tuple(sorted(earlier))) for operation, earlier in sorted(after.items()))
        return tuple(each for each in links if each.earlier != by_default(each.operation))

    def _in_working_days(self, field: str) -> dict[int, Exact]:
        """By operation, so many whole days in the shop's unit."""
        given = {operation: exact(days) for operation, days in self.values[field].items() if days}
        if given and not self.unit:
            raise InputError("working days need the unit of the durations", options=["unit"])
        return {each: Fraction(days * 86_400, SECONDS_IN[self.unit or "days"]) for each, days in given.items()}

    def _scale(self) -> int:
        shop = self.shop
        spans = (*self.downtime, *self.shifts, *self.overtime, *((0, each[2], each[3]) for each in self.earlier))
        times = [self.now or 0, self.least_run, *self.setups.values(), *self.transport.values()]
        times += [
            self.families_since,
            self.stock_at,
            *self.own_setups.values(),
            *(time for _, time, _ in self.receipts),
        ]
        times += [time for field in FIELDS if field.is_time for time in self.values[field.name].values()]
        times += [*(start or 0 for _, start in self.pins.values())]
        times += [*self.durations.values(), *(time for _, _, time in self.new_alternatives)]
        times += [time for _, start, end in spans for time in (start, end)]
        times += self._in_working_days("wait_days").values()
        times += chain(*Rules(start=self.start, unit=self.unit, time_zone=self.time_zone).skipped_times())
        has_weeks = self.shifts or any(self.values["wait_days"].values()) or any(self.values["duration_days"].values())
        times += Rules(start=self.start, unit=self.unit).week_and_phase() if has_weeks else ()
        common = math.gcd(shop.scale, *shop.ticks, *(each.ticks for each in shop.rules.alternatives))
        scale = shop.scale // common
        for denominator in {time.denominator for time in times}:
            scale = min(math.lcm(scale, denominator), MOST_TICKS)
        if max(1, max(times), -min(times)) * scale > (MOST_TICKS if scale == 1 else MOST_DECIMAL_TICKS):
            raise InputError("the dates and durations have too many digits to add up exactly; round them")
        return scale
