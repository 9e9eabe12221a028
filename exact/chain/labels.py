"""A label is a path that starts at a hub. Its level is the number of its units. Here is what labels carry."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.chain.bits import contains, sum_of, trailing_zeros
from exact.chain.graph import Arcs, LayerGraph
from exact.chain.prices import Prices
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel

NO_HUB = -1


class Cells(NamedTuple):
    """Where the labels of each [level, last site] stand, the cheapest first. Level 0 has the hubs' empty paths."""

    first: Ints
    stop: Ints
    cheapest: Floats  # infinite if it has none
    least: Floats  # the cheapest of this level and all lower ones


class Labels(NamedTuple):
    cost: Floats  # reduced
    parent: NDArray[np.int32]
    site: NDArray[np.int32]  # the last; 0 for an empty path, which has no flags to keep
    hub: NDArray[np.int32]
    size: NDArray[np.int32]  # counted only up to the least that a chain may have
    pending: Bools  # that of the last arc
    digest: Ints  # the words of `memory`, laid over each other
    consumption: Floats  # [label, resource]
    visited: Ints  # [label, word]: sites, as bits
    memory: Ints  # [label, word]: those of them that it must not return to
    flags: Ints  # [label, word]: see prices.py


class PathSets(NamedTuple):
    """The sets of one path that is no label."""

    visited: Ints
    flags: Ints


def empty_labels(layer: LayerGraph, prices: Prices, room: int) -> Labels:
    return Labels(
        cost=np.empty(room),
        parent=np.empty(room, np.int32),
        site=np.empty(room, np.int32),
        hub=np.empty(room, np.int32),
        size=np.empty(room, np.int32),
        pending=np.empty(room, np.bool_),
        digest=np.empty(room, np.int64),
        consumption=np.empty((room, len(layer.resource_limits))),
        visited=np.empty((room, layer.remembers.shape[1]), np.int64),
        memory=np.empty((room, layer.remembers.shape[1]), np.int64),
        flags=np.empty((room, len(prices.closes)), np.int64),
    )


def start_at_hubs(layer: LayerGraph, prices: Prices, labels: Labels) -> Cells:
    """Make the first labels the empty paths."""
    hubs = np.arange(len(layer.hubs))
    for field in labels:
        field[hubs] = 0
    labels.cost[hubs] = prices.hub
    labels.hub[hubs] = labels.parent[hubs] = hubs
    shape = layer.units.most + 1, max(len(layer.sites), len(hubs))
    cells = Cells(np.zeros(shape, np.int64), np.zeros(shape, np.int64), np.full(shape, np.inf), np.full(shape, np.inf))
    cells.first[0, hubs], cells.stop[0, hubs], cells.cheapest[0, hubs] = hubs, hubs + 1, prices.hub
    return cells


def empty_path(prices: Prices) -> PathSets:
    return PathSets(np.empty(len(prices.site) // 64 + 1, np.int64), np.empty(len(prices.closes), np.int64))


@inner_kernel
def may_leave_by(labels: Labels, label: int, arcs: Arcs, arc: int) -> bool:
    """Tell whether going on by this arc keeps the required links of the label's last site."""
    return labels.pending[label] <= arcs.required[arc]  # type: ignore[no-any-return]


@inner_kernel
def _kept(prices: Prices, flags: Ints, word: int, origin: int, site: int) -> int:
    """Return one word of the flags that outlast the link between these sites."""
    keeps = prices.site_keeps[origin, word] & prices.site_keeps[site, word]
    if len(prices.link_row):
        keeps |= prices.link_keeps[prices.link_row[site, origin], word]
    return flags[word] & keeps  # type: ignore[no-any-return]


@inner_kernel
def pass_flags(prices: Prices, before: Ints, origin: int, site: int, after: Ints) -> None:
    """Write the flags that a path has once it has gone on from the origin to this site."""
    for word in range(len(before)):
        kept = _kept(prices, before, word, origin, site)
        after[word] = (kept ^ prices.toggles[site, word]) | prices.marks[site, word]


@inner_kernel
def step_price(prices: Prices, flags: Ints, origin: int, site: int) -> float:
    """Return what the duals add to the reduced cost of a path with these flags, from the origin to this site."""
    price = -prices.site[site]
    for word in range(len(flags)):
        kept = _kept(prices, flags, word, origin, site)
        price += sum_of(prices.step, word, (kept & prices.toggles[site, word]) | (~kept & prices.marks[site, word]))
    return price  # type: ignore[no-any-return]


@inner_kernel
def closed_cost(
    prices: Prices, flags: Ints, visited: Ints, hubs: tuple[int, int], cost: float, threshold: float
) -> float:
    """Add the closing prices to the cost, or enough to reach the threshold. NO_HUB leaves the hubs open."""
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
