import pytest
from helpers import random_shop, seeds, shops
from hypothesis import given
from hypothesis import strategies as st

import islandshop
from instances.checking.checker import violations
from islandshop import GeneticIsland, InputError, Model, Shop

SHOP = random_shop(10, 8)


def solve(model="M3", shop=SHOP, seed=1, **options):
    return islandshop.solve(shop, model, seed=seed, backend="inline", **options)


@given(shops(), st.sampled_from(["M1", "M2", "M3", "M4", "sga-2s"]), seeds)
def test_odd_shops_get_feasible_schedules(shop, model, seed):
    result = solve(model, shop, seed, generations=3)
    assert violations(shop, result.schedule) == []
    assert result.lower_bound <= result.makespan == max(entry.end for entry in result.schedule)


@pytest.mark.parametrize(("generations", "migrations"), [(0, 0), (50, 0), (51, 1), (None, 19)])
def test_nothing_migrates_after_the_last_generation(generations, migrations):
    result = solve(generations=generations)
    assert (result.migrations, result.stop_reason) == (migrations, "generations")
    assert result.generations == (1000 if generations is None else generations)
    assert [migration.generation for migration in result.migration_log] == list(range(50, 50 * migrations + 1, 50))


def test_one_island_and_a_share_of_zero_never_migrate():
    assert solve("sga-4s", generations=120).migrations == 0
    assert solve(islandshop.load_model("M3").replace(migration_share=0), generations=120).migrations == 0


def test_a_large_island_may_feed_a_tiny_one():
    model = Model(islands=[GeneticIsland(size=200, initial=["active'", "non-delay"]), GeneticIsland(size=3)])
    assert solve(model, generations=101).migrations == 2


def test_a_drawn_seed_repeats_the_run():
    first = solve(seed=None, generations=20)
    assert solve(seed=first.seed, generations=20).schedule == first.schedule
    assert solve(seed=1, generations=20).schedule != solve(seed=2, generations=20).schedule


def test_pausing_does_not_change_the_search(monkeypatch):
    expected = solve(generations=110)
    monkeypatch.setattr("coordinator.ring._LONGEST_SLICE", 0)
    assert solve(generations=110).schedule == expected.schedule


def test_target():
    target = solve(generations=60).makespan
    result = solve(target=target)
    assert (result.stop_reason, result.makespan) == ("target", target)
    assert result.generations <= 100
    assert solve(target=1).stop_reason == "generations"


def test_stall():
    result = solve(stall=70)
    points = [point for island in result.islands for point in island.history]
    found_at = min(point.generation for point in points if point.best == result.makespan)
    assert (result.stop_reason, result.generations) == ("stall", found_at + 70)


def test_a_time_limit_replaces_the_models_generations():
    result = solve(islandshop.load_model("M3").replace(generations=1), time_limit=0.3)
    assert result.stop_reason == "time_limit"
    assert result.search_seconds >= 0.3


def test_even_the_shortest_time_limit_gives_a_schedule():
    assert len(solve(time_limit=1e-9).schedule) == SHOP.num_operations


def test_the_papers_models_run_on_at_the_lower_bound():
    result = solve(shop=Shop.from_jobs([[(0, 1.5), (1, 0.25)]]))
    assert (result.makespan, result.optimal, result.generations) == (1.75, True, 1000)


def test_progress_and_history():
    seen = []
    result = solve(generations=200, progress=seen.append)
    assert {0, 50, 100, 150, 200} <= {progress.generation for progress in seen}
    assert (seen[-1].fraction, seen[-1].makespan) == (1, result.makespan)
    assert seen[-1].island_bests == tuple(island.best for island in result.islands)
    for island in result.islands:
        bests = [point.best for point in island.history]
        assert island.history[0].generation == 0
        assert bests == sorted(set(bests), reverse=True)


def test_ctrl_c_keeps_the_best_schedule():
    def interrupt(progress):
        if progress.generation == 100:
            raise KeyboardInterrupt

    with pytest.raises(islandshop.Interrupted) as caught:
        solve(progress=interrupt)
    assert (caught.value.result.stop_reason, caught.value.result.generations) == ("interrupted", 100)


def test_a_schedule_that_fails_the_checker_is_never_returned(monkeypatch):
    monkeypatch.setattr("islands.subpopulation.start_times", lambda shop, genes: 0 * genes)
    with pytest.raises(RuntimeError, match="the checker rejected"):
        solve(generations=1)


@pytest.mark.parametrize(
    "options",
    [
        {"seed": -1},
        {"generations": 1.5},
        {"time_limit": float("nan")},
        {"stall": 0},
        {"address": "localhost:1"},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(**options)
