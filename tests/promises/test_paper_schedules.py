"""Researchers cite runs by model and seed, so these schedules must never change."""

import hashlib

import pytest

import islandshop

RECORDED = {
    "M1": (1314, "68f712e8c955e9cf"),
    "M2": (1299, "de04cb785b0dc081"),
    "M3": (1353, "519f952f77ad987d"),
    "M4": (1316, "ac39ea55df7635b4"),
}


@pytest.mark.parametrize("model", RECORDED)
def test_a_seed_keeps_its_schedule(model):
    result = islandshop.solve("ta01", model, seed=5, generations=200, backend="inline")
    digest = hashlib.sha256(str([entry.start for entry in result.schedule]).encode()).hexdigest()[:16]
    assert (result.makespan, digest) == RECORDED[model]
