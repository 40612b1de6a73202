"""Shops as JSON: our own form, and job_shop_lib's matrices."""

import json
from typing import Any, Literal

import pydantic_core
from pydantic import StrictFloat, StrictInt, StrictStr

from instances.errors import Faults, InputError, quote
from instances.formats.options import Reading
from instances.frozen import Frozen, plain_errors
from instances.shop import Label, Shop, shop_from_routes


class OperationDocument(Frozen):
    machine: StrictInt | StrictStr
    duration: StrictInt | StrictFloat


class JobDocument(Frozen):
    name: StrictInt | StrictStr | None = None
    operations: list[OperationDocument]


class ShopDocument(Frozen):
    format_version: Literal[1] = 1
    name: str = ""
    jobs: list[JobDocument]


def parse_json(text: str) -> Any:
    try:
        return pydantic_core.from_json(text, allow_inf_nan=False)
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}") from None


def read_json(text: str, reading: Reading) -> Shop:
    document = parse_json(text)
    if not isinstance(document, dict):
        raise InputError('expected an object with "jobs", or with "duration_matrix" and "machines_matrix"')
    if "duration_matrix" in document or "machines_matrix" in document:
        reading.facts.insert(0, "job_shop_lib JSON")
        return _read_matrices(document, reading)
    if "schedule" in document and "shop" in document:
        reading.facts.insert(0, "the shop of a saved result")
        with plain_errors():
            return Shop.model_validate(document["shop"]).model_copy(update={"benchmark": False})
    reading.facts.insert(0, "JSON")
    with plain_errors("the document"):
        parsed = ShopDocument.model_validate(document)
    routes: dict[Label, list[tuple[Label, object]]] = {}
    for index, job in enumerate(parsed.jobs):
        name = index if job.name is None else job.name
        if name in routes:
            raise InputError(f"jobs[{index}]: a second job is called {quote(name)}")
        routes[name] = [(operation.machine, operation.duration) for operation in job.operations]
    reading.name = parsed.name
    return shop_from_routes(routes)


def _read_matrices(document: dict[str, Any], reading: Reading) -> Shop:
    machines, durations = _matrix(document, "machines_matrix"), _matrix(document, "duration_matrix")
    faults = Faults()
    if len(machines) != len(durations):
        faults.add("machines_matrix", f"it has {len(machines)} jobs and duration_matrix has {len(durations)}")
    for key in ("release_dates_matrix", "deadlines_matrix"):
        if document.get(key) and any(map(any, _matrix(document, key))):
            faults.add(key, "Islandshop cannot honour these dates")
    if document.get("due_dates_matrix") and any(map(any, _matrix(document, "due_dates_matrix"))):
        reading.note("due_dates_matrix is not used: Islandshop shortens the makespan.")
    routes = []
    for job, (choices, times) in enumerate(zip(machines, durations, strict=False)):
        if len(choices) != len(times):
            faults.add(f"machines_matrix[{job}]", f"it has {len(choices)} machines for {len(times)} durations")
        for step, choice in enumerate(choices):
            if isinstance(choice, list) and len(choice) > 1:
                faults.add(f"machines_matrix[{job}][{step}]", "Islandshop does not support alternative machines")
        route = (choice[0] if isinstance(choice, list) and choice else choice for choice in choices)
        routes.append(list(zip(route, times, strict=False)))
    faults.raise_if_any()
    reading.name = name if isinstance(name := document.get("name"), str) else ""
    return shop_from_routes(routes)


def _matrix(document: dict[str, Any], key: str) -> list[list[Any]]:
    matrix = document.get(key)
    if not isinstance(matrix, list) or not all(isinstance(row, list) for row in matrix):
        raise InputError(f"{key}: expected a list with a list for each job")
    return matrix


def json_bytes(shop: Shop) -> bytes:
    """A line for each job."""
    jobs = [
        {
            "name": job,
            "operations": [{"machine": machine, "duration": duration} for machine, duration in route],
        }
        for job, route in shop.routes().items()
    ]
    lines = ",\n".join(json.dumps(job, ensure_ascii=False) for job in jobs)
    return f'{{"format_version": 1, "name": {json.dumps(shop.name)}, "jobs": [\n{lines}\n]}}\n'.encode()
