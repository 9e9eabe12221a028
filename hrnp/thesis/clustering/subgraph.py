"""A cluster with the links inside it, for the clusterings that look at links."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints


class Neighbours(NamedTuple):
    """The links of site v stand from `start[v]` to `start[v + 1]`."""

    start: Ints
    site: Ints
    link: Ints


class Subgraph(NamedTuple):
    sites: Ints
    ends: Ints  # as places in `sites`
    weights: Floats

    def neighbours(self, spare_sites: int = 0) -> Neighbours:
        origins = self.ends.ravel()
        order = origins.argsort(kind="stable")
        start = origins[order].searchsorted(np.arange(len(self.sites) + spare_sites + 1))
        return Neighbours(start, origins[order ^ 1], order // 2)

    def parts(self, labels: Ints) -> list[Subgraph]:
        """Split the graph into the subgraph of each label, from 0 up. Links between parts are lost."""
        by_label = labels.argsort(kind="stable")
        borders = np.arange(labels[by_label[-1]] + 2)
        site_starts = labels[by_label].searchsorted(borders)
        place = np.empty_like(labels)
        place[by_label] = np.arange(len(labels)) - site_starts[labels[by_label]]
        first, second = labels[self.ends].T
        inside = (first == second).nonzero()[0]
        inside = inside[first[inside].argsort(kind="stable")]
        link_starts = first[inside].searchsorted(borders)
        sites, ends, weights = self.sites[by_label], place[self.ends[inside]], self.weights[inside]
        return [
            Subgraph(sites[a:b], ends[c:d], weights[c:d])
            for (a, b), (c, d) in zip(pairwise(site_starts.tolist()), pairwise(link_starts.tolist()), strict=True)
        ]
