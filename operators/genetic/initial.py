"""The paper's initial individuals: three variants of Giffler and Thompson's method, and a shuffle."""

from instances.problem.problem import Array
from operators.genetic.decoding import Scratch, evaluate, place
from operators.support.classic_arrays import ClassicArrays
from operators.support.kernel import NEVER, copy_into, inlined, kernel, unsigned
from operators.support.rng import below

ACTIVE, ACTIVE_PRIME, NON_DELAY, RANDOM = range(4)
METHODS = {"active": ACTIVE, "active-prime": ACTIVE_PRIME, "non-delay": NON_DELAY, "random": RANDOM}


def create(shop: ClassicArrays, method: int, genes: Array, rng: Array, scratch: Scratch) -> int:
    """Fill `genes` with a new individual and return its makespan."""
    fill(shop, method, genes, 0, len(genes), rng, scratch)
    return evaluate(shop, genes, scratch)


@kernel
def fill(shop: ClassicArrays, method: int, genes: Array, start: int, stop: int, rng: Array, scratch: Scratch) -> None:
    """Go on with a new individual up to position `stop`. `scratch` holds how far it has come."""
    if method == RANDOM:
        _shuffle(genes, start, stop, rng)
    else:
        _giffler_thompson(shop, method, genes, start, stop, rng, scratch)


@inlined
def _shuffle(genes: Array, start: int, stop: int, rng: Array) -> None:
    for position in range(start, stop):
        other = below(rng, position + 1)
        genes[position] = genes[other]
        genes[other] = position


@inlined
def _giffler_thompson(
    shop: ClassicArrays, method: int, genes: Array, start: int, stop: int, rng: Array, scratch: Scratch
) -> None:
    if start == 0:
        scratch.clock[:] = 0
        copy_into(scratch.next_operation, shop.job_offsets[:-1])
    for position in range(start, stop):
        decisive, time = _decisive_operation(shop, method, rng, scratch)
        count = _conflict_set(shop, method, decisive, time, scratch)
        operation = scratch.candidates[below(rng, count)]
        place(shop, operation, scratch.clock)
        scratch.next_operation[shop.job_of[operation]] += 1
        genes[position] = operation


@inlined
def _earliest_start(shop: ClassicArrays, operation: int, clock: Array) -> int:
    machine = unsigned(shop.num_jobs) + shop.machine_of[operation]
    start: int = max(clock[shop.job_of[operation]], clock[machine])
    return start


@inlined
def _decisive_operation(shop: ClassicArrays, method: int, rng: Array, scratch: Scratch) -> tuple[int, int]:
    """The paper's t, and one of the operations that attain it."""
    least, ties = NEVER, 0
    for job in range(shop.num_jobs):
        operation = scratch.next_operation[job]
        if operation == shop.job_offsets[job + 1]:
            continue
        time = _earliest_start(shop, operation, scratch.clock)
        if method != NON_DELAY:
            time += shop.duration[operation]
        if time < least:
            least, ties = time, 0
        if time == least:
            scratch.candidates[ties] = operation
            ties += 1
    return scratch.candidates[below(rng, ties)], least


@inlined
def _conflict_set(shop: ClassicArrays, method: int, decisive: int, time: int, scratch: Scratch) -> int:
    """Write the paper's G to `scratch.candidates` and return its size."""
    count, earliest = 0, NEVER
    for job in range(shop.num_jobs):
        operation = scratch.next_operation[job]
        if operation == shop.job_offsets[job + 1] or shop.machine_of[operation] != shop.machine_of[decisive]:
            continue
        start = _earliest_start(shop, operation, scratch.clock)
        competes = start == time if method == NON_DELAY else start < time
        if not competes and operation != decisive:
            continue
        if method == ACTIVE_PRIME:
            if start > earliest:
                continue
            if start < earliest:
                count, earliest = 0, start
        scratch.candidates[count] = operation
        count += 1
    return count
