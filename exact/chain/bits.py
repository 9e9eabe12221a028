"""Sets as rows of 64-bit words."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inline_kernel, inner_kernel

__all__ = ["add_site", "contains", "sum_of", "trailing_zeros", "words"]


@inline_kernel
def _count_trailing_zeros(word: int) -> int:
    count = 0
    while count < 64 and not (word >> count) & 1:
        count += 1
    return count


try:  # numba offers the processor's instruction only among its private parts
    from numba.cpython.unsafe.numbers import trailing_zeros
except ImportError:
    trailing_zeros = _count_trailing_zeros


def words(bits: Bools) -> Ints:
    """Pack each row of booleans into 64-bit words."""
    padded = np.zeros((len(bits), -(-bits.shape[1] // 64) * 64), np.bool_)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@inner_kernel
def contains(sites: Ints, site: int) -> int:
    return (sites[site >> 6] >> (site & 63)) & 1  # type: ignore[no-any-return]


@inner_kernel
def add_site(sites: Ints, site: int) -> None:
    sites[site >> 6] |= 1 << (site & 63)


@inner_kernel
def sum_of(values: Floats, word: int, bits: int) -> float:
    """Sum the values of the members that one word of a set holds."""
    total = 0.0
    while bits:
        total += values[64 * word + trailing_zeros(bits)]
        bits &= bits - 1
    return total
