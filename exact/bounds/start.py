"""The first prices and cuts of both LPs, and how far the prices may have to move."""

from __future__ import annotations

import numpy as np

from exact.edge.cuts import CAPACITY, IN_S, Cuts
from exact.edge.part import Part
from exact.edge.ranking import lowest_at_each
from hrnp.model.arrays import Floats

_SETS_PER_LAYER = 6
_LEAST_TYPICAL_COST = 1e-150  # steps divide other costs by it, and must stay finite


def second_shares(part: Part) -> Floats:
    """Find each site's second cheapest share. A share is half of a link to a peer, or all of an uplink.

    As prices they give at least the sum of each site's two cheapest shares.
    """
    links = part.links
    peers = ~part.is_uplink(links)
    sites = np.append(links.site, links.partner[peers])
    shares = np.append(np.where(peers, links.cost / 2, links.cost), links.cost[peers] / 2)
    cheapest = lowest_at_each(sites, shares, 2)
    second = np.zeros(len(part.layer_of))
    np.maximum.at(second, sites[cheapest], shares[cheapest])
    return second


def typical_costs(part: Part, shares: Floats) -> Floats:
    """Estimate what a link costs at each site, keeping that positive where sites coincide."""
    positive = shares[shares > 0] if shares.any() else part.links.cost[part.links.cost > 0]
    return 2 * shares + max(0.2 * float(np.median(positive)), _LEAST_TYPICAL_COST)


def remote_sets(part: Part) -> Cuts:
    """Make capacity cuts on each layer, and on ever fewer of its sites with the dearest uplinks."""
    uplinks = part.links.take(part.is_uplink(part.links))
    cheapest = np.full(len(part.layer_of), np.inf)
    np.minimum.at(cheapest, uplinks.site, uplinks.cost)
    sets = []
    for layer in part.layers:
        sites = part.problem.instance.sites_in(layer)
        sites = sites[np.argsort(cheapest[sites])]
        sets += [sites[first:] for first in range(0, len(sites), 1 + len(sites) // _SETS_PER_LAYER)]
    start = np.cumsum([0, *map(len, sets)])
    return Cuts.of(part, np.full(len(sets), CAPACITY), start, np.concatenate(sets), np.full(start[-1], IN_S))
