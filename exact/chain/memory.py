"""What a cut with a limited memory remembers. A chain counts anew after each link that the cut does not remember."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrnp.model.arrays import Bools, Ints
from hrnp.model.pair_index import PairIndex

Pair = tuple[int, int]


class Memory(NamedTuple):
    """A cut remembers the links among its own sites and these `sites`, and the single `links`."""

    sites: frozenset[int] = frozenset()
    links: frozenset[Pair] = frozenset()  # each with the lower index first

    def joined(self, other: Memory) -> Memory:
        return Memory(self.sites | other.sites, self.links | other.links)


EMPTY_MEMORY = Memory()


class SingleLinks(NamedTuple):
    """The single links that any of several memories names, and which of them name each."""

    ends: Ints
    pairs: PairIndex  # finds a link in `ends`
    named_by: Bools  # [row, memory]: row 0 serves all other links, and one follows for each of these

    @staticmethod
    def of(memories: Sequence[Memory], site_count: int) -> SingleLinks:
        links = chain.from_iterable(memory.links for memory in memories)
        low, high = np.fromiter(chain.from_iterable(links), np.int64).reshape(-1, 2).T
        keys, link = np.unique(low * site_count + high, return_inverse=True)
        named_by = np.zeros((1 + len(keys), len(memories)), np.bool_)
        named_by[1 + link, np.repeat(np.arange(len(memories)), [len(memory.links) for memory in memories])] = True
        ends = np.column_stack(np.divmod(keys, site_count))
        return SingleLinks(ends, PairIndex(ends, site_count), named_by)

    def along(self, first: NDArray[np.integer], second: NDArray[np.integer]) -> Bools:
        """Tell which memories name the link of each step, as [step, memory]. A negative site is on no link."""
        return self.named_by[1 + self.pairs.rows_of(first.astype(np.int64), second.astype(np.int64))]
