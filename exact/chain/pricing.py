"""Pricing for a node, over all layers: what is missing from its LP, and what that proves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exact.chain.closing import KnownChains, price_known
from exact.chain.columns import Columns
from exact.chain.cuts import Cut
from exact.chain.graph import ChainGraph, LayerGraph
from exact.chain.labeller import Labeller, PricedChains
from exact.chain.labels import empty_path
from exact.chain.limits import Limits, Task
from exact.chain.node import Node
from exact.chain.params import COST_EPSILON, COST_PER_SITE, PRICING
from exact.chain.prices import MasterDuals, Prices, layer_prices
from hrnp.model.arrays import Floats, spans

_CHAINS_PER_CALL = 200_000  # of the kernel, between two looks at the budget
_ROUNDING = 1e-12  # allowed for in every bound, relative to the numbers that are summed


class PricingRound(NamedTuple):
    columns: Columns
    shortfall: float  # how far the chains that were found take the Lagrangian bound below the duals' value
    feasible: MasterDuals  # lowered so that no chain has a negative reduced cost: their value is a bound
    exact: bool


class Pricer:
    """Pricing for one node: by labelling, or by inspection once the node's chains are enumerated."""

    def __init__(self, graph: ChainGraph, limits: Limits, node: Node) -> None:
        self._graph = graph
        self._limits = limits
        self._node = node

    def price(self, cuts: Sequence[Cut], duals: MasterDuals, beams: int, tolerated: float) -> PricingRound:
        """Try so many beam widths in turn, until the shortfall is known to be more than is tolerated.

        After each try the duals are lowered by what it found, so that the next has only the rest to find or disprove.
        """
        rounding = COST_EPSILON + _ROUNDING * (COST_PER_SITE + np.abs(duals.sites).max() + duals.cuts.sum())
        lowered, feasible = duals.sites.copy(), duals.sites.copy()
        columns: list[Columns] = []
        open_layers, beam = self._node.layers, 0
        while True:
            found = [self._price_layer(layer, cuts, MasterDuals(lowered, duals.cuts), beam) for layer in open_layers]
            for layer, priced in zip(open_layers, found, strict=True):
                feasible[layer.sites] = lowered[layer.sites] + priced.proven_shares - rounding
                lowered[layer.sites] += priced.found_shares
                columns.append(self._varied(priced.columns, layer))
            shortfall = math.fsum(duals.sites - lowered)
            open_layers = [layer for layer, priced in zip(open_layers, found, strict=True) if _open(priced, shortfall)]
            if not all(priced.exact for priced in found):
                beam += 1
            too_few = PRICING.few_chains if beam == 1 else 0  # only the second beam is cheap enough to try for more
            if not open_layers or beam == beams or (shortfall > tolerated and sum(map(len, columns)) > too_few):
                return PricingRound(
                    Columns.joined(columns), shortfall, MasterDuals(feasible, duals.cuts), exact=not open_layers
                )

    def _price_layer(self, layer: LayerGraph, cuts: Sequence[Cut], duals: MasterDuals, beam: int) -> PricedChains:
        graph, limits = self._graph, self._limits
        prices = layer_prices(graph, layer, cuts, duals, self._node.decisions)
        most_chains = PRICING.shortlist * _chains_at_a_time(layer)
        if self._node.enumerated is not None:
            return self._inspect(layer, prices, self._node.enumerated[layer.number - 2], most_chains)
        width = max(int(PRICING.beam_widths[beam] / layer.units.at_site.mean()), PRICING.narrowest_beam + beam)
        with limits.spending_on(Task.WIDE_BEAMS if beam >= PRICING.quick_beams else Task.QUICK_BEAMS):
            return Labeller(graph, layer, prices, limits).negative(width, most_chains)

    def _inspect(self, layer: LayerGraph, prices: Prices, chains: Columns, most_chains: int) -> PricedChains:
        reduced = reduced_costs(self._graph, prices, chains, -COST_EPSILON, self._limits)
        negative = np.flatnonzero(reduced < -COST_EPSILON)
        columns, reduced = chains[negative], reduced[negative]
        shares = np.zeros(self._graph.site_count + 1)  # the last serves NO_SITE
        np.minimum.at(shares, columns.sites.ravel(), np.repeat(reduced / columns.sizes(), columns.sites.shape[1]))
        return PricedChains(
            columns[np.argsort(reduced)[:most_chains]], shares[layer.sites], shares[layer.sites], exact=True
        )

    def _varied(self, columns: Columns, layer: LayerGraph) -> Columns:
        """Pick good chains from all over the layer: first those that are the best through some site, and so on."""
        count = _chains_at_a_time(layer)
        columns = columns[columns.distinct(self._graph)]
        picked = np.empty(0, np.int64)
        left = np.arange(len(columns))
        while len(left) and len(picked) < count:
            best_through = np.full(self._graph.site_count + 1, len(columns))  # the last serves NO_SITE
            np.minimum.at(best_through, columns.sites[left].ravel(), left.repeat(columns.sites.shape[1]))
            is_chosen = np.zeros(len(columns) + 1, np.bool_)
            is_chosen[best_through[:-1]] = True
            picked = np.append(picked, left[is_chosen[left]])
            left = left[~is_chosen[left]]
        return columns[picked[:count]]


def reduced_costs(graph: ChainGraph, prices: Prices, columns: Columns, threshold: float, limits: Limits) -> Floats:
    """Price known chains of the layer that the prices belong to. A value above the threshold may be too low."""
    reduced = np.empty(len(columns))
    path = empty_path(prices)
    for first, stop in spans(len(columns), _CHAINS_PER_CALL):
        limits.check()
        part = slice(first, stop)
        chains = KnownChains(columns.sites[part], columns.hubs[part], columns.costs[part], graph.local)
        price_known(prices, chains, path, threshold, reduced[part])
    return reduced


def _chains_at_a_time(layer: LayerGraph) -> int:
    return PRICING.few_chains + int(PRICING.chains_per_site * len(layer.sites))


def _open(priced: PricedChains, shortfall: float) -> bool:
    """Tell whether another try at pricing the layer could prove much more."""
    return not priced.exact or (priced.found_shares - priced.proven_shares).sum() > PRICING.unproven_share * shortfall
