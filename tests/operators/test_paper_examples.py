"""Figures 2 and 3 of the paper, gene for gene."""

import numpy as np
import pytest
from helpers import arrays_of, genes_of, jobs_of

from islandshop import Shop
from operators.genetic.crossover import insert_segment, merge_by_mask
from operators.genetic.decoding import new_scratch
from operators.genetic.mutation import arrange

SHOP = Shop.from_jobs([[(0, 1), (1, 1), (2, 1)]] * 3)


def parse(text):
    return genes_of(SHOP, [int(job) - 1 for job in text.split()])


def show(genes):
    return " ".join(str(job + 1) for job in jobs_of(SHOP, genes))


FIRST, SECOND = parse("3 2 2 2 3 1 1 1 3"), parse("1 1 3 2 2 1 2 3 3")


def test_crossover_1():
    mask = np.array([1, 1, 2, 2, 2, 2, 1, 1, 1], np.uint8) - 1
    child, sibling = np.zeros((2, 9), np.uint32)
    merge_by_mask(FIRST, SECOND, mask, child, sibling, new_scratch(arrays_of(SHOP)).ranks)
    assert (show(child), show(sibling)) == ("3 2 1 1 2 1 2 3 3", "1 1 3 2 2 2 1 3 3")


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (2, ("3 2 2 1 2 3 1 1 3", "3 2 2 1 2 3 1 1 3")),
        (3, ("3 2 2 2 3 1 1 1 3", "3 3 1 2 2 1 2 1 3")),
        (4, ("3 2 3 1 1 2 2 1 3", "3 2 2 1 2 3 1 1 3")),
    ],
)
def test_segment_crossovers(kind, expected):
    scratch = new_scratch(arrays_of(SHOP))
    child, sibling = np.zeros((2, 9), np.uint32)
    insert_segment(kind, FIRST, SECOND, 3, 7, child, scratch)
    insert_segment(kind, SECOND, FIRST, 3, 7, sibling, scratch)
    assert (show(child), show(sibling)) == expected


def test_mutation_neighbours():
    genes = parse("1 2 3 1 2 3 1 2 3")
    chosen = (genes[0], genes[4], genes[8])
    neighbours = []
    for arrangement in range(5):
        arrange(genes, (0, 4, 8), chosen, arrangement)
        neighbours.append(show(genes))
    assert neighbours == [
        "2 2 3 1 1 3 1 2 3",
        "2 2 3 1 3 3 1 2 1",
        "3 2 3 1 2 3 1 2 1",
        "3 2 3 1 1 3 1 2 2",
        "1 2 3 1 3 3 1 2 2",
    ]
