"""A job shop: jobs, each a route of operations over machines."""

import numbers
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from operator import not_
from typing import Any, NamedTuple, Self

from pydantic import Field, model_validator

from instances.base_model import Frozen, plain_errors
from instances.errors import Faults, InputError, counted, quote, suggestion
from instances.model.details import Details
from instances.model.records import FIELDS, NO_MACHINE, PlanException, Product
from instances.model.rules import Alternative, Rules, Variant
from instances.model.times import MOST_DECIMAL_TICKS, MOST_TICKS, Exact, exact, from_ticks, to_ticks

Label = int | str
Route = Iterable[tuple[Label, object] | Mapping[Any, object]]
Jobs = Iterable[Route] | Mapping[Any, Route]
Choices = tuple[Label, Exact] | list[tuple[Label, Exact]]
"""A machine with its duration, or a list of them to choose from."""
MOST_OPERATIONS = 2_000_000


class Option(NamedTuple):
    machine: int
    ticks: int


class ShopData(Frozen):
    """The jobs, machines and rules of a shop. Two are equal when they hold the same jobs and rules.

    Operations are numbered job by job: job j owns those from `job_offsets[j]` up to `job_offsets[j + 1]`.
    Operation o runs on `machine_names[machine_of[o]]` for `ticks[o] / scale` units of time, unless `rules` offers
    it alternatives.
    """

    name: str = "shop"
    job_names: tuple[Label, ...] = Field(repr=False, min_length=1)
    machine_names: tuple[Label, ...] = Field(repr=False)
    job_offsets: tuple[int, ...] = Field(repr=False)
    machine_of: tuple[int, ...] = Field(repr=False, max_length=MOST_OPERATIONS)
    ticks: tuple[int, ...] = Field(repr=False)
    scale: int = Field(default=1, ge=1, repr=False)
    step_names: tuple[str, ...] = Field(default=(), repr=False)
    """What the file calls each operation, if anything."""
    work_centres: tuple[tuple[str, tuple[int, ...]], ...] = Field(default=(), repr=False, exclude_if=not_)
    """Names that stand for several machines."""
    job_details: Details | None = Field(default=None, repr=False, exclude_if=not_)
    step_details: Details | None = Field(default=None, repr=False, exclude_if=not_)
    products: tuple[Product, ...] = Field(default=(), repr=False, exclude_if=not_)
    benchmark: bool = Field(default=False, repr=False)
    """Whether `name` is that of a public benchmark, whose best-known makespan reports may show."""
    read_as: str = ""
    """How the file was read, in one line."""
    notes: tuple[str, ...] = Field(default=(), repr=False)
    """Choices made in reading that the user should know of."""
    exceptions: tuple[PlanException, ...] = Field(default=(), repr=False, exclude_if=not_)
    """The orders and limits that have been taken out of it."""
    promised: tuple[str, ...] = Field(default=(), repr=False, exclude_if=not_)
    """The jobs whose deadline is a date that was promised."""
    rules: Rules = Field(default=Rules(), repr=False, exclude_if=lambda rules: rules == Rules())
    open_steps: tuple[int, ...] = Field(default=(), repr=False, exclude=True)
    """Operations that the file's status calls not started. Only a replan reads them, and they are not stored."""

    @property
    def num_jobs(self) -> int:
        return len(self.job_names)

    @property
    def num_machines(self) -> int:
        return len(self.machine_names)

    @property
    def num_operations(self) -> int:
        return len(self.ticks)

    def options(self) -> list[list[Option]]:
        """For each operation, its own machine first."""
        options = [[option] for option in map(Option, self.machine_of, self.ticks)]
        for operation, machine, ticks in self.rules.alternatives:
            options[operation].append(Option(machine, ticks))
        return options

    def job_of(self) -> list[int]:
        return [job for job, (first, stop) in enumerate(pairwise(self.job_offsets)) for _ in range(first, stop)]

    def families(self) -> list[str]:
        """What setups call each operation: its family, or else its job."""
        given = self.rules.families or [""] * self.num_operations
        return [family or str(self.job_names[job]) for family, job in zip(given, self.job_of(), strict=True)]

    def describe(self, operation: int) -> str:
        job = job_holding(self, operation)
        what = "step" if self.step_names else "operation"
        return f"job {quote(self.job_names[job])} {what} {step_title(self, operation)[:100]}"

    def job_indexes(self) -> dict[str, int]:
        return {str(name): index for index, name in enumerate(self.job_names)}

    def machine_indexes(self) -> dict[str, int]:
        return {str(name): index for index, name in enumerate(self.machine_names)}

    def routes(self) -> dict[Label, list[Any]]:
        """Each job's steps, as `from_jobs` takes them."""
        steps: list[Any] = [
            (self.machine_names[machine], from_ticks(ticks, self.scale))
            for machine, ticks in zip(self.machine_of, self.ticks, strict=True)
        ]
        for operation, machine, ticks in self.rules.alternatives:
            known = steps[operation] if isinstance(steps[operation], dict) else dict([steps[operation]])
            steps[operation] = known | {self.machine_names[machine]: from_ticks(ticks, self.scale)}
        spans = zip(self.job_names, pairwise(self.job_offsets), strict=True)
        return {job: steps[first:stop] for job, (first, stop) in spans}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ShopData) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[object, ...]:
        # A table does not say whether 7 is a number or a name.
        machines = tuple(str(self.machine_names[machine]) for machine in self.machine_of)
        rules, names = self.rules, holder_names(self)
        by_machine_name = (
            frozenset((operation, names[machine], ticks) for operation, machine, ticks in rules.alternatives),
            *(
                frozenset((names[row[0]], *row[1:]) for row in rows)
                for rows in (rules.setups, rules.downtime, rules.shifts, rules.overtime, rules.present_setups)
            ),
            *(
                frozenset((names[row[0]], *row[1:]) for row in rows)
                for rows in (rules.ovens, rules.setup_costs, rules.changeover_needs)
            ),
            frozenset(rules.materials),
            frozenset((names[source], names[target], ticks) for source, target, ticks in rules.transport),
            tuple((operation, None if at is None else names[at], start) for operation, at, start in rules.pins),
        )
        others = rules.families, rules.start, rules.replanning, rules.after, rules.resources, rules.needs
        fields = (
            *(getattr(rules, each.stored) for each in FIELDS),
            rules.own_setups,
            rules.setup_needs,
            rules.least_run,
            rules.time_zone,
            rules.variants,
        )
        jobs = tuple(map(str, self.job_names))
        return jobs, self.job_offsets, machines, self.ticks, self.scale, by_machine_name, others, fields

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        offsets = self.job_offsets
        if len(offsets) != self.num_jobs + 1 or offsets[0] != 0 or offsets[-1] != self.num_operations:
            raise ValueError("job_offsets does not match the jobs and operations")
        for job, (first, stop) in zip(self.job_names, pairwise(offsets), strict=True):
            if stop <= first:
                raise ValueError(f"job {quote(job)} has no operations")
        if len(self.machine_of) != self.num_operations or len(self.step_names) not in (
            0,
            self.num_operations,
        ):
            raise ValueError("machine_of, ticks and step_names differ in length")
        for details, count in ((self.job_details, self.num_jobs), (self.step_details, self.num_operations)):
            if details and len(details.row_of) != count:
                raise ValueError("the details do not match the jobs and operations")
        machines = {*self.machine_of, *(machine for _, members in self.work_centres for machine in members)}
        if min(machines) < 0 or max(machines) >= self.num_machines:
            raise ValueError("machine_of or a work centre points outside machine_names")
        for kind, names in (("jobs", self.job_names), ("machines", self.machine_names)):
            if len(set(map(str, names))) != len(names):
                raise ValueError(f"two {kind} have the same name, such as 1 and '1'")
        if min(self.ticks) < 0:
            raise ValueError("a duration is negative")
        if self.scale == 1 and sum(self.ticks) > MOST_TICKS:
            raise ValueError("the durations add up to more than 2^60; use a larger unit")
        if self.scale > 1 and max(sum(self.ticks), self.scale) > MOST_DECIMAL_TICKS:
            raise ValueError("the durations need more than 14 digits to add up exactly; round them")
        self.rules.check(self.num_jobs, self.num_operations, self.num_machines)
        for before, each in pairwise((Variant(-1, "", -1), *self.rules.variants)):
            most = before.position + 1 if each.operation == before.operation + 1 else 0
            if each <= before or not (0 <= each.position <= most and 0 <= each.part < each.parts):
                raise ValueError("the variants are out of order")
        options = self.options() if self.rules.own_setups else []
        for operation, option, ticks in self.rules.own_setups:
            if not 0 <= option < len(options[operation]) or ticks > options[operation][option].ticks:
                raise ValueError(
                    f"{self.describe(operation)}: its setup is longer than its duration, which includes it"
                )
        none = self.machine_names.index(NO_MACHINE) if NO_MACHINE in self.machine_names else None
        for operation, machine, _ in self.rules.alternatives if none is not None else ():
            if (machine == none) != (self.machine_of[operation] == none):
                raise ValueError(f"{self.describe(operation)}: it has a machine in all of its ways, or in none")
        started = self.rules.replanning.started().values() if self.rules.replanning else ()
        if {planned.machine for planned in started} - self.machine_indexes().keys():
            raise ValueError("an operation has started on a machine that is not in machine_names")
        return self


