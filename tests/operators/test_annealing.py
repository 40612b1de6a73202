"""The annealing's running sums against a fresh decoding, and windows against the schedule that they are cut from."""

from functools import cache

import numpy as np
import pytest
from helpers import factory_shop
from hypothesis import given
from hypothesis import strategies as st
from tiny_shops import tiny_shop

import islandshop
from instances.problem.compiling import compile_problem
from instances.problem.scales import scales_of
from islands.memetic.general_search import in_time_order
from operators.general.annealing.search import anneal
from operators.general.annealing.state import new_annealing_state, price_all
from operators.general.chain_windows import ChainWindows
from operators.general.decoding import decoded
from operators.general.dispatch import climb
from operators.general.dispatch_rule import first_rule
from operators.general.dispatch_state import new_dispatch_state
from operators.general.sequences import load, new_sequences, store
from operators.support.bitset import include, new_bitset, take_highest, take_lowest
from operators.support.kernel import NEVER
from operators.support.rng import new_stream


def dispatched(problem, steps=1):
    genes, rng = np.empty(len(problem.job_of), np.uint32), new_stream(0, 0)
    cost = climb(problem, first_rule(problem, 0, rng), 0.5, steps, genes, NEVER, new_dispatch_state(problem), rng)
    assert decoded(problem, genes).cost == cost
    return in_time_order(problem, genes)


@cache
def factory_with_two_calendars():
    shop = factory_shop(60)
    return shop.extended(downtime=[(machine, 500, 4000) for machine in shop.machine_names[::2]])


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late_jobs", "flowtime,setups=9,makespan=2"])
def test_cost_times_and_prices_are_exact_after_many_moves(objective):
    for shop in (factory_with_two_calendars(), *(tiny_shop(seed).shop() for seed in range(20))):
        problem = compile_problem(shop, objective)
        (genes, cost), graph, state = dispatched(problem), new_sequences(problem), new_annealing_state(problem)
        load(problem, genes, graph)
        state.best[:], hot = genes, scales_of(problem).temperature(1)
        best_cost = anneal(problem, graph, state, (cost, cost, -1), 30_000, (hot, hot / 50), 7, new_stream(1, 0))
        assert decoded(problem, state.best).cost == best_cost <= cost
        assert best_cost < cost or shop.num_jobs < 60

        store(graph, genes)
        fresh_graph, fresh, size = new_sequences(problem), new_annealing_state(problem), len(genes)
        load(problem, genes, fresh_graph)
        price_all(problem, fresh_graph, fresh, 7)
        assert graph.before.reach[:size].tolist() == fresh_graph.before.reach[:size].tolist()
        assert state.price[:size].tolist() == fresh.price[:size].tolist()


def test_tuning_improves_the_dispatching_rule():
    problem = compile_problem(factory_shop(100), "tardiness")
    assert dispatched(problem, steps=300)[1] < 0.95 * dispatched(problem)[1]


def test_a_queue_too_long_to_compare_is_still_served_by_urgency():
    durations = np.random.default_rng(0).permutation(np.arange(1, 1301))
    problem = compile_problem(islandshop.Shop.from_jobs([[(0, int(each))] for each in durations]), "flowtime")
    assert dispatched(problem)[1] < 1.15 * np.cumsum(np.sort(durations)).sum() < np.cumsum(durations).sum()


def test_a_window_times_its_operations_as_the_whole_schedule_does():
    problem = compile_problem(factory_with_two_calendars(), "tardiness")
    genes, _ = dispatched(problem)
    windows, ends = ChainWindows(problem, scales_of(problem), genes), decoded(problem, genes).ends
    for start in range(0, len(genes) - 50, 25):
        window, operations = windows.cut(start, start + 50), np.sort(problem.operation_of[genes[start : start + 50]])
        assert window.whole_genes(window.genes).tolist() == genes[start : start + 50].tolist()
        assert decoded(window.problem, window.genes).ends[:50].tolist() == ends[operations].tolist()


@given(st.sets(st.integers(0, 299)), st.booleans())
def test_a_bitset_gives_its_members_in_order(members, rising):
    bitset = new_bitset(300)
    for member in members:
        include(bitset, member, True)
    taken = [(take_lowest if rising else take_highest)(bitset, 0, 299) for _ in range(len(members) + 1)]
    assert taken == [*sorted(members, reverse=not rising), -1]
