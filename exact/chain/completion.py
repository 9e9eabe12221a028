"""Completion bounds: the least that it can cost to make a label into a chain. Of the resources they see the units."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.chain.bits import trailing_zeros
from exact.chain.graph import Arcs, LayerGraph, targets
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import lean_kernel


class CompletionBounds(NamedTuple):
    uplinks: Floats  # the least that each arc adds to a reduced cost
    peers: Floats
    table: Floats  # [last site, units, ng-memory]; infinite for the memory that stands for a forbidden step


def completion_bounds(layer: LayerGraph, prices: Prices) -> CompletionBounds:
    uplinks = np.empty(len(layer.uplinks.cost))
    hub_marks = np.zeros((len(layer.hubs), len(prices.closes)), np.int64)
    _bound_arcs(layer.uplinks, prices, hub_marks, uplinks)
    peers = np.empty(len(layer.peers.cost))
    _bound_arcs(layer.peers, prices, prices.marks, peers)

    cheapest_uplink = np.full(len(layer.sites), math.inf)
    np.minimum.at(cheapest_uplink, targets(layer.uplinks), layer.uplinks.cost + prices.hub[layer.uplinks.origin])
    memory_count = layer.peers.ng_transition.shape[1]
    table = np.full((len(layer.sites), layer.units.most + 1, memory_count + 1), math.inf)
    table[:, layer.min_size :, :memory_count] = cheapest_uplink[:, None, None]
    _fill_backwards(layer.peers, peers, layer.units.at_site, table)
    return CompletionBounds(uplinks, peers, table)


@lean_kernel
def _bound_arcs(arcs: Arcs, prices: Prices, origin_marks: Ints, bounds: Floats) -> None:
    """Grant each arc every reward that it could earn, and charge it no penalty."""
    for site in range(len(prices.site)):
        for arc in range(arcs.start[site], arcs.start[site + 1]):
            bounds[arc] = arcs.cost[arc] - prices.site[site]
            for word in range(len(prices.closes)):
                entered = prices.marks[site, word] & ~origin_marks[arcs.origin[arc], word]
                while entered:
                    bounds[arc] += prices.step[64 * word + trailing_zeros(entered)]
                    entered &= entered - 1


@lean_kernel
def _fill_backwards(peers: Arcs, arc_bounds: Floats, units: Ints, table: Floats) -> None:
    """Lower each entry from the cost of closing at once to that of the cheapest ng-route onwards."""
    for used in range(table.shape[1] - 2, 0, -1):
        for site in range(len(table)):
            if used + units[site] >= table.shape[1]:
                continue
            after = table[site, used + units[site]]
            for arc in range(peers.start[site], peers.start[site + 1]):
                before = table[peers.origin[arc], used]
                transition = peers.ng_transition[arc]
                arc_bound = arc_bounds[arc]
                # To remember more never helps, so the empty and the full memory bracket all others.
                if arc_bound + after[transition[0]] < before[len(transition) - 1]:
                    for ng_memory in range(len(transition)):
                        # An unsigned index and no branch let this loop be vectorised.
                        cost = arc_bound + after[np.uint16(transition[ng_memory])]
                        known = before[ng_memory]
                        before[ng_memory] = cost if cost < known else known
