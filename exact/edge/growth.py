"""Length cuts, found by growing a set greedily. Separating them exactly is NP-hard."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.edge.cuts import IN_S, LEAST_LENGTH, LENGTH
from exact.edge.support import Found, Support, add_site, begin_cut, has_room
from hrnp.arrays import Floats, Ints
from hrnp.compiled import inner_kernel, lean_kernel

_INSIDE = -1.0
_MOST_CUTS_AT_A_SEED = 1


class Growth(NamedTuple):
    """A growing set. `met` lists its sites in the order of joining, and then their neighbours."""

    met: Ints
    pull: Floats  # for each site the value of its links into the set, or `_INSIDE`
    cuts_at: Ints  # how many of the cuts found so far hold each site

    @staticmethod
    def for_sites(count: int) -> Growth:
        return Growth(np.empty(count, np.int64), np.zeros(count), np.zeros(count, np.int64))


@lean_kernel
def grow_sets(
    support: Support, seeds: Ints, least: int, most: int, largest: int, margin: float, growth: Growth, found: Found
) -> None:
    """From each seed, keep adding the site that is tied most strongly to the set, and list the best set on the way."""
    for seed in seeds:
        if growth.cuts_at[seed] >= _MOST_CUTS_AT_A_SEED:
            continue
        growth.met[0] = seed
        size, met_count, inside, uplinks = 0, 1, 0.0, 0.0
        best_size, best_family, best_depth = 0, LENGTH, 0.0
        while size < met_count and size < largest:
            site = _strongest(growth, size, met_count)
            inside += growth.pull[site]
            growth.pull[site] = _INSIDE
            size += 1
            for arc in range(support.start[site], support.start[site + 1]):
                neighbour = support.head[arc]
                if support.is_hub[neighbour]:
                    uplinks += support.value[arc]
                elif growth.pull[neighbour] != _INSIDE:
                    if growth.pull[neighbour] == 0:
                        growth.met[met_count] = neighbour
                        met_count += 1
                    growth.pull[neighbour] += support.value[arc]
            family, excess = LENGTH, inside - size + (size + most - 1) // most
            if size < least and inside + uplinks - size > excess:
                family, excess = LEAST_LENGTH, inside + uplinks - size
            if excess > margin and excess * excess > best_depth * size:
                best_size, best_family, best_depth = size, family, excess * excess / size
        for at in range(met_count):
            growth.pull[growth.met[at]] = 0
        if best_size and has_room(found, best_size):
            begin_cut(found, best_family)
            for at in range(best_size):
                add_site(found, growth.met[at], IN_S)
                growth.cuts_at[growth.met[at]] += 1


@inner_kernel
def _strongest(growth: Growth, size: int, met_count: int) -> int:
    """The neighbour with the greatest pull, moved to its place as the set's next site."""
    met, best = growth.met, size
    for at in range(size + 1, met_count):
        if growth.pull[met[at]] > growth.pull[met[best]]:
            best = at
    met[size], met[best] = met[best], met[size]
    return met[size]  # type: ignore[no-any-return]
