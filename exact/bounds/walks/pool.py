"""Many walks as arrays. A walk goes from a hub through sites of one layer to a hub, and may repeat any of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact.edge.part import LinkList, Part
from hrnp.model.arrays import Ints, ranks
from hrnp.model.design import Chain


class Walks(NamedTuple):
    """Walk i stands from `start[i]` to `start[i + 1]`, with its hubs."""

    start: Ints
    site: Ints

    @property
    def size(self) -> int:
        return len(self.start) - 1

    @staticmethod
    def between(first_hubs: Ints, start: Ints, sites: Ints, last_hubs: Ints) -> Walks:
        places = np.stack([start[:-1], start[1:]], axis=1).ravel()
        hubs = np.stack([first_hubs, last_hubs], axis=1).ravel()
        return Walks(start + 2 * np.arange(len(start)), np.insert(sites, places, hubs))

    @staticmethod
    def of(chains: Sequence[Chain[int]]) -> Walks:
        sites = [site for chain in chains for site in (chain.hubs[0], *chain.nodes, chain.hubs[1])]
        return Walks(np.cumsum([0, *(len(chain.nodes) + 2 for chain in chains)]), np.array(sites, np.int64))

    def join(self, *others: Walks) -> Walks:
        lengths = np.concatenate([np.diff(walks.start) for walks in (self, *others)])
        return Walks(np.append(0, np.cumsum(lengths)), np.concatenate([walks.site for walks in (self, *others)]))

    def take(self, chosen: Ints) -> Walks:
        lengths = np.diff(self.start)[chosen]
        start = np.append(0, np.cumsum(lengths))
        return Walks(start, self.site[np.repeat(self.start[chosen], lengths) + ranks(start)])

    def distinct(self, marks: Ints) -> Ints:
        """Find the first of each kind of walk, by random marks of the sites. A collision only loses a walk."""
        first, second, start = self._steps()
        fingerprints = np.add.reduceat(marks[first] * marks[second], start[:-1])
        return np.sort(np.unique(fingerprints, return_index=True)[1])

    def links(self, part: Part) -> tuple[LinkList, sparse.csc_array]:
        """Return the links in use, and how often each walk passes each, as [link, walk]."""
        first, second, start = self._steps()
        site_count = len(part.layer_of)
        keys, link = np.unique(np.minimum(first, second) * site_count + np.maximum(first, second), return_inverse=True)
        passes = sparse.csc_array((np.ones(len(link)), link, start), shape=(len(keys), self.size))
        return part.between(*np.divmod(keys, site_count)), passes

    def _steps(self) -> tuple[Ints, Ints, Ints]:
        """Return each step's two sites, and where each walk's steps start."""
        first, second = np.delete(self.site, self.start[1:] - 1), np.delete(self.site, self.start[:-1])
        return first, second, self.start - np.arange(len(self.start))
