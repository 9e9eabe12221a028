"""Heuristic 3, node insertion (Algorithm 4.5): put a site that is left over between two neighbours on a chain."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from hrnp.budget import Budget
from hrnp.rings.cluster_tree import NO_RING, ClusterTree


def insert_nodes(tree: ClusterTree, layer: int, rng: np.random.Generator, budget: Budget) -> None:
    # Rings hold all required links of their own sites, so a site that owes one can join none of them here.
    waiting = [site for site in rng.permutation(tree.unused_in(layer)).tolist() if not tree.network.owed[site]]
    while True:
        left = [site for site in waiting if budget.over() or not _insert(tree, layer, site)]
        if len(left) == len(waiting):
            return
        waiting = left


def _insert(tree: ClusterTree, layer: int, site: int) -> bool:
    """Take the first place that fits, visiting the rings in the order in which they were found."""
    network = tree.network
    near = network.peers[site] | network.uplinks[site]
    for number in sorted({int(tree.ring_of[peer]) for peer in network.peers[site]} - {NO_RING}):
        ring = tree.rings[layer][number]
        if len(ring.route) - 2 < tree.problem.lengths.most[layer]:
            for place, (before, after) in enumerate(pairwise(ring.route), start=1):
                if before in near and after in near and not network.is_required(before, after):
                    tree.reroute(ring, [*ring.route[:place], site, *ring.route[place:]])
                    return True
    return False
