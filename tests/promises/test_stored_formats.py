"""Stored files that every release must open. Version 1 of results, checkpoints and stores is beside their tests."""

import json
import shutil

import pytest
from helpers import FIXTURES, kept_of
from running_service import checked_result

import islandshop
from islandshop import GeneticIsland, MemeticIsland, Model
from islandshop.service.store import open_store
from islandshop.state.stored import State


def test_a_json_shop_of_version_1():
    shop = islandshop.load(FIXTURES / "shop-v1.json")
    assert shop.routes() == {"007": [("Saw", 1.5), ("Mill", 2)], "B": [("Mill", 0.25)]}


def test_a_model_file():
    islands = [GeneticIsland(size=20), MemeticIsland(size=3, patience=50)]
    assert islandshop.load_model(FIXTURES / "model-v1.toml") == Model(name="mixed", generations=9, islands=islands)


def test_a_json_shop_a_result_and_a_checkpoint_of_version_2(tmp_path):
    result = islandshop.load_result(FIXTURES / "result-v2.json")
    stored = json.loads((FIXTURES / "result-v2.json").read_text())
    assert kept_of(stored, result) == stored
    shop = islandshop.load(FIXTURES / "shop-v2.json")
    assert shop.rules.constraints() == ["alternative machines", "release dates", "setups", "downtime", "shifts"]
    assert islandshop.check(shop, result) == []
    folder = shutil.copytree(FIXTURES / "checkpoint-v2", tmp_path / "run")
    assert islandshop.resume(folder, backend="inline").moved == result.moved
    assert islandshop.resume(folder, generations=5, backend="inline").objective <= result.objective


def test_a_checkpoint_of_windowed_islands(tmp_path):
    """It has the optional keys `rule` and `breaks_ties`."""
    folder = shutil.copytree(FIXTURES / "checkpoint-v2-windowed", tmp_path / "run")
    stored = islandshop.resume(folder, backend="inline")
    longer = islandshop.resume(folder, generations=12, backend="inline")
    assert (stored.generations, longer.generations, longer.shop.num_operations) == (4, 12, 1250)
    assert longer.objective < stored.objective