def holder_names(shop: ShopData) -> list[str]:
    """Of all that can be closed, by `Span.machine`: machines count up from 0, and resources down from -1."""
    return [*map(str, shop.machine_names), *(resource.name for resource in reversed(shop.rules.resources))]


def job_called(shop: ShopData, name: object) -> int:
    return _called("job", name, shop.job_indexes())


def machine_called(shop: ShopData, name: object) -> int:
    return _called("machine", name, shop.machine_indexes())


def job_holding(shop: ShopData, operation: int) -> int:
    return bisect_right(shop.job_offsets, operation) - 1


def step_name(shop: ShopData, operation: int) -> str:
    """Its position in its job, if the file has no name for it."""
    if shop.step_names:
        return shop.step_names[operation]
    return str(variant_of(shop, operation).position)


def variant_of(shop: ShopData, operation: int) -> Variant:
    """Of any operation. That of a plain job has no route, and one part."""
    variants = shop.rules.variants
    if (at := bisect_left(variants, (operation,))) < len(variants) and variants[at].operation == operation:
        return variants[at]
    return Variant(operation, "", operation - shop.job_offsets[job_holding(shop, operation)])


def variant_words(shop: ShopData, operation: int) -> list[str]:
    """Such as `route Alt` and `part 1 of 2`."""
    _, route, _, part, parts = variant_of(shop, operation)
    return [f"route {route}"] * bool(route) + [f"part {part + 1} of {parts}"] * (parts > 1)


