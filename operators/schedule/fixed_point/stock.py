"""Materials. Those who use one take it in the order of the list, each once the supplies cover all up to it."""

from instances.problem.problem import AMOUNT, ARRIVES_AT, MAKER, MATERIAL, TOTAL, Array, Problem, SideConstraints
from operators.schedule.fixed_point.state import SHORT, SHORT_OF, Timing
from operators.schedule.ready_times import MISSED, NOBODY
from operators.support.kernel import inlined, kernel, signed, unsigned


@kernel
def take_materials(problem: Problem, timing: Timing, operation: int) -> tuple[int, int, int]:
    """Returns when they are there, who makes the last, and who has used that before. A lack counts as missed."""
    side, time, maker, rival = problem.side, 0, NOBODY, NOBODY
    for use in range(side.use_offsets[operation], side.use_offsets[operation + 1]):
        material = unsigned(side.uses[use, MATERIAL])
        timing.used[material] += side.uses[use, AMOUNT]
        timing.user_before[use], timing.last_user[material] = timing.last_user[material], operation
        supply = timing.supplies[_first_to_cover(problem, timing, signed(material))]
        lacking = timing.used[material] - supply[TOTAL]
        if lacking > 0:
            timing.ready.totals[MISSED] += min(lacking, side.uses[use, AMOUNT])
            timing.counters[SHORT], timing.counters[SHORT_OF] = operation, use
        if supply[ARRIVES_AT] > time:
            time, maker, rival = supply[ARRIVES_AT], supply[MAKER], timing.user_before[use]
    return time, maker, rival


@inlined
def _first_to_cover(problem: Problem, timing: Timing, material: int) -> int:
    """The first supply with which all that is used is there, or else the last."""
    low, count = signed(problem.side.supply_offsets[material]), timing.counts[material]
    while count > 1:
        half = count >> 1
        low += half * (timing.supplies[unsigned(low + half - 1), TOTAL] < timing.used[material])
        count -= half
    return low


@inlined
def add_materials(side: SideConstraints, supplies: Array, counts: Array, operation: int, end: int) -> None:
    """Sorts what an operation makes into the supplies, of which each material has `counts`."""
    for make in range(side.make_offsets[operation], side.make_offsets[operation + 1]):
        material, amount = unsigned(side.makes[make, MATERIAL]), side.makes[make, AMOUNT]
        row = signed(side.supply_offsets[material]) + counts[material]
        while supplies[row - 1, ARRIVES_AT] > end:  # the first, at time 0, stays
            _copy_supply(supplies, row - 1, row, amount)
            row -= 1
        _copy_supply(supplies, row - 1, row, amount)
        supplies[row, ARRIVES_AT], supplies[row, MAKER] = end, operation
        counts[material] += 1


@inlined
def undo_materials(problem: Problem, timing: Timing, operation: int, has_made: bool) -> None:
    """Takes back what an operation has made, and returns what it has used."""
    side, supplies = problem.side, timing.supplies
    for make in range(side.make_offsets[operation], side.make_offsets[operation + has_made]):
        material = unsigned(side.makes[make, MATERIAL])
        timing.counts[material] -= 1
        row = last = signed(side.supply_offsets[material]) + timing.counts[material]
        while supplies[row, MAKER] != operation:
            row -= 1
        for later in range(row, last):
            _copy_supply(supplies, later + 1, later, -side.makes[make, AMOUNT])
    for use in range(side.use_offsets[operation], side.use_offsets[operation + 1]):
        timing.used[unsigned(side.uses[use, MATERIAL])] -= side.uses[use, AMOUNT]
        timing.last_user[unsigned(side.uses[use, MATERIAL])] = timing.user_before[use]


@inlined
def _copy_supply(supplies: Array, source: int, target: int, more: int) -> None:
    for column in range(3):
        supplies[unsigned(target), column] = supplies[unsigned(source), column]
    supplies[unsigned(target), TOTAL] += more


@inlined
def made_by(problem: Problem, operation: int, material: int) -> int:
    side, amount = problem.side, 0
    for make in range(side.make_offsets[operation], side.make_offsets[operation + 1]):
        amount += side.makes[make, AMOUNT] * (side.makes[make, MATERIAL] == material)
    return amount
