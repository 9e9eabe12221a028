"""Cuts that charge for the many chains that must travel far, which cuts on small sets find only slowly."""

from __future__ import annotations

import numpy as np

from exact.edge.cuts import CAPACITY, IN_S, Cuts
from exact.edge.part import Part

_SETS_PER_LAYER = 6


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
