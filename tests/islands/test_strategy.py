"""Which search a shop gets."""

import runpy

import pytest
from helpers import ROOT, assembly_factory, factory_document, plant_document, random_shop, shop_of

import islandshop
from instances.model.records import FIELDS
from instances.problem.compiling import compile_problem
from islands.strategy import Strategy, strategy_for
from islandshop import MemeticIsland

FACTORY = runpy.run_path(ROOT / "benchmarks/factory.py")
RULES = ["oven", *(field.name for field in FIELDS)]
CREW = {"steps": [{"job": 0, "step": 0, "needs": "Ann"}], "resources": [{"resource": "Ann"}]}


def strategy(shop, objective="makespan"):
    return strategy_for(compile_problem(shop, objective), MemeticIsland())


@pytest.mark.parametrize(
    ("rules", "objective", "search"),
    [
        ({}, "makespan", "classic"),
        ({"steps": [{"job": 0, "step": 9, "wait": 5}]}, "makespan", "classic"),
        ({"steps": [{"job": 0, "step": 3, "wait": 5}]}, "makespan", "tabu"),
        ({"transport": [(0, 1, 5)]}, "makespan", "tabu"),
        ({"downtime": [(0, 5, 9)]}, "makespan", "annealing"),
        ({"pins": [(0, 0, None, 5)]}, "makespan", "annealing"),
        (CREW, "flowtime", "annealing"),
        (CREW, "makespan", "list"),
    ],
)
def test_the_search_goes_by_what_binds(rules, objective, search):
    assert strategy(random_shop(10, 10).extended(**rules), objective).search == search


def with_tiny_orders(document, rule):
    machines = list(dict.fromkeys(step["machine"] for step in document["jobs"][0]["operations"]))[:2]
    return shop_of(FACTORY["with_two_tiny_orders"](document, rule, machines))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("orders", "has_windows"), [(30, False), (220, True)])
def test_a_factory_gets_the_same_search_under_every_rule(rule, orders, has_windows):
    shop, plain = with_tiny_orders(factory_document(orders), rule), shop_of(factory_document(orders))
    assert rule == "oven" or shop.rules.values(next(field for field in FIELDS if field.name == rule))
    assert strategy(shop, "tardiness") == strategy(plain, "tardiness") == Strategy("annealing", has_windows=has_windows)
    result = islandshop.solve(shop, objective="tardiness", seed=1, generations=2, islands=1, backend="inline")
    assert islandshop.check(shop, result) == []


def test_a_large_factory_gets_the_same_search_under_all_rules_at_once():
    logistics = FACTORY["with_logistics"](factory_document(220), 0, crew=True)
    for shop in (shop_of(logistics), assembly_factory(220), shop_of(plant_document(220, 1))):
        assert strategy(shop, "tardiness") == Strategy("annealing", has_windows=True)


@pytest.mark.parametrize("rule", ["oven", "uses", "batches", "max_wait", "blocking"])
def test_a_rare_side_constraint_leaves_the_makespan_to_tabu_search(rule):
    routes = random_shop(15, 15).routes().values()
    document = {"jobs": [{"operations": [{"machine": at, "duration": time} for at, time in own]} for own in routes]}
    options = {"objective": "makespan", "seed": 1, "generations": 30, "islands": 1, "backend": "inline"}
    shop, plain = (with_tiny_orders(document, each) for each in (rule, "weight"))
    assert strategy(shop).search == "tabu"
    assert islandshop.solve(shop, **options).makespan < 1.03 * islandshop.solve(plain, **options).makespan


@pytest.mark.parametrize(("every", "search"), [(1, "list"), (4, "annealing")])
def test_only_a_small_shop_that_is_dense_with_a_rule_gets_a_list(every, search):
    steps = [{"job": job, "step": step, "blocking": "yes"} for job in range(0, 12, every) for step in range(10)]
    assert strategy(random_shop(12, 10).extended(steps=steps), "flowtime").search == search
    assert (
        strategy(
            random_shop(70, 10).extended(steps=[each | {"job": job} for each in steps[:10] for job in range(70)])
        ).search
        == "annealing"
    )


@pytest.mark.parametrize("orders", [20, 220])
def test_a_wait_that_nothing_follows_changes_no_schedule(orders):
    options = {"objective": "tardiness", "seed": 1, "generations": 3, "islands": 2, "backend": "inline"}
    documents = factory_document(orders), FACTORY["with_idle_wait"](factory_document(orders))
    plain, waiting = (
        [entry.start for entry in islandshop.solve(shop_of(each), **options).schedule] for each in documents
    )
    assert plain == waiting