def step_title(shop: ShopData, operation: int) -> str:
    words = ", ".join(variant_words(shop, operation))
    return step_name(shop, operation) + f" ({words})" * bool(words)


def centres_of(shop: ShopData) -> list[tuple[str, tuple[int, ...]]]:
    """The work centres, and then each machine that is in none."""
    grouped = {machine for _, machines in shop.work_centres for machine in machines}
    alone = ((str(name), (index,)) for index, name in enumerate(shop.machine_names) if index not in grouped)
    return [*shop.work_centres, *alone]


def shop_from_routes(jobs: Jobs, repeats: bool = False) -> ShopData:
    """Check every value of routes that come from Python or JSON. With `repeats`, a step may offer a machine twice."""
    faults = Faults()
    routes: dict[Label, list[Choices]] = {}
    for job, route in jobs.items() if isinstance(jobs, Mapping) else enumerate(jobs):
        steps = routes[_label(job)] = []
        if not isinstance(route, Iterable):
            raise InputError(f"job {job}: {quote(route)} is not a list of (machine, duration) pairs")
        for position, step in enumerate(route):
            try:
                steps.append(_step(step, repeats))
            except InputError as error:
                faults.add(f"job {job}, operation {position}", str(error))
    faults.raise_if_any()
    return build_shop(routes)


