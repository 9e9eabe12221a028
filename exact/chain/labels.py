"""A label is a path that starts at a hub, and a level holds the labels of one length. Here is what they cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from exact.chain.prices import Prices
from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.compiled import inner_kernel

Index = int | np.int64  # numba compiles a kernel anew for each literal passed to it, so constants go as np.int64


class Level(NamedTuple):
    """The labels that end at site w stand from `start[w]` to `start[w + 1]`."""

    start: Ints
    cost: Floats  # reduced
    key: Ints  # a hash of the hub and the sites held
    parent: NDArray[np.int32]
    hub: NDArray[np.int32]
    memory: NDArray[np.int16]
    owed: NDArray[np.int16]  # how many required links of the last site are still unused
    held: Ints  # [label, word]
    flags: Ints


class Candidates(NamedTuple):
    """Room for the labels that could be extended to one site."""

    parent: Ints
    cost: Floats
    hope: Floats  # no chain that begins so has a lower reduced cost
    memory: Ints
    owed: Ints
    slots: Ints  # a hash table
    ranked: Floats
    flags: Ints  # [1, word], for the candidate in hand
    held: Ints


class Closed(NamedTuple):
    """Labels that an uplink makes into chains."""

    filled: Ints  # one number
    label: Ints
    hub: Ints
    cost: Floats
    floor: Floats  # by site: the least reduced cost per site of the chains through it


@inner_kernel
def holds(held: Ints, label: Index, site: int) -> int:
    return (held[label, site >> 6] >> (site & 63)) & 1  # type: ignore[no-any-return]


@inner_kernel
def step_price(prices: Prices, flags: Ints, label: Index, site: int) -> float:
    price = -prices.site[site]
    for word in range(len(prices.closes)):
        due = (flags[label, word] & prices.toggles[site, word]) | (~flags[label, word] & prices.marks[site, word])
        while due:
            price += prices.step[64 * word + trailing_zeros(due)]
            due &= due - 1
    return price  # type: ignore[no-any-return]


@inner_kernel
def closed_cost(
    prices: Prices, flags: Ints, held: Ints, label: Index, hub: Index, other: Index, cost: float, limit: float
) -> float:
    """The cost with all closing prices, or with enough of them to reach the limit."""
    low, high = (hub, other) if hub < other else (other, hub)
    for word in range(len(prices.closes)):
        raised = flags[label, word] & prices.closes[word]
        while raised and cost < limit:
            flag = 64 * word + trailing_zeros(raised)
            raised &= raised - 1
            found = False
            for at in range(prices.pair_start[flag], prices.pair_start[flag + 1]):
                first, second = prices.pairs[at, 0], prices.pairs[at, 1]
                if prices.on_hubs[flag]:
                    found = first == low and second == high
                else:
                    found = holds(held, label, first) & holds(held, label, second) != 0
                if found:
                    break
            if found == prices.on_hubs[flag]:
                cost += prices.closing[flag]
    return cost
