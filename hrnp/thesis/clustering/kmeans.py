"""Recursive k-means with k = 2 (Algorithm 3.2), and its variants k-means++ and Partitioning Around Medoids (3.3).

The study compares exactly these algorithms, and their seeded results are fixed. `io/geo/layering.py` has another job:
it places thousands of centres at once, with no random start and without waiting for numba.
"""

from __future__ import annotations

from random import Random

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.problem import Problem
from hrnp.runtime.budget import Budget
from hrnp.runtime.compiled import inner_kernel, lean_kernel
from hrnp.thesis import floyd
from hrnp.thesis.clustering.dendrogram import Dendrogram, divide
from hrnp.thesis.options import Amendments

_MOST_ROUNDS = 50
_MEDOID_SAMPLE = 500  # sites; the medoids of a larger cluster are those of a random sample
_LANDMARKS = 8
_DISTANCES_PER_SLICE = 1_000_000  # held at once, and computed between two looks at the clock


def kmeans(
    points: Floats, variant: str, rng: np.random.Generator, budget: Budget, amendments: Amendments
) -> Dendrogram:
    """Cluster by position. "random" starts from any two sites, "plus-plus" from far ones; "medoids" is PAM."""
    draw = Random(int(rng.integers(2**63))).randrange
    most_sampled = _MEDOID_SAMPLE if amendments.sampled_medoids else len(points)

    def split(sites: Ints) -> list[Ints]:
        if len(sites) == 2:
            return [sites[:1], sites[1:]]
        own = points[sites]
        starts = sorted(floyd.sample(2, len(sites), draw))
        if variant == "medoids":
            sampled = own[sorted(floyd.sample(min(len(own), most_sampled), len(own), draw))]
            centres = two_medoids(sampled, sorted(floyd.sample(2, len(sampled), draw)), budget)
            second = _squared_distances(own, centres[1]) < _squared_distances(own, centres[0])
        else:
            second = np.zeros(len(sites), np.bool_)
            centres = own[plus_plus_starts(own, rng) if variant == "plus-plus" else starts]
            two_means(own, centres, second, not amendments.mean_centres)
        parts = [sites[~second], sites[second]]
        if len(parts[0]) and len(parts[1]):
            return parts
        return [sites[: len(sites) // 2], sites[len(sites) // 2 :]]  # the sites coincide

    return divide(np.arange(len(points)), lambda sites: sites, split, budget)


def coordinates(problem: Problem, budget: Budget) -> Floats:
    """Return the sites as points. Without positions, their coordinates are path costs to a few far-apart sites."""
    instance = problem.instance
    if instance.positions is not None:
        return np.asarray(geometry.embed(instance.metric, instance.positions), np.float64)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    size = instance.site_count
    first, second = problem.links.ends.T.astype(np.int32)  # older scipy refuses wider indices
    graph = csr_array((problem.links.costs, (first, second)), shape=(size, size))
    columns: list[Floats] = []
    while not columns or (len(columns) < _LANDMARKS and not budget.over()):
        landmark = int(np.min(columns, axis=0).argmax()) if columns else 0
        costs = dijkstra(graph, directed=False, indices=[landmark])[0]
        columns.append(np.where(np.isinf(costs), 2 * costs[np.isfinite(costs)].max() or 1.0, costs))
    return np.stack(columns, axis=1)


def plus_plus_starts(points: Floats, rng: np.random.Generator) -> list[int]:
    """Draw any site, and a second one with a chance in proportion to its squared distance from the first."""
    first = int(rng.integers(len(points)))
    chances = _squared_distances(points, points[first]).cumsum()
    return [first, min(int(chances.searchsorted(rng.random() * chances[-1], side="right")), len(points) - 1)]


def two_medoids(points: Floats, medoids: list[int], budget: Budget) -> Floats:
    """Swap a medoid for another site for as long as that lowers the sum of distances to the nearer medoid."""
    stride = 1 + _DISTANCES_PER_SLICE // len(points)
    sums = np.empty((2, len(points)))
    best = np.inf
    while True:
        # Row k holds the sums with medoid k kept and each site in turn as the other one.
        from_medoids = _distances(points[medoids], points)[:, None]
        for first in range(0, len(points), stride):
            if budget.over():
                return points[medoids]
            tried = slice(first, first + stride)
            sums[:, tried] = np.minimum(_distances(points[tried], points), from_medoids).sum(axis=2)
        if sums.min() >= best:
            return points[medoids]
        kept, new = divmod(int(sums.argmin()), len(points))
        best, medoids = sums.min(), [medoids[kept], new]


def _distances(origins: Floats, points: Floats) -> Floats:
    """Measure the distances to all points, in a row for each origin."""
    return np.sqrt(_squared_distances(origins[:, None], points))


def _squared_distances(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.square(first - second).sum(axis=-1))


@lean_kernel
def two_means(points: Floats, centres: Floats, second: Bools, on_sites: bool) -> None:
    """Move the two centres until no site changes sides. `second` starts all false, and marks those of the second."""
    for iteration in range(_MOST_ROUNDS):
        changed = iteration == 0
        seconds = 0
        for site in range(len(points)):
            lead = 0.0
            for axis in range(points.shape[1]):
                to_first, to_second = points[site, axis] - centres[0, axis], points[site, axis] - centres[1, axis]
                lead += to_first * to_first - to_second * to_second
            changed |= second[site] != (lead > 0)
            second[site] = lead > 0
            seconds += lead > 0
        if not changed:
            return
        for axis in range(points.shape[1]):
            first_sum = second_sum = 0.0
            for site in range(len(points)):
                if second[site]:
                    second_sum += points[site, axis]
                else:
                    first_sum += points[site, axis]
            if seconds < len(points):
                centres[0, axis] = first_sum / (len(points) - seconds)
            if seconds > 0:
                centres[1, axis] = second_sum / seconds
        if on_sites:
            _move_to_nearest_site(points, centres, second, 0)
            _move_to_nearest_site(points, centres, second, 1)


@inner_kernel
def _move_to_nearest_site(points: Floats, centres: Floats, second: Bools, side: int) -> None:
    """Put this side's centre on the nearest of its sites, if it has any."""
    nearest = -1
    least = np.inf
    for site in range(len(points)):
        distance = 0.0
        for axis in range(points.shape[1]):
            distance += (points[site, axis] - centres[side, axis]) ** 2
        if second[site] == side and distance < least:
            nearest = site
            least = distance
    if nearest >= 0:
        for axis in range(points.shape[1]):
            centres[side, axis] = points[nearest, axis]
