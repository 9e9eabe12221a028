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
from exact.chain.labeller import Labeller, Priced
from exact.chain.labels import empty_path
from exact.chain.limits import Limits
from exact.chain.node import Node
from exact.chain.params import COST_EPSILON, COST_PER_SITE, ENUMERATION, PRICING
from exact.chain.prices import MasterDuals, Prices, layer_prices
from hrnp.model.arrays import Floats

_CHAINS_PER_CALL = 200_000  # of the kernel, between two looks at the budget
_ROUNDING = 1e-12  # allowed for in every bound, relative to the numbers that are summed


class PricingRound(NamedTuple):
    columns: Columns
    shortfall: float  # how far the chains that were found take the Lagrangian bound below the duals' value
    feasible: MasterDuals  # lowered so that no chain has a negative reduced cost: their value is a bound
    exact: bool


class Pricer:
    """Prices by labelling, or by inspection once the node's chains are enumerated."""

    def __init__(self, graph: ChainGraph, limits: Limits, node: Node) -> None:
        self._graph = graph
        self._limits = limits
        self._node = node
        self.wide_beam_seconds = 0.0  # spent beyond the quick beams

    def price(self, cuts: Sequence[Cut], duals: MasterDuals, beams: int, tolerated: float) -> PricingRound:
        """Try so many beam widths in turn, until the shortfall is known to be more than is tolerated."""
        layers = self._graph.layers
        prices = self._prices(cuts, duals)
        if self._node.enumerated is None:
            found = self._label(prices, beams, tolerated)
        else:
            found = [self._inspect(*each) for each in zip(layers, prices, self._node.enumerated, strict=True)]
        rounding = _ROUNDING * (COST_PER_SITE + np.abs(duals.sites).max() + duals.cuts.sum())
        lowered = duals.sites.copy()
        for layer, priced in zip(layers, found, strict=True):
            lowered[layer.sites] += np.minimum(priced.least_per_site, priced.cut_off) - rounding
        return PricingRound(
            columns=Columns.joined([self._varied(priced) for priced in found]),
            shortfall=_shortfall(found),
            feasible=MasterDuals(lowered, duals.cuts),
            exact=all(priced.exact for priced in found),
        )

    def enumerate_chains(self, cuts: Sequence[Cut], feasible: MasterDuals, gap: float) -> None:
        """Give the node all chains with a reduced cost below the gap, or strike the others off those that it has."""
        node = self._node
        if node.enumerated is not None:
            node.enumerated = [
                chains[reduced_costs(self._graph, prices, chains, gap, self._limits) < gap]
                for chains, prices in zip(node.enumerated, self._prices(cuts, feasible), strict=True)
            ]
        elif gap < ENUMERATION.retry_share * node.enumeration_gap:
            node.enumeration_gap = gap
            node.enumerated = self._all_below(self._prices(cuts, feasible), gap)

    def _all_below(self, prices: list[Prices], gap: float) -> list[Columns] | None:
        graph, limits = self._graph, self._limits
        most_labels = int(ENUMERATION.labels_per_second * (1 + limits.seconds()))
        most_chains = min(
            ENUMERATION.most_chains,
            most_labels // ENUMERATION.labels_per_chain,
            limits.most_chains(graph.max_size) // len(graph.layers),
        )
        enumerated = []
        for layer, own_prices in zip(graph.layers, prices, strict=True):
            chains = Labeller(graph, layer, own_prices, limits).all_below(gap, most_labels, most_chains)
            if chains is None:
                return None
            enumerated.append(chains)
        return enumerated

    def _prices(self, cuts: Sequence[Cut], duals: MasterDuals) -> list[Prices]:
        return [layer_prices(self._graph, layer, cuts, duals, self._node.decisions) for layer in self._graph.layers]

    def _label(self, prices: list[Prices], beams: int, tolerated: float) -> list[Priced]:
        graph, limits = self._graph, self._limits
        labellers = [Labeller(graph, *each, limits) for each in zip(graph.layers, prices, strict=True)]
        found = [labeller.negative(PRICING.beam_widths[0]) for labeller in labellers]
        for beam in range(1, beams):
            too_few = PRICING.few_chains if beam == 1 else 0
            if _shortfall(found) > tolerated and sum(len(priced.columns) for priced in found) > too_few:
                break
            started = limits.seconds()
            found = [
                priced if priced.exact else labeller.negative(PRICING.beam_widths[beam])
                for priced, labeller in zip(found, labellers, strict=True)
            ]
            if beam >= PRICING.quick_beams:
                self.wide_beam_seconds += limits.seconds() - started
        return found

    def _inspect(self, layer: LayerGraph, prices: Prices, chains: Columns) -> Priced:
        graph = self._graph
        reduced = reduced_costs(graph, prices, chains, -COST_EPSILON, self._limits)
        negative = np.flatnonzero(reduced < -COST_EPSILON)
        columns, reduced = chains[negative], reduced[negative]
        least_per_site = np.full(graph.site_count + 1, -COST_EPSILON)  # the last serves NO_SITE
        np.minimum.at(least_per_site, columns.sites.ravel(), np.repeat(reduced / columns.sizes(), graph.max_size))
        return Priced(columns, reduced, least_per_site[layer.sites], cut_off=math.inf)

    def _varied(self, priced: Priced) -> Columns:
        """Good chains from all over the layer: first those that are the best through some site, and so on."""
        count = PRICING.few_chains + int(PRICING.chains_per_site * len(priced.least_per_site))
        columns = priced.columns[np.argsort(priced.reduced)[: PRICING.shortlist * count]]
        picked = np.empty(0, np.int64)
        left = np.arange(len(columns))
        while len(left) and len(picked) < count:
            best_through = np.full(self._graph.site_count + 1, len(columns))  # the last serves NO_SITE
            np.minimum.at(best_through, columns.sites[left], left[:, None])
            chosen = np.isin(left, best_through[:-1])
            picked = np.append(picked, left[chosen])
            left = left[~chosen]
        columns = columns[picked[:count]]
        return columns[columns.distinct(self._graph)]


def reduced_costs(graph: ChainGraph, prices: Prices, columns: Columns, threshold: float, limits: Limits) -> Floats:
    """For chains of the layer that the prices belong to. A value above the threshold may be understated."""
    reduced = np.empty(len(columns))
    path = empty_path(prices)
    for first in range(0, len(columns), _CHAINS_PER_CALL):
        limits.check()
        part = slice(first, first + _CHAINS_PER_CALL)
        chains = KnownChains(columns.sites[part], columns.hubs[part], columns.costs[part], graph.local)
        price_known(prices, chains, path, threshold, reduced[part])
    return reduced


def _shortfall(found: list[Priced]) -> float:
    return -math.fsum(priced.least_per_site.sum() for priced in found)
