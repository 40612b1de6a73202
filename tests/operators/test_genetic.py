from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from helpers import (
    arrays_of,
    genes_of,
    is_chromosome,
    jobs_of,
    plain_makespan,
    plain_starts,
    random_genes,
    seeds,
    shops,
)
from hypothesis import given
from hypothesis import strategies as st

from islandshop import Shop
from operators.genetic.crossover import cross, merge_by_mask
from operators.genetic.decoding import new_scratch, start_times
from operators.genetic.initial import METHODS, create
from operators.genetic.mutation import draw_positions, mutate
from operators.genetic.selection import keep_elite, ranking, seed_selection, tournament
from operators.support.rng import new_stream


def created(shop, method, seed):
    flat, genes = arrays_of(shop), np.zeros(shop.num_operations, np.uint32)
    return genes, create(flat, METHODS[method], genes, new_stream(seed, 0), new_scratch(flat))


def idle_gaps(shop, genes):
    """Each stretch in which an operation is ready and its machine is idle, as (length, duration)."""
    starts = plain_starts(shop, genes)
    ends = [start + duration for start, duration in zip(starts, shop.ticks, strict=True)]
    working = [operation for operation in range(len(genes)) if shop.ticks[operation]]
    for operation in working:
        free = 0 if operation in shop.job_offsets else ends[operation - 1]
        rivals = [other for other in working if shop.machine_of[other] == shop.machine_of[operation]]
        for other in sorted(rivals, key=starts.__getitem__):
            if free < starts[other] <= starts[operation]:
                yield starts[other] - free, shop.ticks[operation]
            free = max(free, ends[other])


@given(shops(), seeds)
def test_decoding_matches_the_definition(shop, seed):
    genes = random_genes(shop, seed)
    assert start_times(arrays_of(shop), genes).tolist() == plain_starts(shop, genes)


@pytest.mark.parametrize("method", METHODS)
@given(shops(), seeds)
def test_initial_individuals_are_chromosomes(method, shop, seed):
    genes, makespan = created(shop, method, seed)
    assert is_chromosome(shop, genes)
    assert makespan == plain_makespan(shop, genes)


@pytest.mark.parametrize("method", ["active", "active-prime", "non-delay"])
@given(shops(), seeds)
def test_no_operation_of_an_active_schedule_fits_an_earlier_gap(method, shop, seed):
    assert all(length < duration for length, duration in idle_gaps(shop, created(shop, method, seed)[0]))


@given(shops(), seeds)
def test_no_machine_of_a_non_delay_schedule_idles_while_work_waits(shop, seed):
    assert not list(idle_gaps(shop, created(shop, "non-delay", seed)[0]))


def test_only_active_prime_always_takes_the_earliest_rival():
    shop = Shop.from_jobs([[(0, 10)], [(1, 1), (0, 2)]])

    def first_starts(method):
        return {plain_starts(shop, created(shop, method, seed)[0])[0] for seed in range(30)}

    assert first_starts("active") == {0, 3}
    assert first_starts("active-prime") == {0}


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
@given(shops(), seeds)
def test_children_are_chromosomes(kind, shop, seed):
    flat, child = arrays_of(shop), np.zeros(shop.num_operations, np.uint32)
    father, mother, scratch = random_genes(shop, seed), random_genes(shop, seed + 1), new_scratch(flat)
    makespan = cross(flat, kind, father, mother, child, new_stream(seed, 0), scratch)
    assert is_chromosome(shop, child)
    assert is_chromosome(shop, scratch.sibling)
    assert makespan == plain_makespan(shop, child) <= plain_makespan(shop, scratch.sibling)


@given(shops(), seeds)
def test_crossover_1_matches_the_definition(shop, seed):
    parents = random_genes(shop, seed), random_genes(shop, seed + 1)
    mask = np.random.default_rng(seed).integers(2, size=shop.num_operations, dtype=np.uint8)
    children = np.zeros((2, shop.num_operations), np.uint32)
    merge_by_mask(*parents, mask, *children, new_scratch(arrays_of(shop)).ranks)
    for swapped, child in enumerate(children):
        expected = []
        for side in mask:
            expected.append(next(gene for gene in parents[side ^ swapped] if gene not in expected))
        assert child.tolist() == expected


@given(shops().filter(lambda shop: shop.num_operations >= 3), seeds, st.booleans())
def test_mutation_takes_the_best_arrangement(shop, seed, forced):
    flat, genes = arrays_of(shop), random_genes(shop, seed)
    jobs, before = jobs_of(shop, genes), plain_makespan(shop, genes)
    positions = draw_positions(flat, genes, new_stream(seed, 0))
    assert len({jobs[position] if shop.num_jobs >= 3 else position for position in positions}) == 3
    makespans = []
    for sources in list(permutations(positions))[forced:]:
        moved = dict(zip(positions, sources, strict=True))
        neighbour = [jobs[moved.get(position, position)] for position in range(len(jobs))]
        makespans.append(plain_makespan(shop, genes_of(shop, neighbour)))
    after = mutate(flat, genes, before, forced, new_stream(seed, 0), new_scratch(flat))
    assert is_chromosome(shop, genes)
    assert after == plain_makespan(shop, genes) == min(makespans)


def test_selection_frequencies():
    rng, makespans = new_stream(1, 0), np.array([9, 5, 7, 8])
    winners = Counter(tournament(makespans[:2], 0.8, rng) for _ in range(10_000))
    assert winners[1] / 10_000 == pytest.approx(0.25 + 0.5 * 0.8, abs=0.02)
    fathers = Counter(seed_selection(ranking(makespans), 2, 0.9, rng) for _ in range(10_000))
    shares = [fathers[index] / 10_000 for index in range(4)]
    assert shares == pytest.approx([0.025, 0.475, 0.475, 0.025], abs=0.015)


def test_the_elite_replace_the_worst():
    old, old_makespans = np.array([[0], [1], [2], [3]], np.uint32), np.array([7, 3, 9, 4])
    new, new_makespans = old + 10, np.array([8, 1, 2, 6])
    keep_elite(old, old_makespans, ranking(old_makespans)[:2], new, new_makespans, ranking(new_makespans))
    assert new.ravel().tolist() == [1, 11, 12, 3]
    assert new_makespans.tolist() == [3, 1, 2, 4]
