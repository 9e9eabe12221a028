"""Picks layers for sites that have none (section 5.1 of the thesis).

The centres of a clustering into `sizes[0]` groups become layer 1, those of the other sites layer 2, and so on.
What remains is the last layer. Unlike the thesis's clustering, the one here is not random and makes up to tens of
thousands of clusters at once: a file always gets the same layers.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError
from hrnp.runtime.cores import usable_cores

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MEDOID_ROUNDS = 6
_MEDOID_CANDIDATES = 16
_LLOYD_ROUNDS = 30
_MOST_PAIRS_COMPARED = 200_000  # below this, comparing all pairs is quicker than importing a k-d tree
_SURELY_LESS = 0.999


def assign_layers(points: Floats, sizes: Sequence[int]) -> Ints:
    """Pick each point's layer, from 1, by k-means. Pass latitudes and longitudes through `geometry.embed` first."""
    points = np.asarray(points, np.float64)
    by_position = np.lexsort(points.T)  # so that the order of a file's rows does not matter

    def centres(free: Bools, count: int) -> Ints:
        sites = by_position[free[by_position]]
        return sites[_kmeans_centres(points[sites], count)]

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
    """Find a start for k-medoids: the costliest clusters hand their farthest site a cluster of its own."""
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
    """Return each site's nearest medoid, as a place in `medoids` or -1 if none is in reach, and its distance."""
    from scipy.sparse.csgraph import dijkstra

    distance, _, source = dijkstra(graph, indices=medoids, min_only=True, return_predecessors=True)
    place = np.full(len(distance) + 1, -1, np.int64)
    place[medoids] = np.arange(len(medoids))
    return place[np.maximum(source, -1)], np.asarray(distance, np.float64)


def _kmeans_centres(points: Floats, count: int) -> Ints:
    """Pick `count` different points: of each of Lloyd's clusters, the one nearest its mean."""
    means = _bisected_means(points, count)
    cluster, _ = _nearest(points, means)
    for _ in range(_LLOYD_ROUNDS):
        members = np.bincount(cluster, minlength=count)[:, None]
        sums = np.stack([np.bincount(cluster, axis, count) for axis in points.T], axis=1)
        means = np.where(members > 0, sums / np.maximum(members, 1), means)
        before = cluster
        cluster = _reassigned(points, means, before)
        if np.array_equal(before, cluster):
            break
    cluster, distance = _nearest(points, means)
    # Coincident points can leave clusters empty. The points farthest from their means then fill in.
    is_centre = _rank_in_cluster(cluster, distance) == 0
    return np.lexsort((-distance, ~is_centre))[:count]


def _rank_in_cluster(cluster: Ints, distance: Floats) -> Ints:
    """Rank the members of each cluster by their distance, from 0 for the least."""
    order = np.lexsort((distance, cluster))
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(cluster[order], cluster[order])
    return rank


class _Group(NamedTuple):
    scatter: float
    mean: Floats
    points: Floats  # those of its lower half first
    lower_half: int  # how many those are


def _bisected_means(points: Floats, count: int) -> Floats:
    """Find a start for k-means, by cutting the most scattered group across its widest axis again and again.

    Groups are named by their place in a binary tree. One at a time they would take seconds, so whenever the halves
    of one are wanted, those of all groups in the heap are worked out together.
    """
    groups = _measured({1: points})
    heap = [(0.0, 0, 0, 1)]
    while len(heap) < count:
        if 2 * heap[0][-1] not in groups:
            uncut = [name for *_, name in heapq.nsmallest(count - len(heap), heap) if 2 * name not in groups]
            groups |= _measured(_halves({name: groups[name] for name in uncut}))
        *_, name = heapq.heappop(heap)
        serial = 2 * len(heap)  # decides between equal groups
        for side in (0, 1):
            half = groups[2 * name + side]
            heapq.heappush(heap, (-half.scatter, -len(half.points), serial + 1 + side, 2 * name + side))
    return np.array([groups[name].mean for *_, name in heap])


def _halves(groups: dict[int, _Group]) -> dict[int, Floats]:
    halves = {}
    for name, group in groups.items():
        if len(group.points) > 1:
            halves[2 * name] = group.points[: group.lower_half]
            halves[2 * name + 1] = group.points[group.lower_half :]
    return halves


def _measured(point_sets: dict[int, Floats]) -> dict[int, _Group]:
    """Work out each set's scatter, mean and halves. Sets of one size are stacked into one array, for speed."""
    names_by_size = defaultdict(list)
    for name, points in point_sets.items():
        names_by_size[len(points)].append(name)
    groups: dict[int, _Group] = {}
    for size, names in names_by_size.items():
        stack = np.array([point_sets[name] for name in names])
        rows = np.arange(len(names))
        means = stack.mean(axis=1)
        scatters = np.square(stack - means[:, None]).reshape(len(names), -1).sum(axis=1)
        by_axis = np.ascontiguousarray(stack.transpose(0, 2, 1))
        along = by_axis[rows, np.ptp(by_axis, axis=2).argmax(axis=1)]
        low = along < along.mean(axis=1, keepdims=True)
        low[low.all(axis=1) | ~low.any(axis=1)] = np.arange(size) < size // 2
        order = size * rows[:, None] + np.argsort(~low, axis=1, kind="stable")
        ordered = stack.reshape(-1, stack.shape[2]).take(order, axis=0)
        groups.update(zip(names, map(_Group, scatters.tolist(), means, ordered, low.sum(axis=1).tolist()), strict=True))
    return groups


def _reassigned(points: Floats, means: Floats, cluster: Ints) -> Ints:
    """Find each point's nearest mean. A point that is less than halfway from its own mean to the next stays."""
    if len(points) * len(means) <= _MOST_PAIRS_COMPARED:
        return _nearest(points, means)[0]
    from scipy.spatial import KDTree

    distinct, place, copies = np.unique(means, axis=0, return_inverse=True, return_counts=True)
    to_two_nearest = np.asarray(KDTree(distinct).query(distinct, k=2)[0])
    to_next = np.where(copies > 1, 0.0, to_two_nearest[:, 1])[place.ravel()]
    offsets = points - means.take(cluster, axis=0)
    unsure = np.flatnonzero(np.einsum("ij,ij->i", offsets, offsets) >= (_SURELY_LESS * to_next / 2)[cluster] ** 2)
    cluster = cluster.copy()
    cluster[unsure] = _nearest_by_tree(points.take(unsure, axis=0), means)[0]
    return cluster


def _nearest(points: Floats, means: Floats) -> tuple[Ints, Floats]:
    if len(points) * len(means) > _MOST_PAIRS_COMPARED:
        return _nearest_by_tree(points, means)
    distances = np.linalg.norm(points[:, None] - means, axis=-1)
    return distances.argmin(axis=1), distances.min(axis=1)


def _nearest_by_tree(points: Floats, means: Floats) -> tuple[Ints, Floats]:
    from scipy.spatial import KDTree

    distinct, first = np.unique(means, axis=0, return_index=True)  # a k-d tree is slow on equal points
    distance, nearest = KDTree(distinct).query(points, workers=usable_cores())
    return np.asarray(first[nearest]), np.asarray(distance)
