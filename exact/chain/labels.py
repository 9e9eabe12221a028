"""A label is a path that starts at a hub, and a level holds the labels of one size. Here is what they carry."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.bits import trailing_zeros
from exact.chain.graph import Arcs, LayerGraph
from exact.chain.prices import Prices
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel

NO_HUB = -1


class Level(NamedTuple):
    """The labels that end at site w stand from `start[w]` to `start[w + 1]`."""

    start: Ints
    cost: Floats  # reduced
    key: Ints  # a hash of the hub and the visited sites
    parent: NDArray[np.int32]  # in the level before
    hub: NDArray[np.int32]
    ng_memory: NDArray[np.int16]
    units: NDArray[np.uint16]
    pending: Bools  # that of the last arc
    consumption: Floats  # [label, resource]
    visited: Ints  # [label, word]: sites, as bits
    flags: Ints  # [label, word]: see prices.py


class PathSets(NamedTuple):
    """The sets of one path that is no label."""

    visited: Ints
    flags: Ints


def empty_level(layer: LayerGraph, prices: Prices, room: int, end_count: int) -> Level:
    """Room for labels that end at so many different sites, or hubs."""
    return Level(
        start=np.zeros(end_count + 1, np.int64),
        cost=np.empty(room),
        key=np.empty(room, np.int64),
        parent=np.empty(room, np.int32),
        hub=np.empty(room, np.int32),
        ng_memory=np.empty(room, np.int16),
        units=np.empty(room, np.uint16),
        pending=np.empty(room, np.bool_),
        consumption=np.empty((room, len(layer.resource_limits))),
        visited=np.empty((room, layer.reach.shape[2]), np.int64),
        flags=np.empty((room, len(prices.closes)), np.int64),
    )


def empty_path(prices: Prices) -> PathSets:
    return PathSets(np.empty(len(prices.site) // 64 + 1, np.int64), np.empty(len(prices.closes), np.int64))


@inner_kernel
def contains(sites: Ints, site: int) -> int:
    return (sites[site >> 6] >> (site & 63)) & 1  # type: ignore[no-any-return]


@inner_kernel
def add_site(sites: Ints, site: int) -> None:
    sites[site >> 6] |= 1 << (site & 63)


@inner_kernel
def may_leave_by(level: Level, label: int, arcs: Arcs, arc: int) -> bool:
    """Whether this way on keeps the required links of the label's last site."""
    return level.pending[label] <= arcs.required[arc]  # type: ignore[no-any-return]


@inner_kernel
def pass_flags(prices: Prices, before: Ints, site: int, after: Ints) -> None:
    """Write the flags that a path has once it has passed this site."""
    for word in range(len(before)):
        after[word] = (before[word] ^ prices.toggles[site, word]) | prices.marks[site, word]


@inner_kernel
def step_price(prices: Prices, flags: Ints, site: int) -> float:
    """What the duals add to the reduced cost of a path with these flags when it passes this site."""
    price = -prices.site[site]
    for word in range(len(flags)):
        due = (flags[word] & prices.toggles[site, word]) | (~flags[word] & prices.marks[site, word])
        while due:
            price += prices.step[64 * word + trailing_zeros(due)]
            due &= due - 1
    return price  # type: ignore[no-any-return]


@inner_kernel
def closed_cost(
    prices: Prices, flags: Ints, visited: Ints, hubs: tuple[int, int], cost: float, threshold: float
) -> float:
    """The cost with all closing prices, or with enough of them to reach the threshold. NO_HUB leaves the hubs open."""
    low, high = hubs
    if low > high:
        low, high = high, low
    for word in range(len(flags)):
        raised = flags[word] & prices.closes[word]
        while raised and cost < threshold:
            flag = 64 * word + trailing_zeros(raised)
            raised &= raised - 1
            if prices.on_hubs[flag] and low == NO_HUB:
                continue
            has_pair = False
            for pair in range(prices.pair_start[flag], prices.pair_start[flag + 1]):
                first, second = prices.pairs[pair, 0], prices.pairs[pair, 1]
                if prices.on_hubs[flag]:
                    has_pair = (first == low or first == high) and (second == low or second == high)  # noqa: SIM109
                else:
                    has_pair = contains(visited, first) & contains(visited, second) != 0
                if has_pair:
                    break
            if has_pair == prices.due_if_matched[flag]:
                cost += prices.closing[flag]
    return cost
