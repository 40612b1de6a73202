"""The annealing's running sums against a fresh decoding, and windows against the schedule that they are cut from."""

import warnings
from functools import cache

import numpy as np
import pytest
from helpers import assembly_factory, factory_shop, plant_document, process_factory, shop_of, with_working_days
from hypothesis import given
from hypothesis import strategies as st
from tiny_factories import random_factory, random_floor
from tiny_plants import mixed_plant
from tiny_shops import tiny_shop

import islandshop
from instances.checking.checker import violations
from instances.problem.compiling import compile_problem
from instances.problem.problem import ALWAYS_OPEN, NO_RANK
from instances.problem.scales import scales_of
from instances.problem.schedules import schedule_of
from islands.local_search.general import InsertionSearch
from islandshop import InputError
from operators.graph.edits import new_edits
from operators.graph.graph import new_graph
from operators.graph.loading import genes_by_start, load, time_all
from operators.graph.prices import SPAN, new_prices, price_all
from operators.graph.sequences import store
from operators.graph.timing import beginning
from operators.moves.move import new_places
from operators.schedule.clocks import convert, rough_likeness
from operators.schedule.decoding import decoded, in_time_order, penalty
from operators.schedule.old_order import in_old_order
from operators.search.annealing import anneal
from operators.search.cutting import Windows
from operators.starts.dispatch import Dispatcher
from operators.starts.dispatch_rule import first_rule
from operators.support.bitset import include, new_bitset, take_highest, take_lowest
from operators.support.kernel import NEVER
from operators.support.rng import new_stream

OBJECTIVES = ["makespan", "tardiness", "late_jobs", "flowtime,setups=9,makespan=2"]


def dispatched(problem, steps=1):
    rng = new_stream(0, 0)
    cost = (dispatcher := Dispatcher(problem, rng)).climb(first_rule(problem, 0, rng), steps, NEVER)
    assert problem.move_cost or problem.has_side_constraints or decoded(problem, dispatcher.genes).cost == cost
    genes, times = in_time_order(problem, dispatcher.genes)
    return genes, times.cost


@cache
def factory_with_two_calendars():
    shop = factory_shop(60)
    return shop.extended(downtime=[(machine, 500, 4000) for machine in shop.machine_names[::2]])


@cache
def mixed_shops():
    """Every rule, in random mixes. Every third is a replan."""
    shops = []
    for seed in range(40):
        document = (random_floor if seed % 2 else random_factory)(seed, [3] * 12, pins=0.04)
        for step in (step for job in document["jobs"] for step in job["operations"]):
            step["no_pause"] &= all(way["duration"] <= 5 for way in (step, *step["alternatives"]))
        document = with_working_days(document, seed) if seed % 4 == 2 else document
        try:
            compile_problem(shop := shop_of(document))
            if seed % 3 == 0:
                options = {"generations": 0, "islands": 1, "seed": 1, "backend": "inline"}
                shop = islandshop.solve(shop, replan=islandshop.solve(shop, **options), now=12, **options).shop
        except InputError:  # its pins cannot be kept
            continue
        shops.append(shop)
    rules = {rule for shop in shops for rule in shop.rules.constraints()}
    assert len(rules) == 18
    return shops


def moved(problem, genes):
    """A graph after many moves, whose running sums are exact; its best cost; and the ticks that it misses."""
    graph, scales, size = new_graph(problem), scales_of(problem), len(genes)
    load(problem, genes, graph)
    prices, places, hot = new_prices(problem, graph), new_places(problem, graph, scales), scales.temperature(0.5)
    prices.terms[SPAN], prices.of_missing[:] = 7, int(scales.steep)
    memory, best = (prices, places._replace(job_share=0.1), new_edits(graph)), (genes.copy(), graph.end.copy())
    cost, *kept = anneal(problem, graph, *memory, best, (NEVER, -1), 10_000, (hot, hot / 9), True, new_stream(1, 0))
    ends, price = graph.end.copy(), prices.price[:size].copy()
    assert tuple(kept) == price_all(problem, graph, prices)
    assert price.tolist() == prices.price[:size].tolist()
    time_all(problem, graph)
    assert ends.tolist() == graph.end.tolist()
    return graph, cost, kept[1]


