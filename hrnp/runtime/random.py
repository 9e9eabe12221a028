"""Random numbers for kernels, which numpy's seeds do not reach: a 64-bit linear congruential generator.

A generator is any record that has `GENERATOR_FIELD`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from hrnp.runtime.compiled import inline_kernel

Generator = Any
GENERATOR_FIELD = ("random_state", "u8")

# Knuth's constants for MMIX.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_FRACTIONS = 1 << 30


def new_generator(seed: int) -> Generator:
    return np.array([(seed,)], [GENERATOR_FIELD])[0]


@inline_kernel
def random_index(generator: Generator, count: int) -> int:
    """One of 0 to `count` - 1, for a count below 2**31. It uses the high bits, as the low ones repeat soon."""
    generator["random_state"] = generator["random_state"] * _MULTIPLIER + _INCREMENT
    return (np.int64(generator["random_state"] >> np.uint64(32)) * count) >> 32  # type: ignore[return-value]


@inline_kernel
def random_fraction(generator: Generator) -> float:
    """Strictly between 0 and 1."""
    return (random_index(generator, _FRACTIONS) + 0.5) / _FRACTIONS


@inline_kernel
def random_chance(generator: Generator, percent: int) -> bool:
    return random_index(generator, 100) < percent
