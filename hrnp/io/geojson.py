"""GeoJSON: points are sites, and lines that name their two ends are links."""

from __future__ import annotations

import re
from typing import Any

from hrnp.io import headers
from hrnp.io.draft import Draft, Table
from hrnp.io.json_text import item_lines
from hrnp.model.errors import InputError
from hrnp.model.words import counted

# Systems in degrees: WGS 84, and the continental ones that lie within metres of it.
_IN_DEGREES = re.compile(r"CRS:?84|\b(4326|4258|4269|4283|4674|7844)\b")


def parse(document: dict[str, Any], text: str) -> Draft:
    features, line_of = document["features"], item_lines(text, "features")
    if not isinstance(features, list):
        raise InputError('"features" must be a list')
    draft = Draft("GeoJSON", Table("site", typed=True), attributes=document)
    projected = document.get("crs") and not _IN_DEGREES.search(str(document["crs"]))
    axes = ("x", "y") if projected else ("longitude", "latitude")
    if projected:
        draft.notes.append("the file's crs is not longitude and latitude: its coordinates are taken as planar")
    site_items, link_items = list[int](), list[int]()
    for item, feature in enumerate(features):
        try:
            kind, coordinates, properties = _parts(feature)
        except InputError as error:
            raise InputError(f"feature number {item + 1} {error.cause}", line=line_of(item)) from None
        names = {key: headers.plain(key) for key in properties}
        has_ends = kind != "Point" and any(set(names.values()).issuperset(pair) for pair in headers.ENDS)
        if has_ends:
            draft.links.add(properties)
            link_items.append(item)
        elif kind in ("Point", None):
            # The geometry is the position; columns left over from a spreadsheet may be stale.
            site = {
                k: v for k, v in properties.items() if names[k] not in (*headers.LONGITUDE, *headers.LATITUDE, *axes)
            }
            if "id" not in names.values():
                site["id"] = feature.get("id")
            draft.sites.add(site | dict(zip(axes, coordinates, strict=False)))
            site_items.append(item)
    if skipped := len(features) - len(site_items) - len(link_items):
        draft.notes.append(f"dropped {counted(skipped, 'feature')}: neither a point, nor a line with source and target")
    draft.sites.line_of = lambda row: line_of(site_items[row])
    draft.links.line_of = lambda row: line_of(link_items[row])
    return draft


def _parts(feature: Any) -> tuple[Any, list[Any], dict[str, Any]]:
    """A feature's kind of geometry, a point's coordinates, and the properties."""
    if not isinstance(feature, dict):
        raise InputError("must be an object")
    geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
    if not isinstance(geometry, dict) or not isinstance(properties, dict):
        raise InputError("must have objects as its geometry and properties")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates") or []
    if kind == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        kind, coordinates = "Point", coordinates[0]  # as a GIS often exports single points
    if kind != "Point":
        return kind, [], properties
    if not isinstance(coordinates, list) or len(coordinates) == 1:
        raise InputError("must have [longitude, latitude] as its coordinates")
    return kind, coordinates, properties
