"""Names for the array types, and indexing of arrays that are laid out in runs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def owners(start: Ints) -> Ints:
    """Return the run of each entry, where run i holds the entries from `start[i]` to `start[i + 1]`."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def ranks(start: Ints) -> Ints:
    """Return the place of each entry within its run, for runs as in `owners`."""
    return np.arange(start[-1]) - start[owners(start)]


def spans(count: int, at_once: int) -> Iterator[tuple[int, int]]:
    """Cut `range(count)` into pieces of `at_once` numbers, and yield the first and the stop of each."""
    at_once = max(at_once, 1)
    return ((first, min(first + at_once, count)) for first in range(0, count, at_once))
