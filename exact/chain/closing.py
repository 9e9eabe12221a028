"""The kernels that price whole chains: labels with their second uplink, and listed chains."""

from __future__ import annotations

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from exact.chain.labels import Closed, Level, closed_cost, step_price
from exact.chain.network import Arcs
from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import lean_kernel


@lean_kernel
def close(uplinks: Arcs, prices: Prices, level: Level, closed: Closed, length: int, limit: float, every: bool) -> None:
    """Note every chain below the limit once, as far as there is room, or else only the best for each last site."""
    count = 0
    for site in range(len(prices.site)):
        best = limit
        for arc in range(uplinks.start[site], uplinks.start[site + 1]):
            hub = uplinks.origin[arc]
            for label in range(level.start[site], level.start[site + 1]):
                cost = level.cost[label] + uplinks.cost[arc]
                if cost >= limit or level.owed[label] > uplinks.required[arc] or hub == level.hub[label]:
                    continue
                if every and (hub < level.hub[label] or count == len(closed.cost)):
                    continue
                cost = closed_cost(prices, level.flags, level.held, label, np.int64(level.hub[label]), hub, cost, limit)
                for word in range(level.held.shape[1] if cost < 0 else 0):
                    held = level.held[label, word]
                    while held:
                        member = 64 * word + trailing_zeros(held)
                        if cost / length < closed.floor[member]:
                            closed.floor[member] = cost / length
                        held &= held - 1
                if cost < best:
                    closed.label[count], closed.hub[count], closed.cost[count] = label, hub, cost
                    count += every
                    best = limit if every else cost
        count += best < limit
    closed.filled[0] = count


@lean_kernel
def price_listed(
    prices: Prices,
    local: Ints,
    sites: NDArray[np.int32],
    hubs: NDArray[np.int32],
    costs: Floats,
    scratch: Ints,
    limit: float,
    reduced: Floats,
) -> None:
    """The reduced cost of each listed chain; above the limit it may be understated. Scratch is [2, 1, words]."""
    flags, held = scratch[0], scratch[1]
    for chain in range(len(costs)):
        for word in range(flags.shape[1]):
            flags[0, word] = held[0, word] = 0
        cost, only = costs[chain], np.int64(0)
        for at in range(sites.shape[1]):
            if sites[chain, at] < 0:
                break
            site = local[sites[chain, at]]
            cost += step_price(prices, flags, only, site)
            held[0, site >> 6] |= 1 << (site & 63)
            for word in range(len(prices.closes)):
                flags[0, word] = (flags[0, word] ^ prices.toggles[site, word]) | prices.marks[site, word]
        first, second = local[hubs[chain, 0]], local[hubs[chain, 1]]
        reduced[chain] = closed_cost(prices, flags, held, only, first, second, cost, limit)
