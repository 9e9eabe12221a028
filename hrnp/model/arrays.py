"""Names for the array types, and indexing of arrays that are laid out in runs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def owners(start: Ints) -> Ints:
    """For entries laid out in runs, run i from `start[i]` to `start[i + 1]`: the run of each entry."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def ranks(start: Ints) -> Ints:
    """For entries laid out in runs: the place of each entry within its run."""
    return np.arange(start[-1]) - start[owners(start)]


def spans(count: int, at_once: int) -> Iterator[tuple[int, int]]:
    """Cut a range into pieces of so many, or of one. Each is given by its first and its stop."""
    at_once = max(at_once, 1)
    return ((first, min(first + at_once, count)) for first in range(0, count, at_once))