def annealed(problem, genes):
    """Checks all that the annealing keeps up to date. Returns the cost of the genes, and the best."""
    graph, scales, size = new_graph(problem), scales_of(problem), len(genes)
    prices, best = new_prices(problem, graph), (genes.copy(), graph.end.copy())
    prices.terms[SPAN], prices.of_missing[:] = 7, 1 + int(scales.rate)
    first, hot = load(problem, genes, graph).cost, float(scales.temperature(1))
    cost, missed = price_all(problem, graph, prices)
    # A list may give the units to a window's stand-ins in another way than the lanes do.
    is_exact = not problem.has_pools or problem.num_movable == size
    assert cost + penalty(problem, missed) == first or not is_exact
    first = cost + penalty(problem, missed)

    places, rng = new_places(problem, graph, scales), new_stream(1, 0)
    best_cost, *kept = anneal(
        problem, graph, prices, places, new_edits(graph), best, (NEVER, -1), 20_000, (hot, hot / 50), False, rng
    )
    ends, by_link, price = graph.end.copy(), graph.before.by_link.copy(), prices.price[:size].copy()
    time_all(problem, graph)
    assert (ends.tolist(), by_link.tolist()) == (graph.end.tolist(), graph.before.by_link.tolist())
    assert tuple(kept) == price_all(problem, graph, prices)
    assert price.tolist() == prices.price[:size].tolist()

    store(graph, last := genes.copy())
    assert (graph.rank != NO_RANK).sum() <= len(in_old_order(problem, last))
    movable, times = problem.num_movable, decoded(problem, genes_by_start(problem, last, ends - graph.duration))
    assert (convert(problem, times.ends, ALWAYS_OPEN, graph.calendar[:size]) <= ends[:size])[:movable].all()
    if not is_exact:
        return first, best_cost
    for found, cost in (((last, ends - graph.duration), kept[0] + penalty(problem, kept[1])), (best, best_cost)):
        # A list may find a free unit or an unmoved operation that the graph has not.
        true_cost = decoded(problem, genes_by_start(problem, *found) if problem.has_pools else found[0]).cost
        assert true_cost <= cost if problem.has_pools or problem.move_cost else true_cost == cost
    return first, best_cost


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cost_times_and_prices_are_exact_after_many_moves(objective):
    large = factory_with_two_calendars(), assembly_factory(60)
    for shop in (*large, *mixed_shops(), *(tiny_shop(seed).shop() for seed in range(10))):
        problem = compile_problem(shop, objective)
        first, best = annealed(problem, dispatched(problem)[0])
        assert best < first if shop is large[0] else best <= first


