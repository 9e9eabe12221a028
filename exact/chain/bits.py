"""Finding the lowest set bit of a word. numba offers the processor's instruction only among its private parts."""

from __future__ import annotations

from hrnp.runtime.compiled import inline_kernel

__all__ = ["trailing_zeros"]


@inline_kernel
def _count_trailing_zeros(word: int) -> int:
    count = 0
    while count < 64 and not (word >> count) & 1:
        count += 1
    return count


try:
    from numba.cpython.unsafe.numbers import trailing_zeros
except ImportError:
    trailing_zeros = _count_trailing_zeros
