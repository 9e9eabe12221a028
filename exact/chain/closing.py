"""The kernels that price whole chains: labels with their second uplink, and chains that are known already."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.bits import trailing_zeros
from exact.chain.columns import NO_SITE
from exact.chain.graph import Arcs
from exact.chain.labels import Level, PathSets, add_site, closed_cost, may_leave_by, pass_flags, step_price
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel


class Closings(NamedTuple):
    """Which chains are sought, and room for those of one level: each is a label and a second hub."""

    threshold: float  # on the reduced cost
    enumerating: bool  # whether all chains are sought, or only the best for each last site
    label: Ints
    hub: Ints
    cost: Floats  # reduced
    least_per_site: Floats  # by site, over all levels: the least reduced cost per site of the chains through it


class KnownChains(NamedTuple):
    """The arrays of `Columns`, and each site's number within its layer."""

    sites: NDArray[np.int32]
    hubs: NDArray[np.int32]
    costs: Floats
    local: Ints


@lean_kernel
def close(uplinks: Arcs, limits: Floats, prices: Prices, level: Level, size: int, closings: Closings) -> int:
    """Note the chains that are sought among this level's, as far as there is room. Return how many."""
    threshold = closings.threshold
    count = 0
    for site in range(len(prices.site)):
        to_beat = threshold
        for arc in range(uplinks.start[site], uplinks.start[site + 1]):
            hub = uplinks.origin[arc]
            for label in range(level.start[site], level.start[site + 1]):
                cost = level.cost[label] + uplinks.cost[arc] + prices.hub[hub]
                if cost >= threshold:
                    continue
                first_hub = np.int64(level.hub[label])
                if hub == first_hub or not may_leave_by(level, label, uplinks, arc):
                    continue
                if not _fits_uplink(level, label, uplinks, arc, limits):
                    continue
                # Each chain is met from both ends, and an enumeration wants it once.
                if closings.enumerating and (hub < first_hub or count == len(closings.cost)):
                    continue
                visited = level.visited[label]
                cost = closed_cost(prices, level.flags[label], visited, (first_hub, hub), cost, threshold)  # type: ignore[arg-type]
                if cost < 0:
                    _lower(closings.least_per_site, visited, cost / size)
                if cost < to_beat:
                    closings.label[count] = label
                    closings.hub[count] = hub
                    closings.cost[count] = cost
                    if closings.enumerating:
                        count += 1
                    else:
                        to_beat = cost
        if to_beat < threshold:
            count += 1
    return count


@inner_kernel
def _fits_uplink(level: Level, label: int, uplinks: Arcs, arc: int, limits: Floats) -> bool:
    fits = True
    for resource in range(len(limits)):
        fits &= level.consumption[label, resource] + uplinks.consumption[arc, resource] <= limits[resource]
    return fits


@inner_kernel
def _lower(values: Floats, sites: Ints, value: float) -> None:
    """Lower the value of each of these sites to at most this."""
    for word in range(len(sites)):
        bits = sites[word]
        while bits:
            site = 64 * word + trailing_zeros(bits)
            bits &= bits - 1
            if value < values[site]:
                values[site] = value


@lean_kernel
def price_known(prices: Prices, chains: KnownChains, path: PathSets, threshold: float, reduced: Floats) -> None:
    """Write the reduced cost of each chain. Above the threshold it may be understated."""
    for chain in range(len(chains.costs)):
        for word in range(len(path.visited)):
            path.visited[word] = 0
        for word in range(len(path.flags)):
            path.flags[word] = 0
        cost = chains.costs[chain]
        for place in range(chains.sites.shape[1]):
            if chains.sites[chain, place] == NO_SITE:
                break
            site = chains.local[chains.sites[chain, place]]
            cost += step_price(prices, path.flags, site)
            add_site(path.visited, site)
            pass_flags(prices, path.flags, site, path.flags)
        hubs = chains.local[chains.hubs[chain, 0]], chains.local[chains.hubs[chain, 1]]
        cost += prices.hub[hubs[0]] + prices.hub[hubs[1]]
        reduced[chain] = closed_cost(prices, path.flags, path.visited, hubs, cost, threshold)
