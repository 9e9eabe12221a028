"""Pick layers for sites that have none (section 5.1 of the thesis).

The centres of a clustering into `sizes[0]` groups become layer 1, those of the other sites layer 2, and so on.
What remains is the last layer. Nothing here is random: a file always gets the same layers.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LLOYD_ROUNDS = 30
_MEDOID_ROUNDS = 6
_MEDOID_CANDIDATES = 16
_MOST_PAIRS_COMPARED = 200_000  # below this, comparing all pairs is quicker than importing a k-d tree


def assign_layers(points: Floats, sizes: Sequence[int]) -> Ints:
    """Each point's layer, from 1, by k-means. Pass latitudes and longitudes through `geometry.embed` first."""
    points = np.asarray(points, np.float64)
    by_position = np.lexsort(points.T)  # so that the order of a file's rows does not matter

    def centres(free: Bools, count: int) -> Ints:
        sites = by_position[free[by_position]]
        return sites[_kmeans_centres(points[sites], count)]

    return _peel(len(points), sizes, centres)


def assign_layers_by_cost(site_count: int, ends: Ints, costs: Floats, sizes: Sequence[int]) -> Ints:
    """Each site's layer, from 1, by k-medoids on the cheapest paths. No link may be listed twice."""
    # A tiny toll keeps free links in the sparse graph, and each medoid in its own cluster.
    lengths = costs / (costs.max(initial=0) or 1) + 1e-12
    return _peel(site_count, sizes, lambda free, count: _medoids(ends, lengths, free, count))


def suggest_sizes(site_count: int) -> tuple[int, ...]:
    """Sizes near those of the thesis's Table 5.1; two layers where three would be too small."""
    backbone = max(3, round(0.7 * site_count**0.5))
    return (backbone,) if site_count < 12 else (backbone, max(4, round(site_count / 4)))


def _peel(site_count: int, sizes: Sequence[int], centres: Callable[[Bools, int], Ints]) -> Ints:
    if not len(sizes) or not all(isinstance(size, Integral) and size >= 1 for size in sizes):
        raise InputError(f"--layers takes whole numbers from 1, such as 4,14, not {sizes!r}")
    if sum(sizes) >= site_count:
        raise InputError(
            f"--layers {','.join(map(str, sizes))} leaves none of the {site_count} sites for the last layer; "
            "give a size for every layer but the last"
        )
    last = len(sizes) + 1
    layers = np.full(site_count, last, np.int64)
    for layer, size in enumerate(sizes, start=1):
        layers[centres(layers == last, int(size))] = layer
    return layers


def _kmeans_centres(points: Floats, count: int) -> Ints:
    """`count` different points: of each of Lloyd's clusters, the one nearest its mean."""
    means = _bisected_means(points, count)
    cluster, distance = _nearest(points, means)
    for _ in range(_LLOYD_ROUNDS):
        members = np.bincount(cluster, minlength=count)[:, None]
        sums = np.stack([np.bincount(cluster, axis, count) for axis in points.T], axis=1)
        means = np.where(members > 0, sums / np.maximum(members, 1), means)
        before, (cluster, distance) = cluster, _nearest(points, means)
        if np.array_equal(before, cluster):
            break
    # Coincident points can leave clusters empty. The points farthest from their means then fill in.
    is_centre = _rank_in_cluster(cluster, distance) == 0
    return np.lexsort((-distance, ~is_centre))[:count]


def _bisected_means(points: Floats, count: int) -> Floats:
    """A start for k-means: keep cutting the most scattered group across its widest axis."""

    def entry(group: Floats, serial: int) -> tuple[float, int, int, Floats]:
        return -float(np.square(group - group.mean(axis=0)).sum()), -len(group), serial, group

    heap = [entry(points, 0)]
    while len(heap) < count:
        group = heapq.heappop(heap)[-1]
        along = group[:, np.ptp(group, axis=0).argmax()]
        low = along < along.mean()
        if low.all() or not low.any():
            low = np.arange(len(group)) < len(group) // 2
        serial = 2 * len(heap)
        heapq.heappush(heap, entry(group[low], serial + 1))
        heapq.heappush(heap, entry(group[~low], serial + 2))
    return np.array([group.mean(axis=0) for *_, group in heap])


def _nearest(points: Floats, means: Floats) -> tuple[Ints, Floats]:
    if len(points) * len(means) <= _MOST_PAIRS_COMPARED:
        distances = np.linalg.norm(points[:, None] - means, axis=-1)
        return distances.argmin(axis=1), distances.min(axis=1)
    from scipy.spatial import KDTree

    distinct, first = np.unique(means, axis=0, return_index=True)  # a k-d tree is slow on equal points
    distance, nearest = KDTree(distinct).query(points)
    return np.asarray(first[nearest]), np.asarray(distance)


def _rank_in_cluster(cluster: Ints, distance: Floats) -> Ints:
    """0 for the member of each cluster with the least distance, 1 for the next, and so on."""
    order = np.lexsort((distance, cluster))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(cluster[order], cluster[order])
    return rank


def _medoids(ends: Ints, lengths: Floats, free: Bools, count: int) -> Ints:
    """`count` free sites, each central to the free sites nearest it. Paths may pass through any site."""
    graph = _graph(len(free), ends, lengths)
    medoids = _spread_medoids(graph, free, count)
    for _ in range(_MEDOID_ROUNDS):
        cluster, distance = _nearest_medoid(graph, medoids)
        served = free & np.isfinite(distance)
        rank = _rank_in_cluster(np.where(served, cluster, -1), distance)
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
    """A start for k-medoids: the costliest clusters hand their farthest site a cluster of its own."""
    medoids = np.array([np.argmax(np.where(free, np.diff(graph.indptr), -1))], np.int64)
    while len(medoids) < count:
        cluster, distance = _nearest_medoid(graph, medoids)
        others = np.flatnonzero(free & (distance > 0))
        cluster, distance = cluster[others] + 1, distance[others]  # cluster 0 is what no medoid reaches
        farthest = np.flatnonzero(_rank_in_cluster(cluster, -distance) == 0)
        farthest = farthest[np.argsort(-np.bincount(cluster, distance)[cluster[farthest]], kind="stable")]
        batch = min(count - len(medoids), 1 + len(medoids) // 4)
        medoids = np.append(medoids, others[farthest[:batch]])
    return medoids


def _graph(site_count: int, ends: Ints, lengths: Floats) -> csr_array:
    from scipy.sparse import csr_array

    origin, target = np.concatenate([ends, ends[:, ::-1]]).astype(np.int32).T
    return csr_array((np.tile(lengths, 2), (origin, target)), shape=(site_count, site_count))


def _nearest_medoid(graph: csr_array, medoids: Ints) -> tuple[Ints, Floats]:
    """For each site the place of its nearest medoid in `medoids` (-1 if none is in reach), and how far that is."""
    from scipy.sparse.csgraph import dijkstra

    distance, _, source = dijkstra(graph, indices=medoids, min_only=True, return_predecessors=True)
    place = np.full(len(distance) + 1, -1, np.int64)
    place[medoids] = np.arange(len(medoids))
    return place[np.maximum(source, -1)], np.asarray(distance, np.float64)
