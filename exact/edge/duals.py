"""Turns any multipliers of the rows into a bound over all of the instance's links.

By weak duality the bound holds however the multipliers came about, so it trusts no solver and no tolerance.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from exact.edge.cuts import Cuts
from exact.edge.part import LinkList, Part
from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.runtime.budget import Budget

_ROUNDING = 1e-11  # of the sum of all terms' sizes: far more than floating point loses
_FIRST_NEIGHBOURS = 8
_MOST_PAIRS = 3_000_000  # looked at in one step of widening the search round the sites
_PAIRS_AT_ONCE = 100_000


class Duals(NamedTuple):
    site: Floats  # for each site of the instance, the multiplier of its degree row
    cuts: Cuts
    penalty: Floats  # for each cut, its multiplier, never negative

    def reduced_costs(self, part: Part, links: LinkList) -> Floats:
        reduced = links.cost - _earnings(part, links, self.site)
        if not self.cuts.size:
            return reduced
        for first in range(0, links.size, _PAIRS_AT_ONCE):
            some = slice(first, first + _PAIRS_AT_ONCE)
            reduced[some] += self.penalty @ self.cuts.rows(part, links.take(some))
        return reduced

    def bound(self, reduced: Floats) -> float:
        """Sum the Lagrangian bound, given terms whose sum no design's reduced cost is below."""
        terms = np.concatenate([2 * self.site, -self.penalty * self.cuts.limit, reduced])
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum())


class DualBound(NamedTuple):
    bound: float
    prices: Duals  # those that give the bound
    links: LinkList  # every link of negative reduced cost
    reduced: Floats


class DualBounder:
    def __init__(self, part: Part) -> None:
        self._part = part

    def bound(self, prices: Duals, budget: Budget) -> DualBound | None:
        """Return the Lagrangian bound at these prices, unless the budget ends before all pairs are seen."""
        part, site_prices = self._part, np.zeros(len(prices.site))
        site_prices[part.sites] = prices.site[part.sites]
        # Cuts only add to a reduced cost, so only a link that earns more than it costs can lower the bound.
        links = part.links.take((part.links.cost < _earnings(part, part.links, site_prices)) | part.links.required)
        if not part.complete:
            found = []
            for layer in part.layers:
                partner_layers = [layer] if part.is_backbone else [layer, layer - 1]
                for partner_layer in partner_layers:
                    for near in self._near_links(layer, partner_layer, site_prices):
                        if budget.over():
                            return None
                        found.append(near)
            links = links.join(*found)
            links = links.take(np.unique(links.keys(), return_index=True)[1])
        binding = prices.penalty > 0
        prices = Duals(site_prices, prices.cuts.take(binding), prices.penalty[binding])
        reduced = prices.reduced_costs(part, links)
        bound = prices.bound(reduced[(reduced < 0) | links.required])
        return DualBound(bound, prices, links.take(reduced < 0), reduced[reduced < 0])

    def _near_links(self, layer: int, partner_layer: int, site_prices: Floats) -> Iterator[LinkList]:
        """Yield the new links that earn more than they cost. Where they are too many, lower the prices.

        Two peers earn at most twice the higher price, so it is enough to look that far round each site.
        """
        part, instance = self._part, self._part.problem.instance
        assert instance.positions is not None
        assert instance.new_link_factor is not None
        sites, partners = instance.sites_in(layer), instance.sites_in(partner_layer)
        ends = 2 if layer == partner_layer else 1
        chain_share = 0.0 if layer == partner_layer else part.problem.rules.chain_cost.get(layer, 0.0) / 2
        count, norm = _FIRST_NEIGHBOURS, geometry.ranking_norm(instance.metric)
        while len(sites):
            count = min(count, len(partners))
            horizon = np.empty(len(sites))  # no partner beyond the nearest `count` costs less
            for some in np.array_split(np.arange(len(sites)), 1 + len(sites) * count // _PAIRS_AT_ONCE):
                _, nearest = self._trees[partner_layer].query(self._points[sites[some]], k=count, p=norm)
                first, second = np.broadcast_arrays(sites[some, None], partners[np.reshape(nearest, (-1, count))])
                lengths = geometry.distances(instance.metric, instance.positions[first], instance.positions[second])
                costs = instance.new_link_factor * lengths + chain_share
                horizon[some] = costs[:, -1]
                earns = (costs < site_prices[first] + (ends - 1) * site_prices[second]) & (first != second)
                yield part.between(first[earns], second[earns])
            if count == len(partners):
                return
            open_ended = ends * site_prices[sites] > horizon
            sites, horizon, count = sites[open_ended], horizon[open_ended], 3 * count
            if len(sites) * min(count, len(partners)) > _MOST_PAIRS:
                site_prices[sites] = horizon / ends
                return

    @cached_property
    def _points(self) -> Floats:
        instance = self._part.problem.instance
        assert instance.positions is not None
        return geometry.embed(instance.metric, instance.positions)

    @cached_property
    def _trees(self) -> dict[int, KDTree]:
        instance = self._part.problem.instance
        return {layer: KDTree(self._points[instance.sites_in(layer)]) for layer in range(1, self._part.layers.stop)}


def _earnings(part: Part, links: LinkList, site_prices: Floats) -> Floats:
    """Return what each link is paid by the degree rows that it stands in."""
    return site_prices[links.site] + np.where(part.is_uplink(links), 0.0, site_prices[links.partner])
