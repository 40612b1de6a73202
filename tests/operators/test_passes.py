"""Annealing by passes, against plain recomputation."""

import random

import numpy as np
import pytest
from helpers import any_duration, arrays_of, is_chromosome, plain_makespan, random_genes, random_shop, seeds, shops
from hypothesis import given, settings
from hypothesis import strategies as st

import islandshop
from instances.problem.compiling import compile_problem
from islands.local_search.classic import LocalSearch
from islands.local_search.passes import Cooling, PassSearch
from islands.memetic.classic_starts import likeness_to_flow_shop
from islands.settings import MemeticIsland
from islands.strategy import strategy_for
from islandshop import Shop
from operators.makespan.passes import Weights
from operators.schedule.decoding import decoded
from operators.support.rng import new_stream

HOT = Cooling(2, 0.1, Weights(short_first=0.1, work=0.3, slack=0.2))


@st.composite
def flexible_shops(draw):
    """With more machines than `mode_on` has columns, and with releases."""
    step = st.dictionaries(st.sampled_from([0, 1, 2, 64, 65]), any_duration, min_size=1)
    routes = draw(st.lists(st.lists(step, min_size=1, max_size=4), min_size=1, max_size=6))
    shop = Shop.from_jobs([[(machine, 1) for machine in range(66)], *routes])
    return shop.extended(jobs=[{"job": job, "release": draw(st.integers(0, 80))} for job in range(shop.num_jobs)])


def annealed(shop, passes, cooling, seed=0):
    problem = compile_problem(shop)
    job_by_job = problem.mode_offsets[:-1].copy()
    return problem, list(PassSearch(problem, new_stream(seed, 0)).anneal(job_by_job, passes, cooling))


@settings(max_examples=100)
@given(shops() | flexible_shops(), seeds)
def test_each_schedule_keeps_the_jobs_in_order_and_has_the_makespan_that_is_claimed(shop, seed):
    problem, found = annealed(shop, 50, HOT, seed)
    for genes, makespan in found:
        assert is_chromosome(shop, problem.operation_of[genes])
        assert decoded(problem, genes).ends.max() == makespan
    assert [makespan for _, makespan in found] == sorted((makespan for _, makespan in found), reverse=True)


@given(shops(jobs=8, steps=6), seeds, st.data())
def test_a_window_is_judged_as_a_part_of_the_whole(shop, seed, data):
    genes, rng = random_genes(shop, seed), new_stream(seed, 0)
    start = data.draw(st.integers(0, len(genes) - 1))
    window, before = slice(start, data.draw(st.integers(start + 1, len(genes)))), plain_makespan(shop, genes)
    clocks = LocalSearch(arrays_of(shop), rng, -1).clocks_around(genes, window)
    *_, (genes[window], through) = PassSearch(compile_problem(shop), rng).anneal(genes[window], 50, HOT, clocks)
    assert is_chromosome(shop, genes)
    # A path that passes the window by is as long as it was.
    assert through <= plain_makespan(shop, genes) <= max(through, before)


def test_it_comes_near_johnsons_optimum_on_two_machines():
    draw = random.Random(0)
    times = [(draw.randint(1, 99), draw.randint(1, 99)) for _ in range(30)]
    first = second = 0
    for one, other in sorted(times, key=lambda pair: (0, pair[0]) if pair[0] < pair[1] else (1, -pair[1])):
        first += one
        second = max(first, second) + other
    shop = Shop.from_jobs([[(0, one), (1, other)] for one, other in times])
    *_, (_, makespan) = annealed(shop, 5000, Cooling(0.2, 0.02, Weights(short_first=0.1)))[1]
    assert second <= makespan < 1.01 * second < plain_makespan(shop, np.arange(60))


def test_two_operations_exchange_machines_where_neither_could_move_alone():
    shop = Shop.from_jobs([[{0: 100, 1: 99}], [{1: 100, 0: 99}]])
    problem = compile_problem(shop)
    slow = np.flatnonzero(problem.duration == 100).astype(np.uint32)
    *_, (_, makespan) = PassSearch(problem, new_stream(0, 0)).anneal(slow, 100, Cooling(1e-6, 1e-6, Weights()))
    assert makespan == 99


@pytest.mark.parametrize("flexible", [False, True])
def test_a_run_is_better_with_it(flexible, monkeypatch):
    draw, stages = random.Random(1), [range(4), range(4, 20), range(20, 36), range(4, 20), range(36, 40)]
    routes = [[{machine: draw.randint(10, 30) for machine in stage} for stage in stages] for _ in range(60)]
    shop = Shop.from_jobs(routes) if flexible else random_shop(65, 65)

    def makespan():
        return islandshop.solve(shop, seed=1, islands=1, generations=1, backend="inline").makespan

    with_passes = makespan()
    monkeypatch.setattr(PassSearch, "anneal", lambda *_: iter(()))
    assert with_passes < 0.995 * makespan()


@pytest.mark.parametrize("rule", [{"setups": [(0, 0, 1, 5)]}, {"downtime": [(0, 5, 9)]}])
def test_it_leaves_rules_that_it_does_not_know_to_the_other_searches(rule):
    shop = random_shop(10, 10).extended(jobs=[{"job": 0, "release": 7}])
    assert strategy_for(compile_problem(shop), MemeticIsland()).has_passes
    assert not strategy_for(compile_problem(shop.extended(**rule)), MemeticIsland()).has_passes


def in_stages(stages, jobs):
    draw, machines = random.Random(0), np.arange(12).reshape(stages, -1).tolist()
    routes = [[machine for stage in machines for machine in draw.sample(stage, len(stage))] for _ in range(jobs)]
    return Shop.from_jobs([[(machine, draw.randint(1, 99)) for machine in route] for route in routes])


@pytest.mark.parametrize(("stages", "likeness"), [(1, 0), (2, 0.75), (12, 1)])
def test_stages_show_in_the_routes(stages, likeness):
    assert likeness_to_flow_shop(arrays_of(in_stages(stages, 100))) == pytest.approx(likeness, abs=0.02)


@pytest.mark.parametrize(("stages", "annealings"), [(2, 1), (3, 0), (12, 0)])
def test_a_lone_schedule_of_many_stages_is_not_annealed(stages, annealings, monkeypatch):
    calls, model = [], islandshop.Model(islands=[islandshop.MemeticIsland(size=1, patience=10)])
    islandshop.solve(in_stages(stages, 2), generations=1, backend="inline")  # warming up anneals too
    monkeypatch.setattr(PassSearch, "anneal", lambda *_: iter(calls.append(1) or ()))
    islandshop.solve(in_stages(stages, 20), model, generations=1, seed=0, backend="inline")
    assert len(calls) == annealings


@pytest.mark.parametrize("size", [1, 6])
def test_one_first_schedule_of_a_flexible_shop_is_annealed(size, monkeypatch):
    shop = Shop.from_jobs([[{step: 3 + job % 7, step + 1: 9 - job % 5} for step in range(5)] for job in range(12)])
    calls, model = [], islandshop.Model(islands=[islandshop.MemeticIsland(size=size, patience=10)])
    islandshop.solve(shop, generations=1, backend="inline")
    monkeypatch.setattr(PassSearch, "anneal", lambda *_: iter(calls.append(1) or ()))
    islandshop.solve(shop, model, generations=1, seed=0, backend="inline")
    assert len(calls) == 1
