"""Distances between positions. A position is (x, y), or (longitude, latitude) in degrees."""

from __future__ import annotations

import numpy as np

from hrnp.arrays import Floats

EUCLIDEAN = "euclidean"
GREAT_CIRCLE = "great-circle"
EARTH_RADIUS_KM = 6371.0088


def distances(metric: str, first: Floats, second: Floats) -> Floats:
    """The distance between matching positions; the arrays broadcast."""
    if metric == GREAT_CIRCLE:
        a, b = embed(metric, first), embed(metric, second)
        angle = 2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
        return np.asarray(EARTH_RADIUS_KM * angle)
    return np.asarray(np.hypot(first[..., 0] - second[..., 0], first[..., 1] - second[..., 1]))


def embed(metric: str, positions: Floats) -> Floats:
    """Points whose straight-line distances rank pairs as the metric does, for k-d trees and k-means."""
    if metric != GREAT_CIRCLE:
        return positions
    lon, lat = np.radians(positions[..., 0]), np.radians(positions[..., 1])
    return EARTH_RADIUS_KM * np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
