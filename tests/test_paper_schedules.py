"""Researchers cite runs by model and seed, so these schedules must never change."""

import hashlib

import pytest

import islandshop

RECORDED = {
    "M1": (1330, "93abc6fd50931d97"),
    "M2": (1301, "07c72be30790ae0d"),
    "M3": (1358, "b773448759325a72"),
    "M4": (1318, "038e37f60198ae70"),
}


@pytest.mark.parametrize("model", RECORDED)
def test_a_seed_keeps_its_schedule(model):
    result = islandshop.solve("ta01", model, seed=5, generations=200, backend="inline")
    digest = hashlib.sha256(str([entry.start for entry in result.schedule]).encode()).hexdigest()[:16]
    assert (result.makespan, digest) == RECORDED[model]
