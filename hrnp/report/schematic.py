"""Positions for sites that have none: the backbone in the middle, and each layer further out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hrnp.model.arrays import Floats
from hrnp.model.instance import Instance
from hrnp.report.rings import Ring, links_in

_MOST_SITES_RELAXED = 250


def schematic(instance: Instance, rings: Sequence[Ring]) -> Floats:
    order = _tour(rings)
    turns = np.empty(instance.site_count)
    turns[order] = np.arange(len(order)) / max(1, len(order))
    radii = instance.layers.astype(float)
    for layer in range(1, instance.layer_count + 1):
        loose = np.setdiff1d(instance.sites_in(layer), order)
        turns[loose] = (np.arange(len(loose)) + 0.37 * layer) / max(1, len(loose))
        radii[loose] += 0.5 * bool(order)
    points = radii[:, None] * np.stack([np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)], axis=1)
    whole = len(order) == instance.site_count
    return _relaxed(points, rings) if whole and len(order) <= _MOST_SITES_RELAXED else points


def _tour(rings: Sequence[Ring]) -> list[int]:
    """The sites of the rings, with each chain set between its hubs."""
    order: list[int] = []
    for layer in sorted({ring.layer for ring in rings}):
        place = {site: i for i, site in enumerate(order)}
        after: dict[int, list[int]] = defaultdict(list)
        for ring in (ring for ring in rings if ring.layer == layer):
            first, last = place.get(ring.path[0], -1), place.get(ring.path[-1], -1)
            middle, forward = (first + last) // 2, first <= last
            if abs(first - last) > len(order) / 2:  # the short way between the hubs passes the tour's start
                middle, forward = (middle + len(order) // 2) % max(1, len(order)), not forward
            after[middle].extend(ring.sites if forward else ring.sites[::-1])
        order = [*after[-1], *(site for i, own in enumerate(order) for site in (own, *after[i]))]
    return order


def _relaxed(points: Floats, rings: Sequence[Ring]) -> Floats:
    """Even out the links, keeping those of upper layers longer."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph()
    graph.add_weighted_edges_from((link.first, link.second, 1 + 4 / link.layer**2) for link in links_in(rings))
    layout = nx.kamada_kawai_layout(graph, pos=dict(enumerate(points.tolist())))
    return np.array([layout[site] for site in range(len(points))])
