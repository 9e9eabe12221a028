"""Reads a GeoJSON collection of features."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from hrnp.io import limits
from hrnp.io.formats.features import Features
from hrnp.io.formats.json_text import item_lines, items_after
from hrnp.io.geo import crs, shapes
from hrnp.io.geo.shapes import GisShape
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft
from hrnp.model.errors import InputError


def check_size(text: str, chosen: Mapping[str, str]) -> None:
    """Refuse too many sites before the document is parsed."""
    features = Features(chosen, typed=True)

    def may_be_site(feature: Any) -> bool:
        try:
            return features.kind_of(*_parts(feature)) == "site"
        except InputError:  # `parse` explains it
            return True

    # A line is no site, and has two objects at least.
    if text.count("{") - 2 * text.count('LineString"') > limits.MOST_SITES:
        limits.check_sites(filter(may_be_site, items_after(r'"features"\s*:\s*\[', text)))


def parse(document: dict[str, Any], text: str, chosen: Mapping[str, str]) -> Draft:
    line_of = item_lines(text, "features")
    if not isinstance(document["features"], list):
        raise InputError('"features" must be a list')
    features = Features(chosen, typed=True)
    for number, feature in enumerate(document["features"]):
        try:
            shape, properties = _parts(feature)
        except InputError as error:
            raise InputError(f"feature number {number + 1} {error.cause}", line=line_of(number)) from None
        if "id" in feature and "id" not in map(headers.plain, properties):
            properties = properties | {"id": feature["id"]}
        features.add(shape, properties)
    draft = features.draft("GeoJSON", _declared(document.get("crs")), line_of)
    draft.attributes = document
    return draft


def _declared(member: Any) -> str:
    """Name the system in the `crs` member of GeoJSON's 2008 edition. Without that member, coordinates are degrees."""
    properties = member.get("properties") if isinstance(member, dict) else None
    name = properties.get("name") if isinstance(properties, dict) else None
    return str(name or member or crs.DEGREES.code)


def _parts(feature: Any) -> tuple[GisShape, dict[str, Any]]:
    if not isinstance(feature, dict):
        raise InputError("must be an object")
    geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
    if not isinstance(geometry, dict) or not isinstance(properties, dict):
        raise InputError("must have objects as its geometry and properties")
    return shapes.from_geojson(geometry), properties
