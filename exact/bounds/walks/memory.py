"""What a walk remembers: those of its last site's neighbours that it has passed, and must not return to.

A memory is a word of bits. Each site has one bit, which it shares with no site that is remembered in the same place.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints

_BITS = 62


class NearArcs(NamedTuple):
    """The arcs between neighbours. Those into site w stand from `start[w]` to `start[w + 1]`."""

    start: Ints
    origin: Ints
    target: Ints
    barred: Ints  # the target's bit, if the origin can remember it
    kept: Ints  # the bits of the sites that both ends can remember
    added: Ints  # the origin's bit, if the target can remember it
    nearest: Ints  # [site, rank]: its neighbours
    bits: Ints  # [site, rank]: theirs, or 0 for one that it cannot remember


def near_arcs(costs: Floats, neighbour_count: int) -> NearArcs:
    """Find the neighbours from the costs between all sites of a layer, which are infinite without a link."""
    count = len(costs)
    nearest = np.argpartition(costs, min(neighbour_count, count - 1), axis=1)[:, :neighbour_count]
    remembers = np.zeros((count, count), np.bool_)
    np.put_along_axis(remembers, nearest, np.isfinite(np.take_along_axis(costs, nearest, axis=1)), axis=1)
    bit = _bits(remembers, nearest)
    target, origin = np.nonzero(remembers | remembers.T)
    by_cost = np.lexsort((costs[target, origin], target))
    target, origin = target[by_cost], origin[by_cost]
    neighbours = nearest[origin]
    by_both = remembers[origin[:, None], neighbours] & remembers[target[:, None], neighbours]
    return NearArcs(
        start=np.searchsorted(target, np.arange(count + 1)),
        origin=origin,
        target=target,
        nearest=nearest.copy(),
        bits=bit[nearest] * np.take_along_axis(remembers, nearest, axis=1),
        barred=bit[target] * remembers[origin, target],
        kept=np.bitwise_or.reduce(bit[neighbours] * by_both, axis=1),
        added=bit[origin] * remembers[target, origin],
    )


def _bits(remembers: Bools, nearest: Ints) -> Ints:
    """Give each site a bit by greedy colouring. A site for which no bit is left is never remembered."""
    bit = np.zeros(len(remembers), np.int64)
    for site in range(len(remembers)):
        taken = int(np.bitwise_or.reduce(bit[nearest[remembers[:, site]]], axis=None))
        bit[site] = (taken + 1) & ~taken & ((1 << _BITS) - 1)
    return bit
