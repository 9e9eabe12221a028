"""Many chains at once, as arrays."""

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
        sites = np.full((len(chains), graph.max_size), NO_SITE, np.int32)
        for row, chain in zip(sites, chains, strict=True):
            row[: len(chain.nodes)] = chain.nodes
        hubs = np.array([chain.hubs for chain in chains], np.int32).reshape(-1, 2)
        costs = np.array([graph.scaled(graph.problem.cost(chain.links())) for chain in chains])
        return Columns(sites, hubs, costs)

    @staticmethod
    def joined(parts: Sequence[Columns]) -> Columns:
        return Columns(
            sites=np.concatenate([part.sites for part in parts]),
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

    def holds(self, site_count: int) -> Bools:
        """[site, chain]: whether the chain holds the site."""
        holds = np.zeros((site_count + 1, len(self)), np.bool_)  # the last row serves NO_SITE
        holds[self.sites, np.arange(len(self))[:, None]] = True
        return holds[:-1]

    def chains(self, graph: ChainGraph) -> list[Chain[int]]:
        return [
            Chain(int(graph.layer_of[sites[0]]), tuple(hubs), tuple(site for site in sites if site != NO_SITE))
            for sites, hubs in zip(self.sites.tolist(), self.hubs.tolist(), strict=True)
        ]

    def distinct(self, graph: ChainGraph) -> Ints:
        """The cheapest chain for each set of sites and, where they matter, pair of hubs. No row tells more apart."""
        hubs_matter = np.array([layer.hubs_matter for layer in graph.layers])[graph.layer_of[self.sites[:, :1]] - 2]
        hubs = np.sort(self.hubs, axis=1) * hubs_matter
        keys = np.ascontiguousarray(np.concatenate([np.sort(self.sites, axis=1), hubs], axis=1))
        by_cost = np.argsort(self.costs)
        _, first = np.unique(keys.view(f"V{keys.itemsize * keys.shape[1]}")[by_cost, 0], return_index=True)
        return np.sort(by_cost[first])
