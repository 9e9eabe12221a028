"""Puts sites that have no position among their neighbours."""

from __future__ import annotations

from collections import defaultdict, deque

import numpy as np

from hrnp.model import geometry
from hrnp.model.arrays import Floats, Ints

_SMOOTHING_ROUNDS = 200


def place_among_neighbours(positions: Floats, ends: Ints, metric: str) -> Floats:
    """Move each unplaced site (NaN) to the mean of its neighbours; a run of them spreads out along its way.

    A site stays unplaced if no path leads from it to a placed one.
    """
    on_globe = metric == geometry.GREAT_CIRCLE  # there the mean is taken in space, for the date line's sake
    points = geometry.embed(metric, positions) if on_globe else positions.copy()
    unplaced = np.isnan(positions[:, 0])
    arcs = np.concatenate([ends, ends[:, ::-1]])
    arcs = arcs[unplaced[arcs[:, 1]]]
    _copy_from_nearest(points, arcs)
    neighbour, site = arcs[~np.isnan(points[arcs[:, 1], 0])].T
    moved, slot, degree = np.unique(site, return_inverse=True, return_counts=True)
    for _ in range(_SMOOTHING_ROUNDS):
        means = np.stack([np.bincount(slot, axis) for axis in points[neighbour].T], axis=1) / degree[:, None]
        points[moved] = 0.2 * points[moved] + 0.8 * means  # a full step could swing to and fro for ever
    placed = positions.copy()
    placed[moved] = geometry.longitude_latitude(points[moved]) if on_globe else points[moved]
    return placed


def _copy_from_nearest(points: Floats, arcs: Ints) -> None:
    """Start each unplaced site at the placed one that is the fewest links away."""
    onward = defaultdict(list)
    for origin, target in arcs.tolist():
        onward[origin].append(target)
    queue = deque(site for site in onward if not np.isnan(points[site, 0]))
    while queue:
        origin = queue.popleft()
        for target in onward[origin]:
            if np.isnan(points[target, 0]):
                points[target] = points[origin]
                queue.append(target)
