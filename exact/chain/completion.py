"""Completion bounds: the least that it can cost to make a label into a chain. Of the resources they see the units.

They come from the fast bound's walks. A walk from a hub to a site, read backwards, is a way on from there.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.bounds.walks.labelling import StepCosts, WalkLabels, WalkTable, fill_levels
from exact.chain.bits import contains, sum_of
from exact.chain.graph import Arcs, LayerGraph, targets
from exact.chain.limits import Limits
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints, spans
from hrnp.runtime.compiled import inner_kernel, lean_kernel

_PAIRS_PER_CALL = 20_000_000  # between two looks at the budget


class ArcBounds(NamedTuple):
    """The least that each arc adds to a reduced cost: it earns every reward that it could, and pays no penalty."""

    uplinks: Floats
    peers: Floats


class Completion(NamedTuple):
    """The completion bounds of one layer. The units left include the site's own, and its prices count as paid."""

    onward: Floats  # [units left, site], whatever the label remembers
    arrival: Floats  # by site: what its own prices add to a walk that ends there
    walks: WalkLabels  # [units left, site, rank], the cheapest first
    walk_count: Ints
    neighbours: Ints  # [site, rank]: those that a walk can remember there
    neighbour_bits: Ints


def completion_bounds(layer: LayerGraph, prices: Prices, limits: Limits) -> tuple[ArcBounds, Completion]:
    count = len(layer.sites)
    arrival = np.empty(count)
    bounds = ArcBounds(np.empty(len(layer.uplinks.cost)), np.empty(len(layer.peers.cost)))
    no_marks = np.zeros((len(layer.hubs), len(prices.closes)), np.int64)
    _bound_arcs(layer.uplinks, prices, no_marks, bounds.uplinks, arrival)
    _bound_arcs(layer.peers, prices, prices.marks, bounds.peers, arrival)

    up = np.full(count, math.inf)
    np.minimum.at(up, targets(layer.uplinks), bounds.uplinks + prices.hub[layer.uplinks.origin])
    far = np.full((count, count), math.inf)
    far[layer.peers.origin, targets(layer.peers)] = bounds.peers
    steps = StepCosts.of(up, far, layer.near, layer.units.at_site, may_idle=True)
    table = WalkTable.empty(layer.units.most, count)
    for first, stop in spans(layer.units.most + 1, _PAIRS_PER_CALL // count**2):
        limits.check()
        fill_levels(steps, table, first, stop)
    near = layer.near
    return bounds, Completion(table.least - arrival, arrival, table.labels, table.label_count, near.nearest, near.bits)


@inner_kernel
def least_onward(completion: Completion, memory: Ints, left: int, site: int) -> float:
    """Return the least cost onwards from the site, among the walks that avoid what a label remembers."""
    remembered = 0
    for rank in range(completion.neighbours.shape[1]):
        remembered |= contains(memory, completion.neighbours[site, rank]) * completion.neighbour_bits[site, rank]
    for rank in range(completion.walk_count[left, site]):
        walk = completion.walks[left, site, rank]
        if not walk.memory & remembered:
            return walk.cost - completion.arrival[site]  # type: ignore[no-any-return]
    return np.inf


@lean_kernel
def _bound_arcs(arcs: Arcs, prices: Prices, origin_marks: Ints, bounds: Floats, arrival: Floats) -> None:
    for site in range(len(prices.site)):
        arrival[site] = -prices.site[site]
        for word in range(len(prices.closes)):
            arrival[site] += sum_of(prices.step, word, prices.marks[site, word])
        for arc in range(arcs.start[site], arcs.start[site + 1]):
            bounds[arc] = arcs.cost[arc] - prices.site[site]
            for word in range(len(prices.closes)):
                entered = prices.marks[site, word] & ~origin_marks[arcs.origin[arc], word]
                bounds[arc] += sum_of(prices.step, word, entered)
