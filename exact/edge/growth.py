"""Cuts on the sizes and loads of chains, found by growing a set greedily. Separating them exactly is NP-hard."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.edge.cuts import CAPACITY, IN_S, LEAST_SIZE
from exact.edge.support_graph import CutList, SupportGraph, add_site, begin_cut, has_room
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.runtime.compiled import inner_kernel, lean_kernel

_LEAST_GAIN = 1e-3
_ROUNDING = 1e-9


class Filling(NamedTuple):
    """The limits on the chains of one layer."""

    least: int  # sites
    share: Floats  # [site, resource]: how much of a chain the site fills


class Growth(NamedTuple):
    """A growing set. `met` lists its sites, and then the other sites that it has touched."""

    met: Ints
    is_met: Bools
    pull: Floats  # for each site, the value of its links into the set
    best: Ints  # the best set on the way
    is_cut: Bools  # whether a cut found so far holds each site
    filled: Floats  # by resource: how many chains the set fills

    @staticmethod
    def for_sites(count: int, resource_count: int) -> Growth:
        met, is_met = np.empty(count, np.int64), np.zeros(count, np.bool_)
        return Growth(met, is_met, np.zeros(count), met.copy(), is_met.copy(), np.zeros(resource_count))


@lean_kernel
def grow_sets(
    support: SupportGraph,
    seeds: Ints,
    filling: Filling,
    largest: int,
    margin: float,
    growth: Growth,
    found: CutList,
) -> None:
    """From each seed, keep adding the site that is tied most strongly to the set, and list the best set on the way."""
    met, pull = growth.met, growth.pull
    for seed in seeds:
        if growth.is_cut[seed]:
            continue
        met[0], growth.is_met[seed] = seed, True
        size, met_count, inside, uplinks = 0, 1, 0.0, 0.0
        best_size, best_family, best_depth = 0, CAPACITY, 0.0
        needed = _refill(filling, growth, 0, 0)
        while size < met_count and size < largest:
            site = _move_extreme(growth, size, met_count, size, 1.0)
            inside, size = inside + pull[site], size + 1
            met_count, site_uplinks = _spread(support, site, 1.0, growth, met_count)
            uplinks += site_uplinks
            needed_before = needed
            needed = _refill(filling, growth, size - 1, size)
            if needed > needed_before and needed < size:  # one site more than fills its chains: the likeliest violation
                gain, met_count = _trade(support, growth, size, met_count)
                inside += gain
                needed = _refill(filling, growth, 0, size)
            family, violation = CAPACITY, inside - size + needed
            if size < filling.least and inside + uplinks - size > violation:
                family, violation = LEAST_SIZE, inside + uplinks - size
            if violation > margin and violation * violation > best_depth * size:
                best_size, best_family, best_depth = size, family, violation * violation / size
                for at in range(size):
                    growth.best[at] = met[at]
        for at in range(met_count):
            pull[met[at]], growth.is_met[met[at]] = 0.0, False
        if best_size and has_room(found, best_size):
            begin_cut(found, best_family)
            for at in range(best_size):
                add_site(found, growth.best[at], IN_S)
                growth.is_cut[growth.best[at]] = True


@inner_kernel
def _refill(filling: Filling, growth: Growth, first: int, end: int) -> float:
    """Count `met[first:end]` into the set, anew if `first` is 0. Return how many chains the set needs."""
    needed = 1.0
    for resource in range(len(growth.filled)):
        filled = growth.filled[resource] if first else 0.0
        for at in range(first, end):
            filled += filling.share[growth.met[at], resource]
        growth.filled[resource] = filled
        chains = np.ceil(filled - _ROUNDING)
        if chains > needed:
            needed = chains
    return needed


@inner_kernel
def _trade(support: SupportGraph, growth: Growth, size: int, met_count: int) -> tuple[float, int]:
    """Add the most strongly tied site and drop the loosest, while that gains. Return the gain and the sites met."""
    total, gain = 0.0, np.inf
    while gain > _LEAST_GAIN and size < met_count:
        added = _move_extreme(growth, size, met_count, size, 1.0)
        gain = growth.pull[added]
        met_count, _ = _spread(support, added, 1.0, growth, met_count)
        dropped = _move_extreme(growth, 0, size + 1, size, -1.0)
        gain -= growth.pull[dropped]
        met_count, _ = _spread(support, dropped, -1.0, growth, met_count)
        total += gain
    return total, met_count


@inner_kernel
def _move_extreme(growth: Growth, first: int, end: int, place: int, sign: float) -> int:
    """Swap the site of greatest pull (sign 1) or least (-1) in `met[first:end]` to `met[place]`, and return it."""
    met, best, extreme = growth.met, first, -np.inf
    for at in range(first, end):
        if sign * growth.pull[met[at]] > extreme:
            best, extreme = at, sign * growth.pull[met[at]]
    met[place], met[best] = met[best], met[place]
    return int(met[place])


@inner_kernel
def _spread(support: SupportGraph, site: int, sign: float, growth: Growth, met_count: int) -> tuple[int, float]:
    """Update the pulls as the site joins (sign 1) or leaves (-1). Return the sites met, and the site's uplinks."""
    uplinks = 0.0
    for arc in range(support.start[site], support.start[site + 1]):
        neighbour = support.head[arc]
        if support.is_hub[neighbour]:
            uplinks += support.value[arc]
            continue
        if not growth.is_met[neighbour]:
            growth.met[met_count], growth.is_met[neighbour] = neighbour, True
            met_count += 1
        growth.pull[neighbour] += sign * support.value[arc]
    return met_count, uplinks
