"""The chains that an LP solution uses, layer by layer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.chain.columns import NO_SITE, Columns
from exact.chain.graph import ChainGraph, LayerGraph
from exact.chain.params import WEIGHT_EPSILON
from hrnp.model.arrays import Bools, Floats, Ints, owners
from hrnp.model.design import Chain

INTEGRALITY = 10 * WEIGHT_EPSILON  # how far a sum of weights may be from 0 or 1 and still count as that
_IN_SUPPORT = WEIGHT_EPSILON / 100  # so small that all the weights left out stay within the tolerances
_IN_DESIGN = 100 * WEIGHT_EPSILON  # more than an integral solution can give to a stray set of sites


class Support(NamedTuple):
    """The chains that a solution uses in one layer, in the layer's own numbering of sites."""

    weight: Floats
    chain_start: Ints  # where each chain's sites stand in `site`
    site: Ints
    site_start: Ints  # where the chains through each site stand in `chain`
    chain: Ints
    holds: Bools  # [site, chain]


class Fractional:
    """An LP solution, as its supports by layer number."""

    def __init__(self, graph: ChainGraph, columns: Columns, weights: Floats) -> None:
        self.graph = graph
        self.columns: dict[int, Columns] = {}
        self.supports: dict[int, Support] = {}
        self.together: dict[int, Floats] = {}
        self.homed: dict[int, Floats] = {}  # only where chains compete for their hubs
        for layer in graph.layers:
            used = (weights > _IN_SUPPORT) & (graph.layer_of[columns.sites[:, 0]] == layer.number)
            self.columns[layer.number] = columns[used]
            self.supports[layer.number] = _support(columns[used].holds(graph.site_count)[layer.sites], weights[used])
            self.together[layer.number] = _togetherness(self.supports[layer.number])
            if graph.problem.shares_hubs and layer.hubs_matter:
                self.homed[layer.number] = _homing(graph, layer, self.supports[layer.number], columns[used])

    def links(self, layer: LayerGraph) -> Support:
        """Give the layer's links as a support: each is a chain of its two sites, and each uplink a chain of one."""
        columns = self.columns[layer.number]
        path = np.pad(columns.sites, ((0, 0), (1, 1)), constant_values=NO_SITE)
        first, second = path[:, :-1], path[:, 1:]
        column, place = np.nonzero(first != second)
        ends = np.sort(np.column_stack([first[column, place], second[column, place]]), axis=1)
        ends, link = np.unique(ends, axis=0, return_inverse=True)
        weights = np.zeros(len(ends))
        np.add.at(weights, link.ravel(), self.supports[layer.number].weight[column])
        return _support((layer.sites[:, None, None] == ends).any(axis=2), weights)

    def cover(self, layer: LayerGraph) -> Floats:
        """Return how often each site is visited. That is once, but for the artificial columns."""
        visits = self.columns[layer.number].visits(self.graph.site_count)[layer.sites]
        return np.asarray(visits @ self.supports[layer.number].weight)

    def split_pairs(self, layer: LayerGraph) -> Bools:
        """Mark the pairs that are neither together nor apart, each once, as [site, site]."""
        return np.triu(np.abs(self.together[layer.number] - 0.5) < 0.5 - INTEGRALITY, 1)

    def split_homes(self, layer: LayerGraph) -> Bools:
        """Mark as [site, hub] where the site's chain has the hub only in part, and other chains feel that."""
        return np.abs(self.homed.get(layer.number, np.zeros((0, 0))) - 0.5) < 0.5 - INTEGRALITY

    def can_branch(self) -> bool:
        """Tell whether the sets of sites are unsettled, or their hubs where chains compete for them."""
        return any(self.split_pairs(layer).any() or self.split_homes(layer).any() for layer in self.graph.layers)

    def has_cycles(self) -> bool:
        return any(columns.have_cycles().any() for columns in self.columns.values())

    def is_integral(self) -> bool:
        return not self.can_branch() and not self.has_cycles()

    def design(self) -> list[Chain[int]] | None:
        """Read an integral solution as chains, each with its cheapest legal hubs. None unless they cover all sites."""
        chain_of: dict[int, int] = {}
        design: list[Chain[int]] = []
        for number, columns in self.columns.items():
            used = np.flatnonzero(self.supports[number].weight > _IN_DESIGN)
            for chain in columns[used[np.argsort(columns.costs[used])]].chains(self.graph):
                first_hub, last_hub = chain.hubs
                closes_ring = chain_of.get(first_hub) == chain_of.get(last_hub)  # neither is known on the backbone
                if closes_ring and chain_of.keys().isdisjoint(chain.nodes):
                    chain_of |= dict.fromkeys(chain.nodes, len(design))
                    design.append(chain)
        return design if len(chain_of) == len(self.graph.covered) else None


def _support(holds: Bools, weights: Floats) -> Support:
    by_chain, site = np.nonzero(holds.T)
    by_site, chain = np.nonzero(holds)
    chain_start = np.searchsorted(by_chain, np.arange(len(weights) + 1))
    site_start = np.searchsorted(by_site, np.arange(len(holds) + 1))
    return Support(weights, chain_start, site.copy(), site_start, chain.copy(), holds)


def _homing(graph: ChainGraph, layer: LayerGraph, support: Support, columns: Columns) -> Floats:
    """Sum the weights of the chains that pass a site and have a hub, as [site, hub]."""
    homed = np.zeros((len(layer.sites), len(layer.hubs)))
    chain = owners(support.chain_start)
    np.add.at(homed, (support.site[:, None], graph.local[columns.hubs[chain]]), support.weight[chain, None])
    return homed


def _togetherness(support: Support) -> Floats:
    """Sum the weights of the chains that hold both of two sites, as [site, site]."""
    shared = np.zeros((len(support.holds), len(support.holds)))
    for weight, sites in zip(support.weight, np.split(support.site, support.chain_start[1:-1]), strict=False):
        shared[sites[:, None], sites] += weight
    return shared
