"""The design for a GIS: a point for each site, and a line for each link and each trench (RFC 7946)."""

from __future__ import annotations

import json
from itertools import pairwise
from typing import Any

from hrnp.io.formats.gml_writer import site_amounts
from hrnp.io.geo import crs
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.drawing import (
    TRENCH_COLOURS,
    colour_of,
    has_placed_ducts,
    on_globe,
    places_along,
    places_at,
    places_of,
)
from hrnp.report.rings import links_in, name_of, ring_numbers, rings_of, writes_lengths
from hrnp.report.trenches import course_of, total_lengths, trenches_of

# GeoJSON means degrees unless told otherwise. The `crs` member is from its edition of 2008.
_PLANAR = 'LOCAL_CS["planar",UNIT["unknown",1]]'


def format_geojson(instance: Instance, result: Result) -> str:
    rings = rings_of(instance, result.design)
    ids = instance.plain_ids
    ring_of = ring_numbers(rings)
    degrees = on_globe(instance)
    positions = places_of(instance) if degrees is None else degrees
    system = crs.system_of(instance)
    if degrees is not None and not system.on_globe:  # TSPLIB's GEO
        system = crs.DEGREES
    points = None if positions is None else system.coordinates(positions).tolist()
    in_degrees = system.is_geographic and system.unit_size == 1

    features = []
    for site, layer in enumerate(instance.layers.tolist()):
        facts = {"id": ids[site], "name": name_of(instance, site), "layer": layer, "ring": ring_of[site]}
        shape = {"type": "Point", "coordinates": points[site]} if points else None
        features.append(_feature(shape, facts | site_amounts(instance, site) | {"marker-color": colour_of(layer)}))
    for link in links_in(rings):
        facts = {
            "source": ids[link.first],
            "target": ids[link.second],
            **link.attributes(writes_lengths(instance, result)),
        }
        if link.via and not has_placed_ducts(instance):
            facts["via"] = course_of(instance, link.via)
        shape = _line([points[place] for place in places_along(instance, link)], in_degrees) if points else None
        features.append(_feature(shape, facts | {"stroke": colour_of(link.layer)}))
    trenches = trenches_of(instance, rings, result.exposed)
    for trench in trenches:
        course = places_at(instance, trench.nodes)
        shape = _line([points[place] for place in course], in_degrees) if points and course else None
        features.append(_feature(shape, trench.attributes(instance) | {"stroke": TRENCH_COLOURS[trench.kind]}))
    head = f'"type": "FeatureCollection", "name": {json.dumps(instance.name)}'
    if result.design and trenches:
        totals = total_lengths(instance, result.design, trenches)
        head += "".join(f', "{name}": {total!r}' for name, total in totals.items())
    if points and system != crs.DEGREES:
        head += f', "crs": {json.dumps({"type": "name", "properties": {"name": _name_of(system)}})}'
    return f'{{{head}, "features": [\n' + ",\n".join(features) + "\n]}\n"


def _name_of(system: crs.System) -> str:
    if not system.is_located:
        return _PLANAR
    return system.code if "[" in system.code else f"urn:ogc:def:crs:{system.code.replace(':', '::')}"


def _feature(shape: dict[str, Any] | None, properties: dict[str, Any]) -> str:
    return json.dumps({"type": "Feature", "geometry": shape, "properties": properties})


def _line(points: list[list[float]], in_degrees: bool) -> dict[str, Any]:
    """Make a line's geometry, cut at the date line so that a GIS does not draw it the long way round."""
    parts = [points[:1]]
    for start, end in pairwise(points):
        if in_degrees and abs(start[0] - end[0]) > 180:
            side = 180.0 if start[0] > 0 else -180.0
            span = end[0] + 2 * side - start[0]
            latitude = start[1] + (end[1] - start[1]) * ((side - start[0]) / span if span else 0)
            parts[-1].append([side, latitude])
            parts.append([[-side, latitude]])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
