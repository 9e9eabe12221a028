"""Heuristic 3, node insertion (Algorithm 4.5): put a site that is left over between two neighbours on a chain."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hrnp.runtime.budget import Budget
from hrnp.thesis.rings.cluster_tree import NO_RING, ClusterTree, TreeRing


def insert_nodes(tree: ClusterTree, layer: int, rng: np.random.Generator, budget: Budget) -> None:
    waiting = rng.permutation(tree.unused_in(layer)).tolist()
    while True:
        left = [site for site in waiting if budget.over() or not _insert(tree, layer, site)]
        if len(left) == len(waiting):
            return
        waiting = left


def _insert(tree: ClusterTree, layer: int, site: int) -> bool:
    """Take the first place that fits, visiting the rings in the order in which they were found."""
    for number in sorted({int(tree.ring_of[peer]) for peer in tree.links.peers[site]} - {NO_RING}):
        ring = tree.rings[layer][number]
        has_room = len(ring.sites) < tree.problem.sizes[layer].most
        if has_room and (route := next(_routes_with(tree, ring, site), None)):
            tree.reroute(ring, route)
            return True
    return False


def _routes_with(tree: ClusterTree, ring: TreeRing, site: int) -> Iterator[list[int]]:
    """Yield routes with the site in place of a link of the chain, and then of an uplink, with hubs chosen anew."""
    peers = tree.links.peers[site]
    sites = ring.sites
    for place, (before, after) in enumerate(pairwise(sites), start=2):
        if before in peers and after in peers:
            yield [*ring.route[:place], site, *ring.route[place:]]
    if not tree.amendments.longer_ends:
        return
    for path in (sites, sites[::-1]):
        if path[-1] in peers and (route := tree.cheapest_homing([*path, site])[0]):
            yield route
