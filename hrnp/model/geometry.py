"""Distances between positions. A position is (x, y), or (longitude, latitude) in degrees."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hrnp.model.arrays import Floats, Ints

EUCLIDEAN = "euclidean"
GREAT_CIRCLE = "great-circle"
EARTH_RADIUS_KM = 6371.0088
TSPLIB_GEO = "GEO"
_CURVE_BITS = 16

# TSPLIB's published tour lengths depend on these two rough constants.
_TSPLIB_PI = 3.141592
_TSPLIB_RADIUS_KM = 6378.388

# TSPLIB's planar metrics by their EDGE_WEIGHT_TYPE, as functions of the differences in x and y.
_TSPLIB_PLANAR: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": lambda dx, dy: np.floor(np.sqrt(dx * dx + dy * dy) + 0.5),
    "CEIL_2D": lambda dx, dy: np.ceil(np.sqrt(dx * dx + dy * dy)),
    "MAN_2D": lambda dx, dy: np.floor(np.abs(dx) + np.abs(dy) + 0.5),
    "MAX_2D": lambda dx, dy: np.floor(np.maximum(np.abs(dx), np.abs(dy)) + 0.5),
    "ATT": lambda dx, dy: np.ceil(np.sqrt((dx * dx + dy * dy) / 10)),
}
TSPLIB_METRICS = (*_TSPLIB_PLANAR, TSPLIB_GEO)


def distances(metric: str, first: Floats, second: Floats) -> Floats:
    """Return the distance between matching positions; the arrays broadcast."""
    if metric in (GREAT_CIRCLE, TSPLIB_GEO):
        a, b = embed(metric, first), embed(metric, second)
        angle = 2 * np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
        return np.asarray(
            EARTH_RADIUS_KM * angle if metric == GREAT_CIRCLE else np.floor(_TSPLIB_RADIUS_KM * angle + 1)
        )
    dx, dy = first[..., 0] - second[..., 0], first[..., 1] - second[..., 1]
    return np.asarray(np.hypot(dx, dy) if metric == EUCLIDEAN else _TSPLIB_PLANAR[metric](dx, dy))


def embed(metric: str, positions: Floats) -> Floats:
    """Return points whose straight-line distances rank pairs as the metric does, for k-d trees and k-means.

    For TSPLIB's MAN_2D and MAX_2D the ranking is exact only in the `ranking_norm`.
    """
    if metric == GREAT_CIRCLE:
        return EARTH_RADIUS_KM * _on_unit_sphere(np.radians(positions))
    if metric == TSPLIB_GEO:
        degrees = np.trunc(positions)  # the digits after the point count minutes
        return _TSPLIB_RADIUS_KM * _on_unit_sphere(_TSPLIB_PI * (degrees + 5 * (positions - degrees) / 3) / 180)
    return positions


def ranking_norm(metric: str) -> float:
    """Return the p of the p-norm in which embedded points rank pairs exactly as the metric does."""
    return {"MAN_2D": 1.0, "MAX_2D": np.inf}.get(metric, 2.0)


class Rounding(NamedTuple):
    down: float
    up: float


def most_rounding(metric: str) -> Rounding:
    """Return how far a distance can lie from an unrounded one, which keeps the triangle inequality."""
    return Rounding(down=0.5, up=1.0) if metric in TSPLIB_METRICS else Rounding(0.0, 0.0)


def longitude_latitude(points: Floats) -> Floats:
    """Return the longitudes and latitudes under points in space: the inverse of `embed` for great circles."""
    x, y, z = points[..., 0], points[..., 1], points[..., 2]
    return np.asarray(np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1)))


def curve_ranks(positions: Floats) -> Ints:
    """Return each position's place along a Hilbert curve. Sites that are close in this order are close on the map."""
    shifted = positions - positions.min(axis=0)
    x, y = (shifted / (shifted.max() or 1.0) * (2**_CURVE_BITS - 1)).astype(np.int64).T
    along = np.zeros(len(positions), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right, top = (x >> bit) & 1, (y >> bit) & 1
        along = 4 * along + ((3 * right) ^ top)
        x, y = np.where(top, x, np.where(right, ~y, y)), np.where(top, y, np.where(right, ~x, x))
    return np.argsort(np.argsort(along, kind="stable"))


def describe(metric: str) -> str:
    """Return how a report names the metric."""
    names = {EUCLIDEAN: "Euclidean distance", GREAT_CIRCLE: "great-circle km"}
    return names.get(metric, f"TSPLIB's {metric} distance")


def _on_unit_sphere(radians: Floats) -> Floats:
    lon, lat = radians[..., 0], radians[..., 1]
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
