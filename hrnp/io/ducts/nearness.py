"""Finds the ducts that pass near given points. A duct is straight; on the globe it follows a great circle."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np

from hrnp.io.ducts.network import RawNetwork
from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints

_SLACK = 1 + 1e-9


class Snaps(NamedTuple):
    """A snap pairs a point with a duct, at the spot of the duct that is nearest to the point."""

    point: Ints
    duct: Ints
    share: Floats  # of the way from the duct's first end
    gap: Floats

    def only(self, chosen: Bools | Ints) -> Snaps:
        return Snaps(self.point[chosen], self.duct[chosen], self.share[chosen], self.gap[chosen])

    def nearest_of_each(self) -> Snaps:
        order = np.lexsort((self.duct, self.gap, self.point))
        return self.only(order[np.diff(self.point[order], prepend=-1) > 0])


def nearest_ducts(network: RawNetwork, points: Floats) -> Snaps:
    """Snap each point to its nearest duct, in the points' order. Some duct must have a position."""
    from scipy.spatial import KDTree

    nodes = np.unique(network.ends[np.isfinite(network.distances)])
    to_a_node, _ = KDTree(network.points[nodes]).query(points)
    return _candidates(network, points, np.asarray(to_a_node)).nearest_of_each()


def ducts_within(network: RawNetwork, nodes: Ints, reach: Floats) -> Snaps:
    """Snap each node to all ducts within its reach, but for its own. A snap's `point` is then the node."""
    snaps = _candidates(network, network.points[nodes], reach)
    snaps = snaps.only(snaps.gap <= reach[snaps.point])
    snaps = snaps._replace(point=nodes[snaps.point])
    return snaps.only((network.ends[snaps.duct] != snaps.point[:, None]).all(axis=1))


def _candidates(network: RawNetwork, points: Floats, reach: Floats) -> Snaps:
    """Snap the points to the ducts within reach, and to some more. Each size of duct has its own tree, for speed."""
    from scipy.spatial import KDTree

    placed = np.flatnonzero(np.isfinite(network.distances))
    _, sizes = np.frexp(np.maximum(network.distances[placed], network.usual_distance / 4))
    found = [np.empty((2, 0), np.int64)]
    for size in np.unique(sizes):
        ducts = placed[sizes == size]
        middles = network.points[network.ends[ducts]].mean(axis=1)
        radii = _SLACK * (reach + network.distances[ducts].max() / 2)
        near = KDTree(middles, balanced_tree=False).query_ball_point(points, radii, return_sorted=False)
        point = np.repeat(np.arange(len(points)), list(map(len, near)))
        found.append(np.stack([point, ducts[np.fromiter(chain.from_iterable(near), np.int64, len(point))]]))
    point, duct = np.concatenate(found, axis=1)
    return Snaps(point, duct, *_shares_and_gaps(network, points[point], duct))


def _shares_and_gaps(network: RawNetwork, points: Floats, ducts: Ints) -> tuple[Floats, Floats]:
    first, second = network.points[network.ends[ducts].T]
    step = second - first
    aims = points
    if network.system.on_globe:  # sink each point to the depth of the chord, which runs below the surface
        middles = (first + second) / 2
        aims = points * _ratio(_dot(middles, middles), _dot(points, middles), 1.0)[:, None]
    shares = np.clip(_ratio(_dot(aims - first, step), _dot(step, step), 0.0), 0, 1)
    spots = first + shares[:, None] * step
    if network.system.on_globe:
        spots *= _ratio(geometry.EARTH_RADIUS_KM, np.linalg.norm(spots, axis=1), 1.0)[:, None]
    return shares, np.asarray(np.linalg.norm(points - spots, axis=1))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _ratio(above: Floats | float, below: Floats, otherwise: float) -> Floats:
    return np.asarray(np.divide(above, below, out=np.full(len(below), otherwise), where=below > 0))
