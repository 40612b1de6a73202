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


# The orders, the objective and the generations of a run, and then its value and its digest.
UNDER_RULES = {
    "M1": (12, "tardiness", 6, 2310, "f5e5b0f75decdfdb"),
    "M2": (18, "balanced", 1, 18719.832, "b2b1f610216c04bc"),
    "M3": (12, "makespan", 6, 1807, "7449346096db4762"),
    "M4": (12, "flowtime", 6, 24293, "2a9aec63e0499413"),
}


@pytest.mark.parametrize("model", UNDER_RULES)
def test_a_seed_keeps_its_schedule_under_rules(model):
    orders, objective, generations, *recorded = UNDER_RULES[model]
    shop = shop_of(plant_document(orders, int(model[1]), without=("ovens", "pins", "deadlines")))
    result = islandshop.solve(shop, model, objective=objective, seed=5, generations=generations, backend="inline")
    assert [result.objective, digest([(entry.machine, entry.start) for entry in result.schedule])] == recorded
