"""Researchers cite runs by model and seed, so these schedules must never change."""

import hashlib

import pytest
from helpers import plant_document, shop_of

import islandshop

RECORDED = {
    "M1": (1314, "68f712e8c955e9cf"),
    "M2": (1299, "de04cb785b0dc081"),
    "M3": (1353, "519f952f77ad987d"),
    "M4": (1316, "ac39ea55df7635b4"),
}


def digest(values):
    return hashlib.sha256(str(values).encode()).hexdigest()[:16]


@pytest.mark.parametrize("model", RECORDED)
def test_a_seed_keeps_its_schedule(model):
    result = islandshop.solve("ta01", model, seed=5, generations=200, backend="inline")
    assert (result.makespan, digest([entry.start for entry in result.schedule])) == RECORDED[model]


UNDER_RULES = {
    "M1": ("tardiness", 2310, "f5e5b0f75decdfdb"),
    "M2": ("balanced", 9037.979, "d742441dc4aae471"),
    "M3": ("makespan", 1807, "7449346096db4762"),
    "M4": ("flowtime", 24293, "2a9aec63e0499413"),
}


@pytest.mark.parametrize("model", UNDER_RULES)
def test_a_seed_keeps_its_schedule_under_rules(model):
    objective, *recorded = UNDER_RULES[model]
    shop = shop_of(plant_document(12, int(model[1]), without=("ovens", "pins", "deadlines")))
    result = islandshop.solve(shop, model, objective=objective, seed=5, generations=6, backend="inline")
    assert [result.objective, digest([(entry.machine, entry.start) for entry in result.schedule])] == recorded
