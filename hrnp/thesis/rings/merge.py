"""Merging rings (section 3.2 of the thesis): join two chains end to end."""

from __future__ import annotations

import math

from hrnp.runtime.budget import Budget
from hrnp.thesis.rings.cluster_tree import ClusterTree, TreeRing
from hrnp.thesis.rings.lookup import cheaper


def merge_rings(tree: ClusterTree, layer: int, budget: Budget) -> None:
    """Merge along the links between chain ends, cheapest first.

    Longer chains offer the layer below more pairs of hubs, so only in the last layer must a merge save cost.
    """
    most = tree.problem.sizes[layer].most
    last_layer = layer == tree.problem.instance.layer_count
    ending_at = {end: ring for ring in tree.rings[layer].values() for end in (ring.route[1], ring.route[-2])}
    count = math.inf
    while len(tree.rings[layer]) < count:
        count = len(tree.rings[layer])
        joints = []
        for end in ending_at:
            if budget.over():
                return
            joints += [(c, end, peer) for peer, c in tree.links.peers[end].items() if end < peer and peer in ending_at]
        for cost, end, peer in sorted(joints):
            first, second = ending_at.get(end), ending_at.get(peer)
            if not first or not second or first is second or len(first.route) + len(second.route) - 4 > most:
                continue
            if budget.over():
                return
            sites = [*reversed(_sites_from(first, end)), *_sites_from(second, peer)]
            route, uplinks = tree.cheapest_homing(sites)
            if route and (not last_layer or cheaper(cost + uplinks, _uplinks(tree, first) + _uplinks(tree, second))):
                tree.merge(first, second, route)
                del ending_at[end], ending_at[peer]
                ending_at[sites[0]] = ending_at[sites[-1]] = first


def _sites_from(ring: TreeRing, end: int) -> list[int]:
    return ring.sites if ring.route[1] == end else ring.sites[::-1]


def _uplinks(tree: ClusterTree, ring: TreeRing) -> float:
    return tree.links.cost(*ring.route[:2]) + tree.links.cost(*ring.route[-2:])
