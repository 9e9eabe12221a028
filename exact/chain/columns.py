"""Many chains at once, as arrays. A column may also be a route that passes a site twice: see ng_routes.py."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exact.chain.graph import ChainGraph
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.design import Chain

NO_SITE = -1


@dataclass(frozen=True, eq=False)
class Columns:
    sites: NDArray[np.int32]  # a row for each chain, in order and padded with NO_SITE
    hubs: NDArray[np.int32]
    costs: Floats

    @staticmethod
    def of(graph: ChainGraph, chains: Sequence[Chain[int]] = ()) -> Columns:
        width = max((len(chain.nodes) for chain in chains), default=1)
        sites = np.full((len(chains), width), NO_SITE, np.int32)
        for row, chain in zip(sites, chains, strict=True):
            row[: len(chain.nodes)] = chain.nodes
        return Columns.along(graph, sites, np.array([chain.hubs for chain in chains], np.int64).reshape(-1, 2))

    @staticmethod
    def along(graph: ChainGraph, sites: NDArray[np.integer], hubs: Ints) -> Columns:
        """Make columns of these paths and hubs, at the cost of their links."""
        path = np.column_stack([hubs[:, 0], np.where(sites == NO_SITE, hubs[:, 1:], sites), hubs[:, 1]])
        column, place = np.nonzero(path[:, :-1] != path[:, 1:])
        costs = np.zeros(len(sites))
        np.add.at(costs, column, graph.link_costs(path[column, place], path[column, place + 1]))
        return Columns(sites.astype(np.int32), hubs.astype(np.int32), costs)

    @staticmethod
    def joined(parts: Sequence[Columns]) -> Columns:
        sites = np.full((sum(map(len, parts)), max(part.sites.shape[1] for part in parts)), NO_SITE, np.int32)
        first = 0
        for part in parts:
            sites[first : first + len(part), : part.sites.shape[1]] = part.sites
            first += len(part)
        return Columns(
            sites=sites[:, : max(1, (sites != NO_SITE).any(axis=0).sum())].copy(),
            hubs=np.concatenate([part.hubs for part in parts]),
            costs=np.concatenate([part.costs for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, picked: Ints | Bools | slice) -> Columns:
        return Columns(self.sites[picked], self.hubs[picked], self.costs[picked])

    @property
    def nbytes(self) -> int:
        return self.sites.nbytes + self.hubs.nbytes + self.costs.nbytes

    def sizes(self) -> Ints:
        return np.asarray((self.sites != NO_SITE).sum(axis=1))

    def have_cycles(self) -> Bools:
        ordered = np.sort(self.sites, axis=1)
        return np.asarray(((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != NO_SITE)).any(axis=1))

    def visits(self, site_count: int) -> NDArray[np.int16]:
        """Count how often each chain passes each site, as [site, chain]."""
        visits = np.zeros((site_count + 1, len(self)), np.int16)  # the last row serves NO_SITE
        np.add.at(visits, (self.sites, np.arange(len(self))[:, None]), np.int16(1))
        return visits[:-1]

    def holds(self, site_count: int) -> Bools:
        """Tell whether each chain holds each site, as [site, chain]."""
        return self.visits(site_count) > 0

    def chains(self, graph: ChainGraph) -> list[Chain[int]]:
        return [
            Chain(int(graph.layer_of[sites[0]]), tuple(hubs), tuple(site for site in sites if site != NO_SITE))
            for sites, hubs in zip(self.sites.tolist(), self.hubs.tolist(), strict=True)
        ]

    def distinct(self, graph: ChainGraph) -> Ints:
        """Find the cheapest chain for each set of sites and, where they matter, pair of hubs."""
        hubs_matter = np.array([layer.hubs_matter for layer in graph.layers])[graph.layer_of[self.sites[:, :1]] - 2]
        hubs = np.sort(self.hubs, axis=1) * hubs_matter
        keys = np.ascontiguousarray(np.concatenate([np.sort(self.sites, axis=1), hubs], axis=1))
        by_cost = np.argsort(self.costs)
        _, first = np.unique(keys.view(f"V{keys.itemsize * keys.shape[1]}")[by_cost, 0], return_index=True)
        return np.sort(by_cost[first])
