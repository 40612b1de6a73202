"""Whatever is in the table of fields is read, written and handed on to new orders."""

import pytest
from helpers import shop_of
from week import applied

import islandshop
from instances.model.records import FIELDS, ROUTING_FIELDS, STEP_FIELDS
from islandshop.state.changes import NewOrder

EXAMPLES = {"flag": True, "length": 2.5, "start": 3, "end": 7, "weight": 4, "limit": 0, "count": 3, "size": 2.5}
EXAMPLES |= {"amounts": (("Steel, 4 mm", 1.5),), "days": 2, "share": 0.25, "range": (0.5, 2)}


def shop_with(field):
    value = {field.key: dict(EXAMPLES["amounts"]) if field.kind == "amounts" else EXAMPLES[field.kind]}
    step, job = (value, {}) if field in STEP_FIELDS else ({}, value)
    steps = [{"machine": "Saw", "duration": 1} | step, {"machine": "Mill", "duration": 1}]
    materials = [{"name": "Steel, 4 mm", "stock": 9}] * (field.kind == "amounts")
    steps[0] |= {"subcontracted": True} if field.name == "duration_days" else {}
    unit = {"unit": "hours"} if field.kind == "days" else {}
    return shop_of({"materials": materials, "jobs": [{"name": "A", "operations": steps} | job]} | unit)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("field", FIELDS, ids=lambda field: field.name)
def test_a_field_survives_each_format(field, suffix, tmp_path):
    shop, path = shop_with(field), tmp_path / f"shop{suffix}"
    if suffix == ".csv" and field.name in ("size", "max_duration", "uses", "makes", "wait_days", "duration_days"):
        with pytest.raises(islandshop.InputError, match="cannot hold"):
            shop.save(path)
        return
    shop.save(path)
    assert shop.rules.values(field) == {0: EXAMPLES[field.kind] * (shop.scale if field.is_time else 1)}
    assert islandshop.load(path) == shop != islandshop.load(path, ignore=field.name)


@pytest.mark.parametrize("field", ROUTING_FIELDS, ids=lambda field: field.name)
def test_an_order_that_is_like_another_has_its_steps_rules(field):
    values = applied(shop_with(field), NewOrder(kind="order", like="A")).rules.values(field)
    assert values == {0: values[0], 2: values[0]}
