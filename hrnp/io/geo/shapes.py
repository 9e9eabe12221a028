"""Points and lines, from GeoJSON's geometries and from well-known text (WKT)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from hrnp.model.errors import InputError

_WKT = re.compile(
    r"(?:SRID=(\d+);\s*)?(?:MULTI)?(POINT|LINESTRING)\s*(?:Z|M|ZM)?\s*(\(.*\)|EMPTY)", re.IGNORECASE | re.DOTALL
)


class Shape(NamedTuple):
    kind: Literal["point", "line", "other", "none"]
    coordinates: Sequence[Any] = ()  # unchecked: a point's, or for each part of a line those of its vertices
    crs: str | None = None


def from_geojson(geometry: Mapping[str, Any]) -> Shape:
    kind, coordinates = geometry.get("type"), geometry.get("coordinates") or []
    if kind not in ("Point", "MultiPoint", "LineString", "MultiLineString"):
        return Shape("none" if kind is None else "other")
    if not isinstance(coordinates, list | tuple):
        raise InputError("must have a list as its coordinates")
    members = coordinates if kind.startswith("Multi") else [coordinates]
    return of_points(members) if kind.endswith("Point") else Shape("line", members)


def of_points(points: Sequence[Any]) -> Shape:
    """A GIS often exports a single point as a collection of one."""
    if len(points) != 1:
        return Shape("other")
    if not isinstance(points[0], list | tuple) or len(points[0]) == 1:
        raise InputError("must have [longitude, latitude] as its coordinates")
    return Shape("point", points[0])


def from_wkt(value: object) -> Shape:
    if not (match := _WKT.fullmatch(str(value))):
        return Shape("other")
    srid, kind, body = match.groups()
    parts = [[vertex.split() for vertex in part.split(",")] for part in re.findall(r"\(([^()]*)\)", body)]
    if kind.upper() == "LINESTRING":
        return Shape("line", parts, srid)
    points = [vertex for part in parts for vertex in part]
    if len(points) > 1 or any(len(point) < 2 for point in points):
        return Shape("other")
    return Shape("point", points[0] if points else (), srid)
