"""The best few links at each site, without sorting them all."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import lean_kernel

_EMPTY = -1


def lowest_at_each(sites: Ints, values: Floats, count: int) -> Ints:
    """Find the positions of the `count` lowest values at each site."""
    lowest = np.full((sites.max(initial=0) + 1, count), _EMPTY)
    _insert_all(sites, values, lowest)
    return np.extract(lowest != _EMPTY, lowest)


@lean_kernel
def _insert_all(sites: Ints, values: Floats, lowest: Ints) -> None:
    for position in range(len(sites)):
        site, carried = sites[position], position
        for rank in range(lowest.shape[1]):
            held = lowest[site, rank]
            if held == _EMPTY or values[carried] < values[held]:
                lowest[site, rank], carried = carried, held
            if carried == _EMPTY:
                break
