"""Writes a shop as JSON."""

import json
from collections import defaultdict
from typing import Any

from instances.formats.kinds import TABLE_KINDS
from instances.formats.rule_rows import (
    field_values,
    job_values,
    machine_rows,
    moment_as_given,
    pin_values,
    rule_rows,
)
from instances.model.records import NO_MACHINE, STEP_FIELDS
from instances.model.shop import ShopData, variant_of
from instances.model.times import from_ticks
from instances.model.variants import links_as_written, route_spans
from instances.version import FORMAT_VERSION


def json_bytes(shop: ShopData) -> bytes:
    """A line for each job, and for each row of a table."""
    rules, options, values = shop.rules, shop.options(), job_values(shop)
    described, setups = _step_values(shop), {each[:2]: from_ticks(each.ticks, shop.scale) for each in rules.own_setups}
    of_options: dict[str, tuple[dict[Any, Any], object]] = {
        "needs": ({each[:2]: each.names for each in rules.needs}, ()),
        "setup": (setups, 0),
        "setup_needs": ({each[:2]: each.names for each in rules.setup_needs}, ()),
    }

    def differing(index: int, option: int) -> dict[str, object]:
        """An alternative has its step's values unless it gives its own."""
        return {
            key: value
            for key, (table, nothing) in of_options.items()
            if (value := table.get((index, option), nothing)) != (table.get((index, 0), nothing) if option else nothing)
        }

    def operation(index: int) -> dict[str, object]:
        first, *others = (
            ({} if shop.machine_names[machine] == NO_MACHINE else {"machine": shop.machine_names[machine]})
            | {"duration": from_ticks(ticks, shop.scale)}
            | differing(index, option)
            for option, (machine, ticks) in enumerate(options[index])
        )
        family = (rules.families and rules.families[index]) or None
        return first | _filled({"alternatives": others or None, "family": family}) | described.get(index, {})

    def steps(job: int) -> dict[str, object]:
        routes = [
            {"name": variant_of(shop, span.start).route, "operations": list(map(operation, span))}
            for span in route_spans(shop, job)
        ]
        return {"routes": routes} if routes[0]["name"] else {"operations": routes[0]["operations"]}

    jobs = [{"name": name, **_filled(values[job]), **steps(job)} for job, name in enumerate(shop.job_names)]
    tables = {
        kind: [_filled(dict(zip(TABLE_KINDS[kind].columns, row, strict=False))) for row in rows]
        for kind, rows in rule_rows(shop).items()
    }
    if rules.resources:
        tables["resources"] = [
            {"name": name, "skills": skills, "count": units} for name, skills, units in rules.resources
        ]
    if machines := machine_rows(shop):
        tables["machines"] = [
            _filled(dict(zip(("name", *TABLE_KINDS["machines"].columns[1:]), row, strict=False))) for row in machines
        ]
    if rules.materials:
        tables["materials"] = [
            {"name": name, "stock": stock}
            | _filled({"receipts": [{"time": moment_as_given(shop, at), "quantity": each} for at, each in own] or None})
            for name, stock, own in rules.materials
        ]
    head: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "name": shop.name,
        "start": rules.start,
        "time_zone": rules.time_zone,
    }
    head |= {"unit": rules.unit, "least_run": from_ticks(rules.least_run, shop.scale) or None}
    head |= {"spread": rules.spread, "replan_every": rules.replan_every}
    parts = [json.dumps(_filled(head), default=str)[1:-1]]
    for key, rows in ({"jobs": jobs} | tables).items():
        lines = ",\n".join(json.dumps(row, ensure_ascii=False, default=str) for row in rows)
        parts.append(f'"{key}": [\n{lines}\n]')
    return f"{{{', '.join(parts)}}}\n".encode()


def _step_values(shop: ShopData) -> dict[int, dict[str, Any]]:
    rules, job_of, values = shop.rules, shop.job_of(), defaultdict[int, dict[str, Any]](dict)
    for operation, earlier in rules.after:
        if earlier or variant_of(shop, operation).position:
            values[operation]["after"] = [
                _filled({"job": None if job == job_of[operation] else shop.job_names[job], "operation": position})
                for job, position in links_as_written(shop, operation, earlier)
            ]
    for operation, pin in pin_values(shop).items():
        values[operation]["pin"] = _filled(pin)
    for field in STEP_FIELDS:
        for operation, value in field_values(shop, field).items():
            if field.kind == "range":
                value = [round(share * shop.ticks[operation] / shop.scale, 9) for share in value]
            values[operation][field.key] = dict(value) if field.kind == "amounts" else value
    return values


def _filled(values: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
