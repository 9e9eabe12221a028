"""The rows beyond "each site lies in one chain", and the decisions of branching.

All of them look only at a chain's set of sites and its hubs, never at the order of the sites.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.columns import Columns
from hrnp.model.arrays import Bools

Pair = tuple[int, int]


class CutKind(IntEnum):
    SIZE = 0  # Σ (chains that touch the sites) ≥ ⌈|sites| / max_size⌉
    SUBSET = 1  # −Σ ⌊(how many of the sites a chain holds) / 2⌋ ≥ −⌊|sites| / 2⌋
    RING = 2  # Σ (upper chains that hold one of the pairs) − Σ (chains through the site with such hubs) ≥ 0


class Cut(NamedTuple):
    """A row of the form "at least `rhs`"."""

    kind: CutKind
    sites: tuple[int, ...]
    rhs: int
    pairs: tuple[Pair, ...] = ()  # of hubs, each with the lower index first


def size_cut(sites: Sequence[int], max_size: int) -> Cut:
    return Cut(CutKind.SIZE, tuple(sorted(sites)), -(-len(sites) // max_size))


def subset_cut(sites: Sequence[int]) -> Cut:
    return Cut(CutKind.SUBSET, tuple(sorted(sites)), -(len(sites) // 2))


def ring_cut(site: int, pairs: Sequence[Pair]) -> Cut:
    return Cut(CutKind.RING, (site,), 0, tuple(sorted(pairs)))


class CutMatrix:
    """Gives the coefficients of any chains in some cuts."""

    def __init__(self, cuts: Sequence[Cut], site_count: int) -> None:
        self._site_count = site_count
        self._member = np.zeros((site_count + 1, len(cuts)), np.int16)  # the last row serves NO_SITE
        rows = np.repeat(np.arange(len(cuts)), [len(cut.sites) for cut in cuts])
        self._member[[site for cut in cuts for site in cut.sites], rows] = 1
        kinds = np.array([cut.kind for cut in cuts])
        self._is_size = kinds == CutKind.SIZE
        self._rings = np.flatnonzero(kinds == CutKind.RING)
        self._pairs = np.array([pair for cut in cuts for pair in cut.pairs], np.int64).reshape(-1, 2)
        self._first_pair = np.cumsum([0, *(len(cut.pairs) for cut in cuts if cut.pairs)])[:-1]

    def coefficients(self, columns: Columns) -> NDArray[np.int16]:
        """[chain, cut]"""
        held = np.zeros((len(columns), self._member.shape[1]), np.int16)
        for sites in columns.sites.T:
            held += self._member[sites]
        result = np.where(self._is_size, held > 0, -(held >> 1))
        if len(self._rings):
            holds = columns.holds(self._site_count)
            first, second = self._pairs.T
            low, high = np.sort(columns.hubs, axis=1).T
            carries = np.logical_or.reduceat(holds[first] & holds[second], self._first_pair).T
            hangs = np.logical_or.reduceat((first[:, None] == low) & (second[:, None] == high), self._first_pair).T
            result[:, self._rings] = carries - hangs * held[:, self._rings]
        return result


class Decision(NamedTuple):
    """Two sites of one layer lie in the same chain, or in different ones."""

    pair: Pair
    together: bool

    def allows(self, columns: Columns) -> Bools:
        first, second = ((columns.sites == site).any(axis=1) for site in self.pair)
        if self.together:
            return np.asarray(first == second)
        hangs = (columns.hubs == self.pair[0]).any(axis=1) & (columns.hubs == self.pair[1]).any(axis=1)
        return np.asarray(~(first & second | hangs))
