"""The memetic island's kernels, against plain recomputation."""

import numpy as np
from helpers import arrays_of, is_chromosome, plain_makespan, plain_starts, random_genes, random_shop, seeds, shops
from hypothesis import given, settings
from hypothesis import strategies as st

from islands.local_search.classic import LocalSearch
from islands.memetic.classic_starts import dispatched_start, paced_start
from islands.memetic.fitted_start import fitted_start
from operators.genetic.decoding import new_scratch
from operators.makespan import tabu
from operators.makespan.graph import allows, load_window, longest_path, move, new_graph
from operators.makespan.neighbourhood import list_moves, new_moves
from operators.makespan.reinsertion import reinsert
from operators.makespan.relinking import middle_times, recombine, relink, splice
from operators.support.rng import new_stream


def loaded(shop, genes, start, stop):
    flat = arrays_of(shop)
    graph, scratch = new_graph(flat, stop - start), new_scratch(flat)
    load_window(flat, genes, start, stop, graph, scratch.clocks_before[0], scratch.clocks_after[0])
    return graph


def plain_tails(shop, genes):
    backward = type(shop).from_jobs([route[::-1] for route in reversed(shop.routes().values())])
    starts = plain_starts(backward, len(genes) - 1 - genes[::-1])[::-1]
    return np.add(starts, shop.ticks)


@settings(max_examples=200)
@given(shops(jobs=8, steps=6), seeds, st.data())
def test_moves_keep_the_graph_acyclic_and_its_heads_and_tails_exact(shop, seed, data):
    genes, rng = random_genes(shop, seed), new_stream(seed, 0)
    start = data.draw(st.just(0) | st.integers(0, len(genes) - 1))
    stop = data.draw(st.just(len(genes)) | st.integers(start + 1, len(genes)))
    size, graph, moves = stop - start, loaded(shop, genes, start, stop), new_moves(stop - start)
    for step in range(20):
        nodes, operations = graph.order[:size], graph.operation[:size]
        # An order in which every arc points forward proves that there is no cycle.
        assert (graph.position[nodes] == np.arange(size)).all()
        for links in (graph.after.job, graph.after.machine):
            assert all(links[node] >= size or graph.position[links[node]] > graph.position[node] for node in nodes)
        genes[start:stop] = operations[nodes]
        assert is_chromosome(shop, genes)
        ends, tails = np.add(plain_starts(shop, genes), shop.ticks)[operations], plain_tails(shop, genes)[operations]
        assert (graph.before.path[:size] == ends).all()
        assert (graph.after.path[:size] == tails).all()
        assert longest_path(graph) == (ends + tails - graph.duration[:size]).max()

        count = list_moves(graph, longest_path(graph), moves, rng)
        allowed = [pair for pair in zip(moves.node[:count], moves.target[:count], strict=True) if allows(graph, *pair)]
        if not allowed:
            break
        move(graph, *allowed[(seed + step) % len(allowed)])


@given(seeds)
def test_estimates_equal_a_walk_along_the_moved_block(seed):
    shop = random_shop(8, 4, seed)
    graph, moves = loaded(shop, random_genes(shop, seed), 0, 32), new_moves(32)
    before, after = graph.before, graph.after
    count = list_moves(graph, longest_path(graph), moves, new_stream(seed, 0))
    assert count
    for node, target, estimate in list(zip(*moves, strict=True))[:count]:
        first, last = sorted((node, target), key=graph.position.__getitem__)
        block = [first]
        while block[-1] != last:
            block.append(after.machine[block[-1]])
        free, longest = before.path[before.machine[first]], 0
        for each in [*block[1:], node] if node == first else [node, *block[:-1]]:
            free = max(free, before.path[before.job[each]]) + graph.duration[each]
            longest = max(longest, free + after.path[after.job[each]])
        assert estimate == max(longest, free + after.path[after.machine[last]])


def test_pausing_does_not_change_a_tabu_search():
    shop, found = random_shop(10, 10), []
    for portion in (7, 10_000):
        graph, memory, rng = loaded(shop, random_genes(shop, 1), 0, 100), tabu.new_memory(100), new_stream(1, 0)
        tabu.begin(graph, memory)
        while not tabu.search(graph, memory, 300, -1, portion, rng):
            pass
        found.append(memory.best_order.tolist())
    assert found[0] == found[1]


@given(shops(jobs=8, steps=6), seeds, st.sampled_from([4, 10, 4000]))
def test_local_search_never_gets_worse_whole_or_in_windows(shop, seed, largest_window):
    genes = random_genes(shop, seed)
    search = LocalSearch(arrays_of(shop), new_stream(seed, 0), -1, largest_window)
    previous = plain_makespan(shop, genes)
    for improved, makespan in search.improve(genes, 20):
        assert is_chromosome(shop, improved)
        assert makespan == plain_makespan(shop, improved) <= previous
        previous = makespan


@given(shops(), seeds)
def test_starts_are_chromosomes(shop, seed):
    for genes, makespan in (
        *dispatched_start(arrays_of(shop), 3, new_stream(seed, 0)),
        paced_start(arrays_of(shop)),
        *fitted_start(arrays_of(shop), 7, new_stream(seed, 0)),
    ):
        assert is_chromosome(shop, genes)
        assert makespan == plain_makespan(shop, genes)


@given(shops(), seeds)
def test_a_child_is_a_chromosome(shop, seed):
    father, mother = random_genes(shop, seed), random_genes(shop, seed + 1)
    times = middle_times(arrays_of(shop), father), middle_times(arrays_of(shop), mother)
    assert is_chromosome(shop, recombine(arrays_of(shop), father, mother, times, 6, new_stream(seed, 0))[0])


@given(shops(), seeds)
def test_relinking_and_splicing_keep_every_order_that_the_parents_share(shop, seed):
    father, mother = random_genes(shop, seed), random_genes(shop, seed + 1)
    relinked = father.copy()
    relink(arrays_of(shop), relinked, np.argsort(mother).astype(np.uint32), 3, new_stream(seed, 0))
    for child in (relinked, splice(father, mother, seed % len(father))):
        in_father, in_mother, in_child = (np.less.outer(*[np.argsort(genes)] * 2) for genes in (father, mother, child))
        assert in_child[in_father & in_mother].all()


def test_reinsertion_carries_a_whole_job_to_the_front():
    shop = type(random_shop(1, 1)).from_jobs([[(0, 9), (1, 1), (2, 1)], [(0, 1), (1, 4), (2, 4)]])
    flat, genes = arrays_of(shop), np.arange(6, dtype=np.uint32)
    assert reinsert(flat, genes, 1, 18, np.zeros(6, np.int64), new_scratch(flat)) == plain_makespan(shop, genes) == 12
