"""Costs between sites along the ducts, as far as reading needs them."""

from __future__ import annotations

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.model.ducts import Ducts


def neighbouring_sites(ducts: Ducts) -> tuple[Ints, Floats]:
    """The pairs of sites whose surroundings touch, each once, and the cost of the way between them."""
    from scipy.sparse.csgraph import dijkstra

    graph = ducts.graph(ducts.costs)
    away, _, home = dijkstra(graph, indices=ducts.site_nodes, min_only=True, return_predecessors=True)
    site_at = np.zeros(ducts.node_count, np.int64)
    site_at[ducts.site_nodes] = np.arange(len(ducts.site_nodes))
    owner = site_at[home]
    owner[ducts.site_nodes] = site_at[ducts.site_nodes]  # also where a free duct leads to another site
    costs = away[ducts.ends].sum(axis=1) + ducts.costs
    order = np.argsort(costs)
    pairs, cheapest = np.unique(np.sort(owner[ducts.ends[order]], axis=1), axis=0, return_index=True)
    is_pair = pairs[:, 0] != pairs[:, 1]
    return pairs[is_pair], costs[order[cheapest[is_pair]]]


def cheapest_ways(ducts: Ducts, pairs: Ints) -> Floats:
    from scipy.sparse.csgraph import dijkstra

    graph = ducts.graph(ducts.costs)
    return np.array([dijkstra(graph, indices=first)[second] for first, second in ducts.site_nodes[pairs]], np.float64)