def test_a_checkpoint_of_version_4_with_a_relay(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-v4", tmp_path / "run")
    stored = islandshop.resume(folder, backend="inline")
    longer = islandshop.resume(folder, generations=20, backend="inline")
    assert (stored.generations, longer.generations, len(longer.islands)) == (8, 20, 2)
    assert longer.objective < stored.objective


def test_a_json_shop_a_result_and_a_checkpoint_of_version_3(tmp_path):
    result = islandshop.load_result(FIXTURES / "result-v3.json")
    stored = json.loads((FIXTURES / "result-v3.json").read_text())
    assert kept_of(stored, result) == stored
    shop = islandshop.load(FIXTURES / "shop-v3.json")
    assert shop.rules.constraints()[2:] == [
        *(
            "assemblies",
            "waits",
            "transport",
            "people and tools",
            "pins",
            "subcontracting",
            "work in one go",
            "overtime",
        )
    ]
    assert islandshop.check(shop, result) == []
    folder = shutil.copytree(FIXTURES / "checkpoint-v3", tmp_path / "run")
    assert islandshop.resume(folder, backend="inline").schedule == result.schedule
    assert islandshop.resume(folder, generations=5, backend="inline").objective <= result.objective


@pytest.mark.parametrize(("name", "checkpoint"), [("v4", "v4-floor"), ("v4-process", "v4-process")])
def test_a_json_shop_a_result_and_a_checkpoint_of_version_4(name, checkpoint, tmp_path):
    result = islandshop.load_result(FIXTURES / f"result-{name}.json")
    stored = json.loads((FIXTURES / f"result-{name}.json").read_text())
    assert kept_of(stored, result) == stored
    shop = islandshop.load(FIXTURES / f"shop-{name}.json")
    assert shop == result.shop
    assert islandshop.check(shop, result) == []
    folder = shutil.copytree(FIXTURES / f"checkpoint-{checkpoint}", tmp_path / "run")
    assert islandshop.resume(folder, backend="inline").schedule == result.schedule
    assert islandshop.resume(folder, generations=5, backend="inline").objective <= result.objective


def test_service_data_of_version_2(tmp_path):
    with open_store(shutil.copytree(FIXTURES / "service-v2", tmp_path / "data")) as store:
        (shop,) = store.shops()
        run, export = store.summary(shop.plan), State.model_validate_json(store.document(shop.plan, "export"))
        result = checked_result({"result": json.loads(store.document(shop.plan, "result"))})
    assert [entry.change.kind for entry in run.entries] == ["order", "downtime", "machine", "dates", "pin"]
    assert (run.shop_id, run.entries[0].promised, len(run.entries[0].routing)) == (shop.id, result.jobs[-1].due, 3)
    assert ([table.kind for table in export.tables], list(export.routings)) == (["shifts"], ["A"])


def test_service_data_with_what_ifs(tmp_path):
    """Its runs have the optional keys of a what-if, and their shops have products and overdue steps."""
    with open_store(shutil.copytree(FIXTURES / "service-v1-what-ifs", tmp_path / "data")) as store:
        runs = store.newest(10, None, None)[::-1]
        documents = [json.loads(store.document(run.id, "result")) for run in runs]
    first, tried, safe, rush, export = runs
    assert (first.name, first.reading, tried.parent, tried.draft) == ("Monday", {"per_piece": True}, first.id, True)
    assert [change.kind for change in tried.changes] == ["downtime", "overtime", "machine", "order", "dates", "pin"]
    assert (safe.promise, rush.promise, export.parent) == ("safe", "rush", tried.id)
    results = [checked_result({"result": document}) for document in documents]
    assert list(map(kept_of, documents, results)) == documents
    assert [product.name for product in results[0].shop.products] == ["Gear", "Axle"]
    assert results[-1].shop.rules.replanning.overdue


def test_a_checkpoint_with_a_second_search_among_ties_gives_that_ones_schedule(tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-v4-ties", tmp_path / "run")
    stored = islandshop.load_result(FIXTURES / "result-v4-ties.json")
    assert islandshop.resume(folder, backend="inline").schedule == stored.schedule


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_json_shop_a_result_and_a_checkpoint_of_version_5(tmp_path):
    result, stored = islandshop.load_result(FIXTURES / "result-v5.json"), (FIXTURES / "result-v5.json").read_text()
    assert kept_of(json.loads(stored), result) == json.loads(stored)
    assert islandshop.load(FIXTURES / "shop-v5.json") == result.shop
    resumed = islandshop.resume(shutil.copytree(FIXTURES / "checkpoint-v5", tmp_path / "run"), backend="inline")
    assert (resumed.schedule, resumed.exceptions) == (result.schedule, result.exceptions)
    assert [(each.job, each.kind) for each in result.exceptions] == [("B", "held")]


def test_corrections_of_version_2(read):
    text = "Order,Step,Machine,Hours\nA,Cut,Saw,2\nA,Cut,Mill,2\n"
    assert read(text, corrections=FIXTURES / "corrections-v2.json").num_operations == 1


def test_service_data_of_version_3(tmp_path):
    with open_store(shutil.copytree(FIXTURES / "service-v3", tmp_path / "data")) as store:
        (shop,) = store.shops()
        run, result = store.summary(shop.plan), json.loads(store.document(shop.plan, "result"))
    assert (run.reading, run.shop.exceptions[0].kind) == ({"column": ["Status:Parked=open"]}, "held")
    assert checked_result({"result": result}).exceptions == run.shop.exceptions


def test_version_5_with_working_days_scrap_and_a_time_zone(tmp_path):
    stored = json.loads((FIXTURES / "result-v5-routings.json").read_text())
    result = islandshop.load_result(FIXTURES / "result-v5-routings.json")
    assert kept_of(stored, result) == stored
    assert islandshop.load(FIXTURES / "shop-v5-routings.json") == result.shop
    assert (result.shop.products[0].steps[0].scrap, result.shop.rules.time_zone) == (0.1, "Europe/Berlin")
    folder = shutil.copytree(FIXTURES / "checkpoint-v5-routings", tmp_path / "run")
    assert islandshop.resume(folder, backend="inline").schedule == result.schedule


def test_version_5_with_routes_parts_handovers_and_crews(tmp_path):
    stored = json.loads((FIXTURES / "result-v5-routes.json").read_text())
    result = islandshop.load_result(FIXTURES / "result-v5-routes.json")
    assert kept_of(stored, result) == stored
    assert islandshop.load(FIXTURES / "shop-v5-routes.json") == result.shop
    assert all(
        any(getattr(row, key) for row in result.schedule) for key in ("route", "part", "handovers", "changeover")
    )
    folder = shutil.copytree(FIXTURES / "checkpoint-v5-routes", tmp_path / "run")
    assert islandshop.resume(folder, backend="inline").schedule == result.schedule
    assert islandshop.resume(folder, generations=5, backend="inline").objective <= result.objective


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_version_5_with_a_state_and_a_control():
    stored = json.loads((FIXTURES / "result-v5-state.json").read_text())
    result = islandshop.load_result(FIXTURES / "result-v5-state.json")
    assert kept_of(stored, result) == stored
    again = result.what_if(edits={"id": 2, "action": "remove"}, backend="inline")
    assert (result.effect().has_control, again.state.freeze, again.entries) == (True, "4 h", result.entries[:1])


def test_version_5_with_uncertain_times():
    stored = json.loads((FIXTURES / "result-v5-uncertain.json").read_text())
    result = islandshop.load_result(FIXTURES / "result-v5-uncertain.json")
    assert kept_of(stored, result) == stored
    assert islandshop.load(FIXTURES / "shop-v5-uncertain.json").rules == result.state.shop.rules
    assert (result.uncertainty.spread, result.sure_end.sure, "work_buffer=1" in result.objective_name) == (
        0.25,
        0.9,
        True,
    )
