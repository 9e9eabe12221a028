"""The LP over walks. It holds only the walks and cuts that have proved useful, and grows round by round."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from exact.bounds.first_order import Lp, approach
from exact.bounds.start import remote_sets, typical_costs
from exact.bounds.walks.pool import Walks
from exact.bounds.walks.pricing import LayerPricer
from exact.edge.cuts import CARRIED_LOAD, DISTINCT_HUBS, HUB_H, PORTS, SAME_RING, Cuts
from exact.edge.duals import Duals
from exact.edge.part import LinkList, Part
from exact.edge.relaxation import Answer
from exact.edge.separation import Separator
from exact.units import Units
from hrnp.model.arrays import Floats
from hrnp.model.design import Chain
from hrnp.runtime.budget import Budget

_FEWEST_LP_STEPS, _MOST_LP_STEPS = 20, 300  # in one round
_WALKS_PER_SITE = 4
_IN_USE = 1e-4  # a walk with a higher value stays
_FIRST_CUTTING_ROUND, _ROUNDS_PER_CUTTING = 9, 3
_NEW_CUTS_PER_SITE = 0.3
_IDLE_CUTTINGS = 2  # a cut with no price for so long leaves the LP
_CUT_MARGIN, _CUT_REACH = 0.04, 100
# A site's first price, in its shares of a link and of an uplink. Higher ones lure walks into cycles.
_FIRST_LINK_PRICE, _FIRST_UPLINK_PRICE = 0.8, 0.9
_UPLINK_STEP = 0.6  # of a site's share of an uplink: the prices of remote sites have further to go
_CUT_STEP = 2.0  # of the steps of its sites


class WalkBound(NamedTuple):
    bound: float
    shortfall: float  # the share of it that the walks of negative reduced cost took away


class WalkRelaxation:
    def __init__(self, part: Part, shares: Floats, units: Mapping[int, Units], chains: Sequence[Chain[int]]) -> None:
        """Start from the chains of a valid design, so that the rows can always be met. See `second_shares`."""
        self._part = part
        self._pricers = [LayerPricer(part.problem, layer, units[layer]) for layer in part.layers]
        self._separator = Separator(part, _CUT_MARGIN, _CUT_REACH)
        self._remote_sets = remote_sets(part)
        self._marks = np.random.default_rng(0).integers(1 << 62, size=len(part.layer_of))
        self._walks, self._values = Walks.of(chains), np.ones(len(chains))
        self._rows, self._idle = CrossingCuts(part, Cuts.listed(part)), np.zeros(0, np.int64)
        uplink_shares = np.zeros(len(shares))
        for pricer in self._pricers:
            uplink_shares[pricer.sites] = pricer.uplink_shares()
        self._prices = (_FIRST_LINK_PRICE * shares + _FIRST_UPLINK_PRICE * uplink_shares)[part.sites]
        self._site_steps = typical_costs(part, shares) + _UPLINK_STEP * uplink_shares

    def rounds(self, budget: Budget) -> Iterator[WalkBound]:
        """Price, cut and solve until the budget ends. Every bound on the way is valid."""
        for number in count(1):
            if not (found := self._price(budget)):
                return
            yield found
            links, passes = self._walks.links(self._part)
            if number >= _FIRST_CUTTING_ROUND and number % _ROUNDS_PER_CUTTING == 0:
                self._renew_cuts(links, passes @ self._values, budget)
            # While many walks are missing, it does not pay to solve the LP well.
            steps = max(_FEWEST_LP_STEPS, int(1 / max(found.shortfall, 1 / _MOST_LP_STEPS)))
            if budget.over() or not self._solve(links, passes, steps, budget):
                return

    def _price(self, budget: Budget) -> WalkBound | None:
        duals, priced = self._rows.duals(self._prices), []
        for pricer in self._pricers:
            if not (layer := pricer.price(duals, budget)):
                return None
            priced.append(layer)
        self._add_walks([layer.walks for layer in priced])
        reduced = np.concatenate([layer.least_shares for layer in priced])
        bound = duals.bound(reduced)
        return WalkBound(bound, float(-reduced.sum() / bound) if bound > 0 else 1.0)

    def _add_walks(self, new: Sequence[Walks]) -> None:
        walks = self._walks.join(*new)
        values = np.append(self._values, np.zeros(walks.size - self._walks.size))
        distinct = walks.distinct(self._marks)
        self._walks, self._values = walks.take(distinct), values[distinct]

    def _renew_cuts(self, links: LinkList, values: Floats, budget: Budget) -> None:
        site_count = len(self._part.sites)
        site_prices, cut_prices = np.split(self._prices, [site_count])
        self._idle = np.where(cut_prices < 0, 0, self._idle + 1)
        kept = self._idle < _IDLE_CUTTINGS
        new = self._most_violated(links, values, budget)
        self._rows = CrossingCuts(self._part, self._rows.cuts.take(kept).join(new))
        self._idle = np.append(self._idle[kept], np.zeros(new.size, np.int64))
        self._prices = np.concatenate([site_prices, cut_prices[kept], np.zeros(new.size)])

    def _most_violated(self, links: LinkList, values: Floats, budget: Budget) -> Cuts:
        cuts = self._separator.violated(links, values, budget).join(self._remote_sets)
        violation = cuts.rows(self._part, links) @ values - cuts.limit
        worst = np.argsort(-violation)[: 1 + int(_NEW_CUTS_PER_SITE * len(self._part.sites))]
        return cuts.take(worst[violation[worst] > self._separator.margin / 2])

    def _solve(self, links: LinkList, passes: sparse.csc_array, steps: int, budget: Budget) -> bool:
        """Move the values and the prices, and drop the least promising walks. False if the budget ends first."""
        site_count, costs = len(self._part.sites), links.cost @ passes
        matrix = sparse.csr_array(self._rows.rows(links) @ passes.tocsr())
        lp = Lp(matrix, self._rows.limits(), site_count, costs, np.zeros(len(costs)))
        if not (answer := approach(lp, Answer(self._values, self._prices), self._price_steps(), steps, budget)):
            return False
        promise = np.where(answer.values > _IN_USE, -np.inf, costs - answer.prices @ matrix)
        kept = np.sort(np.argsort(promise)[: _WALKS_PER_SITE * site_count])
        self._walks, self._values, self._prices = self._walks.take(kept), answer.values[kept], answer.prices
        return True

    def _price_steps(self) -> Floats:
        members = self._rows.cuts.roles > 0
        of_cuts = _CUT_STEP * (members @ self._site_steps) / members.sum(axis=1)
        return np.append(self._site_steps[self._part.sites], of_cuts)


class CrossingCuts:
    """The cuts as this LP writes them: by the links that cross the border of a set, not those inside it.

    Subtracting degree rows turns one form into the other. A walk then has fewer entries, and a cut's price can move
    without its sites' prices having to follow.
    """

    def __init__(self, part: Part, cuts: Cuts) -> None:
        self._part, self.cuts = part, cuts
        family, roles = cuts.family, cuts.roles[:, part.sites].tocoo()
        half_of_inner_link = np.select([np.isin(family, (SAME_RING, CARRIED_LOAD)), family == PORTS], [1.0, 0.0], 0.5)
        is_only_a_hub = (family[roles.row] == DISTINCT_HUBS) & (roles.data == HUB_H)
        shares = half_of_inner_link[roles.row] * ~is_only_a_hub
        self._degree_shares = sparse.csr_array((shares, (roles.row, roles.col)), shape=roles.shape)

    def rows(self, links: LinkList) -> sparse.csr_array:
        """Write the degree rows, and then the cuts, over these links."""
        degrees = self._part.degree_rows(links)
        crossings = self.cuts.rows(self._part, links).tocsr() - self._degree_shares @ degrees
        return sparse.csr_array(sparse.vstack([degrees, crossings], format="csr"))

    def limits(self) -> Floats:
        return np.append(np.full(len(self._part.sites), 2.0), self.cuts.limit - 2 * self._degree_shares.sum(axis=1))

    def duals(self, prices: Floats) -> Duals:
        """Turn the prices of these rows into the same multipliers for the rows as the edge model writes them."""
        sites = self._part.sites
        penalty = np.maximum(-prices[len(sites) :], 0.0)
        site_prices = np.zeros(len(self._part.layer_of))
        site_prices[sites] = prices[: len(sites)] + penalty @ self._degree_shares
        return Duals(site_prices, self.cuts.take(penalty > 0), penalty[penalty > 0])
