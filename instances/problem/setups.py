"""A shop's setups as the tables of a `Problem`."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from instances.errors import InputError
from instances.model.shop import ShopData
from instances.model.times import MOST_TICKS, exact
from instances.problem.problem import Array

_MOST_SETUP_CELLS = 30_000_000


class SetupTables(NamedTuple):
    """The fields of `Problem` with the same names, and what the objective counts."""

    setup_row: Array
    setup_column: Array
    setups: Array
    first_row: Array
    whole: Array
    """Like `setups`, but with all of a setup that has begun."""
    costs: Array
    """Likewise, in the units of `cost_scale`."""
    needs: dict[tuple[int, tuple[str, ...]], list[int]]
    """By machine and needs, the places in `setups` of the changeovers that have them."""


def cost_scale(shop: ShopData) -> int:
    """How many whole units make a cost of 1."""
    scale = math.lcm(*{exact(each.cost).denominator for each in shop.rules.setup_costs})
    if scale * max((each.cost for each in shop.rules.setup_costs), default=0) > MOST_TICKS:
        raise InputError("the costs of the changeovers have too many digits to add up exactly; round them")
    return scale


def setup_tables(
    shop: ShopData,
    present: dict[int, tuple[str, int]],
    first_setups: dict[tuple[int, str], int],
    operation_of: Array,
    machine_of: Array,
    machines: int,
) -> SetupTables:
    """Each machine has a square for its listed families. Row and column 0 are free, and one more row is its start."""
    number: dict[int, dict[str, int]] = defaultdict(dict)
    for machine, earlier, later, _ in shop.rules.setups:
        for family in (earlier, later):
            number[machine].setdefault(family, len(number[machine]) + 1)
    widths = np.array([len(number[machine]) + 1 for machine in range(machines)])
    sizes = widths * (widths + 1)
    if sizes.sum() > _MOST_SETUP_CELLS:
        raise InputError("the setups name too many different jobs; group them with a column `family`")
    offsets, setups = np.cumsum(sizes) - sizes, np.zeros(sizes.sum(), np.int64)
    first_row = offsets + widths * widths
    for machine, earlier, later, ticks in shop.rules.setups:
        setups[offsets[machine] + widths[machine] * number[machine][earlier] + number[machine][later]] = ticks
    whole, families = setups.copy(), shop.families() if shop.rules.setups else []
    costs, scale = np.zeros_like(setups), cost_scale(shop)
    for machine, earlier, later, cost in shop.rules.setup_costs:
        cell = offsets[machine] + widths[machine] * number[machine].get(earlier, 0) + number[machine].get(later, 0)
        costs[cell] = exact(cost) * scale
    for machine, (family, _) in present.items():
        row, width = offsets[machine] + widths[machine] * number[machine].get(family, 0), widths[machine]
        for table in (whole, costs):
            table[first_row[machine] :][:width] = table[row:][:width]
    for (machine, later), ticks in first_setups.items():
        setups[first_row[machine] + number[machine][later]] = ticks
    needs = defaultdict[tuple[int, tuple[str, ...]], list[int]](list)
    for machine, earlier, later, names in shop.rules.changeover_needs:
        starts = [offsets[machine] + widths[machine] * number[machine].get(earlier, 0)]
        starts += [first_row[machine]] * (machine in present and present[machine][0] == earlier)
        needs[machine, names] += [each + number[machine].get(later, 0) for each in starts]
    columns = np.zeros(len(machine_of), np.int64)
    if shop.rules.setups:
        pairs = zip(operation_of.tolist(), machine_of.tolist(), strict=True)
        columns[:] = [number[machine].get(families[operation], 0) for operation, machine in pairs]
    rows = offsets[machine_of] + widths[machine_of] * columns
    columns[np.isin(operation_of, shop.rules.running)] = 0
    return SetupTables(
        rows.astype(np.uint32), columns.astype(np.uint32), setups, first_row.astype(np.uint32), whole, costs, needs
    )
