"""Finds links or ducts by their two ends, many at a time."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints


class PairIndex:
    """A look-up from a pair of nodes, in either order, to its row in a table of ends."""

    def __init__(self, ends: Ints, node_count: int) -> None:
        self._node_count = node_count
        keys = self._keys_of(*ends.T)
        rows = np.argsort(keys)
        # A last entry stands for "none".
        self._keys = np.append(keys[rows], -1)
        self._rows = np.append(rows, -1)

    def rows_of(self, first: Ints, second: Ints) -> Ints:
        """Return each pair's row in `ends`, or -1."""
        wanted = self._keys_of(first, second)
        at = np.searchsorted(self._keys[:-1], wanted)
        return np.where(self._keys[at] == wanted, self._rows[at], -1)

    def _keys_of(self, first: Ints, second: Ints) -> Ints:
        return np.asarray(np.minimum(first, second) * self._node_count + np.maximum(first, second))
