"""Parses points and lines, from GeoJSON's geometries and from well-known text (WKT)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from hrnp.model.errors import InputError

_WKT = re.compile(
    r"(?:SRID=(\d+);\s*)?(?:MULTI)?(POINT|LINESTRING)\s*(?:Z|M|ZM)?\s*(\(.*\)|EMPTY)", re.IGNORECASE | re.DOTALL
)


class GisShape(NamedTuple):
    kind: Literal["point", "line", "other", "none"]
    coordinates: Sequence[Any] = ()  # unchecked: a point's, or for each part of a line those of its vertices
    crs: str | None = None


def from_geojson(geometry: Mapping[str, Any]) -> GisShape:
    kind, coordinates = geometry.get("type"), geometry.get("coordinates") or []
    if kind not in ("Point", "MultiPoint", "LineString", "MultiLineString"):
        return GisShape("none" if kind is None else "other")
    if not isinstance(coordinates, list | tuple):
        raise InputError("must have a list as its coordinates")
    members = coordinates if kind.startswith("Multi") else [coordinates]
    return of_points(members) if kind.endswith("Point") else GisShape("line", members)


def of_points(points: Sequence[Any]) -> GisShape:
    """Take a collection of one point as that point, since a GIS often exports points so."""
    if len(points) != 1:
        return GisShape("other")
    if not isinstance(points[0], list | tuple) or len(points[0]) == 1:
        raise InputError("must have [longitude, latitude] as its coordinates")
    return GisShape("point", points[0])


def from_wkt(value: object) -> GisShape:
    if not (match := _WKT.fullmatch(str(value))):
        return GisShape("other")
    srid, kind, body = match.groups()
    parts = [[vertex.split() for vertex in part.split(",")] for part in re.findall(r"\(([^()]*)\)", body)]
    if kind.upper() == "LINESTRING":
        return GisShape("line", parts, srid)
    points = [vertex for part in parts for vertex in part]
    if len(points) > 1 or any(len(point) < 2 for point in points):
        return GisShape("other")
    return GisShape("point", points[0] if points else (), srid)
