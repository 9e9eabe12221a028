"""Heuristic 1, variate ring size (Algorithms 4.2 and 4.3): make a chain of the unused sites of a small cluster."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Ints
from hrnp.runtime.budget import Budget
from hrnp.thesis.clustering import Dendrogram
from hrnp.thesis.rings.cluster_tree import ClusterTree
from hrnp.thesis.rings.hamiltonian import HamiltonianSearch

_STEPS_PER_CLUSTER = 20_000


def variate_ring_size(
    tree: ClusterTree, layer: int, dendrogram: Dendrogram, rng: np.random.Generator, budget: Budget
) -> None:
    in_layer = tree.problem.instance.layers == layer
    least = max(2, tree.problem.sizes[layer].least)  # the thesis looks for a path between two distinct sites
    most = tree.problem.sizes[layer].most
    search = HamiltonianSearch(tree)
    # A cluster only ever loses unused sites, so their count tells whether it has changed since its last try.
    tried: set[tuple[int, int]] = set()

    def cluster_dfs(size: int) -> None:
        unused = tree.unused & in_layer
        for cluster, count in dendrogram.clusters_holding(unused, size):
            if count >= least and (cluster, count) not in tried and not budget.over():
                tried.add((cluster, count))
                sites = dendrogram.sites(cluster)
                if route := _chain_through(tree, search, rng.permutation(sites[unused[sites]])):
                    tree.add(layer, route)

    found = -1
    while found < len(tree.rings[layer]):
        found = len(tree.rings[layer])
        for size in range(2, most + 1):
            if budget.over():
                return
            cluster_dfs(size)


def _chain_through(tree: ClusterTree, search: HamiltonianSearch, sites: Ints) -> list[int] | None:
    """Seek a chain through the sites. As printed only the first path is tried, opened anywhere if it is a cycle."""
    if tree.amendments.further_paths:
        return search.chain_through(sites, _STEPS_PER_CLUSTER)
    path = search.path_through(sites, _STEPS_PER_CLUSTER)
    if path is None:
        return None
    is_cycle = path[0] in tree.links.peers[path[-1]]
    openings = range(len(path)) if is_cycle else [0]
    routes = (tree.cheapest_homing(path[first:] + path[:first])[0] for first in openings)
    return next(filter(None, routes), None)
