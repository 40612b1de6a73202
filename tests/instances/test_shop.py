from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from islandshop import InputError, Shop


def test_from_lists_dicts_and_arrays():
    routes = [[(1, 3), (0, 2)], [(0, 4), (1, 0)]]
    assert Shop.from_jobs(routes).routes() == dict(enumerate(routes))
    assert Shop.from_jobs(np.array(routes)) == Shop.from_jobs(routes)
    assert Shop.from_jobs({"007": [("saw", 1)]}).job_names == ("007",)


def test_decimals_are_exact():
    shop = Shop.from_jobs([[(0, 0.1), (0, Decimal("0.25")), (0, Fraction(1, 3)), (0, 2 / 3)]])
    assert (shop.scale, shop.ticks) == (60, (6, 15, 20, 40))


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ([], "no jobs"),
        ([[]], "job '0' has no operations"),
        ([[(0, -1)]], "job 0, operation 0: the duration -1 is negative"),
        ([[(0, "1")]], "is not a number"),
        ([[(0, float("inf"))]], "not a finite number"),
        ([[(0, 1, 2)]], r"not a \(machine, duration\) pair"),
        ([[(None, 1)]], "not a name"),
        ([[(1, 1), ("1", 1)]], "two machines have the same name"),
        ([[(0, 2**62)]], "use a larger unit"),
        ([[(0, 0.5), (0, 10**15)]], "round them"),
    ],
)
def test_bad_lists(jobs, message):
    with pytest.raises(InputError, match=message):
        Shop.from_jobs(jobs)
