"""Random numbers from SplitMix64. The state is one word, so it is cheap to draw from, send and store."""

import numpy as np

from instances.problem.problem import Array
from operators.support.kernel import inlined_kernel, unsigned


def new_stream(seed: int, index: int) -> Array:
    """The stream of island `index` in the run with this seed."""
    return np.random.SeedSequence(seed, spawn_key=(index,)).generate_state(1, np.uint64)


@inlined_kernel
def random_bits(rng: Array) -> int:
    rng[0] += unsigned(0x9E3779B97F4A7C15)
    bits: int = rng[0]
    bits = (bits ^ (bits >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return bits ^ (bits >> unsigned(31))


@inlined_kernel
def below(rng: Array, limit: int) -> int:
    """A whole number from 0 up to `limit`, which is less than 2^32."""
    return np.int64(((random_bits(rng) >> unsigned(32)) * unsigned(limit)) >> unsigned(32))  # type: ignore[return-value]


@inlined_kernel
def uniform(rng: Array) -> float:
    return (random_bits(rng) >> unsigned(11)) * 2.0**-53
