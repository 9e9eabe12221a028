"""The least cost, or length, of a route between two sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.routing.network import Network
from hrnp.routing.paths import spread
from hrnp.routing.records import new_router
from hrnp.runtime.budget import Budget

_MOST_CELLS = 10_000_000  # of the table from sites to junctions: 80 MB, and a second or two
_MOST_SITES_PAIRED = 1000
_NEAREST_SITES = 48


class Distances(NamedTuple):
    ends: Ints  # the lower index first, in order
    weights: Floats
    complete: bool  # whether they cover every pair that the layers allow
    radius: float  # no other pair is nearer
    table: Floats  # from each site to each junction; empty on a large network


def measure(network: Network, weights: Floats, layers: Ints, budget: Budget) -> Distances | None:
    """Search around each site: to all others where that is quick, or where no positions could stand in for them.

    Otherwise a search ends at the nearest sites of its own layer or above. None if time runs out.
    """
    router, count = new_router(network.graph(weights)), len(layers)
    is_small = count * network.junction_count <= _MOST_CELLS
    complete = (is_small and count <= _MOST_SITES_PAIRED) or not network.has_geometry
    table = np.empty((count if is_small else 0, network.junction_count))
    spare_row = np.empty(network.junction_count)
    keys, found_weights, radii = [], [], []
    for site in range(count):
        if budget.over():
            return None
        row = table[site] if is_small else spare_row
        row[network.site_junctions] = np.inf
        spread(router, site, layers <= layers[site], count + 1 if is_small or complete else _NEAREST_SITES, row)
        to_sites = np.where(np.abs(layers - layers[site]) <= 1, row[network.site_junctions], np.inf)
        to_sites[site] = np.inf
        if is_small and not complete:
            to_sites[to_sites > _radius(to_sites[layers <= layers[site]])] = np.inf
        found = np.flatnonzero(np.isfinite(to_sites))
        radii.append(float(to_sites[found].max(initial=0.0)))
        keys.append(np.minimum(found, site) * count + np.maximum(found, site))
        found_weights.append(to_sites[found])
    pairs, first = np.unique(np.concatenate(keys), return_index=True)
    ends = np.stack(np.divmod(pairs, count), axis=1)
    return Distances(ends, np.concatenate(found_weights)[first], complete, min(radii), table)


def _radius(distances: Floats) -> float:
    return float(np.sort(distances)[:_NEAREST_SITES][-1])
