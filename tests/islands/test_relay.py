"""Sweeps that follow each other through one schedule."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
from helpers import assembly_factory, factory_shop
from hypothesis import given
from hypothesis import strategies as st

import islandshop
from coordinator.inline import InlineIslands
from coordinator.messages import RunSetup
from coordinator.migration import joined
from coordinator.plan import Limits, Plan
from coordinator.ring import Ring
from instances.problem.compiling import compile_problem
from islands.messages import Budget, Migrants
from islands.relay_plan import Relay, plan_relay
from islands.windowed.tuning import FEWEST_TRIES, mean_rule
from islandshop import InputError, Interrupted, MemeticIsland, Model
from operators.schedule.decoding import decoded
from operators.starts.dispatch_rule import PRIORITIES

SHOP = factory_shop(700)


def solve(shop=SHOP, islands=4, **options):
    model = Model(islands=[MemeticIsland(patience=1000)] * islands, migration_interval=options.pop("interval", 10))
    defaults = {"objective": "tardiness", "seed": 1, "generations": 20, "backend": "inline"}
    return islandshop.solve(shop, model, **defaults | options)


@pytest.fixture(scope="module")
def plan():
    return solve()


@given(st.integers(2, 64), st.integers(100, 4000), st.integers(0, 4000), st.integers(0, 10**6))
def test_parts_cover_the_schedule_and_each_overlaps_its_next(sweeps, width, rest, migrations):
    size = sweeps * width + rest
    relay = Relay(size, sweeps, width * (2 + migrations % 2) // 4, None)
    parts, later = ([relay.part(island, at) for island in range(sweeps)] for at in (migrations, migrations + 1))
    assert sorted(position % size for part in parts for position in range(*part)) == list(range(size))
    for (_, stop), (start, _) in zip(parts, later, strict=True):
        assert abs((stop - start) % size - relay.overlap) <= 1
    assert relay.part(sweeps + 1, migrations) == parts[1]


@pytest.mark.parametrize(
    ("size", "budget", "sweeps"),
    [
        (200_000, Budget(seconds=600, islands=64), 64),
        (200_000, Budget(seconds=600, islands=64, core_share=1 / 8), 8),
        (5000, Budget(seconds=600, islands=64), 5),
        (200_000, Budget(generations=20, islands=64), 5),
        (200_000, Budget(seconds=0.1, islands=64), 1),
    ],
    ids=["islands", "cores", "shop", "generations", "seconds"],
)
def test_what_limits_the_sweeps(size, budget, sweeps):
    assert plan_relay(size, 4000, 1000, 0.05, budget).sweeps == sweeps


def test_a_join_takes_the_best_try_of_each_part_unless_some_island_has_a_whole():
    def sent(mark, part, cost):
        marks = np.full(part[1] - part[0], mark)
        return Migrants(genes=marks[np.newaxis], costs=np.array([cost]), part=part, ends=10 * marks)

    emigrants = [sent(1, (100, 400), -5), sent(2, (400, 1000), 9), sent(3, (100, 400), -7), sent(4, (100, 400), 0)]
    whole = joined(emigrants)
    assert whole.genes[0].tolist() == (whole.ends // 10).tolist() == [2] * 100 + [3] * 300 + [2] * 500
    wholes = [Migrants(genes=np.zeros((1, 900)), costs=np.array([cost])) for cost in (80, 70)]
    assert joined(emigrants + wholes) is wholes[1]


def test_every_islands_tries_go_into_the_next_rule():
    problem = compile_problem(SHOP, "tardiness").writable()
    plan = Plan(
        model=Model(islands=[MemeticIsland()] * 4, migration_interval=10), seed=1, limits=Limits(generations=40)
    )
    with ThreadPoolExecutor(2) as threads:
        ring = Ring(group := InlineIslands(threads), problem, RunSetup(plan=plan))
        while ring.step().status.migrations < 2:
            pass
    sent, own = [island.members() for island in group.islands], [island.rule for island in group.islands]
    pooled = joined(sent)
    assert len(np.unique(pooled.tries, axis=0)) == sum(len(each.tries) for each in sent) >= FEWEST_TRIES
    for island in group.islands:
        island.receive(pooled, (0, 1000))
    assert len(np.unique(own, axis=0)) == 4
    assert all((island.rule == mean_rule(own[0], pooled.tries)).all() for island in group.islands)


def test_the_mean_rule_ignores_the_worse_half():
    tries = np.array([[cost] + [weight] * PRIORITIES for cost, weight in ((9, 50), (1, 2), (7, 0.1), (2, 8))])
    rule = mean_rule(np.full(PRIORITIES + 2, 0.5), tries)
    assert (2 < rule[0] < 4, rule[PRIORITIES:].tolist()) == (True, [0.5, 0.5])


@pytest.mark.parametrize(
    ("islands", "generations", "overlap"), [(4, 400, 750), (4, 60, 600), (4, 20, 500), (2, 400, 750)]
)
def test_narrow_parts_overlap_more_if_there_is_time(islands, generations, overlap):
    assert plan_relay(4000, 1500, 900, 0.05, Budget(generations=generations, islands=islands)).overlap == overlap


@pytest.mark.parametrize(("shop", "count"), [(SHOP, 4), (assembly_factory(700), 4), (SHOP, 9)])
def test_each_sweep_has_work_of_its_own_that_survives_the_join(shop, count):
    class Watched(InlineIslands):
        def advance(self, requests):
            if requests[0].immigrants and requests[0].immigrants.ends is not None:
                joins.append((requests[0].immigrants.genes[0], [island.members() for island in self.islands]))
            return super().advance(requests)

    problem, joins = compile_problem(shop, "tardiness").writable(), []
    model = Model(islands=[MemeticIsland(patience=1000)] * count, migration_interval=10)
    with ThreadPoolExecutor(2) as threads:
        ring = Ring(Watched(threads), problem, RunSetup(plan=Plan(model=model, seed=1, limits=Limits(generations=16))))
        while not ring.step().status.stop_reason:
            pass
    assert len(joins) > 10
    for (before, _), (genes, sent) in pairwise(joins):
        times, later = decoded(problem, genes), np.repeat(np.arange(len(genes)), np.diff(problem.predecessor_offsets))
        assert (times.starts[later] >= times.ends[problem.predecessors]).all()
        assert sorted(problem.operation_of[genes]) == list(range(len(genes)))
        taken = (
            each.part
            for each in sent
            if (genes.take(range(*each.part), mode="wrap") == each.genes[0]).all()
            and (before.take(range(*each.part), mode="wrap") != each.genes[0]).any()
        )
        assert len(set(taken)) == 4


def test_four_islands_beat_one_that_does_the_work_of_one_of_them(plan):
    assert plan.objective < 0.95 * solve(islands=1, generations=5).objective


@pytest.mark.parametrize(("generation", "interval"), [(3, 10), (12, 10), (11, 30)])
def test_a_resumed_relay_ends_as_an_unbroken_one(generation, interval, plan, tmp_path, monkeypatch):
    def interrupt(progress):
        if progress.generation >= generation:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("coordinator.ring._LONGEST_SLICE", 0)
        patch.setattr("coordinator.ring._SAVE_SECONDS", 0)
        patch.setattr("coordinator.ring._SAVED_BYTES_PER_SECOND", 1e18)
        with pytest.raises(Interrupted):
            solve(checkpoint=tmp_path, progress=interrupt, interval=interval)
    unbroken = plan if interval == 10 else solve(interval=interval)
    assert islandshop.resume(tmp_path, backend="inline").schedule == unbroken.schedule


def test_a_relay_goes_on_under_a_budget_that_has_other_parts(tmp_path):
    short = solve(generations=9, checkpoint=tmp_path)
    longer = islandshop.resume(tmp_path, generations=24, backend="inline")
    assert longer.objective < short.objective
    timed = islandshop.resume(tmp_path, time_limit=longer.search_seconds + 0.5, backend="inline")
    assert timed.objective <= longer.objective


def test_pins_and_a_replan_hold_in_a_relay(plan):
    rough = solve(generations=0)
    pins = [{"job": each.job, "step": each.operation, "start": each.start} for each in list(rough.schedule)[::400]]
    pinned = solve(SHOP.extended(pins=pins), start_from=rough, seed=2, generations=30)
    assert pinned.objective < 0.9 * rough.objective
    broken = SHOP.extended(downtime=[(SHOP.machine_names[0], 1680, 1920)])
    first, replan = (solve(broken, replan=plan, now=1680, generations=each) for each in (0, 30))
    assert replan.objective < first.objective


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda one, _: one.update(part=[one["part"][0], one["part"][1] - 1]), "do not cover"),
        (lambda one, _: one.update(part=[10**6, 10**6 + 1]), "part does not fit"),
        (lambda one, _: one.update(ends=one["costs"]), "times do not fit"),
        (lambda one, foreign: one.update(genes=foreign["genes"]), "do not agree"),
    ],
)
def test_stored_parts_that_would_not_join_are_refused(damage, message, tmp_path):
    documents = []
    for seed in (2, 1):
        solve(islands=2, generations=8, seed=seed, checkpoint=(folder := tmp_path / str(seed)))
        documents.append(json.loads(gzip.decompress(max(folder.glob("*.gz")).read_bytes())))
    damage(*(each["state"]["islands"][0] for each in reversed(documents)))
    for file in folder.glob("*.gz"):
        file.write_bytes(gzip.compress(json.dumps(documents[1]).encode()))
    with pytest.raises(InputError, match=message):
        islandshop.resume(folder, backend="inline")
