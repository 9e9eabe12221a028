"""The rows beyond "each site lies in one chain", and the decisions of branching.

Both look only at a chain's set of sites and its hubs, but for a cut with a limited memory. That one counts anew in each
stretch of the chain that stays within its memory, which can only weaken it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.columns import NO_SITE, Columns
from hrnp.model.arrays import Bools, Floats, Ints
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


class CutKind(IntEnum):
    CAPACITY = 0  # Σ (chains that touch the sites and have no hub among them) ≥ the fewest that can carry them
    SUBSET = 1  # −Σ ⌊(how many of the sites a chain holds) / 2⌋ ≥ −⌊|sites| / 2⌋
    RING = 2  # Σ (upper chains that hold one of the pairs) − Σ (chains through the site with such hubs) ≥ 0
    PORTS = 3  # −Σ (chains that have the one site as a hub) ≥ −its ports


class Cut(NamedTuple):
    """A row of the form "at least `rhs`"."""

    kind: CutKind
    sites: tuple[int, ...]
    rhs: int
    pairs: tuple[Pair, ...] = ()  # of hubs, each with the lower index first
    memory: Memory | None = None  # None stands for all links

    def unlimited(self) -> Cut:
        return self._replace(memory=None)


def capacity_cut(sites: Sequence[int], fewest_chains: int) -> Cut:
    """Make the capacity cut of sites that lie in one layer or, where loads add up, in several."""
    return Cut(CutKind.CAPACITY, tuple(sorted(sites)), fewest_chains)


def port_cut(hub: int, ports: int) -> Cut:
    return Cut(CutKind.PORTS, (hub,), -ports)


def subset_cut(sites: Sequence[int]) -> Cut:
    return Cut(CutKind.SUBSET, tuple(sorted(sites)), -(len(sites) // 2))


def ring_cut(site: int, pairs: Sequence[Pair]) -> Cut:
    return Cut(CutKind.RING, (site,), 0, tuple(sorted(pairs)))


def right_sides(cuts: Sequence[Cut]) -> Floats:
    return np.array([cut.rhs for cut in cuts], np.float64)


def new_cuts(candidates: Iterable[Cut], known: Iterable[Cut]) -> list[Cut]:
    """List the candidates that are not known, each once."""
    known = set(known)
    return [cut for cut in dict.fromkeys(candidates) if cut not in known]


class CutMatrix:
    """Some cuts, arranged to give the coefficients of many chains at once."""

    def __init__(self, cuts: Sequence[Cut], site_count: int) -> None:
        self._site_count = site_count
        self._member = np.zeros((site_count + 1, len(cuts)), np.int16)  # the last row serves NO_SITE
        rows = np.repeat(np.arange(len(cuts)), [len(cut.sites) for cut in cuts])
        self._member[[site for cut in cuts for site in cut.sites], rows] = 1
        self._remembered = self._member.copy()
        for row, cut in enumerate(cuts):
            self._remembered[slice(None) if cut.memory is None else list(cut.memory.sites), row] = 1
        self._single_links = SingleLinks.of([cut.memory or EMPTY_MEMORY for cut in cuts], site_count)
        kinds = np.array([cut.kind for cut in cuts])
        self._is_capacity = kinds == CutKind.CAPACITY
        self._ports = np.flatnonzero(kinds == CutKind.PORTS)
        self._rings = np.flatnonzero(kinds == CutKind.RING)
        self._pairs = np.array([pair for cut in cuts for pair in cut.pairs], np.int64).reshape(-1, 2)
        self._first_pair = np.cumsum([0, *(len(cut.pairs) for cut in cuts if cut.pairs)])[:-1]

    def coefficients(self, columns: Columns) -> NDArray[np.int16]:
        """Return the coefficients as [chain, cut]."""
        held, touches, pairs = np.zeros((3, len(columns), self._member.shape[1]), np.int16)
        before = np.full(len(columns), NO_SITE)
        for sites in columns.sites.T:
            is_member = self._member[sites]
            held *= (self._remembered[before] & self._remembered[sites]) | self._single_links.along(before, sites)
            before = sites
            touches += is_member & (held == 0)
            pairs += is_member & held  # every second one
            held += is_member
        hubs_held = self._member[columns.hubs[:, 0]] + self._member[columns.hubs[:, 1]]
        result = np.where(self._is_capacity, touches * (hubs_held == 0), -pairs)
        result[:, self._ports] = -hubs_held[:, self._ports]
        if len(self._rings):
            holds = columns.holds(self._site_count)
            first, second = self._pairs.T
            low, high = np.sort(columns.hubs, axis=1).T
            carries = np.logical_or.reduceat(holds[first] & holds[second], self._first_pair).T
            hangs = np.logical_or.reduceat((first[:, None] == low) & (second[:, None] == high), self._first_pair).T
            result[:, self._rings] = carries - hangs * touches[:, self._rings]
        return result


class Decision(NamedTuple):
    """Two sites of one layer lie in the same chain, or in different ones. Or a site's chain has a hub, or not."""

    pair: Pair
    together: bool
    on_hub: bool = False  # the pair is a site and a hub

    def sides(self) -> tuple[Decision, Decision]:
        return self._replace(together=False), self._replace(together=True)

    def allows(self, columns: Columns) -> Bools:
        """Tell which columns keep the decision. None may pass one of its sites twice."""
        first, second = ((columns.sites == site).sum(axis=1) for site in self.pair)
        if self.on_hub:
            has_hub = (columns.hubs == self.pair[1]).any(axis=1)
            return np.asarray((first == 0) | ((first == 1) & (has_hub == self.together)))
        if self.together:
            return np.asarray((first == second) & (first <= 1))
        hangs = (columns.hubs == self.pair[0]).any(axis=1) & (columns.hubs == self.pair[1]).any(axis=1)
        return np.asarray((first + second <= 1) & ~hangs)
