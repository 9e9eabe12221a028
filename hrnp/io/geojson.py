"""GeoJSON: points are sites, and lines that name their two ends are links."""

from __future__ import annotations

import re
from typing import Any

from hrnp.io import headers, limits
from hrnp.io.draft import Draft, Table
from hrnp.io.json_text import item_lines, items_after
from hrnp.model.errors import InputError
from hrnp.model.words import counted

# Systems in degrees: WGS 84, and the continental ones that lie within metres of it.
_IN_DEGREES = re.compile(r"CRS:?84|\b(4326|4258|4269|4283|4674|7844)\b")


def check_size(text: str) -> None:
    """Refuse too many sites before the document is parsed."""
    if text.count("{") > limits.MOST_SITES:
        limits.check_sites(filter(_may_be_site, items_after(r'"features"\s*:\s*\[', text)))


def _may_be_site(feature: Any) -> bool:
    try:
        return _parts(feature)[0] == "site"
    except InputError:  # `parse` explains it
        return True


def parse(document: dict[str, Any], text: str) -> Draft:
    features = document["features"]
    line_of = item_lines(text, "features")
    if not isinstance(features, list):
        raise InputError('"features" must be a list')
    draft = Draft("GeoJSON", Table("site", typed=True), attributes=document)
    projected = document.get("crs") and not _IN_DEGREES.search(str(document["crs"]))
    axes = ("x", "y") if projected else ("longitude", "latitude")
    if projected:
        draft.notes.append("the file's crs is not longitude and latitude: its coordinates are taken as planar")
    stale = {*headers.LONGITUDE, *headers.LATITUDE, *axes}
    site_items, link_items = list[int](), list[int]()
    for item, feature in enumerate(features):
        try:
            role, coordinates, properties = _parts(feature)
        except InputError as error:
            raise InputError(f"feature number {item + 1} {error.cause}", line=line_of(item)) from None
        if role == "link":
            draft.links.add(properties)
            link_items.append(item)
        elif role == "site":
            # The geometry is the position; columns left over from a spreadsheet may be stale.
            site = {key: value for key, value in properties.items() if headers.plain(key) not in stale}
            if "id" not in map(headers.plain, properties):
                site["id"] = feature.get("id")
            draft.sites.add(site | dict(zip(axes, coordinates, strict=False)))
            site_items.append(item)
    if skipped := len(features) - len(site_items) - len(link_items):
        draft.notes.append(f"dropped {counted(skipped, 'feature')}: neither a point, nor a line with source and target")
    draft.sites.line_of = lambda row: line_of(site_items[row])
    draft.links.line_of = lambda row: line_of(link_items[row])
    return draft


def _parts(feature: Any) -> tuple[str, list[Any], dict[str, Any]]:
    """Whether a feature is a "site", a "link" or "neither", a point's coordinates, and the properties."""
    if not isinstance(feature, dict):
        raise InputError("must be an object")
    geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
    if not isinstance(geometry, dict) or not isinstance(properties, dict):
        raise InputError("must have objects as its geometry and properties")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates") or []
    if kind == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        kind, coordinates = "Point", coordinates[0]  # as a GIS often exports single points
    if kind != "Point":
        names = set(map(headers.plain, properties))
        if any(names.issuperset(pair) for pair in headers.ENDS):
            return "link", [], properties
        return "site" if kind is None else "neither", [], properties
    if not isinstance(coordinates, list) or len(coordinates) == 1:
        raise InputError("must have [longitude, latitude] as its coordinates")
    return "site", coordinates, properties
