"""Many chains at once, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exact.chain.network import Network
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.design import Chain

NO_SITE = -1


@dataclass(frozen=True, eq=False)
class Columns:
    sites: NDArray[np.int32]  # a row for each chain, in order and padded with NO_SITE
    hubs: NDArray[np.int32]
    costs: Floats

    @staticmethod
    def of(network: Network, chains: Sequence[Chain[int]] = ()) -> Columns:
        sites = np.full((len(chains), network.longest), NO_SITE, np.int32)
        for row, chain in zip(sites, chains, strict=True):
            row[: len(chain.nodes)] = chain.nodes
        hubs = np.array([chain.hubs for chain in chains], np.int32).reshape(-1, 2)
        return Columns(sites, hubs, np.array([network.scaled(network.problem.cost(c.links())) for c in chains]))

    @staticmethod
    def joined(parts: Sequence[Columns]) -> Columns:
        sites, hubs = np.concatenate([p.sites for p in parts]), np.concatenate([p.hubs for p in parts])
        return Columns(sites, hubs, np.concatenate([p.costs for p in parts]))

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
        holds = np.zeros((site_count + 1, len(self)), np.bool_)
        holds[self.sites, np.arange(len(self))[:, None]] = True
        return holds[:-1]

    def chains(self, network: Network) -> list[Chain[int]]:
        return [
            Chain(int(network.layer_of[sites[0]]), tuple(hubs), tuple(site for site in sites if site != NO_SITE))
            for sites, hubs in zip(self.sites.tolist(), self.hubs.tolist(), strict=True)
        ]

    def distinct(self, network: Network) -> Ints:
        """The cheapest chain for each set of sites and, below layer 2, each pair of hubs. No row tells more apart."""
        hubs = np.sort(self.hubs, axis=1) * (network.layer_of[self.sites[:, :1]] > 2)
        keys = np.ascontiguousarray(np.concatenate([np.sort(self.sites, axis=1), hubs], axis=1))
        by_cost = np.argsort(self.costs)
        _, first = np.unique(keys.view(f"V{keys.itemsize * keys.shape[1]}")[by_cost, 0], return_index=True)
        return np.sort(by_cost[first])