def test_the_same_holds_in_windows():
    for shop in (assembly_factory(60), *mixed_shops()):
        problem = compile_problem(shop, "tardiness")
        size = len(problem.job_of)
        (windows := Windows(problem, scales_of(problem))).begin(dispatched(problem)[0])
        window = windows.cut(size // 3, 2 * size // 3)
        first, best = annealed(window.problem, window.genes)
        assert best <= first


@cache
def plants():
    """Shops with side constraints. Three are replans."""
    documents = [plant_document(25, seed, ("pins", "deadlines") * (seed % 2)) for seed in range(9)]
    documents.append(with_working_days(plant_document(25, 9, ("pins", "deadlines", "running")), 9))
    shops = [*map(shop_of, documents), *(shop_of(mixed_plant(seed, 12)) for seed in (14, 15)), process_factory(40)]
    options = {"generations": 0, "islands": 1, "seed": 1, "backend": "inline", "objective": "tardiness"}
    with warnings.catch_warnings(action="ignore"):
        for index in (1, 3, 7):
            first = islandshop.solve(shops[index], **options)
            shops[index] = islandshop.solve(shops[index], replan=first, now=400, truth="plan", **options).shop
    return shops


@pytest.mark.parametrize("objective", ["makespan", "tardiness,load_time", "flowtime,setups=9"])
def test_the_graph_keeps_every_side_constraint_under_moves(objective):
    """Its own times pass the checker, and the decoder finds them again."""
    gains = 0
    for number, shop in enumerate(plants()):
        problem = compile_problem(shop, objective)
        genes, first = dispatched(problem)
        graph, best, missed = moved(problem, genes)
        gains += best < first
        size, clocks = len(genes), graph.calendar[: len(genes)]
        store(graph, genes)
        times = decoded(problem, genes_by_start(problem, genes, graph.end - graph.duration))
        ends = convert(problem, graph.end[:size], clocks, ALWAYS_OPEN)
        assert (times.ends <= ends).all(), number
        if not missed:
            readings = np.array([beginning(problem, graph, node) for node in range(size)])
            starts = convert(problem, readings + 1, clocks, ALWAYS_OPEN) - 1
            assert violations(shop, schedule_of(shop, problem, np.stack((starts, ends, graph.mode[:size])))) == [], (
                number
            )
    assert gains > len(plants()) / 2


def test_a_window_keeps_the_side_constraints_that_reach_into_it():
    for number, shop in enumerate(plants()):
        problem = compile_problem(shop, "tardiness")
        (genes, _), size = dispatched(problem), len(problem.job_of) // 4
        windows, whole = Windows(problem, scales_of(problem)), decoded(problem, genes)
        windows.begin(genes)
        for start in range(0, len(genes) - size, size // 2):
            window = windows.cut(start, start + size)
            assert not problem.side.joins[genes[[window.span.start, window.span.stop]]].any()
            own, times = window.genes[window.modes[window.genes] >= 0], decoded(window.problem, window.genes)
            ends = whole.ends[problem.operation_of[window.modes[own]]]
            assert times.ends[window.problem.operation_of[own]].tolist() == ends.tolist(), (number, start)
            moved(window.problem, window.genes)


def test_tabu_search_knows_the_makespan_with_any_links_and_lags():
    for shop in mixed_shops():
        problem = rough_likeness(compile_problem(shop, break_ties=False))
        genes, first = dispatched(problem)
        *_, (best, makespan) = InsertionSearch(problem, new_stream(1, 0), -1).improve(genes, 300)
        assert decoded(problem, best).cost == makespan <= first


def test_tuning_improves_the_dispatching_rule():
    problem = compile_problem(factory_shop(100), "tardiness")
    assert dispatched(problem, steps=300)[1] < 0.95 * dispatched(problem)[1]


def test_a_queue_too_long_to_compare_is_still_served_by_urgency():
    durations = np.random.default_rng(0).permutation(np.arange(1, 1301))
    problem = compile_problem(islandshop.Shop.from_jobs([[(0, int(each))] for each in durations]), "flowtime")
    assert dispatched(problem)[1] < 1.15 * np.cumsum(np.sort(durations)).sum() < np.cumsum(durations).sum()


def test_a_window_times_its_operations_as_the_whole_schedule_does():
    for shop in (factory_with_two_calendars(), assembly_factory(60), *mixed_shops()):
        problem = compile_problem(shop, "tardiness")
        (genes, _), size = dispatched(problem), len(problem.job_of) // 6
        windows, ends = Windows(problem, scales_of(problem)), decoded(problem, genes).ends
        windows.begin(genes)
        for start in range(0, len(genes) - size, size // 2):
            window, own = windows.cut(start, start + size), genes[start : start + size]
            assert window.modes[window.genes[: window.problem.num_movable]].tolist() == own.tolist()
            times = decoded(window.problem, window.genes)
            assert times.ends[:size].tolist() == ends[np.sort(problem.operation_of[own])].tolist()


@given(st.sets(st.integers(0, 299)), st.booleans())
def test_a_bitset_gives_its_members_in_order(members, rising):
    bitset = new_bitset(300)
    for member in members:
        include(bitset, member, True)
    taken = [(take_lowest if rising else take_highest)(bitset, 0, 299) for _ in range(len(members) + 1)]
    assert taken == [*sorted(members, reverse=not rising), -1]
