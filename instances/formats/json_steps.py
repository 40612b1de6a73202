"""Reads the keys of a JSON shop that no table stands for: its resources, and what describes an operation."""

from collections.abc import Sequence
from typing import Any

from instances.errors import Faults, InputError, quote
from instances.formats.cells.dates import TimeReader
from instances.formats.json_documents import AlternativeDocument, LinkDocument, PinDocument, ShopDocument
from instances.formats.tables.draft import Draft
from instances.model.records import STEP_FIELDS, Link
from instances.model.rules import Resource
from instances.model.shop import ShopData, job_holding, variant_of
from instances.model.times import Exact, exact
from instances.model.variants import routes_of, steps_to_link


def read_resources(parsed: ShopDocument, draft: Draft) -> None:
    machines, faults = draft.shop.machine_indexes(), Faults()
    for index, resource in enumerate(parsed.resources):
        if (name := str(resource.name)) in machines or name in draft.resources or not name.strip():
            faults.add(f"resources[{index}].name", f"{quote(name)} is empty, or that of a machine or another resource")
        draft.resources[name] = Resource(name, tuple(map(str, resource.skills)), resource.count)
    faults.raise_if_any()


def read_steps(parsed: ShopDocument, draft: Draft) -> None:
    shop, faults, ignored = draft.shop, Faults(), draft.reading.options.ignored
    jobs, machines = shop.job_indexes(), shop.machine_indexes()
    fields = [field for field in STEP_FIELDS if field.name not in ignored]
    steps = [(job, step) for job, each in enumerate(parsed.jobs) for _, step in each.steps()]
    moments = (each for *_, step in steps for each in (step.pin and step.pin.start, getattr(step, "release", None)))
    times = TimeReader(moments, draft, draft.reading)
    for operation, (job, step) in enumerate(steps):
        for option, way in enumerate((step, *step.alternatives)):
            for key, table in (("needs", draft.needs), ("setup_needs", draft.setup_needs)):
                if key not in ignored:
                    table[operation, option] = tuple(map(str, _own_or_steps(way, step, key) or ()))
            if (setup := _own_or_steps(way, step, "setup")) and "setup" not in ignored:
                draft.own_setups[operation, option] = exact(setup)
        try:
            for field in (field for field in fields if field.key in step.model_fields_set):
                if (value := getattr(step, key := field.key)) is not None:
                    value = tuple(sorted(value.items())) if field.kind == "amounts" else value
                    value = _as_shares(value, step.duration) if field.kind == "range" else value
                    read = times.time if field.kind == "start" else exact
                    draft.values[field.name][operation] = read(value) if field.is_time else value
            key = "after"
            if step.after is not None and "after" not in ignored:
                draft.set_after(operation, [_link(link, operation, jobs, shop) for link in step.after])
            key = "pin"
            if step.pin and "pins" not in ignored:
                draft.pins[operation] = _pin(step.pin, machines, times)
        except InputError as error:
            _, name, position, _, _ = variant_of(shop, operation)
            route = f".routes[{list(routes_of(shop, job)).index(name)}]" * bool(name)
            faults.add(f"jobs[{job}]{route}.operations[{position}].{key}", str(error))
    faults.raise_if_any()


def _as_shares(bounds: Sequence[float], duration: float) -> tuple[float, float]:
    if not bounds[0] <= duration <= bounds[1] <= 1000 * duration > 0:
        raise InputError("the duration must be above 0 and within the range, which may go up to 1,000 times it")
    return bounds[0] / duration, bounds[1] / duration


def _own_or_steps(way: AlternativeDocument, step: AlternativeDocument, key: str) -> Any:
    return getattr(step if getattr(way, key) is None else way, key)


def _link(link: LinkDocument, later: int, jobs: dict[str, int], shop: ShopData) -> Link:
    if link.job is None and link.operation is None:
        raise InputError("a link needs a job, an operation or both")
    if (job := job_holding(shop, later) if link.job is None else jobs.get(str(link.job))) is None:
        raise InputError(f"the shop has no job {quote(link.job)}")
    operations = range(0) if link.operation is None else steps_to_link(shop, job, later)
    if link.operation is not None and not 0 <= link.operation < len(operations):
        raise InputError(
            f"job {quote(shop.job_names[job])} has operations 0 to {len(operations) - 1}, and no {link.operation}"
        )
    return Link(job, None if link.operation is None else operations[link.operation])


def _pin(pin: PinDocument, machines: dict[str, int], times: TimeReader) -> tuple[int | None, Exact | None]:
    if pin.machine is None and pin.start is None:
        raise InputError("a pin needs a machine, a start or both")
    if pin.machine is not None and str(pin.machine) not in machines:
        raise InputError(f"the shop has no machine {quote(pin.machine)}")
    machine = None if pin.machine is None else machines[str(pin.machine)]
    return machine, None if pin.start is None else times.time(pin.start)
