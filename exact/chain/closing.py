"""The kernels that price whole chains: labels with their second uplink, and chains that are known already."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.bits import add_site, trailing_zeros
from exact.chain.columns import NO_SITE
from exact.chain.graph import Arcs
from exact.chain.labels import Cells, Labels, PathSets, closed_cost, may_leave_by, pass_flags, step_price
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inline_kernel, inner_kernel, lean_kernel


class Closings(NamedTuple):
    """The test for the chains that are sought, and room for them: each is a label and a second hub."""

    threshold: float  # on the reduced cost
    enumerating: bool  # whether all chains are sought, or only the best of each cell
    min_size: int
    twin: Ints  # see `LayerGraph`
    label: Ints
    hub: Ints
    cost: Floats  # reduced
    least_rate: Floats  # by site: the least reduced cost per unit of the chains through it


class KnownChains(NamedTuple):
    """The arrays of `Columns`, and each site's number within its layer."""

    sites: NDArray[np.int32]
    hubs: NDArray[np.int32]
    costs: Floats
    local: Ints


@lean_kernel
def close(uplinks: Arcs, limits: Floats, prices: Prices, cells: Cells, labels: Labels, closings: Closings) -> int:
    """Note the chains that are sought, as far as there is room. Return how many."""
    count = 0
    for level in range(1, len(cells.first)):
        for site in range(len(prices.site)):
            to_beat = closings.threshold
            for label in range(cells.first[level, site], cells.stop[level, site]):
                for arc in range(uplinks.start[site], uplinks.start[site + 1]):
                    if labels.cost[label] + uplinks.cost[arc] >= closings.threshold:
                        break
                    hub, cost = _closed(uplinks, limits, prices, labels, closings, label, arc)
                    if cost < 0 and not closings.enumerating:
                        _lower(closings.least_rate, labels.visited[label], cost / level)
                    if cost < to_beat and count < len(closings.cost):
                        closings.label[count], closings.hub[count], closings.cost[count] = label, hub, cost
                        if closings.enumerating:
                            count += 1
                        else:
                            to_beat = cost
            if to_beat < closings.threshold:
                count += 1
    return count


@inline_kernel
def _closed(
    uplinks: Arcs, limits: Floats, prices: Prices, labels: Labels, closings: Closings, label: int, arc: int
) -> tuple[int, float]:
    """Return the second hub and the chain's reduced cost, which is infinite if the chain is not sought."""
    first_hub, hub = np.int64(labels.hub[label]), uplinks.origin[arc]
    is_sought = labels.size[label] >= closings.min_size and may_leave_by(labels, label, uplinks, arc)
    if closings.enumerating and hub < first_hub:  # each chain is met from both ends
        is_sought = False
    if hub == first_hub:
        hub = closings.twin[hub]
    for resource in range(len(limits)):
        is_sought &= labels.consumption[label, resource] + uplinks.consumption[arc, resource] <= limits[resource]
    if hub == first_hub or not is_sought:
        return hub, np.inf
    cost = labels.cost[label] + uplinks.cost[arc] + prices.hub[hub]
    cost = closed_cost(prices, labels.flags[label], labels.visited[label], (first_hub, hub), cost, closings.threshold)  # type: ignore[arg-type]
    return hub, cost if cost < closings.threshold else np.inf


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
        cost, site = chains.costs[chain], 0  # with no flags yet, any site serves as the first origin
        for place in range(chains.sites.shape[1]):
            if chains.sites[chain, place] == NO_SITE:
                break
            origin, site = site, chains.local[chains.sites[chain, place]]
            cost += step_price(prices, path.flags, origin, site)
            add_site(path.visited, site)
            pass_flags(prices, path.flags, origin, site, path.flags)
        hubs = chains.local[chains.hubs[chain, 0]], chains.local[chains.hubs[chain, 1]]
        cost += prices.hub[hubs[0]] + prices.hub[hubs[1]]
        reduced[chain] = closed_cost(prices, path.flags, path.visited, hubs, cost, threshold)
