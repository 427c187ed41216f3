"""Seeded random numbers for kernels (SplitMix64). The state of a generator is an array with one word."""

import numpy as np

from algorithms.arrays import Words
from algorithms.kernels.compiled import inner_kernel


def new_state(generator: np.random.Generator) -> Words:
    return generator.integers(0, 2**64, 1, np.uint64)


@inner_kernel
def random_unit(state: Words) -> float:
    """A uniform random number from 0 up to, but not including, 1."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) / 2.0**53


@inner_kernel
def random_below(state: Words, count: int) -> int:
    return int(random_unit(state) * count)
