"""The chains that an LP solution uses, layer by layer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.chain.columns import Columns
from exact.chain.network import Layer, Network
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.design import Chain

ZERO = 1e-6  # a smaller weight counts as none


class Support(NamedTuple):
    """In the layer's own numbering of sites."""

    weight: Floats
    chain_start: Ints  # where each chain's sites stand in `site`
    site: Ints
    site_start: Ints  # where the chains through each site stand in `chain`
    chain: Ints
    holds: Bools  # [site, chain]


class Fractional:
    """An LP solution, as its supports by layer number."""

    def __init__(self, network: Network, columns: Columns, weights: Floats) -> None:
        self.network = network
        self.columns: dict[int, Columns] = {}
        self.supports: dict[int, Support] = {}
        self.together: dict[int, Floats] = {}
        for layer in network.layers:
            used = (weights > ZERO / 100) & (network.layer_of[columns.sites[:, 0]] == layer.number)
            self.columns[layer.number] = columns[used]
            self.supports[layer.number] = _support(network, layer, columns[used], weights[used])
            self.together[layer.number] = _togetherness(self.supports[layer.number])

    def split_pairs(self, layer: Layer) -> Bools:
        """[site, site]: the pairs that are neither together nor apart, each once."""
        return np.triu(np.abs(self.together[layer.number] - 0.5) < 0.5 - 10 * ZERO, 1)

    def is_whole(self) -> bool:
        """Whether the sets of sites are settled. The weight of a set may still be spread over pairs of hubs."""
        return not any(self.split_pairs(layer).any() for layer in self.network.layers)

    def design(self) -> list[Chain[int]] | None:
        """The sets of a whole solution, each with its cheapest legal hubs, if they cover all sites."""
        ring_of: dict[int, int] = {}
        design: list[Chain[int]] = []
        for number, columns in self.columns.items():
            used = np.flatnonzero(self.supports[number].weight > 100 * ZERO)
            for chain in columns[used[np.argsort(columns.costs[used])]].chains(self.network):
                if ring_of.keys().isdisjoint(chain.nodes) and ring_of.get(chain.hubs[0]) == ring_of.get(chain.hubs[1]):
                    ring_of |= dict.fromkeys(chain.nodes, len(design))
                    design.append(chain)
        return design if len(ring_of) == len(self.network.covered) else None


def _support(network: Network, layer: Layer, columns: Columns, weights: Floats) -> Support:
    """The columns must all belong to the layer."""
    holds = columns.holds(network.site_count)[layer.sites]
    (by_chain, site), (by_site, chain) = np.nonzero(holds.T), np.nonzero(holds)
    chain_start = np.searchsorted(by_chain, np.arange(len(columns) + 1))
    site_start = np.searchsorted(by_site, np.arange(len(layer.sites) + 1))
    return Support(weights, chain_start, site.copy(), site_start, chain.copy(), holds)


def _togetherness(support: Support) -> Floats:
    """[site, site]: the weight of the chains that hold both."""
    shared = np.zeros((len(support.holds), len(support.holds)))
    for weight, sites in zip(support.weight, np.split(support.site, support.chain_start[1:-1]), strict=False):
        shared[sites[:, None], sites] += weight
    return shared
