"""The cuts as the LP over walks writes them: by the links that cross the border of a set, not those inside it.

Subtracting degree rows turns one form into the other. A walk then has fewer entries, and a cut's price can move without
its sites' prices having to follow.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from exact.edge.cuts import CARRIED_LOAD, DISTINCT_HUBS, HUB_H, PORTS, SAME_RING, Cuts
from exact.edge.duals import Duals
from exact.edge.part import LinkList, Part
from hrnp.model.arrays import Floats


class CrossingCuts:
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
