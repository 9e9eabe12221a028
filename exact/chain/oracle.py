"""Pricing for a node, over all layers: what is missing from its LP, and what that proves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exact.chain.columns import Columns
from exact.chain.cuts import Cut
from exact.chain.limits import Limits
from exact.chain.network import COST_PER_SITE, Network
from exact.chain.node import Node
from exact.chain.prices import Duals, Prices, layer_prices
from exact.chain.pricing import Labeller, Priced, reduced_costs, scan

WIDTHS = (12, 150, 2_000, 30_000, 500_000)  # labels for each length and last site, tried in turn
QUICK_DEPTH = 2  # so many of the widths cost little
_FEW_CHAINS = 20
_CHAINS_PER_SITE = 0.3  # added to the LP at a time
_RETRY_LISTING = 0.7  # once the gap has shrunk to this share
_LISTING_LABELS = 200_000  # on one level: at first, and again for each second spent
_MOST_LISTED = 300_000
_ROUNDING = 1e-12  # allowed for in every bound, relative to the numbers that are summed


class Verdict(NamedTuple):
    columns: Columns
    lack: float  # how far the chains that were found take the Lagrangian bound below the duals' value
    feasible: Duals  # lowered so that no chain has a negative reduced cost: their value is a bound
    exact: bool


class Oracle:
    def __init__(self, network: Network, limits: Limits, node: Node) -> None:
        self._network, self._limits, self._node = network, limits, node
        self.deep_seconds = 0.0  # spent beyond the quick widths

    def price(self, cuts: Sequence[Cut], duals: Duals, depth: int, enough: float) -> Verdict:
        """Try the first `depth` widths, until the lack is known to be more than `enough`."""
        network, listed, prices = self._network, self._node.listed, self._prices(cuts, duals)
        if listed is None:
            found = self._label(prices, depth, enough)
        else:
            found = [scan(network, *each, self._limits) for each in zip(network.layers, prices, listed, strict=True)]
        rounding = _ROUNDING * (COST_PER_SITE + np.abs(duals.sites).max() + duals.cuts.sum())
        lowered = duals.sites.copy()
        for layer, priced in zip(network.layers, found, strict=True):
            lowered[layer.sites] += np.minimum(priced.floor, priced.missed) - rounding
        columns = Columns.joined([self._varied(priced) for priced in found])
        return Verdict(columns, _lack(found), Duals(lowered, duals.cuts), all(priced.exact for priced in found))

    def list_chains(self, cuts: Sequence[Cut], feasible: Duals, gap: float) -> None:
        """List the chains whose reduced costs are below the gap, or strike the others off the node's list."""
        network, node, limits = self._network, self._node, self._limits
        if node.listed is not None:
            node.listed = [
                part[reduced_costs(network, prices, part, gap, limits) < gap]
                for part, prices in zip(node.listed, self._prices(cuts, feasible), strict=True)
            ]
        elif gap < _RETRY_LISTING * node.unlistable_gap:
            node.unlistable_gap, listed = gap, []
            labels = int(_LISTING_LABELS * (1 + limits.seconds()))
            most = min(_MOST_LISTED, labels // 4, limits.chains(network.longest) // len(network.layers))
            for layer, prices in zip(network.layers, self._prices(cuts, feasible), strict=True):
                if (columns := Labeller(network, layer, prices, limits).all_below(gap, labels, most)) is None:
                    return
                listed.append(columns)
            node.listed = listed

    def _prices(self, cuts: Sequence[Cut], duals: Duals) -> list[Prices]:
        return [layer_prices(self._network, layer, cuts, duals, self._node.decisions) for layer in self._network.layers]

    def _label(self, prices: list[Prices], depth: int, enough: float) -> list[Priced]:
        network, limits = self._network, self._limits
        labellers = [Labeller(network, *each, limits) for each in zip(network.layers, prices, strict=True)]
        found = [labeller.negative(WIDTHS[0]) for labeller in labellers]
        for tried, width in enumerate(WIDTHS[1:depth], start=1):
            if _lack(found) > enough and sum(len(p.columns) for p in found) > (_FEW_CHAINS if tried == 1 else 0):
                break
            started = limits.seconds()
            found = [old if old.exact else each.negative(width) for old, each in zip(found, labellers, strict=True)]
            if tried >= QUICK_DEPTH:
                self.deep_seconds += limits.seconds() - started
        return found

    def _varied(self, priced: Priced) -> Columns:
        """Good chains from all over the layer: first those that are the best through some site, and so on."""
        count = _FEW_CHAINS + int(_CHAINS_PER_SITE * len(priced.floor))
        columns = priced.columns[np.argsort(priced.reduced)[: 20 * count]]
        picked, left = np.empty(0, np.int64), np.arange(len(columns))
        while len(left) and len(picked) < count:
            best = np.full(self._network.site_count + 1, len(columns))
            np.minimum.at(best, columns.sites[left], left[:, None])
            chosen = np.isin(left, best[:-1])
            picked, left = np.append(picked, left[chosen]), left[~chosen]
        columns = columns[picked[:count]]
        return columns[columns.distinct(self._network)]


def _lack(found: list[Priced]) -> float:
    return -math.fsum(priced.floor.sum() for priced in found)
