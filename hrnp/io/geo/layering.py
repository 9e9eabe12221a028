"""Picks layers for sites that have none (section 5.1 of the thesis).

The centres of a clustering into `sizes[0]` groups become layer 1, those of the other sites layer 2, and so on.
What remains is the last layer. Nothing here is random: a file always gets the same layers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from hrnp.io.geo.kmeans import kmeans_centres, rank_in_cluster
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MEDOID_ROUNDS = 6
_MEDOID_CANDIDATES = 16


def assign_layers(points: Floats, sizes: Sequence[int]) -> Ints:
    """Pick each point's layer, from 1, by k-means. Pass latitudes and longitudes through `geometry.embed` first."""
    points = np.asarray(points, np.float64)
    by_position = np.lexsort(points.T)  # so that the order of a file's rows does not matter

    def centres(free: Bools, count: int) -> Ints:
        sites = by_position[free[by_position]]
        return sites[kmeans_centres(points[sites], count)]

    return _peel(len(points), sizes, centres)


def assign_layers_by_cost(site_count: int, ends: Ints, costs: Floats, sizes: Sequence[int]) -> Ints:
    """Pick each site's layer, from 1, by k-medoids on the cheapest paths. No link may be listed twice."""
    # A tiny toll keeps free links in the sparse graph, and each medoid in its own cluster.
    lengths = costs / (costs.max(initial=0) or 1) + 1e-12
    return _peel(site_count, sizes, lambda free, count: _medoids(ends, lengths, free, count))


def checked_sizes(site_count: int, sizes: Sequence[int]) -> tuple[int, ...]:
    if not len(sizes) or not all(isinstance(size, Integral) and size >= 1 for size in sizes):
        raise InputError(f"--layers takes whole numbers from 1, such as 4,14, not {sizes!r}")
    if sum(sizes) >= site_count:
        raise InputError(
            f"--layers {','.join(map(str, sizes))} leaves none of the {site_count} sites for the last layer; "
            "give a size for every layer but the last"
        )
    return tuple(map(int, sizes))


def _peel(site_count: int, sizes: Sequence[int], centres: Callable[[Bools, int], Ints]) -> Ints:
    sizes = checked_sizes(site_count, sizes)
    last = len(sizes) + 1
    layers = np.full(site_count, last, np.int64)
    for layer, size in enumerate(sizes, start=1):
        layers[centres(layers == last, size)] = layer
    return layers


def _medoids(ends: Ints, lengths: Floats, free: Bools, count: int) -> Ints:
    """Pick `count` free sites, each central to the free sites nearest it. Paths may pass through any site."""
    graph = _graph(len(free), ends, lengths)
    medoids = _spread_medoids(graph, free, count)
    for _ in range(_MEDOID_ROUNDS):
        cluster, distance = _nearest_medoid(graph, medoids)
        served = free & np.isfinite(distance)
        rank = rank_in_cluster(np.where(served, cluster, -1), distance)
        # With the links between clusters cut, one search tries one candidate in every cluster at once.
        inner = cluster[ends[:, 0]] == cluster[ends[:, 1]]
        islands = _graph(len(free), ends[inner], lengths[inner])
        best, least = medoids.copy(), np.full(count, np.inf)
        for place in range(min(_MEDOID_CANDIDATES, rank[served].max() + 1)):
            tried = np.flatnonzero(served & (rank == place))
            totals = np.bincount(cluster[served], _nearest_medoid(islands, tried)[1][served], count)
            better = tried[totals[cluster[tried]] < least[cluster[tried]]]
            best[cluster[better]], least[cluster[better]] = better, totals[cluster[better]]
        if np.array_equal(best, medoids):
            break
        medoids = best
    return medoids


def _spread_medoids(graph: csr_array, free: Bools, count: int) -> Ints:
    """Find a start for k-medoids: the costliest clusters hand their farthest site a cluster of its own."""
    medoids = np.array([np.argmax(np.where(free, np.diff(graph.indptr), -1))], np.int64)
    while len(medoids) < count:
        cluster, distance = _nearest_medoid(graph, medoids)
        others = np.flatnonzero(free & (distance > 0))
        cluster, distance = cluster[others] + 1, distance[others]  # cluster 0 is what no medoid reaches
        farthest = np.flatnonzero(rank_in_cluster(cluster, -distance) == 0)
        farthest = farthest[np.argsort(-np.bincount(cluster, distance)[cluster[farthest]], kind="stable")]
        batch = min(count - len(medoids), 1 + len(medoids) // 4)
        medoids = np.append(medoids, others[farthest[:batch]])
    return medoids


def _graph(site_count: int, ends: Ints, lengths: Floats) -> csr_array:
    from scipy.sparse import csr_array

    origin, target = np.concatenate([ends, ends[:, ::-1]]).astype(np.int32).T
    return csr_array((np.tile(lengths, 2), (origin, target)), shape=(site_count, site_count))


def _nearest_medoid(graph: csr_array, medoids: Ints) -> tuple[Ints, Floats]:
    """Return each site's nearest medoid, as a place in `medoids` or -1 if none is in reach, and its distance."""
    from scipy.sparse.csgraph import dijkstra

    distance, _, source = dijkstra(graph, indices=medoids, min_only=True, return_predecessors=True)
    place = np.full(len(distance) + 1, -1, np.int64)
    place[medoids] = np.arange(len(medoids))
    return place[np.maximum(source, -1)], np.asarray(distance, np.float64)
