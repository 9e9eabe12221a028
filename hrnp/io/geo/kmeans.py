"""Clusters points by a k-means with no randomness, for picking layers.

The thesis's clustering starts at random and splits in two. That will not do here: a file must always get the same
layers, and there may be tens of thousands of clusters.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints
from hrnp.runtime.cores import usable_cores

_LLOYD_ROUNDS = 30
_MOST_PAIRS_COMPARED = 200_000  # below this, comparing all pairs is quicker than importing a k-d tree
_SURELY_LESS = 0.999


def kmeans_centres(points: Floats, count: int) -> Ints:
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
    is_centre = rank_in_cluster(cluster, distance) == 0
    return np.lexsort((-distance, ~is_centre))[:count]


def rank_in_cluster(cluster: Ints, distance: Floats) -> Ints:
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