def build_shop(routes: Mapping[Label, Sequence[Choices]]) -> ShopData:
    """Flatten routes whose values are already known to be names and exact numbers."""
    if not routes:
        raise InputError("there are no jobs")
    offsets = [0]
    for route in routes.values():
        offsets.append(offsets[-1] + len(route))
    refuse_too_many(offsets[-1])
    steps = [step for route in routes.values() for step in route]
    choices = {operation: step for operation, step in enumerate(steps) if isinstance(step, list) and len(step) > 1}
    pairs = [step[0] if isinstance(step, list) else step for step in steps]
    owners = [operation for operation, step in choices.items() for _ in step[1:]]
    pairs += [pair for step in choices.values() for pair in step[1:]]
    in_order = (pair for step in steps for pair in (step if isinstance(step, list) else [step])) if choices else pairs
    names = list(dict.fromkeys(machine for machine, _ in in_order))
    if all(isinstance(name, int) for name in names):
        names.sort()
    index = {name: position for position, name in enumerate(names)}
    ticks, scale, notes = to_ticks([duration for _, duration in pairs])
    machines, count = tuple(index[machine] for machine, _ in pairs), len(steps)
    with plain_errors("the shop"):
        return ShopData(
            job_names=tuple(routes),
            machine_names=tuple(names),
            job_offsets=tuple(offsets),
            machine_of=machines[:count],
            ticks=ticks[:count],
            rules=Rules(
                alternatives=tuple(map(Alternative, owners, machines[count:], ticks[count:])),
                by_hand=by_hand(names, machines[:count]),
            ),
            scale=scale,
            notes=notes,
        )


def by_hand(names: Sequence[Label], machine_of: Sequence[int]) -> tuple[int, ...]:
    """The operations without a machine."""
    if NO_MACHINE not in names:
        return ()
    none = names.index(NO_MACHINE)
    return tuple(operation for operation, machine in enumerate(machine_of) if machine == none)


def real_machines(shop: ShopData) -> list[int]:
    return [index for index, name in enumerate(shop.machine_names) if name != NO_MACHINE]


def refuse_too_many(operations: int) -> None:
    if operations > MOST_OPERATIONS:
        raise InputError(f"the shop has more than {MOST_OPERATIONS:,} operations, which is the limit")


def size_of(shop: ShopData) -> str:
    sizes = {"job": shop.num_jobs, "machine": len(real_machines(shop)), "operation": shop.num_operations}
    sizes["operation"] -= sum(each.parts > 1 for each in shop.rules.variants)
    return ", ".join(counted(count, noun) for noun, count in sizes.items())


def _called(kind: str, name: object, index_of: dict[str, int]) -> int:
    if str(name) not in index_of:
        raise InputError(f"the shop has no {kind} {quote(name)}.{suggestion(str(name)[:100], index_of)}")
    return index_of[str(name)]


def _label(value: object) -> Label:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float) and value.is_integer():  # from an array that also holds decimal durations
        return int(value)
    if isinstance(value, str) and value.strip():
        return value
    raise InputError(f"{quote(value)} is not a name or a whole number")


def _step(step: object, repeats: bool) -> Choices:
    if isinstance(step, Mapping):
        pairs = list(step.items())
    elif isinstance(step, list | tuple) and step and all(isinstance(pair, list | tuple) for pair in step):
        pairs = list(step)
    else:
        return _operation(step)
    choices = list(map(_operation, pairs))
    if not choices:
        raise InputError("no machine can do it")
    if not repeats:
        refuse_repeats([machine for machine, _ in choices])
    return choices


def refuse_repeats(machines: Sequence[object]) -> None:
    for machine, count in Counter(map(str, machines)).items():
        if count > 1:
            raise InputError(f"machine {quote(machine)} is offered twice for one operation")


def _operation(step: object) -> tuple[Label, Exact]:
    pair = tuple(step) if isinstance(step, Iterable) and not isinstance(step, str) else ()
    if len(pair) != 2:
        raise InputError(f"{quote(step)} is not a (machine, duration) pair")
    duration = exact(pair[1])
    if duration < 0:
        raise InputError(f"the duration {pair[1]} is negative")
    return _label(pair[0]), duration
