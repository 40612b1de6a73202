"""The paper's mutation: try the five other arrangements of three genes."""

from operators.arrays import Array, FlatShop
from operators.decoding import Scratch, copy_into, place, place_all, place_next, renumber
from operators.kernel import NEVER, inlined, kernel, unsigned
from operators.rng import below

Triple = tuple[int, int, int]

# In the order of the paper's figure 3.
_ARRANGEMENTS = ((1, 0, 2), (1, 2, 0), (2, 1, 0), (2, 0, 1), (0, 2, 1))


@kernel
def mutate(shop: FlatShop, genes: Array, makespan: int, forced: bool, rng: Array, scratch: Scratch) -> int:
    """Mutate in place and return the new makespan. Unless forced, only a shorter one is accepted."""
    if len(genes) < 3:
        return makespan
    return best_arrangement(
        shop, genes, draw_positions(shop, genes, rng), NEVER if forced else makespan, scratch
    )


@kernel
def draw_positions(shop: FlatShop, genes: Array, rng: Array) -> Triple:
    """Three positions in rising order, whose genes belong to different jobs if the shop has three."""
    by_job = shop.num_jobs >= 3
    first = second = third = below(rng, len(genes))
    while _clash(shop, genes, first, second, by_job):
        second = below(rng, len(genes))
    while _clash(shop, genes, first, third, by_job) or _clash(shop, genes, second, third, by_job):
        third = below(rng, len(genes))
    low, high = min(first, second, third), max(first, second, third)
    return low, first + second + third - low - high, high


@inlined
def _clash(shop: FlatShop, genes: Array, one: int, other: int, by_job: bool) -> bool:
    return bool(shop.job_of[genes[one]] == shop.job_of[genes[other]]) if by_job else one == other


@kernel
def best_arrangement(shop: FlatShop, genes: Array, positions: Triple, to_beat: int, scratch: Scratch) -> int:
    """Apply the best of the five arrangements if it is below `to_beat`, and return the lower of the two.

    Only the span from the first position to the last differs between them. What comes before it is decoded
    once, and what comes after it once, backwards, which gives the time each job and machine still needs.
    """
    low, middle, high = positions
    span = genes[low : high + 1]
    before, after, clock = scratch.clock_before, scratch.clock_after, scratch.clock
    before[:] = 0
    after[:] = 0
    place_all(shop, genes[:low], before)
    for position in range(len(genes) - 1, high, -1):
        place(shop, genes[unsigned(position)], after)
    for position in range(high, low - 1, -1):
        gene = genes[unsigned(position)]
        scratch.first_in_span[shop.job_of[gene]] = gene

    chosen, best = (genes[low], genes[middle], genes[high]), -1
    for arrangement in range(5):
        arrange(genes, positions, chosen, arrangement)
        copy_into(scratch.next_operation, scratch.first_in_span)
        copy_into(clock, before)
        for position in range(len(span)):
            place_next(shop, shop.job_of[span[unsigned(position)]], scratch.next_operation, clock)
        makespan = 0
        for index in range(len(clock)):
            makespan = max(makespan, clock[unsigned(index)] + after[unsigned(index)])
        if makespan < to_beat:
            to_beat, best = makespan, arrangement
    if best < 0:
        genes[low], genes[middle], genes[high] = chosen
    else:
        arrange(genes, positions, chosen, best)
        renumber(shop, span, scratch.first_in_span)
    return to_beat


@inlined
def arrange(genes: Array, positions: Triple, chosen: Triple, arrangement: int) -> None:
    for place_index in range(3):
        genes[positions[place_index]] = chosen[_ARRANGEMENTS[arrangement][place_index]]
